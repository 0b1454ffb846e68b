"""What an overpass saw around each cell. Clouds drift, so a day must not keep the outline of one instant."""

from dataclasses import dataclass, replace

import numpy as np

from solar.model.arrays import fillna, trimmed
from solar.model.ground import Ground
from solar.model.inputs import NEIGHBOUR_DAYS
from solar.model.observations import Observations
from solar.model.overpasses import QC_GOOD, LstRetrieval
from solar.physics import Array
from solar.physics.atmosphere import LAPSE_RATE

OWN_WEIGHT = 0.002  # of a cell beside its surroundings; it decides where they were not observed
TYPICALLY_GOOD = 0.6  # the share of the towers' clear overpasses with the best QC, for an LST without any
NEAR_PARTS = ("clear", "cloudy", "good", "lst", "time")


@dataclass(frozen=True)
class OverpassObservation:
    """`clear` and `cloudy` are shares of the ground, and add up to less than 1 where it was not observed."""

    by_day: bool
    clear: Array
    cloudy: Array
    good: Array  # clear, and with the best QC: no cloud was near
    lst: Array  # K, wherever `clear` is above 0
    time: Array

    def trimmed(self, days: int) -> "OverpassObservation":
        return OverpassObservation(
            self.by_day, *(trimmed(part, days) for part in (self.clear, self.cloudy, self.good, self.lst, self.time))
        )


def observation_at_cell(one: LstRetrieval) -> OverpassObservation:
    good = np.where(np.isnan(one.qc), np.float32(TYPICALLY_GOOD), one.mandatory_qa == QC_GOOD) * one.seen
    return OverpassObservation(
        one.by_day, one.seen.astype(np.float32), one.cloudy.astype(np.float32), good, one.lst, one.time
    )


def observation_around(one: LstRetrieval, ground: Ground, observed: Observations) -> OverpassObservation:
    """An overpass that runs `NEIGHBOUR_DAYS` beyond the dates, blended with the surroundings where there are any."""
    own = observation_at_cell(one)
    if f"{one.name}_near_clear" not in observed:
        return own
    clear, cloudy, good, lst, time = (observed.get(f"{one.name}_near_{part}", NEIGHBOUR_DAYS) for part in NEAR_PARTS)
    clear, cloudy = clear + OWN_WEIGHT * own.clear, cloudy + OWN_WEIGHT * own.cloudy
    # An observed cell's shares add up to 1. Beyond the edge of a granule they fade.
    scale = 1 / np.maximum(clear + cloudy, np.where(one.seen | one.cloudy, np.float32(0), np.float32(0.4)))
    return OverpassObservation(
        one.by_day,
        clear * scale,
        cloudy * scale,
        (good + OWN_WEIGHT * own.good) * scale,
        fillna(one.lst, lst - LAPSE_RATE * ground.elevation),
        np.where(one.seen, one.time, fillna(time, one.time)),
    )


def pooled(observations: dict[str, OverpassObservation]) -> list[OverpassObservation]:
    """The fits know one pass after noon and one after midnight. Where Aqua and VIIRS both have it, they share it."""
    shared = dict(observations)
    for pair in (("aqua_day", "viirs_day"), ("aqua_night", "viirs_night")):
        if observations.keys() >= set(pair):
            weight = 1 - np.minimum(*(observations[name].clear + observations[name].cloudy for name in pair)) / 2
            for name in pair:
                one = observations[name]
                shared[name] = replace(
                    one, clear=one.clear * weight, cloudy=one.cloudy * weight, good=one.good * weight
                )
    return list(shared.values())
