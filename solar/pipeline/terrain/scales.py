"""The DEM around some pixels, fine nearby and coarser far away.

Every scale and every patch lies on a lattice that starts at the CRS's origin, so none depends on the block.
"""

import math

import numpy as np
from scipy.ndimage import maximum_filter

from solar.job.grid import LONLAT, Grid, transformer
from solar.physics import Array
from solar.physics.horizons import COARSER, MARGIN, RAY_PIXELS, DemLevel, halve_keeping_ridges
from solar.physics.terrain import cell_steps
from solar.sources.rasters.surfaces import Surface

REACH_METRES = 90_000  # a summit 3 km higher stands 1.5 degrees above the level from there
GAP_REACH_METRES, GAP_METRES = 10_000, 300  # a gap in the DEM is flagged if it is this near, and about this wide
PATCH_METRES, PATCH_ROWS, PATCH_COLUMNS = 40_000, 16, 256  # at most, with one map scale and one north


def read_scales(pixels: Grid, dem: Surface) -> tuple[list[DemLevel], Array]:
    """The scales from fine to coarse, and which of the pixels lie near a gap in the DEM."""
    grids = [pixels]
    while grids[-1].cell_metres * RAY_PIXELS < REACH_METRES * 0.9:
        grids.append(grids[-1].coarsened(COARSER))
    scales = [_scale(grid, dem, grid is pixels) for grid in grids]
    level = next(level for level, grid in enumerate(grids) if grid.cell_metres >= GAP_METRES)
    reach = math.ceil(GAP_REACH_METRES / grids[level].cell_metres)
    gaps = maximum_filter(np.isnan(scales[level].heights), 2 * reach + 1)[MARGIN:-MARGIN, MARGIN:-MARGIN]
    rows, columns = grids[level].refined(COARSER**level).slices(pixels)
    return scales, gaps[np.ix_(*(np.arange(span.start, span.stop) // COARSER**level for span in (rows, columns)))]


def _scale(grid: Grid, dem: Surface, finest: bool) -> DemLevel:
    last = min(RAY_PIXELS, int(REACH_METRES / grid.cell_metres))
    if finest:
        heights = dem.sample(grid.padded(MARGIN))
        observers = heights[MARGIN:-MARGIN, MARGIN:-MARGIN].copy()
    else:
        halves = dem.sample(grid.padded(last + 2).refined(2))
        heights = np.pad(halve_keeping_ridges(halves), MARGIN - last - 1, constant_values=np.nan)
        around = maximum_filter(np.nan_to_num(heights, nan=-np.inf), 3)  # for a shore's pixel whose centre is at sea
        observers = np.where(np.isnan(heights), np.maximum(around, 0), heights)[MARGIN:-MARGIN, MARGIN:-MARGIN].copy()
    corner = -grid.top % COARSER, grid.left % COARSER
    width = min(max(int(PATCH_METRES / grid.cell_metres), PATCH_ROWS), PATCH_COLUMNS)
    row_edges, down = _patches(-grid.top, grid.rows, PATCH_ROWS)
    column_edges, across = _patches(grid.left, grid.columns, width)
    ray_pixels = range(1 if finest else RAY_PIXELS // COARSER, last + 1)
    return DemLevel(
        heights, observers, ray_pixels, corner, row_edges, column_edges, _pixels_per_metre(grid, down, across)
    )


def _patches(start: int, length: int, size: int) -> tuple[Array, Array]:
    """Their edges within a span of pixels, and their middles counted from the CRS's origin."""
    edges = np.arange(start // size * size, start + length + size, size)
    return np.clip(edges - start, 0, length), edges[:-1] + size / 2


def _pixels_per_metre(grid: Grid, down: Array, across: Array) -> Array:
    """Measured on three by three pixels at the middle of each patch."""
    x, southing = ((middles[:, None] + [-1, 0, 1]).ravel() * grid.resolution for middles in (across, down))
    longitude, latitude = transformer(grid.crs, LONLAT).transform(*np.meshgrid(x, -southing))
    places = np.radians(np.where(np.abs(latitude) < 90, [longitude, latitude], np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):  # between patches, and off the globe
        return np.ascontiguousarray(cell_steps(*places).per_metre[::3, ::3])
