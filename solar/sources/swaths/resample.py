"""The pixel of a swath that is nearest to each cell's centre."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.grid import Grid
from solar.sources.swaths import geometry
from solar.sources.swaths.geometry import COARSE, COARSE_CENTRE, COLUMNS, DETECTORS, Points

NO_PIXEL = -1
REACH = 1.5  # footprint radii. Relief shifts oblique pixels, which would otherwise leave holes
MARGIN = 60_000.0  # m: more than a 5 km cell's reach at the edge, and a 1 km pixel's way to its 5 km cell
PIECE_CELLS = 512  # along the side of what is looked up at once


@dataclass(frozen=True)
class Geolocation:
    """In degrees, at 1 km or at 5 km."""

    longitude: NDArray[np.float32]
    latitude: NDArray[np.float32]

    @property
    def is_fine(self) -> bool:
        return self.longitude.shape[1] == COLUMNS

    @property
    def scans(self) -> int:
        return len(self.longitude) // _rows_per_scan(self.is_fine)

    def nearest(self, grid: Grid, fine: bool) -> NDArray[np.int32]:
        """Each cell's index in a flattened 1 km layer, or else a 5 km one. It does not depend on the grid's extent.

        A pixel counts whether it has a value or not, so that a cloud is not filled from its edges.
        """
        pixels = np.full(grid.shape, NO_PIXEL, np.int32)
        for piece in grid.tiles(PIECE_CELLS):
            lon, lat = piece.centres()
            if (on_globe := np.isfinite(lon)).any():
                pixels[grid.slices(piece)][on_globe] = self._nearest(lon[on_globe], lat[on_globe], fine)
        return pixels

    def _nearest(self, lon: NDArray[np.float64], lat: NDArray[np.float64], fine: bool) -> NDArray[Any]:
        from pyresample import SwathDefinition, kd_tree  # takes a second, which jobs without swaths need not spend

        found = np.full(len(lon), NO_PIXEL)
        centre, least_cosine = _cap(geometry.points(lon, lat))
        rows = np.flatnonzero((self._coarse @ centre >= least_cosine).any(axis=1))
        if not len(rows):
            return found
        scans = range(rows[0] // 2, rows[-1] // 2 + 1)
        places = self._places(scans, fine)
        width, near = places.shape[1], np.flatnonzero(places @ centre >= least_cosine)
        if len(near) < 2:
            return found
        size, first = (1, 0) if fine else (COARSE, COARSE_CENTRE)
        reach = REACH * size * geometry.footprint_radius(np.arange(width) * float(size) + first)
        source = SwathDefinition(*geometry.degrees(places.reshape(-1, 3)[near]))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Possible more than 2 neighbours")
            *_, index, distance = kd_tree.get_neighbour_info(
                source, SwathDefinition(lon, lat), float(reach.max()), neighbours=2, reduce_data=False, segments=1
            )
        # The tree's choice between two that are equally near depends on what else it holds.
        best = np.where(distance[:, 0] == distance[:, 1], index.min(axis=1), index[:, 0])
        pixel = near.take(best, mode="clip")
        before = scans.start * _rows_per_scan(fine) * width
        return np.where(distance[:, 0] <= reach[pixel % width], before + pixel, found)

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


def take(layer: NDArray[Any], pixels: NDArray[np.int32]) -> NDArray[Any]:
    """A layer's values on the grid; NaN or NaT beyond the swath. Leading axes, such as a profile's levels, stay."""
    values = layer.reshape(*layer.shape[:-2], -1).take(pixels, axis=-1)
    values[..., pixels == NO_PIXEL] = np.datetime64("NaT") if values.dtype.kind == "M" else np.nan
    return values


def _rows_per_scan(fine: bool) -> int:
    return DETECTORS if fine else DETECTORS // COARSE


def _cap(cells: Points) -> tuple[Points, float]:
    """The centre and the cosine of the radius of a circle that holds all pixels that the cells might take."""
    centre = cells.mean(axis=0)
    centre /= max(float(np.linalg.norm(centre)), 1e-12)
    radius = math.acos(np.clip((cells @ centre).min(), -1, 1)) + MARGIN / geometry.EARTH_RADIUS
    return centre, math.cos(radius) if radius < math.pi else -2.0
