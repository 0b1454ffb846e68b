"""Broadband albedo."""

from collections.abc import Sequence

import numpy as np

from solar.physics import Array

_LIANG_WEIGHTS = (0.160, 0.291, 0.243, 0.116, 0.112, 0.0, 0.081)


def liang(bands: Sequence[Array]) -> Array:
    """Shortwave albedo from the spectral albedos of MODIS bands 1 to 7 (Liang 2001). Band 6 is not needed."""
    first, *others = (weight * band for weight, band in zip(_LIANG_WEIGHTS, bands, strict=True) if weight)
    return sum(others, first) - 0.0015


def liang_from_even_bands(band_2: Array, band_4: Array, band_6: Array) -> Array:
    """`liang` where only these bands are known: band 4 stands in for 1 and 3, and bands 2 and 6 for 5 and 7."""
    return liang([band_4, band_2, 0.6 * band_4 + 0.4 * band_4**2, band_4, (band_2 + band_6) / 2, band_6, 0.6 * band_6])


def blue_sky(black_sky: Array, white_sky: Array, beam_share: Array) -> Array:
    """The albedo under a real sky, from those under the beam alone and under even light alone."""
    return beam_share * black_sky + (1 - beam_share) * white_sky


def is_snow(green: Array, infrared: Array, shortwave_infrared: Array) -> Array:
    """An NDSI above 0.1, on ground that is not dark."""
    return (0.9 * green > 1.1 * shortwave_infrared) & (infrared > 0.11)


def open_water(cos_zenith: Array, beam_share: Array) -> Array:
    """What a water surface mirrors of the beam (Briegleb et al. 1986), and of diffuse light."""
    wavy = 0.15 * (cos_zenith - 0.1) * (cos_zenith - 0.5) * (cos_zenith - 1)
    return beam_share * (0.026 / (cos_zenith**1.7 + 0.065) + wavy) + (1 - beam_share) * 0.06


def snow_fraction(ndsi: Array) -> Array:
    """The share of a pixel under snow, from its NDSI of 0 to 1 (Salomonson and Appel 2006)."""
    return np.clip(1.45 * ndsi - 0.01, 0, 1)
