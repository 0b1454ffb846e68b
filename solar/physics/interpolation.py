"""Stations' daily values, interpolated to other places. Values are (days, stations), and results (days, places).

Distances are in m, as (places, stations). The weights are our own, and take no account of terrain or height.
Each place sums its own stations in their order, so its result does not depend on the other places.
"""

import numpy as np
import scipy

from solar.physics import Array

MAX_DISTANCE = 200e3  # m; a station says nothing of a place beyond
EARTH_RADIUS = 6371e3  # m
# How the errors of the default method agree between flux towers: 0.7 at 5 km, 0.5 at 40 km and 0.3 at 120 km.
SAME_PLACE_CORRELATION, CORRELATION_LENGTH = 0.75, 100e3
_CORE = 500.0  # m, within which a place counts as the station's own


def distances(latitude: Array, longitude: Array, station_latitude: Array, station_longitude: Array) -> Array:
    """In m, as (places, stations), from degrees. Chords, which within `MAX_DISTANCE` are arcs to 0.01 %."""
    places, stations = _on_sphere(latitude, longitude), _on_sphere(station_latitude, station_longitude)
    squares = (np.square(place[:, None] - station) for place, station in zip(places, stations, strict=True))
    return EARTH_RADIUS * np.sqrt(sum(squares))


def interpolate(distance: Array, values: Array) -> Array:
    """The mean weighted by inverse squared distance, tapered to 0 at `MAX_DISTANCE`. NaN without a station."""
    total, weight = _weighted_sums(_taper(distance) / (distance**2 + _CORE**2), values)
    return total / np.where(weight > 0, weight, np.nan)


def coverage(distance: Array, reporting: Array) -> Array:
    """1 within half of `MAX_DISTANCE` of a reporting station, and falling smoothly to 0 at the whole of it."""
    outward = np.clip(2 * distance / MAX_DISTANCE - 1, 0, 1)
    uncovered = np.maximum(outward**2 * (3 - 2 * outward), 1e-30)  # a smooth step from 0 to 1
    logarithms = scipy.sparse.csr_array(np.log(uncovered))
    by_all = np.exp(logarithms @ reporting.T.astype(float))  # the product over reporting stations
    return 1 - by_all.T


def expected_residual(distance: Array, residuals: Array) -> Array:
    """A weighted mean, shrunk towards 0; NaN without a station.

    One station gives its residual times the correlation, as kriging would, and several that agree give more of it.
    """
    correlation = SAME_PLACE_CORRELATION * np.exp(-distance / CORRELATION_LENGTH) * _taper(distance)
    total, weight = _weighted_sums(correlation / (1 - correlation), residuals)
    return np.where(weight > 0, total / (1 + weight), np.nan)


def _on_sphere(latitude: Array, longitude: Array) -> tuple[Array, Array, Array]:
    north, east = np.radians(latitude, dtype=float), np.radians(longitude, dtype=float)
    return np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)


def _taper(distance: Array) -> Array:
    return np.maximum(1 - (distance / MAX_DISTANCE) ** 2, 0) ** 2


def _weighted_sums(weights: Array, values: Array) -> tuple[Array, Array]:
    """Of the known values, and of their weights. A sparse product sums in a fixed order, which BLAS does not."""
    matrix = scipy.sparse.csr_array(weights)
    return (matrix @ np.nan_to_num(values.T)).T, (matrix @ np.isfinite(values.T).astype(float)).T
