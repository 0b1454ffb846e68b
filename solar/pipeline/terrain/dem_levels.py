"""The DEM around some pixels, fine nearby and coarser far away.

Every level and every patch lies on a lattice that starts at the CRS's origin, so none depends on the block.
"""

import math
from typing import Protocol

import numpy as np
import scipy

from solar.job.grid import LONLAT, Grid, transformer
from solar.physics import Array
from solar.physics.horizons import COARSER, MARGIN, RAY_PIXELS, DemLevel, halve_keeping_ridges
from solar.physics.terrain import cell_steps

HORIZON_METRES = 90_000  # how far a pixel looks: a summit 3 km higher stands 1.5 degrees above the level from there
GAP_DISTANCE_METRES, GAP_METRES = 10_000, 300  # a gap in the DEM is flagged if it is this near, and about this wide
PATCH_METRES, PATCH_ROWS, PATCH_COLUMNS = 40_000, 16, 256  # at most, with one map scale and one north
_INSIDE_MARGIN = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]


class Dem(Protocol):
    """A job's rasters, or a Dataset's `elevation`."""

    def detail_metres(self) -> float:
        """The side of a pixel."""

    def touches(self, grid: Grid) -> bool: ...

    def sample(self, grid: Grid) -> Array:
        """The height at each cell, once finer pixels are averaged to about its size; NaN where it is unknown."""


def read_levels(pixels: Grid, dem: Dem) -> tuple[list[DemLevel], Array]:
    """The levels from fine to coarse, and which of the pixels lie near a gap in the DEM."""
    grids = _level_grids(pixels)
    levels = [_read_level(grid, dem, finest=grid is pixels) for grid in grids]
    number = next(number for number, grid in enumerate(grids) if grid.cell_metres >= GAP_METRES)
    return levels, _near_a_gap(pixels, grids[number], levels[number].heights, COARSER**number)


def horizon_halo(pixels: Grid) -> int:
    """How many pixels around these `read_levels` reads, at most."""
    grids = _level_grids(pixels)
    # Beyond a ray's end, `_read_level` takes two more cells, and a coarse grid overhangs by up to one.
    return max(MARGIN, *((_ray_length(grid) + 3) * COARSER**number for number, grid in enumerate(grids)))


def _level_grids(pixels: Grid) -> list[Grid]:
    grids = [pixels]
    while grids[-1].cell_metres * RAY_PIXELS < HORIZON_METRES * 0.9:
        grids.append(grids[-1].coarsened(COARSER))
    return grids


def _ray_length(grid: Grid) -> int:
    return min(RAY_PIXELS, int(HORIZON_METRES / grid.cell_metres))


def _near_a_gap(pixels: Grid, coarse: Grid, heights: Array, factor: int) -> Array:
    """From the heights on a grid that is `factor` times coarser."""
    radius = math.ceil(GAP_DISTANCE_METRES / coarse.cell_metres)
    near = scipy.ndimage.maximum_filter(np.isnan(heights), 2 * radius + 1)[_INSIDE_MARGIN]
    rows, columns = coarse.refined(factor).slices(pixels)
    return near[np.ix_(np.arange(rows.start, rows.stop) // factor, np.arange(columns.start, columns.stop) // factor)]


def _read_level(grid: Grid, dem: Dem, finest: bool) -> DemLevel:
    last = _ray_length(grid)
    if finest:
        heights = dem.sample(grid.padded(MARGIN))
        observers = heights[_INSIDE_MARGIN].copy()
    else:
        halves = dem.sample(grid.padded(last + 2).refined(2))
        heights = np.pad(halve_keeping_ridges(halves), MARGIN - last - 1, constant_values=np.nan)
        # For a shore's pixel whose centre is at sea
        around = scipy.ndimage.maximum_filter(np.nan_to_num(heights, nan=-np.inf), 3)
        observers = np.where(np.isnan(heights), np.maximum(around, 0), heights)[_INSIDE_MARGIN].copy()
    corner = -grid.top % COARSER, grid.left % COARSER
    width = min(max(int(PATCH_METRES / grid.cell_metres), PATCH_ROWS), PATCH_COLUMNS)
    row_edges, down = _patches(-grid.top, grid.rows, PATCH_ROWS)
    column_edges, across = _patches(grid.left, grid.columns, width)
    ray_pixels = range(1 if finest else RAY_PIXELS // COARSER, last + 1)  # a coarse ray starts where the finer ends
    pixels_per_metre = _pixels_per_metre(grid, down, across)
    return DemLevel(heights, observers, ray_pixels, corner, row_edges, column_edges, pixels_per_metre)


def _patches(start: int, length: int, size: int) -> tuple[Array, Array]:
    """Their edges within a span of pixels, and their middles counted from the CRS's origin."""
    edges = np.arange(start // size * size, start + length + size, size)
    return np.clip(edges - start, 0, length), edges[:-1] + size / 2


def _pixels_per_metre(grid: Grid, down: Array, across: Array) -> Array:
    """Measured on three by three pixels at the middle of each patch."""
    x = grid.x_at((across[:, None] + [-1, 0, 1]).ravel())
    y = grid.y_at(-(down[:, None] + [-1, 0, 1]).ravel())
    longitude, latitude = transformer(grid.crs, LONLAT).transform(*np.meshgrid(x, y))
    places = np.radians(np.where(np.abs(latitude) < 90, [longitude, latitude], np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):  # between patches, and off the globe
        return np.ascontiguousarray(cell_steps(*places).per_metre[::3, ::3])
