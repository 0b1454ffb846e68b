"""Thermal radiation of the sky and the ground. Emissivities run from 0 to 1."""

import numpy as np

from solar.physics import Array

STEFAN_BOLTZMANN = 5.670374e-8  # W m-2 K-4


def black_body(temperature: Array) -> Array:
    """The emission of a black body in W m-2, from K (the Stefan-Boltzmann law)."""
    return STEFAN_BOLTZMANN * np.square(np.square(temperature))


def sky_emissivity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """Emissivity of the atmosphere (Prata 1996), from K and hPa at screen height. It holds under a clear sky."""
    water = 46.5 * vapour_pressure / air_temperature  # precipitable water, cm
    return 1 - (1 + water) * np.exp(-np.sqrt(1.2 + 3 * water))


def dilley_emissivity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """Emissivity of the atmosphere (Dilley and O'Brien 1998), from K and hPa at screen height, under a clear sky.

    The formula gives the flux, which in very cold air can exceed a black body's.
    """
    water = 465 * vapour_pressure / air_temperature  # precipitable water, mm
    squared = np.square(air_temperature / 273.16)  # the formula has the sixth power
    longwave_in = 59.38 + 113.7 * squared * squared * squared + 96.96 * np.sqrt(water / 25)  # W m-2
    return longwave_in / black_body(air_temperature)


def clear_sky_emissivity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """The mean of the two formulae above, from K and hPa, and at most 0.99.

    The mean is our own choice: their errors in very dry and in very humid air have opposite signs.
    """
    both = sky_emissivity(air_temperature, vapour_pressure) + dilley_emissivity(air_temperature, vapour_pressure)
    return np.minimum(both / 2, 0.99)


def surface_emissivity(band_31: Array, band_32: Array) -> Array:
    """Broadband emissivity from those of MODIS bands 31 and 32 (as in Long et al. 2010).

    It is a regression for natural surfaces, whose emissivities in these bands lie above about 0.9.
    """
    return 0.273 + 1.778 * band_31 - 1.807 * band_31 * band_32 - 1.037 * band_32 + 1.774 * band_32**2


def three_band_emissivity(band_29: Array, band_31: Array, band_32: Array) -> Array:
    """Broadband emissivity from those of three MODIS bands (Wang et al. 2005), which VIIRS has as M14, M15 and M16.

    It is a regression for natural surfaces. Band 29 sees the low emissivity of sand, which the other two miss.
    """
    return 0.2122 * band_29 + 0.3859 * band_31 + 0.4029 * band_32
