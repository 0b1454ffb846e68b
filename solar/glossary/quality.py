"""The bits of `quality`. Stores keep them for good: add new ones, and never change these.

Its 32 bits are nearly used up. Further flags go in a word of their own: a `uint32` variable with its own `Flags`.
"""

from enum import IntFlag

import numpy as np
from numpy.typing import NDArray


class Flags(IntFlag):
    """The bits of one 32-bit variable."""

    def where(self, condition: NDArray[np.bool_]) -> NDArray[np.uint32]:
        """This bit where the condition holds, and 0 elsewhere."""
        return condition * np.uint32(self.value)


class Quality(Flags):
    COMPUTED = 1 << 0
    TERRA_DAY_SEEN = 1 << 1
    TERRA_NIGHT_SEEN = 1 << 2
    AQUA_DAY_SEEN = 1 << 3
    AQUA_NIGHT_SEEN = 1 << 4
    NO_GRANULE = 1 << 5
    CLOUD_SEEN = 1 << 6
    CLEAR_SKY_ONLY = 1 << 7
    VIEW_TIME_ASSUMED = 1 << 8
    SURFACE_TEMPERATURE_FROM_DIURNAL_SHAPE = 1 << 9
    AIR_TEMPERATURE_FROM_LST = 1 << 10
    HUMIDITY_ESTIMATED = 1 << 11
    EMISSIVITY_ASSUMED = 1 << 12
    ALBEDO_GIVEN = 1 << 13
    ALBEDO_FROM_NADIR_REFLECTANCE = 1 << 14
    ALBEDO_FILLED = 1 << 15
    ALBEDO_ASSUMED = 1 << 16
    ELEVATION_PARTLY_MISSING = 1 << 17
    HORIZON_PARTLY_UNKNOWN = 1 << 18
    AT_OR_BELOW_SEA_LEVEL = 1 << 19
    PROVISIONAL = 1 << 20
    COARSE_SHORTWAVE_USED = 1 << 21
    LST_FROM_SURROUNDINGS = 1 << 22
    SURFACE_TEMPERATURE_FROM_AIR = 1 << 23
    SNOW = 1 << 24
    OPEN_WATER = 1 << 25
    LOCAL_SHORTWAVE = 1 << 26
    OUTSIDE_FITTED_RANGE = 1 << 27
    VIIRS_DAY_SEEN = 1 << 28
    VIIRS_NIGHT_SEEN = 1 << 29
    WEATHER_FILLED = 1 << 30


DAYTIME_SEEN = Quality.TERRA_DAY_SEEN | Quality.AQUA_DAY_SEEN | Quality.VIIRS_DAY_SEEN
