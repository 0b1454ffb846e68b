"""The shortwave at the ground, from what a satellite sees at one instant.

Latitudes and longitudes are in degrees here, and times are datetime64 in UTC. Reflectances are those at the top of the
atmosphere, as fractions, and already divided by the cosine of the solar zenith angle.
"""

from collections.abc import Sequence

import numpy as np

from solar.physics import Array, fao56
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
_FIRST_RADIATION_CONSTANT = 1.191042e8  # 2 h c², in W m-2 sr-1 µm4
_SECOND_RADIATION_CONSTANT = 14387.77  # h c / k, in µm K
_PATH_REFLECTANCE = 0.03  # what a clear sky reflects by itself


def cos_zenith_at(latitude: Array, longitude: Array, time: Array) -> Array:
    """The cosine of the solar zenith angle, which is negative at night. Its range and source are those of `sun_at`."""
    return _cos_zenith(latitude, longitude, time, sun_at(time))


def solar_zenith(latitude: Array, longitude: Array, time: Array) -> Array:
    """The same as an angle, in degrees."""
    return np.degrees(np.arccos(np.clip(cos_zenith_at(latitude, longitude, time), -1, 1)))


def fao56_extraterrestrial(latitude: Array, longitude: Array, time: Array) -> Array:
    """Ra on level ground at an instant, in W m-2 and 0 at night, by FAO-56's own sun (equations 28 and 31)."""
    day = fao56.day_of_year(time)
    sun = fao56.sun_of_year(2 * np.pi * day / 365, fao56.equation_of_time(day))
    solar_constant = fao56.SOLAR_CONSTANT * 1e6 / 60  # W m-2
    return solar_constant / sun.distance**2 * np.maximum(_cos_zenith(latitude, longitude, time, sun), 0)


def _cos_zenith(latitude: Array, longitude: Array, time: Array, sun: Sun) -> Array:
    utc_hours = (time - time.astype("datetime64[D]")) / np.timedelta64(1, "h")
    return cos_zenith(np.radians(latitude), sun.declination, hour_angle(utc_hours + longitude / 15, sun))


def brightness_temperature(radiance: Array, micrometres: float) -> Array:
    """In K, from a positive radiance in W m-2 µm-1 sr-1: Planck's law, for a band taken as one wavelength."""
    return _SECOND_RADIATION_CONSTANT / micrometres / np.log1p(_FIRST_RADIATION_CONSTANT / (micrometres**5 * radiance))


def broadband_reflectance(bands: Sequence[Array]) -> Array:
    """The mean of MODIS's bands 1 to 7, each weighted by its sunlight, for `tang_line`.

    The weights that are printed with that method sum to 2.538, so these come from its printed irradiances.
    """
    weighted = sum(irradiance * band for irradiance, band in zip(BAND_IRRADIANCES, bands, strict=True))
    return np.asarray(weighted / sum(BAND_IRRADIANCES))


def surface_class(band_2: Array, band_4: Array, band_6: Array) -> Array:
    """`LAND`, `WATER` or `SNOW` under a clear sky, for `tang_line`; NaN where a band is missing.

    Snow and water both have a high snow index, NDSI, but only water is dark in the near infrared.
    """
    ndsi = (band_4 - band_6) / np.maximum(band_4 + band_6, 1e-6)
    missing, snow_or_water = np.isnan(band_2 + band_4 + band_6), ndsi >= 0.4
    return np.select([missing, ~snow_or_water, band_2 > 0.11], [np.nan, LAND, SNOW], default=WATER)


def tang_line(surface: Array, cos_zenith: Array, water: Array) -> tuple[Array, Array]:
    """The ground absorbs the fraction intercept − slope × broadband reflectance of Ra (Tang et al. 2006).

    `surface` is a `surface_class`, and `water` the precipitable water in cm, above 0. The terms grow without bound as
    the sun sets, so callers leave out a low sun. The coefficients have their published names.
    """
    a1, a2, a3, a4, a5, a6, a7, x, y, z = np.moveaxis(_TANG[np.nan_to_num(surface).astype(int)], -1, 0)
    mu = cos_zenith
    intercept = 1 - a1 / mu - a2 * mu**-x - (1 - np.exp(-mu)) * (a3 + a4 * water**y) / mu
    slope = 1 + a5 + a6 * np.log(mu) + a7 * water**z
    return intercept, slope


def surface_albedo(reflectance: Array, elevation: Array) -> Array:
    """From the broadband reflectance and the elevation in m, as `tang2006` has it. It holds under a clear sky only."""
    two_way_transmissivity = fao56.clear_sky_transmissivity(elevation) ** 2
    return (reflectance - _PATH_REFLECTANCE) / two_way_transmissivity


def cloud_index(reflectance: Array, ground: Array, cloud: Array | float) -> Array:
    """0 at the reflectance of bare ground, and 1 at that of the brightest cloud (as in Rahimikhoob et al.).

    It fails where the ground is as bright as cloud, as snow is.
    """
    return (reflectance - ground) / (cloud - ground)
