"""Pressure, water vapour, and what a cloudless sky lets through."""

import numpy as np

from solar.physics import Array

FREEZING = 273.15  # K
LAPSE_RATE = 0.0065  # K per m, of the standard atmosphere
DEW_POINT_LAPSE_RATE = 0.0045  # K per m: relative humidity then changes little with height
SEA_LEVEL_PRESSURE = 101.3  # kPa
WATER_SCALE_HEIGHT = 2200.0  # m, over which precipitable water falls by a factor of e


def pressure(elevation: Array) -> Array:
    """Air pressure in kPa, from m (FAO-56, equation 7)."""
    return SEA_LEVEL_PRESSURE * (1 - LAPSE_RATE * elevation / 293) ** 5.26


def pressure_altitude(pressure: Array, temperature: Array) -> Array:
    """The elevation in m at which air has a pressure in kPa and a temperature in K, by the barometric formula."""
    return thickness(pressure, SEA_LEVEL_PRESSURE, temperature)


def adjust_to_height(air: Array, dew_point: Array, water: Array, metres: Array) -> tuple[Array, Array, Array]:
    """Temperature, dew point and precipitable water over ground that is so much higher."""
    thinning = np.exp(-metres / WATER_SCALE_HEIGHT)
    return air - LAPSE_RATE * metres, dew_point - DEW_POINT_LAPSE_RATE * metres, water * thinning


def thickness(upper_pressure: Array, lower_pressure: Array | float, upper_temperature: Array) -> Array:
    """Metres between two pressures, in air of the standard lapse rate."""
    return ((lower_pressure / upper_pressure) ** (1 / 5.26) - 1) * upper_temperature / LAPSE_RATE


def vapour_pressure(dew_point: Array) -> Array:
    """In hPa, from K (Clausius-Clapeyron, with the constants of Long et al. 2010)."""
    return 6.11 * np.exp(2.5e6 / 461 * (1 / FREEZING - 1 / dew_point))


def precipitable_water(vapour_pressure: Array, pressure: Array) -> Array:
    """In mm, from hPa and kPa (Allen, Trezza and Tasumi 2006)."""
    return 0.014 * vapour_pressure * pressure + 2.1


def extinction(cos_zenith: Array, pressure: Array, water: Array) -> Array:
    """The optical path of clean air, from kPa and mm (Allen, Trezza and Tasumi 2006, with Kt = 1)."""
    air_mass = 1 / np.maximum(cos_zenith, 1e-4)
    return 0.00146 * pressure * air_mass + 0.075 * (water * air_mass) ** 0.4


def beam_transmissivity(cos_zenith: Array, pressure: Array, water: Array) -> Array:
    """KB, the share of the sun's beam that reaches the ground (Allen, Trezza and Tasumi 2006)."""
    return 0.98 * np.exp(-extinction(cos_zenith, pressure, water))


def diffuse_transmissivity(beam_transmissivity: Array) -> Array:
    """KD, the diffuse light on level ground over the extraterrestrial (Allen, Trezza and Tasumi 2006)."""
    return np.minimum(0.35 - 0.36 * beam_transmissivity, 0.18 + 0.82 * beam_transmissivity)


def cloud_transmittance(optical_thickness: Array, cos_zenith: Array, albedo: Array) -> Array:
    """Sunlight under a layer of cloud as a share of the clear sky's (Fitzpatrick, Brandt and Warren 2004)."""
    a = 0.58 + 0.42 * np.exp(-1.9785 * optical_thickness)
    b = 0.74 * (1 - 0.1612 * np.exp(-0.2828 * optical_thickness) - 0.8343 * np.exp(-2.3042 * optical_thickness))
    return np.minimum((a + b * cos_zenith) / (1 + (0.1365 - 0.1291 * albedo) * optical_thickness), 1)


def beam_fraction(sunlight: Array) -> Array:
    """The share of the clear-sky beam that is left on a day that gets a share of the clear-sky sunlight.

    The Ångström relation with FAO-56's constants gives the hours of sunshine. The beam falls faster than they
    do, since thin cloud dims it too; the power follows the diffuse fractions of Erbs, Klein and Duffie (1982).
    """
    return np.clip(1.5 * sunlight - 0.5, 0, 1) ** 1.6


def typical_dew_point(latitude: Array, declination: Array, elevation: Array) -> Array:
    """A rough zonal and seasonal mean in K, for the water vapour of a clear sky where nothing better is known."""
    poleward = np.sin(latitude) ** 2
    summer = np.sin(latitude) * declination / 0.409
    return 293 - 38 * poleward + 13 * summer - DEW_POINT_LAPSE_RATE * elevation
