"""The shortwave at the ground, from what a satellite sees at one instant. `mu` is the cosine of the solar zenith."""

from collections.abc import Sequence

import numpy as np

from solar.physics import Array
from solar.physics.sun import Sun, cos_zenith, hour_angle, sun_at

SOLAR_CONSTANT = 1367.0  # W m-2, as in the papers
BAND_IRRADIANCES = (1596, 974.7, 2017, 1850, 463.1, 232.9, 92.67)  # W m-2 µm-1 in MODIS's bands 1 to 7
LAND, WATER, SNOW = 1, 2, 3
_TANG = np.array(  # a1 to a7, x, y and z of each class. Land's a4 is printed as 0.629, with which air would emit light
    [
        [np.nan] * 10,
        [-0.011, 0.179, -0.980, 0.929, -0.701, 0.090, 0.846, 0.478, 0.052, -0.020],
        [-0.003, 0.166, -0.774, 0.733, -0.511, 0.059, 0.637, 0.342, 0.067, -0.034],
        [-0.011, 0.163, -0.648, 0.631, -0.867, -0.013, 0.927, 0.510, 0.060, 0.018],
    ]
)


def cos_zenith_at(latitude: Array, longitude: Array, time: Array) -> Array:
    """`mu` at UTC instants, from degrees."""
    return _height(latitude, longitude, time, sun_at(time))


def solar_zenith(latitude: Array, longitude: Array, time: Array) -> Array:
    """The same as an angle, in degrees."""
    return np.degrees(np.arccos(np.clip(cos_zenith_at(latitude, longitude, time), -1, 1)))


def fao56_extraterrestrial(latitude: Array, longitude: Array, time: Array) -> Array:
    """Ra at UTC instants in W m-2, from degrees, by FAO-56's own sun (equations 23, 24, 28 and 31 to 33)."""
    day = (time.astype("datetime64[D]") - time.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1
    season, b = 2 * np.pi * day / 365, 2 * np.pi * (day - 81) / 364
    correction = 0.1645 * np.sin(2 * b) - 0.1255 * np.cos(b) - 0.025 * np.sin(b)
    sun = Sun(0.409 * np.sin(season - 1.39), (1 + 0.033 * np.cos(season)) ** -0.5, correction)
    return 0.0820e6 / 60 / sun.distance**2 * np.maximum(_height(latitude, longitude, time, sun), 0)


def _height(latitude: Array, longitude: Array, time: Array, sun: Sun) -> Array:
    hours = (time - time.astype("datetime64[D]")) / np.timedelta64(1, "h") + longitude / 15
    return cos_zenith(np.radians(latitude), sun.declination, hour_angle(hours, sun))


def brightness_temperature(radiance: Array, micrometres: float) -> Array:
    """In K, by Planck's law, from W m-2 µm-1 sr-1."""
    return 14387.77 / micrometres / np.log1p(1.191042e8 / (micrometres**5 * radiance))


def broadband_reflectance(bands: Sequence[Array]) -> Array:
    """Of MODIS's bands 1 to 7, each weighed by its sunlight. The printed weights sum to 2.538."""
    weighed = sum(irradiance * band for irradiance, band in zip(BAND_IRRADIANCES, bands, strict=True))
    return np.asarray(weighed / sum(BAND_IRRADIANCES))


def surface_class(band_2: Array, band_4: Array, band_6: Array) -> Array:
    """By the snow index, which water shares, and the near infrared, in which water is dark. NaN where unknown."""
    wet = (band_4 - band_6) / np.maximum(band_4 + band_6, 1e-6) >= 0.4
    return np.select([np.isnan(band_2 + band_4 + band_6), ~wet, band_2 > 0.11], [np.nan, LAND, SNOW], WATER)


def tang_line(surface: Array, mu: Array, water: Array) -> tuple[Array, Array]:
    """Of Tang et al. (2006): the ground absorbs intercept − slope × reflectance of Ra. `water` is in cm."""
    a1, a2, a3, a4, a5, a6, a7, x, y, z = np.moveaxis(_TANG[np.nan_to_num(surface).astype(int)], -1, 0)
    intercept = 1 - a1 / mu - a2 * mu**-x - (1 - np.exp(-mu)) * (a3 + a4 * water**y) / mu
    return intercept, 1 + a5 + a6 * np.log(mu) + a7 * water**z


def surface_albedo(reflectance: Array, elevation: Array) -> Array:
    """From the broadband reflectance above a clear sky, less the air's own 0.03."""
    return (reflectance - 0.03) / (0.75 + 2e-5 * elevation) ** 2


def cloud_index(reflectance: Array, ground: Array, cloud: Array | float) -> Array:
    """0 over bare ground, and 1 under the brightest cloud."""
    return (reflectance - ground) / (cloud - ground)
