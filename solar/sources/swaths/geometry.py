"""How MODIS scans: ten rows at once, whose pixels grow towards the edges until the scans overlap like a bow tie."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]  # unit vectors from the Earth's centre, along the last axis; NaN where unknown

EARTH_RADIUS, ALTITUDE = 6_371_000.0, 705_000.0  # m
DETECTORS, COLUMNS = 10, 1354  # of a scan, at 1 km
COARSE, COARSE_CENTRE = 5, 2  # a 5 km cell i is centred on the 1 km pixel 5i + 2
SCAN_SECONDS = 1.47714
PIXEL_ANGLE = 1000 / ALTITUDE


def points(longitude: NDArray[np.floating], latitude: NDArray[np.floating]) -> Points:
    """As vectors, places know no date line and no pole."""
    lon, lat = np.radians(longitude, dtype=float), np.radians(latitude, dtype=float)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def degrees(places: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    x, y, z = np.moveaxis(places, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def from_track(column: NDArray[np.floating]) -> NDArray[np.float64]:
    """The distance of a 1 km column from the ground track, in m."""
    angle = (column - (COLUMNS - 1) / 2) * PIXEL_ANGLE
    return EARTH_RADIUS * (np.arcsin((1 + ALTITUDE / EARTH_RADIUS) * np.sin(angle)) - angle)


def footprint_radius(column: NDArray[np.floating]) -> NDArray[np.float64]:
    """Half the diagonal of a 1 km pixel in m. It measures 1 by 1 km below the satellite and 4.8 by 2 km at the edge."""
    orbit, arc = EARTH_RADIUS + ALTITUDE, from_track(column) / EARTH_RADIUS
    slant = np.sqrt(orbit**2 + EARTH_RADIUS**2 - 2 * orbit * EARTH_RADIUS * np.cos(arc))
    return np.hypot(from_track(column + 0.5) - from_track(column - 0.5), slant * PIXEL_ANGLE) / 2


def refine(coarse: Points) -> Points:
    """1 km places from the 5 km ones of whole scans.

    Each scan is interpolated alone, since the next one overlaps it, and in distance from the track, not in columns.
    """
    known = from_track(np.arange(coarse.shape[1]) * float(COARSE) + COARSE_CENTRE)
    wanted = from_track(np.arange(COLUMNS, dtype=float))
    left = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    across = ((wanted - known[left]) / (known[left + 1] - known[left]))[:, None]
    rows = coarse[:, left] * (1 - across) + coarse[:, left + 1] * across
    along = ((np.arange(DETECTORS) - COARSE_CENTRE) / COARSE)[:, None, None]
    return (rows[0::2, None] * (1 - along) + rows[1::2, None] * along).reshape(-1, COLUMNS, 3)
