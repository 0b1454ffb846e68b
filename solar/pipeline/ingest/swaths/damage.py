"""Where and when a bad swath would have counted, so that the other swaths of its date still serve elsewhere."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import xarray as xr

from solar.job.grid import Bounds
from solar.messages.errors import SolarError
from solar.physics import Array
from solar.sources.granules import Granule
from solar.sources.rasters.surfaces import boxes_touch
from solar.store.records import Entry

SWATH_HOURS = 5 / 60
_PARTS = ("west", "south", "east", "north", "hour")


class PartlyRead(SolarError):
    """`layers` are those of a date's sound swaths. `totals` place the bad ones, for its unfinished entry."""

    def __init__(self, layers: xr.Dataset, bad: Sequence[tuple[Granule, Exception]]) -> None:
        super().__init__(" ".join(str(error) for _, error in bad))
        self.layers, self.totals = layers, {"bad": float(len(bad))}
        for number, (granule, _) in enumerate(bad):
            values = (*(granule.bbox or (-180, -90, 180, 90)), start_hour(granule))
            self.totals |= {f"{part} {number}": value for part, value in zip(_PARTS, values, strict=True)}


def may_affect(entry: Entry, utc_day: date, bbox: Bounds, local_day: date) -> bool:
    """Whether what an unfinished entry lacks may belong to a box on a local day."""
    if "bad" not in entry.totals:
        return True
    for number in range(int(entry.totals["bad"])):
        west, south, east, north, hour = (entry.totals[f"{part} {number}"] for part in _PARTS)
        local_hours = np.add.outer(hours_east(bbox), [hour - SWATH_HOURS, hour + 2 * SWATH_HOURS])
        local_days = {utc_day + timedelta(shift) for shift in np.unique(local_hours // 24)}
        if boxes_touch((west, south, east, north), bbox) and local_day in local_days:
            return True
    return False


def start_hour(swath: Granule) -> float:
    assert swath.start
    return swath.start.hour + swath.start.minute / 60


def hours_east(bbox: Bounds) -> Array:
    """Local mean solar time minus UTC, across a box."""
    return ((np.linspace(bbox[0], bbox[2] + 360 * (bbox[0] > bbox[2]), 25) + 180) % 360 - 180) / 15
