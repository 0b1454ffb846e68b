"""How much ground of a shape each cell holds."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import shapely
from pyproj import CRS, Transformer
from shapely.affinity import translate

from solar.job.grid import LONLAT, Grid, transformer, unwrapped_east
from solar.physics import Array

STEP = 0.02  # degrees between the points of an edge, which then bends by under a metre when projected
_EARTH_CENTRED, _EQUAL_AREA = "EPSG:4978", "EPSG:6933"


def area_on_earth(shape: shapely.Geometry) -> float:
    """In m² on WGS 84, of a shape whose edges are straight in longitude and latitude."""
    dense = shapely.segmentize(shape, STEP)
    return float(shapely.transform(dense, _to_equal_area().transform, interleaved=False).area)


def cell_areas(grid: Grid) -> Array:
    """In m² on WGS 84, whatever the projection: half the cross product of each cell's diagonals in space."""
    x, y = np.meshgrid(grid.left + np.arange(grid.columns + 1.0), grid.top - np.arange(grid.rows + 1.0))
    lon, lat = transformer(grid.crs, LONLAT).transform(x * grid.resolution, y * grid.resolution)
    lon, lat = np.where(np.isfinite(lon), lon, np.nan), np.clip(lat, -90, 90)
    corners = np.stack(transformer("EPSG:4979", _EARTH_CENTRED).transform(lon, lat, np.zeros_like(x)), axis=-1)
    corners[~np.isfinite(corners)] = np.nan
    normals = np.cross(corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:])
    return np.nan_to_num(np.linalg.norm(normals, axis=-1) / 2)


def on_grid(shape: shapely.Geometry, grid: Grid) -> shapely.Geometry:
    """The part of a shape in degrees that lies on a grid, in the grid's CRS.

    It is cut before it is projected, since a projection folds far ground back onto its own.
    """
    west, south, east, north = grid.bounds if CRS(grid.crs).is_geographic else _degrees_around(grid)
    near = [shapely.box(west, south, east, north) & translate(shape, turn) for turn in (-360, 0, 360)]
    parts = shapely.segmentize(shapely.get_parts(shapely.get_parts(near)), STEP)
    parts = shapely.transform(parts, transformer(LONLAT, grid.crs).transform, interleaved=False)
    parts = shapely.make_valid(parts[shapely.area(parts) > 0], method="structure", keep_collapsed=False)
    return shapely.union_all(parts) & shapely.box(*grid.bounds)


def window_of(shape: shapely.Geometry, grid: Grid) -> Grid | None:
    """The cells around a shape in the grid's CRS."""
    return grid.overlap(Grid.covering(shape.bounds, grid.epsg, grid.resolution)) if shape.area else None


def shares(shape: shapely.Geometry, window: Grid) -> Array:
    """The share of each cell that a shape in the grid's CRS covers, exactly."""
    found = np.zeros(window.shape)
    for part, share in _quarters(shape, window):
        found[window.slices(part)] = share
    return found


def _quarters(shape: shapely.Geometry, window: Grid) -> Iterator[tuple[Grid, Array | float]]:
    """Quartering leaves each cell on the outline only a short stretch of it to meet."""
    box = shapely.box(*window.bounds)
    inside = shape & box
    if not inside.area or inside.area >= box.area * (1 - 1e-12):
        yield window, float(inside.area > 0)
    elif max(window.shape) <= 4:
        x, y = np.meshgrid(window.x, window.y)
        half = window.resolution / 2
        yield window, shapely.area(shapely.box(x - half, y - half, x + half, y + half) & inside) / (2 * half) ** 2
    else:
        inside = shapely.multipolygons([part for part in shapely.get_parts(inside) if part.area])
        for part in window.tiles(-(-max(window.shape) // 2)):
            yield from _quarters(inside, part)


def _degrees_around(grid: Grid) -> tuple[float, float, float, float]:
    """East runs on past 180. A grid that wraps round the globe takes all longitudes."""
    west, south, east, north = grid.lonlat_bounds()
    east = unwrapped_east(west, east)
    middle = transformer(grid.crs, LONLAT).transform(grid.x.mean(), grid.y.mean())[0]
    if east - west > 359 or (middle - west) % 360 > east - west:
        west, east = -180, 180
    elif west > -180 + STEP and abs(east - 180) > STEP:  # a margin for the curve of the grid's edges, but over no seam
        west, east = west - STEP, east + STEP
    return west, max(south - STEP, -90), east, min(north + STEP, 90)


@cache
def _to_equal_area() -> Transformer:
    return Transformer.from_crs(LONLAT, _EQUAL_AREA, always_xy=True, force_over=True)
