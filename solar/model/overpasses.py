"""What the satellites saw on each local day."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from solar.glossary.quality import Quality
from solar.model.arrays import fillna, trimmed
from solar.model.ground import Ground
from solar.model.observations import Observations
from solar.physics import Array
from solar.physics.diurnal import local_day_shift

# Local mean solar hours before the orbits drifted. They stand in only where a view time is missing.
MODIS_PASSES = {"terra_day": 10.5, "terra_night": 22.5, "aqua_day": 13.5, "aqua_night": 1.5}
NOMINAL_TIMES = MODIS_PASSES | {"viirs_day": 13.5, "viirs_night": 1.5}
QC_GOOD, QC_CLOUD, QC_NOT_PRODUCED = 0, 2, 3  # in bits 0-1 of the QC byte
QC_CLOUD_OR_SEA = 6  # the byte of a VIIRS pixel that has no LST and gives no reason


@dataclass(frozen=True)
class LstRetrieval:
    """What the LST product holds of one overpass at each cell, as (local days, cells)."""

    name: str
    lst: Array  # K; NaN unless the ground was seen
    time: Array  # local mean solar hours
    timed: Array  # whether `time` was measured
    qc: Array  # NaN without a granule

    @property
    def by_day(self) -> bool:
        return self.name.endswith("_day")

    @cached_property
    def seen(self) -> Array:
        return np.isfinite(self.lst)

    @cached_property
    def cloudy(self) -> Array:
        return ~self.seen & (self.mandatory_qa == QC_CLOUD)

    @cached_property
    def mandatory_qa(self) -> Array:
        """Bits 0-1 of the QC byte. It is a float, so that it can be NaN."""
        return self.qc - 4 * np.floor(self.qc / 4)

    def trimmed(self, days: int) -> "LstRetrieval":
        return LstRetrieval(self.name, *(trimmed(part, days) for part in (self.lst, self.time, self.timed, self.qc)))


def local_overpasses(ground: Ground, observed: Observations) -> list[LstRetrieval]:
    """The overpasses that the inputs hold, each moved from its granule's UTC date to its local day."""
    overpasses = []
    for name, nominal in NOMINAL_TIMES.items():
        if any(f"{name}_{part}" in observed for part in ("lst", "qc")):
            lst, time, qc = on_local_days(name, [f"{name}_{part}" for part in ("lst", "time", "qc")], ground, observed)
            if name not in MODIS_PASSES:  # DEMs hold the sea as 0, or not at all
                qc = np.where((qc == QC_CLOUD_OR_SEA) & ~(np.abs(ground.elevation) > 0), QC_NOT_PRODUCED, qc)
            timed = np.isfinite(time)
            overpasses.append(LstRetrieval(name, lst, np.where(timed, time, np.float32(nominal)), timed, qc))
    return overpasses


def on_local_days(overpass: str, layers: list[str], ground: Ground, observed: Observations) -> list[Array]:
    """The first layer is the measurement, the second its time, and the last is known wherever a granule is."""
    if observed.local_days:
        return [observed.get(layer) for layer in layers]
    parts = [observed.get(layer, margin=1) for layer in layers]
    measured, time = parts[0], fillna(parts[1], NOMINAL_TIMES[overpass])
    shift = local_day_shift(time, ground.longitude)
    days = len(observed.dates)
    if shift.min() == shift.max():  # as over most tiles, so a slice will do
        first = 1 - int(shift.min())
        return [part[first : first + days] for part in parts]
    chosen = [np.full((days, observed.cells), np.nan, np.float32) for _ in parts]
    # Near UTC midnight two granules can hold a pass of the same local day; the one that saw the ground wins.
    for days_later in (0, 1, -1):
        dates = slice(1 - days_later, 1 - days_later + days)
        wanted = np.isnan(chosen[0]) & (np.isfinite(measured[dates]) | np.isnan(chosen[-1]))
        better = (shift[dates] == days_later) & wanted
        for target, source in zip(chosen, parts, strict=True):
            np.copyto(target, source[dates], where=better)
    return chosen


def unwrapped_hours(time: Array, overpass: str) -> Array:
    """Hours that run on across midnight, so that they can be averaged."""
    nominal = NOMINAL_TIMES[overpass]
    return (time - nominal + 12) % 24 + (nominal - 12)


def any_of(conditions: list[Array], shape: tuple[int, ...]) -> Array:
    return reduce(np.logical_or, conditions, np.zeros(shape, bool))


def overpass_quality(overpasses: list[LstRetrieval], shape: tuple[int, ...]) -> Array:
    covered = any_of([np.isfinite(one.qc) | one.seen for one in overpasses], shape)
    quality = Quality.NO_GRANULE.where(~covered) | np.uint32(Quality.COMPUTED)
    for one in overpasses:
        quality |= Quality[f"{one.name.upper()}_SEEN"].where(one.seen)
        quality |= Quality.CLOUD_SEEN.where(one.cloudy) | Quality.VIEW_TIME_ASSUMED.where(one.seen & ~one.timed)
    return quality
