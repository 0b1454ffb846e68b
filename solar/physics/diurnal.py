"""The daily course of the surface's temperature, and its mean from a few overpasses."""

from collections.abc import Sequence

import numpy as np

from solar.physics import Array

_DECAY_PHASE = 0.8 * np.pi  # where the sine of the day gives way to the night's cooling


def diurnal_shape(solar_time: Array, day_length: Array) -> Array:
    """Surface temperature minus its daily mean, as a share of the daily range; times in hours.

    A sine from sunrise to a peak an hour after noon, joined smoothly to an exponential decay through the night.
    Its times are tied to the length of the day.
    """
    daylight = np.clip(day_length, 4, 20)
    hours_per_radian = (daylight / 2 + 1) / (np.pi / 2)
    at_dusk, dusk = float(np.sin(_DECAY_PHASE)), _DECAY_PHASE * hours_per_radian
    decay = -float(np.tan(_DECAY_PHASE)) * hours_per_radian
    since_sunrise = solar_time - 12 + daylight / 2
    since_sunrise = since_sunrise - 24 * np.floor(since_sunrise / 24)  # numpy's % takes ten times as long
    night = at_dusk * np.exp(np.minimum(dusk - since_sunrise, 0) / decay)
    warmth = np.where(since_sunrise < dusk, np.sin(since_sunrise / hours_per_radian), night)
    day_sum = hours_per_radian * (1 - float(np.cos(_DECAY_PHASE)))
    return warmth - (day_sum + at_dusk * decay * (1 - np.exp((dusk - 24) / decay))) / 24


def cubic_weights(times: Sequence[Array]) -> list[Array]:
    """Weights that give the 24-hour mean of the cubic through four values at these hours (Long et al. 2010).

    They are the means of Lagrange's basis polynomials, and grow without bound as two times draw together.
    """
    weights = []
    for index, own in enumerate(times):
        a, b, c = (other - 12 for position, other in enumerate(times) if position != index)
        mean = -48 * (a + b + c) - a * b * c  # of (t - a)(t - b)(t - c) over -12 < t < 12
        with np.errstate(divide="ignore", invalid="ignore"):
            weights.append(mean / ((own - 12 - a) * (own - 12 - b) * (own - 12 - c)))
    return weights


def local_day_shift(view_time: Array, longitude_degrees: Array) -> Array:
    """Days from the UTC date of an overpass to its local date (-1, 0 or 1), from local mean solar hours."""
    return -np.floor((view_time - longitude_degrees / 15) / 24)
