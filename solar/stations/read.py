"""Any station file, as the daily table."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solar.messages.errors import redact
from solar.messages.wording import counted
from solar.stations import flags, quality
from solar.stations.daily import daily_means
from solar.stations.gather import FILES_NOTED, gather
from solar.stations.hints import Hints
from solar.stations.record import Record, join, merge_repeats
from solar.stations.sites import key
from solar.stations.variables import FLUXES, PLACE

_MAX_JOINED_ROWS = 3_000_000  # over five years of minutes


@dataclass(frozen=True)
class Reading:
    """`table` has one row a site and day, sorted by both, and `notes` says in lines what was understood.

    `site` and `flags` are categorical and `date` is datetime64. `lat`, `lon` and `elevation` are NaN where unknown.
    The variables are float32 and include rejected values: take them through `flags.usable`.
    """

    table: pd.DataFrame
    notes: list[str]


def read_stations(location: str, hints: Hints) -> Reading:
    notes: list[str] = []
    return _reading(gather(location, hints, notes), notes)


def read_files(sources: Iterable[tuple[str, Hints]]) -> Iterator[tuple[str, Reading]]:
    """Each file after its location, but a station's consecutive sub-daily files as one: a solar day may span two."""
    locations, records, notes = list[str](), list[Record](), list[str]()
    for location, hints in sources:
        own: list[str] = []
        found = gather(location, hints, own)
        if records and not _continues(records, found):
            yield _described(locations), _reading(records, notes)
            locations, notes = [], []
        notes += own[1:] if len(locations) >= FILES_NOTED else own  # the first line names the file
        locations.append(location)
        records += found
        del found
    if records:
        yield _described(locations), _reading(records, notes)


def _continues(records: list[Record], following: list[Record]) -> bool:
    both = records + following
    is_alike = all(not each.is_daily and each.sites == records[0].sites for each in both)
    places = {str([each.values[name][0] for name in ("lat", "lon")]) for each in (records[0], *following)}
    return is_alike and len(places) == 1 and sum(map(len, both)) <= _MAX_JOINED_ROWS


def _described(locations: list[str]) -> str:
    return locations[0] + (f" and {len(locations) - 1} more" if len(locations) > 1 else "")


def _reading(records: list[Record], notes: list[str]) -> Reading:
    """Empties `records`."""
    record = _days(records, notes)
    records.clear()
    quality.control(record, notes)
    _add_net_radiation(record, notes)
    notes += _stations(record)
    table = _table(record)
    lines = dict.fromkeys([*notes, *_counts(table)])
    return Reading(table, [redact(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)) for line in lines])


def _days(records: list[Record], notes: list[str]) -> Record:
    """Sub-daily files of one kind are joined first, since a solar day may span two of them."""
    daily = [record for record in records if record.is_daily]
    kinds: dict[object, list[Record]] = {}
    for record in records:
        if not record.is_daily:
            kinds.setdefault((record.utc_offset, *record.variables), []).append(record)
    daily += [daily_means(_joined(kind, notes), notes) for kind in kinds.values()]
    return _joined(daily, notes)


def _joined(records: list[Record], notes: list[str]) -> Record:
    record = join(records)
    if len(records) > 1 and (conflicts := merge_repeats(record)[1]):
        notes.append(f"Rows on which the files overlap and disagree, which are flagged: {conflicts}")
    return record


def _add_net_radiation(record: Record, notes: list[str]) -> None:
    is_measured = "net_radiation" in record.values and not np.isnan(record.values["net_radiation"]).all()
    if not is_measured and set(FLUXES[:4]) <= set(record.values):
        net = np.round(quality.sum_of_parts(record), 3)
        if not np.isnan(net).all():
            record.values["net_radiation"], record.codes["net_radiation"] = net, np.zeros(len(record), np.int8)
            notes.append("net_radiation: the sum of the four fluxes, on days when all are good")


def _table(record: Record) -> pd.DataFrame:
    """A variable with neither a value nor a flag has no column."""
    names = [name for name in record.variables if record.codes[name].any() or not np.isnan(record.values[name]).all()]
    columns = {
        "site": pd.Categorical.from_codes(record.site, record.sites),
        "date": record.time.astype("datetime64[ns]"),
        **{name: record.values[name] for name in (*PLACE, *names)},
        "flags": flags.encode(record.codes, len(record)),
    }
    return pd.DataFrame(columns, copy=False)


def _stations(record: Record) -> list[str]:
    lat, lon, elevation = (record.of_each_site(name) for name in PLACE)
    who = f"{len(record.sites):,} stations"
    if len(record.sites) == 1:
        place = [f"{name} {value[0]:g}" for name, value in zip(PLACE, (lat, lon, elevation), strict=True)]
        who = ", ".join([f"Station {record.sites[0]}", *(text for text in place if not text.endswith("nan"))])
    first, last = (str(moment)[:10] for moment in (record.time.min(), record.time.max()))
    lines = [f"{who}: {counted(len(record), 'day')} from {first} to {last}"]
    spellings = pd.Series(map(key, record.sites))
    if (alike := np.flatnonzero(spellings.duplicated(keep=False))).size:
        lines.append(f"Warning: {record.listed(alike)} are spelt alike, but count as different stations")
    if (lost := np.flatnonzero(np.isnan(lat) | np.isnan(lon))).size:
        unchecked = ", so values are not checked against the sun" if np.isnan(lat).any() else ""
        lines.append(f"No position for {record.listed(lost)}{unchecked}; give --lat and --lon, or --sites")
    return lines


def _counts(table: pd.DataFrame) -> list[str]:
    counts, lines = flags.counts(table), []
    for name in table.columns[2 + len(PLACE) : -1]:
        good = int((table[name].notna() & (flags.reasons(table, name) == "")).sum())
        flagged = [f"{days:,} {reason} ({flags.REASONS[reason]})" for reason, days in counts.get(name, {}).items()]
        lines.append(f"{name}: {counted(good, 'good day')}" + (f"; flagged {', '.join(flagged)}" if flagged else ""))
    return lines
