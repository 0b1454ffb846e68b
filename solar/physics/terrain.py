"""The shape of the ground: slope and aspect on the WGS 84 ellipsoid, whatever the grid's projection."""

from typing import NamedTuple

import numpy as np

from solar.physics import Array

_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84


class CellSteps(NamedTuple):
    """Metres east and north of one step along a row, and of one step down a column."""

    east_across: Array
    north_across: Array
    east_down: Array
    north_down: Array

    @property
    def area(self) -> Array:
        """In m², with a sign that tells which way the rows run."""
        return self.east_across * self.north_down - self.north_across * self.east_down

    @property
    def per_metre(self) -> Array:
        """The inverse, on two last axes: [[columns eastward, columns northward], [rows eastward, rows northward]]."""
        rows = [[self.north_down, -self.east_down], [-self.north_across, self.east_across]]
        return np.moveaxis(np.array(rows) / self.area, (0, 1), (-2, -1))


def cell_steps(longitude: Array, latitude: Array) -> CellSteps:
    """The steps of a grid's inner cells, from the centres of all. Plain geometry, for small cells."""
    sin_lon, cos_lon, sin_lat, cos_lat = np.sin(longitude), np.cos(longitude), np.sin(latitude), np.cos(latitude)
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sin_lat**2)  # of the prime vertical
    geocentric = radius * cos_lat * cos_lon, radius * cos_lat * sin_lon, radius * (1 - _ECCENTRICITY_SQUARED) * sin_lat
    across = [_difference(axis[1:-1]) for axis in geocentric]
    down = [_difference(axis.T[1:-1]).T for axis in geocentric]
    sin_lon, cos_lon, sin_lat, cos_lat = (values[1:-1, 1:-1] for values in (sin_lon, cos_lon, sin_lat, cos_lat))

    def east_and_north(x: Array, y: Array, z: Array) -> tuple[Array, Array]:
        return cos_lon * y - sin_lon * x, cos_lat * z - sin_lat * (cos_lon * x + sin_lon * y)

    return CellSteps(*east_and_north(*across), *east_and_north(*down))


def gradient(elevation: Array, steps: CellSteps) -> tuple[Array, Array]:
    """The rise eastward and northward in m per m, from m (Horn 1981). The result lacks the grid's outer ring."""
    across = _across_three_rows(_difference(elevation))
    down = _across_three_rows(_difference(elevation.T)).T
    area = steps.area
    eastward = (across * steps.north_down - down * steps.north_across) / area
    northward = (down * steps.east_across - across * steps.east_down) / area
    return eastward, northward


def slope_and_aspect(eastward: Array, northward: Array) -> tuple[Array, Array]:
    """From the gradient in m per m. Aspect runs clockwise from true north, and is 0 on level ground."""
    slope = np.arctan(np.hypot(eastward, northward))
    return slope, np.where(slope == 0, 0, np.arctan2(-eastward, -northward) % (2 * np.pi))


def _difference(values: Array) -> Array:
    """The change per cell along the rows: centred, one-sided beside a void, and 0 between two voids."""
    before, after = values[:, 1:-1] - values[:, :-2], values[:, 2:] - values[:, 1:-1]
    rise = (before + after) / 2
    if (gaps := np.isnan(rise)).any():
        one_sided = np.nan_to_num(np.fmax(before[gaps], after[gaps]))
        rise[gaps] = np.where(np.isnan(values[:, 1:-1][gaps]), np.nan, one_sided)
    return rise


def _across_three_rows(rise: Array) -> Array:
    """Weights of 1, 2 and 1; the middle row alone beside a void."""
    mean = (rise[:-2] + rise[2:] + 2 * rise[1:-1]) / 4
    return np.where(np.isnan(mean), rise[1:-1], mean)
