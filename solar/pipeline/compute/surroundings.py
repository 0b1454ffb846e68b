"""The land around each cell: a store of coarse samples that reaches beyond the region, and its use by a block.

Sampling the granules anew, rather than a tile's neighbours, keeps a cell's values independent of blocks, of the
region's outline and of the job's resolution.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from solar.glossary import CLOUDS, INPUTS, SOURCE_LAYERS, Variable
from solar.job.grid import Grid
from solar.job.period import Period
from solar.model.ground import Ground
from solar.model.inputs import AIR_WINDOW_DAYS, NEIGHBOUR_DAYS, OVERPASS_WINDOW_DAYS, Observations, ratio
from solar.model.surroundings import FAR_METRES, NEAR_METRES, SAMPLE_METRES, SampleGrid, as_means, smoothed
from solar.physics import Array
from solar.pipeline.compute.ingested import Ingested, Reaches
from solar.pipeline.ingest.weather import weather_source
from solar.sources.products import TEMPERATURE_PRODUCTS
from solar.sources.swaths import products as swaths
from solar.store import records
from solar.store.cube import Cube
from solar.store.records import Entry

SAMPLED_PRODUCTS = tuple(
    replace(product, bands=tuple(band for band in product.bands if "emissivity" not in band.variable))
    for product in TEMPERATURE_PRODUCTS
)
NEAR_DAYS, FAR_DAYS = OVERPASS_WINDOW_DAYS + NEIGHBOUR_DAYS, OVERPASS_WINDOW_DAYS + AIR_WINDOW_DAYS


@dataclass(frozen=True)
class View:
    """Some of the samples' feeds, how far a cell and day look in them, and the sums that a method reads."""

    feeds: tuple[str, ...]
    days: int
    metres: float
    sums: Callable[[SampleGrid, Observations], dict[str, Array]]


_LST_FEEDS = tuple(dict.fromkeys(product.feed for product in SAMPLED_PRODUCTS))
NEAR_LST = View(_LST_FEEDS, NEAR_DAYS, NEAR_METRES, SampleGrid.near)
FAR_LST = View(_LST_FEEDS, FAR_DAYS, FAR_METRES, SampleGrid.far)
NEAR_CLOUDS = View(swaths.CLOUDS.short_names, OVERPASS_WINDOW_DAYS, NEAR_METRES, SampleGrid.clouds)
FAR_PROFILES = View(swaths.PROFILES.short_names, OVERPASS_WINDOW_DAYS, FAR_METRES, SampleGrid.profiles)


def sampled_variables(settings: Mapping[str, Any]) -> dict[str, Variable]:
    """The layers of the store of samples."""
    names = [*(band.variable for product in SAMPLED_PRODUCTS for band in product.bands), "elevation", "albedo_map"]
    profiles = dict(weather_source(settings["sources.weather"]).sample_layers)
    return {name: INPUTS[name] for name in names} | CLOUDS | profiles


def reaches_of(views: Iterable[View]) -> Reaches:
    """Where two views share a feed, the later must look further."""
    return {feed: view.days for view in views for feed in view.feeds}


def samples_around(grid: Grid, metres: float = FAR_METRES) -> Grid:
    """The samples that a grid's cells draw on. Their edges lie on whole multiples of their size."""
    samples = grid.coarsened(max(round(SAMPLE_METRES / grid.cell_metres), 1))
    return samples.padded(math.ceil(metres / samples.cell_metres) + 1)


