"""A user's Dataset, cut into blocks as a job is. Each block is one task of a Dask graph.

A block is handed the time windows and the halos that the method declares, so its values do not depend on the cuts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed

from solar import __version__
from solar.glossary import DAILY, STATIC
from solar.job.grid import Grid
from solar.model.halos import sample_factor, samples_around
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.model.method import Method
from solar.physics import Array
from solar.pipeline.dataset.axes import Axes, read_axes
from solar.pipeline.dataset.tile import Dated, Sampled, block_budget, tile_terrain
from solar.pipeline.dataset.variables import read_variables
from solar.pipeline.terrain.dem_levels import horizon_halo

TILE_CELLS = 256  # along a block's side
BLOCK_DAYS = MAX_WINDOW_DAYS  # a time window then ends within the next block


def dataset_budget(dataset: xr.Dataset, method: Method, variables: Sequence[str]) -> xr.Dataset:
    """Like `radiation.zarr`, on the Dataset's own coordinates. It is lazy if any of the Dataset's variables is."""
    if "time" in dataset.coords and not dataset["time"].ndim:  # as .sel(time=day) leaves it
        return dataset_budget(dataset.expand_dims("time"), method, variables).squeeze("time")
    axes = read_axes(dataset)
    grid, days = axes.grid, _block_lengths(len(axes.dates))
    chunks = days, *da.core.normalize_chunks(TILE_CELLS, grid.shape)
    layers = read_variables(dataset, method, axes, chunks)
    graph = _Graph(method, variables, axes, days, layers)

    tiles = [graph.tile(tile) for tile in grid.tiles(TILE_CELLS)]
    across = len(chunks[2])
    rows = [tiles[first : first + across] for first in range(0, len(tiles), across)]
    maps = {name: da.block([[tile[name] for tile in row] for row in rows]) for name in (*variables, *STATIC)}

    budget = _as_dataset(maps, dataset, axes, method)
    is_lazy = any(variable.chunks is not None for variable in dataset.variables.values())
    return budget if is_lazy else budget.compute(scheduler="threads")


def _block_lengths(steps: int) -> tuple[int, ...]:
    """The last block takes the remainder, since Dask cannot take a window from a block that is shorter than it."""
    whole = max(steps // BLOCK_DAYS, 1)
    return (BLOCK_DAYS,) * (whole - 1) + (steps - BLOCK_DAYS * (whole - 1),)


class _Graph:
    def __init__(
        self, method: Method, variables: Sequence[str], axes: Axes, days: tuple[int, ...], layers: dict[str, da.Array]
    ) -> None:
        self._method, self._axes, self._days = method, axes, days
        self._record = np.dtype([(name, DAILY[name].dtype) for name in variables])
        self._elevation = layers["elevation"]
        self._layers = {name: array for name, array in layers.items() if name != "elevation"}

        halos = [halo for halo in method.halos if not layers.keys().isdisjoint(halo.inputs)]
        self._halo_days = max((halo.days for halo in halos), default=0)
        self._halo_metres = max((halo.metres for halo in halos), default=0)
        self._samples = axes.grid.coarsened(sample_factor(axes.grid))
        self._sampled = {
            name: self._at_samples(layers[name]) for halo in halos for name in halo.inputs if name in layers
        }
        self._sampled_elevation = self._at_samples(self._elevation)

    def tile(self, tile: Grid) -> dict[str, da.Array]:
        """The tile's lazy maps, daily and static."""
        grid = self._axes.grid
        around = grid.overlap(tile.padded(horizon_halo(tile)))
        samples = self._samples.overlap(samples_around(tile, self._halo_metres))
        assert around and samples, "both hold the tile"
        terrain = delayed(tile_terrain)(tile, around, self._elevation[grid.slices(around)])

        windows = {name: self._method.inputs[name].days for name in self._layers}
        own = [_with_window(self._layers[name], grid.slices(tile), days) for name, days in windows.items()]
        among_samples = self._samples.slices(samples)
        sampled = [_with_window(array, among_samples, self._halo_days) for array in self._sampled.values()]
        block = _Block(
            self._method, self._record, tile, samples, self._axes.dates, windows, list(self._sampled), self._halo_days
        )
        records = da.map_blocks(
            block,
            da.from_array(np.arange(len(self._axes.dates))[:, None, None], (self._days, 1, 1)),
            self._sampled_elevation[among_samples].rechunk(-1),
            *own,
            *sampled,
            terrain=terrain,
            chunks=(self._days, *tile.shape),
            meta=np.empty((0, 0, 0), self._record),
        )
        # A field is copied, so that it does not keep the others in memory.
        daily = {name: records[name].map_blocks(np.copy) for name in self._record.names or ()}
        return daily | {name: da.from_delayed(terrain[name], tile.shape, np.float32) for name in STATIC}

    def _at_samples(self, array: da.Array) -> da.Array:
        """The cell in the middle of each sample, or the nearest to it that the Dataset has."""
        grid, factor = self._axes.grid, sample_factor(self._axes.grid)
        rows, columns = self._samples.refined(factor).slices(grid)
        middle_rows = np.arange(self._samples.rows) * factor + factor // 2 - rows.start
        middle_columns = np.arange(self._samples.columns) * factor + factor // 2 - columns.start
        return array[..., middle_rows.clip(0, grid.rows - 1), :][..., middle_columns.clip(0, grid.columns - 1)]


