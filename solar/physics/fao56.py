"""The radiation of a weather station's day, as FAO-56 has it in chapter 3. Shortwave may be in any one unit.

The standard's sun is up to a degree off. It is kept here since published coefficients were fitted with it, and whoever
takes ours will use it too. The maps use the one of `sun`.
"""

import numpy as np

from solar.physics import Array
from solar.physics.atmosphere import FREEZING
from solar.physics.humidity import saturation_vapour_pressure
from solar.physics.longwave import black_body
from solar.physics.sun import Sun

SOLAR_CONSTANT = 0.0820  # MJ m-2 min-1


def sun_of_year(year_angle: Array, equation_of_time: Array) -> Sun:
    """The sun at 2π × day of the year / 365 (equations 23 and 24)."""
    declination = 0.409 * np.sin(year_angle - 1.39)
    inverse_square_distance = 1 + 0.033 * np.cos(year_angle)
    return Sun(declination, inverse_square_distance**-0.5, equation_of_time)


def day_of_year(time: Array) -> Array:
    """1 on the first of January, from datetime64."""
    return (time.astype("datetime64[D]") - time.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1


def equation_of_time(day_of_year: Array) -> Array:
    """Apparent minus mean solar time in hours (equations 32 and 33)."""
    b = 2 * np.pi * (day_of_year - 81) / 364
    return 0.1645 * np.sin(2 * b) - 0.1255 * np.cos(b) - 0.025 * np.sin(b)


def vapour_pressure(t_min: Array, t_max: Array, humidity: Array) -> Array:
    """In kPa, from °C and the mean relative humidity in % (equation 19).

    Where the humidity is NaN, dew is taken to form at `t_min` (equation 48), which is too moist in arid climates.
    """
    at_t_min, at_t_max = saturation_vapour_pressure(t_min), saturation_vapour_pressure(t_max)
    return np.where(np.isnan(humidity), at_t_min, humidity / 100 * (at_t_min + at_t_max) / 2)


def shortwave_from_sunshine(extraterrestrial: Array, relative_sunshine: Array) -> Array:
    """From a relative sunshine of 0 to 1, by Ångström's formula for a site without a calibration (equation 35)."""
    return (0.25 + 0.5 * relative_sunshine) * extraterrestrial


def clear_sky_transmissivity(elevation: Array) -> Array:
    """A clear day's shortwave over the extraterrestrial, from m (equation 37). It knows no humidity and no low sun."""
    return 0.75 + 2e-5 * elevation


def clear_sky_shortwave(extraterrestrial: Array, elevation: Array) -> Array:
    """From the elevation in m (equation 37)."""
    return clear_sky_transmissivity(elevation) * extraterrestrial


def net_longwave(t_min: Array, t_max: Array, vapour_pressure: Array, relative_shortwave: Array) -> Array:
    """In W m-2 and positive downward, from °C, kPa and the shortwave over that of a clear sky (equation 39).

    It is meant for watered grass, which is about as warm as the air. FAO-56 caps the ratio at 1, and the floor of 0.3
    keeps a dark day from turning the loss into a gain.
    """
    emission = (black_body(t_min + FREEZING) + black_body(t_max + FREEZING)) / 2
    net_emissivity = 0.34 - 0.14 * np.sqrt(vapour_pressure)
    cloudiness_factor = 1.35 * np.clip(relative_shortwave, 0.3, 1) - 0.35
    return -emission * net_emissivity * cloudiness_factor
