"""Thermal radiation of the sky and the ground."""

import numpy as np

from solar.physics import Array

STEFAN_BOLTZMANN = 5.670374e-8  # W m-2 K-4


def black_body(temperature: Array) -> Array:
    """In W m-2, from K."""
    return STEFAN_BOLTZMANN * np.square(np.square(temperature))


def sky_emissivity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """Clear-sky emissivity of the atmosphere (Prata 1996), from K and hPa."""
    water = 46.5 * vapour_pressure / air_temperature  # precipitable water, cm
    return 1 - (1 + water) * np.exp(-np.sqrt(1.2 + 3 * water))


def surface_emissivity(band_31: Array, band_32: Array) -> Array:
    """Broadband emissivity from those of MODIS bands 31 and 32 (as in Long et al. 2010)."""
    return 0.273 + 1.778 * band_31 - 1.807 * band_31 * band_32 - 1.037 * band_32 + 1.774 * band_32**2


def three_band_emissivity(band_29: Array, band_31: Array, band_32: Array) -> Array:
    """Broadband emissivity from MODIS bands (Wang et al. 2005), which VIIRS has as M14, M15 and M16."""
    return 0.2122 * band_29 + 0.3859 * band_31 + 0.4029 * band_32


def dilley_emissivity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """Clear-sky emissivity of the atmosphere (Dilley and O'Brien 1998), from K and hPa."""
    water = 465 * vapour_pressure / air_temperature  # precipitable water, mm
    warmth = np.square(air_temperature / 273.16)
    return (59.38 + 113.7 * warmth * warmth * warmth + 96.96 * np.sqrt(water / 25)) / black_body(air_temperature)


def clear_sky_emissivity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """The mean of the two formulae, whose errors in very dry and in very humid air have opposite signs."""
    both = sky_emissivity(air_temperature, vapour_pressure) + dilley_emissivity(air_temperature, vapour_pressure)
    return np.minimum(both / 2, 0.99)
