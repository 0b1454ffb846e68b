"""Net longwave from a weather station's day (FAO-56, chapter 3). Shortwave may be in any one unit."""

import numpy as np

from solar.physics import Array
from solar.physics.atmosphere import FREEZING
from solar.physics.humidity import saturation_vapour_pressure
from solar.physics.longwave import black_body


def vapour_pressure(t_min: Array, t_max: Array, humidity: Array) -> Array:
    """In kPa, from °C and the mean relative humidity in % (equation 19); without it, dew forms at `t_min` (48)."""
    at_dawn = saturation_vapour_pressure(t_min)
    return np.where(np.isnan(humidity), at_dawn, humidity / 100 * (at_dawn + saturation_vapour_pressure(t_max)) / 2)


def shortwave_from_sunshine(extraterrestrial: Array, relative_sunshine: Array) -> Array:
    """Angström's formula with the default coefficients (equation 35)."""
    return (0.25 + 0.5 * relative_sunshine) * extraterrestrial


def clear_sky_shortwave(extraterrestrial: Array, elevation: Array) -> Array:
    """From the elevation in m (equation 37)."""
    return (0.75 + 2e-5 * elevation) * extraterrestrial


def net_longwave(t_min: Array, t_max: Array, vapour_pressure: Array, relative_shortwave: Array) -> Array:
    """In W m-2 and positive downward, from °C, kPa and the shortwave over that of a clear sky (equation 39).

    FAO-56 caps the ratio at 1. The floor of 0.3 keeps a dark day from turning the loss into a gain.
    """
    glow = (black_body(t_min + FREEZING) + black_body(t_max + FREEZING)) / 2
    return -glow * (0.34 - 0.14 * np.sqrt(vapour_pressure)) * (1.35 * np.clip(relative_shortwave, 0.3, 1) - 0.35)
