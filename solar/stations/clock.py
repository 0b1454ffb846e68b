"""From a sub-daily record's clock to local solar time, checked against the noon in its own sunlight."""

from typing import NamedTuple

import numpy as np

from solar.messages.errors import BadInput
from solar.physics import Array
from solar.stations.record import DAY, Record
from solar.stations.sky import suns

_BINS = 48
_LONG_RECORD = 10  # days; in a shorter one, a cloudy afternoon alone can move noon by two hours
_SLACK, _SHORT_SLACK = 1.25, 2.5  # hours between the noon seen and the noon expected
_LOCAL = 2.5  # hours from 12:00 within which nearly every standard or summer time has its noon
_LATEST_NOON = 15.2  # in the west of China


class Clock(NamedTuple):
    """For each site."""

    shift: Array  # hours to add to reach the day that the means are taken over
    noon: Array  # mean solar noon, in hours of that day
    disagrees: Array  # the sun is not where the longitude and the time zone put it
    offset: Array  # hours by which the clock is ahead of UTC; NaN unless stated, or shown by the sun to be 0


def find_clock(record: Record, notes: list[str]) -> Clock:
    seen, days = _noon_seen(record)
    east = record.of_each_site("lon") / 15  # hours
    offset = record.utc_offset
    is_long = days >= _LONG_RECORD
    slack = np.where(is_long, _SLACK, _SHORT_SLACK)
    miss, mirrored_miss = (np.abs(_wrapped(seen - 12 - (offset or 0) + hours)) for hours in (east, -east))
    wrong_sign = (mirrored_miss < slack) & (miss > 3 * mirrored_miss) & (miss > np.where(is_long, 0.75, slack))
    is_local = ~((seen < 12 - _LOCAL) | (seen > _LATEST_NOON)) & (offset is None)
    wrong_sign &= ~is_local
    disagrees = wrong_sign | ((miss > slack) & ~is_local)
    if offset is None and (lost := np.flatnonzero(disagrees & ~wrong_sign)).size:
        raise BadInput(
            f"{record.name}: at {record.listed(lost[:1])} the sun is highest at {_clock(seen[lost[0]])}, which is "
            "neither local time nor UTC. Give --utc-offset HOURS, and check the longitude."
        )

    exact = ~np.isnan(east) & ~disagrees & ~is_local
    by_sunlight = ~exact & (np.abs(seen - 12) > np.where(is_long, _SLACK, _LOCAL))
    shift = np.select([exact, by_sunlight], [east - (offset or 0), _wrapped(12 - seen)], 0)
    noon = np.where(~exact & ~by_sunlight & is_long, seen, 12)
    if not np.isnan(east).any():
        needs = "--utc-offset"
    elif offset is not None:
        needs = "--lon"
    else:
        needs = "--lon and --utc-offset"
    for sites, text in (
        (exact, "Days are local solar days" + ("; by the sun, the times are UTC" if offset is None else "")),
        (by_sunlight & ~disagrees, f"Days are centred on the noon in the data; {needs} would be exact"),
        (
            ~exact & ~by_sunlight & ~disagrees,
            f"Days are those of the file's clock; for solar days, give {needs}",
        ),
    ):
        if sites.any():
            notes.append(text if sites.all() else f"{text} ({record.listed(np.flatnonzero(sites))})")
    for at in np.flatnonzero(disagrees)[:5]:
        remedy = f"Its sign is probably wrong: try --lon {-15 * east[at]:g}" if wrong_sign[at] else "See --utc-offset"
        notes.append(
            f"Warning: at {record.sites[at]} solar noon is at {_clock(seen[at])}, but longitude {15 * east[at]:g} "
            f"puts it at {_clock(12 + (offset or 0) - east[at])}. {remedy}"
        )
    return Clock(shift, noon, disagrees, np.where(exact, offset or 0, np.nan))


def _noon_seen(record: Record) -> tuple[Array, Array]:
    """For each site, mean noon by its clock, as the centre of its average day's sunlight; and its number of days."""
    count = len(record.sites)
    seen, days = np.full(count, np.nan), np.zeros(count)
    hours = (record.seconds % DAY / 3600 + suns(record.seconds // DAY).equation_of_time) % 24
    for name in (name for name in ("sw_in", "net_radiation", "sunshine") if name in record.values):
        rows = np.flatnonzero(~np.isnan(record.values[name]))
        bins = record.site[rows] * _BINS + (hours[rows] * _BINS / 24).astype(int) % _BINS
        light, angle = np.clip(record.values[name][rows], 0, 1500), hours[rows] * np.pi / 12
        samples = np.maximum(np.bincount(bins, minlength=count * _BINS), 1)  # so that gaps weigh nothing
        x, y, total = (
            (np.bincount(bins, light * part, count * _BINS) / samples).reshape(count, _BINS).sum(axis=1)
            for part in (np.cos(angle), np.sin(angle), 1)
        )
        length = np.bincount(record.site[rows], record.values["step"][rows], count) / DAY
        bright = np.bincount(record.site[rows], light > (0 if name == "sunshine" else 20), count) > 2
        found = np.isnan(seen) & bright & (np.hypot(x, y) > 0.15 * total) & (length > 0.4)
        seen[found], days[found] = (np.arctan2(y, x) * 12 / np.pi % 24)[found], length[found]
    return seen, days


def _wrapped(hours: Array) -> Array:
    return (hours + 12) % 24 - 12


def _clock(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hours * 60) % 1440, 60))
