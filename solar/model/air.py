"""The air's daily mean temperature at each cell: from the weather, or else from LST."""

import numpy as np

from solar.model.arrays import fillna, ratio, trimmed
from solar.model.ground import Ground
from solar.model.inputs import AIR_WINDOW_DAYS
from solar.model.observations import Observations
from solar.model.overpass_observations import OverpassObservation
from solar.model.regression import Fit, Regression
from solar.physics import Array, atmosphere
from solar.physics.diurnal import diurnal_shape
from solar.physics.sun import Sun, day_length, extraterrestrial

NIGHT_COOLING = 4.0  # K, and
NIGHT_COOLING_PER_RA = 0.01  # K per W m-2 of Ra, by which clear ground at night is colder than the day's air
DRY_GROUND_LST = 290.0  # K: ground that is hotter by day is dry, and further above the air
DECAY_PER_DAY = 0.6  # of a day's weight, with each day of distance


def elevation_difference(ground: Ground, observed: Observations, margin: int = 0) -> Array:
    """Metres from the ground that the weather stands for, up to the cell."""
    base = observed.get("weather_elevation", margin)
    if "pressure" in observed:
        air = fillna(observed.get("air_temperature", margin), 285.0)
        base = fillna(base, atmosphere.pressure_altitude(observed.get("pressure", margin) / 1000, air))
    return fillna(ground.elevation - base, 0.0)


def daytime_excess(ground: Ground, sun: Sun, one: OverpassObservation) -> Regression:
    """By how many K a clear daytime LST lies above the air's daily mean."""
    latitude = ground.latitude_radians
    factors = {
        "shape": diurnal_shape(one.time + sun.equation_of_time, day_length(latitude, sun.declination)),
        "ra": extraterrestrial(latitude, sun),
        "heat": np.maximum(one.lst - DRY_GROUND_LST, 0),
    }
    return Regression("daytime excess of LST", ("1", "shape*ra", "shape*heat"), factors)


def air_from_overpasses(
    ground: Ground, sun: Sun, observations: list[OverpassObservation], fit: Fit
) -> tuple[Array, Array]:
    """The weighted sum of each clear overpass's estimate in K, and the sum of the weights."""
    total, weights = np.zeros_like(sun.declination), np.zeros_like(sun.declination)
    night = -NIGHT_COOLING - NIGHT_COOLING_PER_RA * extraterrestrial(ground.latitude_radians, sun)
    for one in observations:
        estimate = one.lst - (daytime_excess(ground, sun, one).predict(fit) if one.by_day else night)
        weight = one.clear * np.isfinite(estimate)
        total += weight * fillna(estimate, 0.0)
        weights += weight
    return total, weights


def over_nearby_days(values: Array) -> Array:
    """A sum over `AIR_WINDOW_DAYS` days on either side, in which far days count least. The margins are dropped."""
    total = trimmed(values, AIR_WINDOW_DAYS).copy()
    for distance in range(1, AIR_WINDOW_DAYS + 1):
        for first in (AIR_WINDOW_DAYS - distance, AIR_WINDOW_DAYS + distance):
            total += DECAY_PER_DAY**distance * values[first : first + len(total)]
    return total


def air_from_lst(ground: Ground, sun: Sun, observations: list[OverpassObservation], far_air: Array, fit: Fit) -> Array:
    """The day's own overpasses, giving way to the LST of other places and days as cloud hides the ground."""
    total, weight = air_from_overpasses(ground, sun, observations, fit)
    far_weight = np.square(np.maximum(1 - weight, 0)) * np.isfinite(far_air)
    weight = weight + far_weight
    return ratio(total + far_weight * fillna(far_air, 0.0), weight)
