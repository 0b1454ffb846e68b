"""The pixel of a swath that is nearest to each cell's centre. Which one that is does not depend on the grid's extent.

A pixel counts whether it has a value or not, so that a cloud is not filled from its edges.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.job.grid import Grid
from solar.sources.swaths import geometry
from solar.sources.swaths.geometry import COARSE, COARSE_CENTRE, COLUMNS, DETECTORS, EARTH_RADIUS, Points

NO_PIXEL = -1
SEARCH_RADIUS = 1.5  # footprint radii. Relief shifts oblique pixels, which would otherwise leave holes
MARGIN = 60_000.0  # m: more than a 5 km cell's search radius at the edge, and a 1 km pixel's distance to its 5 km cell
PIECE_CELLS = 512  # along the side of what is looked up at once

Pixels = NDArray[np.int32]  # each cell's index in a flattened layer
Degrees = NDArray[np.floating]


@dataclass(frozen=True)
class Geolocation:
    """MODIS's, at 1 km or at 5 km."""

    longitude: Degrees
    latitude: Degrees

    @property
    def is_fine(self) -> bool:
        return self.longitude.shape[-1] == COLUMNS

    @property
    def scans(self) -> int:
        return len(self.longitude) // _rows_per_scan(self.is_fine)

    def nearest(self, grid: Grid, fine: bool) -> Pixels:
        """For a 1 km layer, or else a 5 km one."""
        return _in_tiles(grid, partial(self._nearest, fine))

    def _nearest(self, fine: bool, lon: Degrees, lat: Degrees) -> Pixels | int:
        rows = np.flatnonzero(_near(self._coarse, lon, lat, MARGIN).any(axis=1))
        if not len(rows):
            return NO_PIXEL
        scans = range(rows[0] // 2, rows[-1] // 2 + 1)
        places = self._places(scans, fine)
        width = places.shape[1]
        size, first = (1, 0) if fine else (COARSE, COARSE_CENTRE)  # in 1 km pixels
        radii = SEARCH_RADIUS * size * geometry.footprint_radius(np.arange(width) * float(size) + first)
        pixels = _look_up(places, np.broadcast_to(radii, places.shape[:2]), lon, lat)
        return np.where(pixels == NO_PIXEL, NO_PIXEL, pixels + scans.start * _rows_per_scan(fine) * width)

    def _places(self, scans: range, fine: bool) -> Points:
        if fine and self.is_fine:
            rows = slice(scans.start * DETECTORS, scans.stop * DETECTORS)
            return geometry.points(self.longitude[rows], self.latitude[rows])
        coarse = self._coarse[2 * scans.start : 2 * scans.stop]
        return geometry.refine(coarse) if fine else coarse

    @cached_property
    def _coarse(self) -> Points:
        every = slice(COARSE_CENTRE, None, COARSE) if self.is_fine else slice(None)
        return geometry.points(self.longitude[every, every], self.latitude[every, every])


def nearest_scattered(longitude: Degrees, latitude: Degrees, grid: Grid) -> Pixels:
    """For any image with a position for every pixel. A column's footprint is the usual distance to its neighbours."""
    places = geometry.points(longitude, np.where(np.abs(latitude) <= 90, latitude, np.nan))
    diagonal = np.hypot(_usual_spacing(places, axis=0), _usual_spacing(places[::8], axis=1))
    radii = np.broadcast_to(SEARCH_RADIUS * EARTH_RADIUS * diagonal / 2, latitude.shape)
    return _in_tiles(grid, partial(_look_up, places, radii))


def _usual_spacing(places: Points, axis: int) -> NDArray[np.float64]:
    """For each column, the median distance between neighbours along an axis, in Earth radii."""
    spacing = np.linalg.norm(np.gradient(places, axis=axis), axis=-1)
    return np.ma.median(np.ma.masked_invalid(spacing), axis=0).filled(0)


def nearest_on_axes(longitude: Degrees, latitude: Degrees, grid: Grid) -> tuple[tuple[slice, slice], Pixels]:
    """For an image on a latitude-longitude grid: the window to read, and the pixels within it."""
    lon, lat = grid.centres()
    longitude = np.unwrap(longitude.astype(float), period=360)
    west = longitude.min() - np.abs(np.diff(longitude)).max() / 2
    rows, columns = _along(latitude.astype(float), lat), _along(longitude, west + (lon - west) % 360)
    if not (inside := (rows != NO_PIXEL) & (columns != NO_PIXEL)).any():
        return (slice(1), slice(1)), np.full(grid.shape, NO_PIXEL, np.int32)
    down, across = (slice(int(index[inside].min()), int(index[inside].max()) + 1) for index in (rows, columns))
    pixels = (rows - down.start) * (across.stop - across.start) + columns - across.start
    return (down, across), np.where(inside, pixels, NO_PIXEL)


def take(layer: NDArray[Any], pixels: Pixels) -> NDArray[Any]:
    """A layer's values on the grid; NaN or NaT beyond the swath. Leading axes, such as a profile's levels, stay."""
    values = layer.reshape(*layer.shape[:-2], -1).take(pixels, axis=-1)
    values[..., pixels == NO_PIXEL] = np.datetime64("NaT") if values.dtype.kind == "M" else np.nan
    return values


def _rows_per_scan(fine: bool) -> int:
    return DETECTORS if fine else DETECTORS // COARSE


def _along(centres: Degrees, wanted: Degrees) -> Pixels:
    order = np.argsort(centres)
    middles = (centres[order][1:] + centres[order][:-1]) / 2
    edges = np.r_[2 * centres.min() - middles[0], middles, 2 * centres.max() - middles[-1]]
    return np.r_[NO_PIXEL, order, NO_PIXEL][np.searchsorted(edges, wanted, "right")]


def _in_tiles(grid: Grid, find: Callable[[Degrees, Degrees], Pixels | int]) -> Pixels:
    pixels = np.full(grid.shape, NO_PIXEL, np.int32)
    for piece in grid.tiles(PIECE_CELLS):
        lon, lat = piece.centres()
        if (on_globe := np.isfinite(lon)).any():
            pixels[grid.slices(piece)][on_globe] = find(lon[on_globe], lat[on_globe])
    return pixels


def _look_up(places: Points, radii: NDArray[np.float64], lon: Degrees, lat: Degrees) -> Pixels:
    """A pixel serves the cells within its own search radius: `radii`, in m."""
    from pyresample import kd_tree  # slow to import, and most jobs have no swaths
    from pyresample.geometry import SwathDefinition

    radius = float(radii.max())
    if len(near := np.flatnonzero(_near(places, lon, lat, MARGIN + radius))) < 2:
        return np.full(len(lon), NO_PIXEL, np.int32)
    source = SwathDefinition(*geometry.degrees(places.reshape(-1, 3)[near]))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Possible more than 2 neighbours")
        *_, index, distance = kd_tree.get_neighbour_info(
            source, SwathDefinition(lon, lat), radius, neighbours=2, reduce_data=False, segments=1
        )
    # The tree's choice between two that are equally near depends on what else it holds.
    pixel = near.take(np.where(distance[:, 0] == distance[:, 1], index.min(axis=1), index[:, 0]), mode="clip")
    return np.where(distance[:, 0] <= radii.flat[pixel], pixel, NO_PIXEL)


def _near(places: Points, lon: Degrees, lat: Degrees, margin: float) -> NDArray[np.bool_]:
    """Which places lie within a margin of the circle round some cells."""
    cells = geometry.points(lon, lat)
    centre = cells.mean(axis=0)
    centre /= max(float(np.linalg.norm(centre)), 1e-12)
    radius = math.acos(np.clip((cells @ centre).min(), -1, 1)) + margin / EARTH_RADIUS
    return places @ centre >= (math.cos(radius) if radius < math.pi else -2.0)
