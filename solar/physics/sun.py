"""Where the sun is, and what it delivers to the top of the atmosphere."""

from typing import NamedTuple

import numpy as np

from solar.physics import Array

SOLAR_CONSTANT = 1361.0  # W m-2, the present value; the papers and FAO-56 have the older 1367
HOURS_PER_RADIAN = 12 / np.pi


class Sun(NamedTuple):
    declination: Array
    distance: Array  # astronomical units
    equation_of_time: Array  # apparent minus mean solar time, hours


def sun_at(time: Array) -> Sun:
    """The sun at UTC instants, by the Astronomical Almanac's short formulae (0.01 degrees, 1950 to 2050)."""
    days = (time - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
    mean_longitude = np.radians(280.460 + 0.9856474 * days)
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    return Sun(
        declination=np.arcsin(np.sin(obliquity) * np.sin(longitude)),
        distance=1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly),
        equation_of_time=((mean_longitude - right_ascension + np.pi) % (2 * np.pi) - np.pi) * HOURS_PER_RADIAN,
    )


def sun_at_noon(day: Array, longitude_degrees: Array) -> Sun:
    """The sun at local noon. It moves so evenly that two positions a day serve every longitude."""
    at_date_line, a_day_later = sun_at(day), sun_at(day + np.timedelta64(1, "D"))
    share = 0.5 - longitude_degrees / 360
    kind = share.dtype
    return Sun(*(a.astype(kind) + (b - a).astype(kind) * share for a, b in zip(at_date_line, a_day_later, strict=True)))


def hour_angle(mean_solar_time: Array, sun: Sun) -> Array:
    """From local mean solar time in hours; 0 at true noon, positive in the afternoon."""
    return (mean_solar_time + sun.equation_of_time - 12) / HOURS_PER_RADIAN


def cos_zenith(latitude: Array, declination: Array, hour_angle: Array) -> Array:
    return np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)


def sunset_angle(latitude: Array, declination: Array) -> Array:
    """The hour angle of sunset on level ground: 0 in polar night, pi in polar day."""
    cosine = -np.sin(latitude) * np.tan(declination) / np.maximum(np.cos(latitude), 1e-9)
    return np.arccos(np.clip(cosine, -1, 1))


def day_length(latitude: Array, declination: Array) -> Array:
    """Hours from sunrise to sunset on level ground, for the sun's centre and without refraction."""
    return 2 * sunset_angle(latitude, declination) * HOURS_PER_RADIAN


def extraterrestrial(latitude: Array, sun: Sun, solar_constant: float = SOLAR_CONSTANT) -> Array:
    """Ra, the 24-hour mean on level ground above the atmosphere in W m-2 (FAO-56, equation 21)."""
    sunset = sunset_angle(latitude, sun.declination)
    steady, swing = np.sin(latitude) * np.sin(sun.declination), np.cos(latitude) * np.cos(sun.declination)
    return solar_constant / (np.pi * sun.distance**2) * np.maximum(steady * sunset + swing * np.sin(sunset), 0)


def cos_zenith_noon(latitude: Array, declination: Array) -> Array:
    """The cosine of the solar zenith angle at noon; 0 in polar night."""
    return np.maximum(np.cos(latitude - declination), 0)
