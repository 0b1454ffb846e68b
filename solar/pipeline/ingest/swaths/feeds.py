"""MOD07 and MOD06 as daily sources of the samples: each UTC date holds one pass by day and one by night."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import xarray as xr

from solar import glossary
from solar.glossary import Variable
from solar.job.grid import LONLAT, Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.model.overpasses import MODIS_PASSES
from solar.physics import Array
from solar.pipeline.ingest.swaths import layers as swath_layers
from solar.pipeline.ingest.swaths.damage import SWATH_HOURS, PartlyRead, hours_east, start_hour
from solar.sources.granules import FILE, Granule
from solar.sources.layers import as_dataset
from solar.sources.nasa.damage import BadFile
from solar.sources.rasters.sampling import centres
from solar.sources.rasters.surfaces import boxes_touch
from solar.sources.swaths import products
from solar.sources.swaths.reader import TIME, Swath, open_swath

PASS_HOURS = 6  # a scan belongs to the overpass whose nominal time is nearer than this
LAST_MOMENT = 0.005  # hours from UTC midnight, so that no rounding of a time moves it to another date


@dataclass(frozen=True)
class SwathSource:
    product: products.SwathProduct
    variables: Mapping[str, Variable]
    layers: Callable[[Swath, Grid], dict[str, Array]]
    kind: str  # the middle of its variables' names

    def passes(self, short_name: str) -> list[str]:
        own = (name for name in MODIS_PASSES if name.startswith(products.SATELLITES[short_name[:3]]))
        return [name for name in own if f"{name}_{self.kind}_time" in self.variables]

    def feeds(self, granules: Sequence[Granule], days: Period, tile: Grid) -> list["SwathFeed"]:
        """With only the swaths that may hold one of the passes over the tile."""
        bbox = tile.lonlat_bounds()

        def useful(one: Granule) -> bool:
            local = start_hour(one) + hours_east(bbox)
            nearest = min(_hours_from(name, local).min() for name in self.passes(one.product))
            timely = bool(nearest < PASS_HOURS + 2 * SWATH_HOURS)
            return timely and (one.bbox is None or boxes_touch(one.bbox, bbox))

        return [
            SwathFeed(self, name, [one for one in granules if one.product == name and useful(one)], days, tile)
            for name in self.product.short_names
        ]


PROFILES = SwathSource(products.PROFILES, glossary.PROFILES, swath_layers.air_at_sea_level, "profile")
CLOUDS = SwathSource(products.CLOUDS, glossary.CLOUDS, swath_layers.cloud_thickness, "cloud")


class _SwathView(NamedTuple):
    """One swath on a tile."""

    layers: dict[str, Array]
    local_time: Array  # mean solar hours
    zenith: Array  # of the view, in degrees


@dataclass
class SwathFeed:
    source: SwathSource
    name: str
    granules: Sequence[Granule]
    days: Period
    tile: Grid

    @property
    def variables(self) -> list[str]:
        return [name for name in self.source.variables if name.startswith(tuple(self.source.passes(self.name)))]

    def sources(self, day: date) -> list[str]:
        return [granule.id for granule in self.granules if granule.day == day]

    def read(self, day: date) -> xr.Dataset:
        """Where two orbits have a value, the steeper view counts, as it does in MOD11A1."""
        layers: dict[str, Array] = {}
        least_zenith = {name: np.full(self.tile.shape, np.inf) for name in self.source.passes(self.name)}
        bad: list[tuple[Granule, Exception]] = []
        for granule in (one for one in self.granules if one.day == day):
            try:
                if view := self._view_in(granule):
                    self._overlay(view, layers, least_zenith)
            except BadFile as error:
                bad.append((granule, error))
        if bad:
            raise PartlyRead(as_dataset(layers, self.tile), bad)
        return as_dataset(layers, self.tile)

    def totals(self, day: date, layers: xr.Dataset) -> dict[str, float]:
        return {}

    def _overlay(self, view: _SwathView, layers: dict[str, Array], least_zenith: dict[str, Array]) -> None:
        """Put a swath's values in the `layers` of their overpass, wherever its view is the steepest so far."""
        known = np.isfinite(next(iter(view.layers.values())))
        parts = view.layers | {f"{self.source.kind}_time": view.local_time}
        for overpass, least in least_zenith.items():
            steeper = known & (_hours_from(overpass, view.local_time) < PASS_HOURS) & (view.zenith < least)
            if not steeper.any():
                continue
            least[steeper] = view.zenith[steeper]
            for part, values in parts.items():
                name = f"{overpass}_{part}"
                layer = layers.setdefault(name, np.full(self.tile.shape, np.nan, np.float32))
                layer[steeper] = np.clip(values[steeper], *self.source.variables[name].valid)

    def _view_in(self, granule: Granule) -> _SwathView | None:
        """None if the swath misses the tile."""
        if granule.missing_assets:
            raise SolarError(f"The item {granule.id} has no HDF file among its assets. Mend the catalogue")
        with open_swath(granule.hrefs[FILE], self.source.product, granule.start) as swath:
            if not (swath.pixels(self.tile, fine=False) >= 0).any():
                return None
            scanned, zenith = swath.on_grid((TIME, "sensor_zenith"), self.tile).values()
            utc = np.clip(
                (scanned - np.datetime64(granule.day)) / np.timedelta64(1, "h"), LAST_MOMENT, 24 - LAST_MOMENT
            )
            time = (utc + centres(self.tile, LONLAT)[0] / 15) % 24
            return _SwathView(self.source.layers(swath, self.tile), time, np.nan_to_num(zenith, nan=90))


def _hours_from(overpass: str, local_time: Array) -> Array:
    return np.abs((local_time - MODIS_PASSES[overpass] + 12) % 24 - 12)
