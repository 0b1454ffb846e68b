"""The air at the ground, from MOD07's profiles. They exist only under a clear sky, and only at the overpasses.

Their layers are reduced to sea level, summed over the samples around each cell, and then brought to its height.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solar.model.arrays import fillna, ratio
from solar.model.ground import Ground
from solar.model.observations import Observations
from solar.model.overpasses import MODIS_PASSES, on_local_days, unwrapped_hours
from solar.physics import Array, atmosphere
from solar.physics.diurnal import diurnal_shape
from solar.physics.sun import day_length, extraterrestrial

QUANTITIES = ("air", "dew", "water")
# Judgements of the air's daily course under a clear sky. DailyState and night passes together hardly depend on them.
RANGE_PER_RA = 0.03  # K per W m-2 of Ra
AIR_LAG = 1.5  # hours behind the ground
LEAST_CLEAR_SHARE = 0.2  # of the ground in the halo, summed over the passes, below which the profiles give way to LST


@dataclass(frozen=True)
class Air:
    air: Array  # K
    dew: Array  # K
    water: Array  # precipitable, in mm


def terms(ground: Ground, observed: Observations) -> Iterator[tuple[str, dict[str, Array]]]:
    """At the samples: each pass's values, and those of the "day". Divided by their `count`, they are means."""
    sun = ground.sun(observed.dates)
    daily_range = RANGE_PER_RA * extraterrestrial(ground.latitude_radians, sun)
    hours = day_length(ground.latitude_radians, sun.declination)
    day: dict[str, Array] = {}
    for name in MODIS_PASSES:
        if f"{name}_profile_air" not in observed:
            continue
        layers = [f"{name}_profile_{part}" for part in ("air", "time", "dew", "water")]
        air, time, dew, water = on_local_days(name, layers, ground, observed)
        own = {"count": np.isfinite(air).astype(np.float32), "air": air, "dew": dew, "water": water}
        timed = own | {"time": unwrapped_hours(time, name)}
        yield name, {part: np.nan_to_num(values) for part, values in timed.items()}
        # Toward the daily mean, each pass is corrected for its hour.
        own["air"] = air - daily_range * diurnal_shape(time + sun.equation_of_time - AIR_LAG, hours)
        day = {part: day.get(part, 0) + np.nan_to_num(values) for part, values in own.items()}
    if day:
        yield "day", day


class Profiles:
    def __init__(self, ground: Ground, observed: Observations) -> None:
        self._elevation, self._observed = ground.elevation, observed
        # The root spreads the fading over tens of kilometres, since the share itself dies away steeply.
        clear_share = self._sum("day", "count") + self._sum("far", "count")
        self.weight = np.sqrt(np.minimum(clear_share / LEAST_CLEAR_SHARE, 1))
        self.borrowed = observed.get("profiles_at_cell") < 0.5

    @cached_property
    def daily(self) -> Air:
        """The passes' mean nearby, giving way to that of the wider land as cloud hides the ground."""
        count = self._sum("day", "count")
        far_weight = np.square(np.maximum(1 - count, 0))
        means = (
            (self._sum("day", part) + far_weight * self._mean("far", part)) / (count + far_weight)
            for part in QUANTITIES
        )
        return self._at_height(*means)

    def at(self, overpass: str) -> Air:
        """NaN without a profile nearby."""
        return self._at_height(*(self._mean(overpass, part) for part in QUANTITIES))

    def time(self, overpass: str) -> Array:
        return self._mean(overpass, "time") % 24

    def or_else(self, own: Array, estimate: Array) -> Array:
        """One of `daily`, fading into an estimate at the edge of the profiles' halo."""
        return fillna(self.weight * own + (1 - self.weight) * fillna(estimate, own), estimate)

    def _sum(self, name: str, part: str) -> Array:
        return self._observed.get(f"profiles_{name}_{part}_sum")

    def _mean(self, name: str, part: str) -> Array:
        return ratio(self._sum(name, part), self._sum(name, "count"))

    def _at_height(self, air: Array, dew: Array, water: Array) -> Air:
        return Air(*atmosphere.adjust_to_height(air, dew, water, self._elevation))
