"""Searching for the granules of one block of days, and dealing them out to its tiles as feeds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from solar.job.grid import Grid
from solar.job.period import Period
from solar.model.inputs import OVERPASS_WINDOW_DAYS, time_window
from solar.physics import Array
from solar.pipeline.compute.surroundings import FAR_DAYS, SAMPLED_PRODUCTS, Surroundings
from solar.pipeline.ingest.choice import chosen_granules
from solar.pipeline.ingest.feeds import Feed, granule_feeds, product_window
from solar.pipeline.ingest.swaths.feeds import CLOUDS
from solar.pipeline.ingest.weather import WeatherSource
from solar.sources.catalogues.search import Search
from solar.sources.granules import Granule, ModisTile, modis_tiles
from solar.sources.products import TEMPERATURE_PRODUCTS, Product
from solar.store.cube import Cube


@dataclass(frozen=True)
class BlockFeeds:
    """All that is to be read for one block of days. Nothing has been opened yet."""

    on_grid: Mapping[Grid, list[Feed]]  # by tile of `inputs.zarr`
    on_samples: Mapping[Grid, list[Feed]]  # by tile of the 4 km samples
    warnings: Mapping[str, set[date]]


class FeedSearch:
    """The feeds that the maps of `days` need, found one block at a time so that memory does not grow with the period.

    Each feed runs on beyond `days` by the time window in which the model reads it.
    """

    def __init__(
        self,
        search: Search,
        products: Sequence[Product],
        weather: WeatherSource,
        days: Period,
        *,
        tiles: Sequence[Grid],
        sample_tiles: Sequence[Grid],
        samples_url: str,
        with_clouds: bool,
        daily_composites: Period,
    ) -> None:
        self._search, self._products, self._weather, self._days = search, products, weather, days
        self._tiles, self._sample_tiles = tiles, sample_tiles
        self._samples_url, self._with_clouds = samples_url, with_clouds
        self._daily_composites = daily_composites
        self._modis_tiles = {tile: sorted(modis_tiles(tile)) for tile in (*tiles, *sample_tiles)}

    def feeds(self, block: Period) -> BlockFeeds:
        own = {product: self._part(block, product_window(product)) for product in self._products}
        sampled = dict.fromkeys(SAMPLED_PRODUCTS, self._part(block, FAR_DAYS))
        granules = self._granules(own, sampled)
        weather_days = self._part(block, time_window("air_temperature"))

        swath_days = self._part(block, OVERPASS_WINDOW_DAYS)
        profiles = self._weather.swaths(self._search, swath_days, around=True)
        clouds = []
        if self._with_clouds:  # MOD06 is too large to fetch unasked, so only catalogues of files are searched
            clouds = self._search.swaths(CLOUDS.product.short_names, swath_days, served=False)

        def tiled_feeds(tile: Grid, needed: Mapping[Product, Period]) -> list[Feed]:
            return granule_feeds(needed, [one for under in self._modis_tiles[tile] for one in granules[under]], tile)

        on_grid, on_samples = {}, {}
        for tile in self._tiles:
            mean_elevation = partial(_mean_elevation, self._samples_url, tile, weather_days)
            on_grid[tile] = tiled_feeds(tile, own)
            on_grid[tile] += self._weather.feeds_on_grid(weather_days, tile, mean_elevation)
        for tile in self._sample_tiles:
            on_samples[tile] = tiled_feeds(tile, sampled)
            on_samples[tile] += self._weather.feeds_on_samples(profiles, swath_days, tile)
            if self._with_clouds:
                on_samples[tile] += CLOUDS.feeds(clouds, swath_days, tile)
        return BlockFeeds(on_grid, on_samples, self._weather.warnings(profiles, block & self._days))

    def _part(self, block: Period, window_days: int) -> Period:
        return block & self._days.padded(window_days)

    def _granules(
        self, own: Mapping[Product, Period], sampled: Mapping[Product, Period]
    ) -> dict[ModisTile | None, list[Granule]]:
        """The samples need LST over more ground and more days than the grid does, so one search serves both."""
        under_grid = {under for tile in self._tiles for under in self._modis_tiles[tile]}
        under_either = {under for tiles in self._modis_tiles.values() for under in tiles}
        albedo = {product: days for product, days in own.items() if product not in TEMPERATURE_PRODUCTS}
        found = chosen_granules(self._search, albedo, under_grid, self._daily_composites)
        found += chosen_granules(self._search, sampled, under_either)
        by_tile = defaultdict(list)
        for granule in found:
            by_tile[granule.tile].append(granule)
        return by_tile


def _mean_elevation(samples_url: str, tile: Grid, days: Period, metres: float) -> Array:
    return Surroundings(Cube.open(samples_url), tile, days).mean("elevation", metres)
