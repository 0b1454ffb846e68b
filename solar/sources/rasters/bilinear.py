"""A mosaic of rasters, interpolated at a grid's cells. No value depends on the block that it is read in."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.job.grid import Coordinates, Grid
from solar.sources.rasters.pixels import Pixels
from solar.sources.rasters.sampling import pixel_places

LATTICE = 16  # cells between the places that are projected exactly
TOLERANCE = 0.005  # of a cell; where interpolation between those would err by more, every cell is projected
MAX_WINDOW_PIXELS = 4096**2
STRIP_CELLS = 1 << 14  # at a time, so that the temporaries stay in the cache


def bilinear(rasters: Iterable[Pixels], grid: Grid) -> NDArray[np.float32]:
    """Interpolates across seams. A cell whose centre lies on no valid pixel is NaN."""
    total, weight, on_a_pixel = np.zeros(grid.shape), np.zeros(grid.shape), np.zeros(grid.shape, bool)
    for raster in rasters:
        for part, row, column in _places(grid, raster):
            cells = grid.slices(part)
            _add_raster(raster, row, column, total[cells], weight[cells], on_a_pixel[cells])
    return (total / np.where(on_a_pixel, weight, np.nan)).astype(np.float32)


def _places(grid: Grid, raster: Pixels) -> Iterator[tuple[Grid, NDArray[np.float64], NDArray[np.float64]]]:
    """The part of a grid that may lie on a raster, and the row and column of each of its cells."""
    lattice = grid.coarsened(LATTICE).padded(2)
    nodes = np.array(pixel_places(lattice, raster.crs, raster.transform, raster.shape[1]))
    inner = nodes[:, 1:-1, 1:-1]
    neighbours = (nodes[:, :-2, 1:-1], nodes[:, 2:, 1:-1]), (nodes[:, 1:-1, :-2], nodes[:, 1:-1, 2:])
    # Linear interpolation errs by an eighth of the second difference.
    error = sum(np.hypot(*(before + after - 2 * inner)) / 8 for before, after in neighbours)
    spacing = np.fmax(*(np.hypot(*(after - before)) / 2 for before, after in neighbours))
    curved = ~(error <= TOLERANCE * spacing / LATTICE)
    outside = np.maximum(-inner, inner - np.reshape(raster.shape, (2, 1, 1))).max(0)  # pixels beyond the edge
    rows, columns = np.nonzero(curved | (outside < 2 * spacing + 1))
    if not rows.size:
        return
    top, left = int(rows.min()), int(columns.min())
    near = lattice.window(top + 1, left + 1, int(rows.max()) - top + 1, int(columns.max()) - left + 1)
    if part := grid.overlap(near.refined(LATTICE)):
        part = grid.window(grid.top - part.top, part.left - grid.left, *part.shape)
        # Each cell's fractional position among the lattice's inner nodes.
        down = ((lattice.top - 1) * LATTICE - part.top + np.arange(part.rows) + 0.5) / LATTICE - 0.5
        across = (part.left - (lattice.left + 1) * LATTICE + np.arange(part.columns) + 0.5) / LATTICE - 0.5
        row, column = (_between(np.where(curved, np.nan, values), down, across) for values in inner)
        if (unplaced := np.isnan(row)).any():
            exact = pixel_places(part, raster.crs, raster.transform, raster.shape[1])
            row[unplaced], column[unplaced] = (values[unplaced] for values in exact)
        yield part, row, column


def _between(nodes: NDArray[np.float64], down: NDArray[np.float64], across: NDArray[np.float64]) -> NDArray[np.float64]:
    """Linear interpolation of a lattice at fractional rows and columns."""
    above, beside = down.astype(int), across.astype(int)
    nodes = nodes[:, beside] + (across - beside) * np.diff(nodes, axis=1)[:, beside]
    return nodes[above] + (down - above)[:, None] * np.diff(nodes, axis=0)[above]


def _add_raster(raster: Pixels, row: NDArray[np.float64], column: NDArray[np.float64], *sums: NDArray[Any]) -> None:
    """Add to each cell's sum of weight × value, its sum of weights, and whether its own pixel is valid."""
    near = (row > -0.5) & (row < raster.shape[0] + 0.5) & (column > -0.5) & (column < raster.shape[1] + 0.5)
    if not near.any():
        return
    rows, columns = _pixel_range(row, near, raster.shape[0]), _pixel_range(column, near, raster.shape[1])
    if len(rows) * len(columns) > MAX_WINDOW_PIXELS:
        axis = int(np.argmax(row.shape))
        for half in zip(*(np.array_split(values, 2, axis) for values in (row, column, *sums)), strict=True):
            _add_raster(raster, *half)
        return
    pixels = np.pad(raster.window(rows, columns), ((1, 2), (1, 2)), constant_values=np.nan)
    height = max(STRIP_CELLS // row.shape[1], 1)
    for strip in (slice(first, first + height) for first in range(0, len(row), height)):
        places = (
            np.where(near[strip], place[strip], span.stop + 0.5) for place, span in ((row, rows), (column, columns))
        )
        for total, share in zip(sums, _weighted(pixels, rows.start - 1, columns.start - 1, *places), strict=True):
            total[strip] += share


def _pixel_range(places: NDArray[np.float64], near: NDArray[np.bool_], size: int) -> range:
    """The pixels along one axis whose centres enclose the places that are `near`."""
    first = int(places.min(where=near, initial=size) - 0.5)
    stop = int(places.max(where=near, initial=0) + 1.5)
    return range(max(first, 0), min(stop, size))


def _weighted(
    pixels: NDArray[np.float32], top: int, left: int, row: NDArray[np.float64], column: NDArray[np.float64]
) -> tuple[*Coordinates, NDArray[np.bool_]]:
    """The sums over the four pixels around each place, and whether the one under it is valid."""
    above, beside = np.floor(row - 0.5), np.floor(column - 0.5)
    down, across = row - 0.5 - above, column - 0.5 - beside
    flat, width = pixels.ravel(), pixels.shape[1]
    first = ((above - top) * width + beside - left).astype(np.intp)
    total, weights = np.zeros(row.shape), np.zeros(row.shape)
    for lower, vertical in ((0, 1 - down), (width, down)):
        for right, sideways in ((0, 1 - across), (1, across)):
            value, weight = flat[lower + right :].take(first), vertical * sideways
            if (nodata := np.isnan(value)).any():
                value[nodata], weight[nodata] = 0, 0
            total += weight * value
            weights += weight
    return total, weights, ~np.isnan(flat.take(first + width * (down >= 0.5) + (across >= 0.5)))
