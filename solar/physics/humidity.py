"""Saturation vapour pressure by the Magnus formula (FAO-56, equation 11), and the dew point that follows from it.

The formula is for air over liquid water, at the temperatures of the weather. Below 0 °C it is not the pressure over
ice. `atmosphere.vapour_pressure` is another formula, which the models' longwave was published and fitted with.
"""

import numpy as np

from solar.physics import Array
from solar.physics.atmosphere import FREEZING

_KILOPASCALS_AT_FREEZING = 0.6108
_PASCALS_AT_FREEZING = 1000 * _KILOPASCALS_AT_FREEZING
_MAGNUS_FACTOR = 17.27
_MAGNUS_TEMPERATURE = 237.3  # °C
_MOLAR_MASS_RATIO = 0.622  # of water vapour to dry air
_LEAST_PASCALS = 0.1  # air without any vapour has no dew point; this gives it one of −80 °C


def saturation_vapour_pressure(celsius: Array) -> Array:
    """In kPa, from °C."""
    return _KILOPASCALS_AT_FREEZING * _growth_from_freezing(celsius)


def dew_point_from_relative_humidity(relative_humidity: Array, air_temperature: Array) -> Array:
    """In K, from a fraction of 0 to 1 and K."""
    return _dew_point(relative_humidity * _PASCALS_AT_FREEZING * _growth_from_freezing(air_temperature - FREEZING))


def dew_point_from_specific_humidity(specific_humidity: Array, pressure: Array) -> Array:
    """In K, from kg of vapour per kg of moist air, and Pa. The vapour pressure follows from the ideal gas law."""
    return _dew_point(specific_humidity * pressure / (_MOLAR_MASS_RATIO + (1 - _MOLAR_MASS_RATIO) * specific_humidity))


def _growth_from_freezing(celsius: Array) -> Array:
    """The saturation vapour pressure over that at 0 °C."""
    return np.exp(_MAGNUS_FACTOR * celsius / (celsius + _MAGNUS_TEMPERATURE))


def _dew_point(vapour_pressure: Array) -> Array:
    """In K, from Pa: the Magnus formula, solved for the temperature."""
    exponent = np.log(np.maximum(vapour_pressure, _LEAST_PASCALS) / _PASCALS_AT_FREEZING)
    return FREEZING + _MAGNUS_TEMPERATURE * exponent / (_MAGNUS_FACTOR - exponent)