def interpolation(samples: Grid, tile: Grid, cells: Array) -> csr_array:
    """The matrix that takes values at the samples to some of a tile's cells, bilinearly."""
    factor = round(samples.resolution / tile.resolution)
    rows, columns = np.divmod(cells, tile.columns)
    row, down = np.divmod(2 * (rows + samples.top * factor - tile.top) + 1 - factor, 2 * factor)
    column, across = np.divmod(2 * (columns + tile.left - samples.left * factor) + 1 - factor, 2 * factor)
    down, across = (share.astype(np.float32) / (2 * factor) for share in (down, across))
    weights = np.stack([(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across], axis=1)
    indices = (row * samples.columns + column)[:, None] + [0, 1, samples.columns, samples.columns + 1]
    shape = len(cells), samples.rows * samples.columns
    return csr_array((weights.ravel(), indices.ravel(), np.arange(0, weights.size + 1, 4)), shape)


class Surroundings:
    """The samples around one tile."""

    def __init__(self, cube: Cube, tile: Grid, days: Period) -> None:
        self._tile = tile
        reaches = reaches_of([FAR_LST])
        self._parts = [Ingested(cube, part, days, reaches) for part in cube.layout.tiles(samples_around(tile))]

    def entries(self, day: date, views: Iterable[View]) -> Iterator[tuple[str, date, Entry]]:
        """All that a day draws on."""
        reaches = reaches_of(views)
        for part in self._parts:
            yield records.STATIC, day, part.ground
            yield from part.around(day, reaches)

    def layers(self, days: Period, views: Iterable[View], strips: Iterable[Array]) -> Iterator[dict[str, Array]]:
        """The layers that a method reads, for each strip of the tile's cells in turn."""
        held = (view for view in views if not all(part.absent.issuperset(view.feeds) for part in self._parts))
        stacks = [self._sums(days, view) for view in held]
        for cells in strips:
            sums: dict[str, Array] = {}
            for window, names, stack in (one for one in stacks if one[1]):
                at_cells = np.ascontiguousarray((interpolation(window, self._tile, cells) @ stack).T)
                sums |= zip(names, np.split(at_cells, len(names)), strict=True)
            yield as_means(sums)

    def mean(self, name: str, metres: float) -> Array:
        """A static layer over the tile, averaged over about so many metres."""
        window = samples_around(self._tile)
        values, radius = self._static(name, window), min(metres, FAR_METRES) / window.cell_metres
        sums = [np.nan_to_num(values), np.isfinite(values).astype(np.float32)]
        to_cells = interpolation(window, self._tile, np.arange(self._tile.rows * self._tile.columns))
        total, weight = (to_cells @ smoothed(part, window.shape, radius) for part in sums)
        return ratio(total, weight).reshape(self._tile.shape)

    def _sums(self, days: Period, view: View) -> tuple[Grid, list[str], Array]:
        """The smoothed layers side by side, as (samples, layers × days)."""
        window = samples_around(self._tile, view.metres)
        size, layers = window.rows * window.columns, {}
        for part, own, place in self._overlaps(window):
            for name, values in part.daily(view.feeds, days, lambda _: view.days, own).items():
                if name not in layers:
                    layers[name] = np.full((len(values), size), np.nan, np.float32)
                layers[name][:, place] = SOURCE_LAYERS[name].decode(values)
        samples = SampleGrid(self._ground(window), window.shape, window.cell_metres)
        observed = Observations(np.array(list(days), "datetime64[D]"), size, layers)
        sums = view.sums(samples, observed) if layers else {}
        return window, list(sums), np.concatenate([values.T for values in sums.values()] or [np.empty(0)], axis=-1)

    def _ground(self, window: Grid) -> Ground:
        longitude, latitude = (np.nan_to_num(values).ravel().astype(np.float32) for values in window.centres())
        return Ground.level(latitude, longitude, self._static("elevation", window))

    def _static(self, name: str, window: Grid) -> Array:
        values = np.full(window.rows * window.columns, np.nan, np.float32)
        for part, own, place in self._overlaps(window):
            if part.ground.done:
                values[place] = part.static(name, own)
        return values

    def _overlaps(self, window: Grid) -> Iterator[tuple[Ingested, Array, Array]]:
        """Each stored tile that the window touches, and the shared samples as counted in both."""
        for part in self._parts:
            if shared := window.overlap(part.tile):
                own, place = (
                    np.arange(grid.rows * grid.columns).reshape(grid.shape)[grid.slices(shared)].ravel()
                    for grid in (part.tile, window)
                )
                yield part, own, place