def _with_window(array: da.Array, cells: tuple[slice, slice], days: int) -> da.Array:
    """Each block of some cells, with `days` steps of the blocks on either side. A step is at least a day."""
    part = array[:, *cells].rechunk({1: -1, 2: -1})
    if not days or part.numblocks[0] == 1:
        return part
    return da.overlap.overlap(part, depth={0: days}, boundary="none", allow_rechunk=False)


@dataclass(frozen=True)
class _Block:
    """What a task needs to give Dask's bare arrays their names and dates again."""

    method: Method
    record: np.dtype  # with a field for each variable
    tile: Grid
    samples: Grid
    dates: Array  # of the whole Dataset
    windows: Mapping[str, int]  # the tile's own layers, each with its days
    sampled_names: Sequence[str]
    halo_days: int

    def __call__(self, steps: Array, sampled_elevation: Array, *arrays: Array, terrain: Mapping[str, Array]) -> Array:
        start, stop = steps.min(), steps.max() + 1

        def dated(values: Array, days: int) -> Dated:
            return Dated(self.dates[max(start - days, 0) : stop + days], values.reshape(len(values), -1))

        own, at_samples = arrays[: len(self.windows)], arrays[len(self.windows) :]
        layers = {name: dated(values, self.windows[name]) for name, values in zip(self.windows, own, strict=True)}
        sampled = Sampled(
            self.samples.padded(1),
            _with_ring(sampled_elevation).ravel(),
            {
                name: dated(_with_ring(values), self.halo_days)
                for name, values in zip(self.sampled_names, at_samples, strict=True)
            },
        )
        results = np.empty((stop - start, self.tile.rows * self.tile.columns), self.record)
        block_budget(self.method, results, self.tile, terrain, self.dates[start:stop], layers, sampled)
        return results.reshape(-1, *self.tile.shape)


def _with_ring(values: Array) -> Array:
    """Unobserved samples all round, so that the Dataset's outermost cells too lie between four."""
    return np.pad(values, [(0, 0)] * (values.ndim - 2) + [(1, 1)] * 2, constant_values=np.nan)


def _as_dataset(maps: Mapping[str, da.Array], dataset: xr.Dataset, axes: Axes, method: Method) -> xr.Dataset:
    """In the user's order, and in even chunks, which Zarr asks for."""
    glossary, grid_mapping = DAILY | STATIC, str(axes.grid_mapping.name)
    variables = {
        name: (axes.dims[-array.ndim :], array, glossary[name].attributes | {"grid_mapping": grid_mapping})
        for name, array in maps.items()
    }
    chunks = dict(zip(axes.dims, (BLOCK_DAYS, TILE_CELLS, TILE_CELLS), strict=True))
    budget = xr.Dataset(variables).isel(axes.to_user).chunk(chunks)
    coordinates = {
        name: coordinate.variable
        for name, coordinate in dataset.coords.items()
        if set(coordinate.dims) <= set(axes.dims) and name not in maps and name not in method.inputs
    }
    return budget.assign_coords(coordinates | {grid_mapping: axes.grid_mapping.variable}).assign_attrs(
        Conventions="CF-1.11",
        title="Daily surface radiation budget",
        source=f"solar {__version__}",
        comment=f"A day is a local solar day. {method.definitions}",
    )
