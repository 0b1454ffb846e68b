"""Sunlight on a tilted plane, integrated analytically (Allen, Trezza and Tasumi 2006; Long et al. 2010)."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solar.physics import Array
from solar.physics.sun import sunset_angle

Interval = tuple[Array, Array]  # hour angles at which a spell of sunshine begins and ends


class Incidence(NamedTuple):
    """cos i = steady + along cos(hour angle) + across sin(hour angle)."""

    steady: Array
    along: Array
    across: Array

    def at(self, hour_angle: Array) -> Array:
        return self.steady + self.along * np.cos(hour_angle) + self.across * np.sin(hour_angle)

    def integral(self, start: Array, end: Array) -> Array:
        sines, cosines = np.sin(end) - np.sin(start), np.cos(end) - np.cos(start)
        return self.steady * (end - start) + self.along * sines - self.across * cosines


def incidence(latitude: Array, declination: Array, slope: Array, aspect: Array) -> Incidence:
    """The cosine of the angle between the sun and a slope's normal. Aspect runs clockwise from north."""
    southward, westward = -np.sin(slope) * np.cos(aspect), -np.sin(slope) * np.sin(aspect)
    return Incidence(
        steady=(np.sin(latitude) * np.cos(slope) - np.cos(latitude) * southward) * np.sin(declination),
        along=(np.cos(latitude) * np.cos(slope) + np.sin(latitude) * southward) * np.cos(declination),
        across=westward * np.cos(declination),
    )


def _facing_arc(sun_on_slope: Incidence) -> tuple[Array, Array]:
    """Middle and half-width of the hour angles at which the slope faces the sun, be it above the horizon or not."""
    swing = np.maximum(np.hypot(sun_on_slope.along, sun_on_slope.across), 1e-9)
    half_width = np.arccos(np.clip(-sun_on_slope.steady / swing, -1, 1))
    return np.arctan2(sun_on_slope.across, sun_on_slope.along), half_width


def sunlit_intervals(sun_on_slope: Incidence, sunset: Array) -> tuple[Interval, Interval]:
    """When the sun is both above the horizon and in front of the slope. An absent spell has no length.

    The arc that faces the sun may wrap round midnight into the other end of the day, which is the second spell.
    """
    middle, half_width = _facing_arc(sun_on_slope)
    wrapped = np.where(middle > 0, middle - 2 * np.pi, middle + 2 * np.pi)
    first, second = (
        (np.clip(centre - half_width, -sunset, sunset), np.clip(centre + half_width, -sunset, sunset))
        for centre in (middle, wrapped)
    )
    return first, second


def daily_incidence(sun_on_slope: Incidence, sunset: Array) -> tuple[Array, Array]:
    """The 24-hour mean of cos i in sunshine, and the share of the day that is sunny."""
    spells = sunlit_intervals(sun_on_slope, sunset)
    total = sun_on_slope.integral(*spells[0]) + sun_on_slope.integral(*spells[1])
    length = (spells[0][1] - spells[0][0]) + (spells[1][1] - spells[1][0])
    return np.maximum(total, 0) / (2 * np.pi), length / (2 * np.pi)


class RareCase(IntEnum):
    """The paper's four cases, which arise on slopes that turn their back on the noon sun."""

    NONE = 0
    TWO_SUNRISES = 1
    MORNING_ONLY = 2  # from the level horizon's sunrise to the slope's sunset
    EVENING_ONLY = 3  # from the slope's sunrise to the level horizon's sunset
    NO_SUN = 4


def rare_case(latitude: Array, declination: Array, slope: Array, aspect: Array) -> Array:
    """The `RareCase` of each slope."""
    sun_on_slope, sunset = incidence(latitude, declination, slope, aspect), sunset_angle(latitude, declination)
    middle, half_width = _facing_arc(sun_on_slope)
    first, second = (end > start for start, end in sunlit_intervals(sun_on_slope, sunset))
    shade_within_day = (np.abs(middle) + half_width > np.pi) & (half_width < np.pi)
    return np.select(
        [~first & ~second, ~shade_within_day, first & second, middle < 0],
        [RareCase.NO_SUN, RareCase.NONE, RareCase.TWO_SUNRISES, RareCase.MORNING_ONLY],
        RareCase.EVENING_ONLY,
    )
