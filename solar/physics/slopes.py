"""Sunlight on a tilted plane, integrated analytically (Allen, Trezza and Tasumi 2006; Long et al. 2010).

The geometry is exact at any latitude and aspect, and for slopes up to the vertical. The plane stands alone: no other
terrain casts a shadow on it.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solar.physics import Array
from solar.physics.sun import sunset_angle

Interval = tuple[Array, Array]  # hour angles at which an interval of sunshine begins and ends


class Incidence(NamedTuple):
    """cos i = constant + cosine × cos(hour angle) + sine × sin(hour angle), where i is the angle of incidence."""

    constant: Array
    cosine: Array
    sine: Array

    def at(self, hour_angle: Array) -> Array:
        return self.constant + self.cosine * np.cos(hour_angle) + self.sine * np.sin(hour_angle)

    def integral(self, start: Array, end: Array) -> Array:
        """Of cos i, between two hour angles."""
        sines, cosines = np.sin(end) - np.sin(start), np.cos(end) - np.cos(start)
        return self.constant * (end - start) + self.cosine * sines - self.sine * cosines


def incidence(latitude: Array, declination: Array, slope: Array, aspect: Array) -> Incidence:
    """The cosine of the angle between the sun and a slope's normal. Aspect runs clockwise from north."""
    southward, westward = -np.sin(slope) * np.cos(aspect), -np.sin(slope) * np.sin(aspect)
    return Incidence(
        constant=(np.sin(latitude) * np.cos(slope) - np.cos(latitude) * southward) * np.sin(declination),
        cosine=(np.cos(latitude) * np.cos(slope) + np.sin(latitude) * southward) * np.cos(declination),
        sine=westward * np.cos(declination),
    )


def _facing_arc(sun_on_slope: Incidence) -> tuple[Array, Array]:
    """Middle and half-width of the hour angles at which the slope faces the sun, be it above the horizon or not."""
    amplitude = np.maximum(np.hypot(sun_on_slope.cosine, sun_on_slope.sine), 1e-9)
    half_width = np.arccos(np.clip(-sun_on_slope.constant / amplitude, -1, 1))
    return np.arctan2(sun_on_slope.sine, sun_on_slope.cosine), half_width


def sunlit_intervals(sun_on_slope: Incidence, sunset: Array) -> tuple[Interval, Interval]:
    """When the sun is both above the horizon and in front of the slope. An absent interval has no length.

    The arc that faces the sun may wrap round midnight into the other end of the day, which is the second interval.
    """
    middle, half_width = _facing_arc(sun_on_slope)
    wrapped = np.where(middle > 0, middle - 2 * np.pi, middle + 2 * np.pi)

    def in_daylight(centre: Array) -> Interval:
        return np.clip(centre - half_width, -sunset, sunset), np.clip(centre + half_width, -sunset, sunset)

    return in_daylight(middle), in_daylight(wrapped)


def daily_incidence(sun_on_slope: Incidence, sunset: Array) -> tuple[Array, Array]:
    """The 24-hour mean of cos i in sunshine, and the fraction of the 24 hours that is sunlit."""
    (first_start, first_end), (second_start, second_end) = sunlit_intervals(sun_on_slope, sunset)
    total = sun_on_slope.integral(first_start, first_end) + sun_on_slope.integral(second_start, second_end)
    length = (first_end - first_start) + (second_end - second_start)
    return np.maximum(total, 0) / (2 * np.pi), length / (2 * np.pi)


class RareCase(IntEnum):
    """The four cases of Hatami, Erfanian and Babaei, which arise on slopes that turn their back on the noon sun."""

    NONE = 0
    TWO_SUNRISES = 1
    MORNING_ONLY = 2  # from the level horizon's sunrise to the slope's sunset
    EVENING_ONLY = 3  # from the slope's sunrise to the level horizon's sunset
    NO_SUN = 4


def rare_case(latitude: Array, declination: Array, slope: Array, aspect: Array) -> Array:
    """The `RareCase` of each slope."""
    sun_on_slope, sunset = incidence(latitude, declination, slope, aspect), sunset_angle(latitude, declination)
    middle, half_width = _facing_arc(sun_on_slope)
    has_first, has_second = (end > start for start, end in sunlit_intervals(sun_on_slope, sunset))
    shade_within_day = (np.abs(middle) + half_width > np.pi) & (half_width < np.pi)
    return np.select(
        [~has_first & ~has_second, ~shade_within_day, has_first & has_second, middle < 0],
        [RareCase.NO_SUN, RareCase.NONE, RareCase.TWO_SUNRISES, RareCase.MORNING_ONLY],
        RareCase.EVENING_ONLY,
    )
