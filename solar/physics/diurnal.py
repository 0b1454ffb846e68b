"""The daily course of the surface's temperature, and its mean from a few overpasses. Times are local solar hours."""

from collections.abc import Sequence

import numpy as np

from solar.physics import Array

_DUSK_PHASE = 0.8 * np.pi  # where the sine of the day gives way to the night's cooling


def diurnal_shape(solar_time: Array, day_length: Array) -> Array:
    """Surface temperature minus its daily mean, as a fraction of the daily range.

    A sine rises from sunrise to a peak an hour after noon, and joins an exponential decay through the night with the
    same slope. The timing is our own. It is meant for land under a steady sky, and for days of 4 to 20 hours; others
    count as the nearest of those.
    """
    daylight = np.clip(day_length, 4, 20)
    hours_per_radian = (daylight / 2 + 1) / (np.pi / 2)
    dusk = _DUSK_PHASE * hours_per_radian  # hours since sunrise
    at_dusk = float(np.sin(_DUSK_PHASE))
    decay_hours = -float(np.tan(_DUSK_PHASE)) * hours_per_radian

    since_sunrise = solar_time - 12 + daylight / 2
    since_sunrise = since_sunrise - 24 * np.floor(since_sunrise / 24)  # numpy's % takes ten times as long
    day = np.sin(since_sunrise / hours_per_radian)
    night = at_dusk * np.exp(np.minimum(dusk - since_sunrise, 0) / decay_hours)

    day_integral = hours_per_radian * (1 - float(np.cos(_DUSK_PHASE)))
    night_integral = at_dusk * decay_hours * (1 - np.exp((dusk - 24) / decay_hours))
    return np.where(since_sunrise < dusk, day, night) - (day_integral + night_integral) / 24


def cubic_weights(times: Sequence[Array]) -> list[Array]:
    """Weights that give the 24-hour mean of the cubic through four values at hours of 0 to 24 (Long et al. 2010).

    They are the means of Lagrange's basis polynomials, and grow without bound as two times draw together.
    """
    from_noon = [time - 12 for time in times]
    weights = []
    for index, own in enumerate(from_noon):
        a, b, c = from_noon[:index] + from_noon[index + 1 :]
        mean = -48 * (a + b + c) - a * b * c  # of (t - a)(t - b)(t - c) over -12 < t < 12
        with np.errstate(divide="ignore", invalid="ignore"):
            weights.append(mean / ((own - a) * (own - b) * (own - c)))
    return weights


def local_day_shift(view_time: Array, longitude_degrees: Array) -> Array:
    """Days from the UTC date of an overpass to its local date: −1, 0 or 1, for longitudes within ±180."""
    utc_hours = view_time - longitude_degrees / 15  # since 00:00 UTC of the local date
    return -np.floor(utc_hours / 24)
