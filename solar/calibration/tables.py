"""A station file as the daily table, with LST beside it where the file has any, as a points table does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from solar.calibration.symbols import LST_COLUMNS
from solar.glossary import INPUTS
from solar.messages.errors import BadInput
from solar.stations import flags, sites
from solar.stations.columns import find_columns
from solar.stations.formats import known
from solar.stations.formats.dialect import Dialect
from solar.stations.hints import Hints
from solar.stations.read import Reading, read_files, read_stations
from solar.stations.variables import VARIABLES
from solar.stations.vocabulary import bare
from solar.tables.layout import TableLayout, find_layout
from solar.tables.members import opened
from solar.tables.sheet import load_sheet

POINTS_COLUMNS = {"obs_sw_in": ("sw_in", "W/m2"), "air_temperature": ("t_mean", "K")}
_STATION_DAY = ["site", "lat", "lon", "date"]


def read_tables(locations: Sequence[str], hints: Hints) -> Reading:
    """Several files as one table. They may share a station: in years, in variables, or twice over."""
    if len(locations) == 1:
        return read_table(locations[0], hints)
    if hints.lat is not None and not hints.site:
        raise BadInput("--lat is for one station, but there are several files. Give --sites TABLE, or --site NAME.")
    with_lst = {location: _read_points(location, hints) for location in locations}
    plain = read_files((location, hints) for location, reading in with_lst.items() if reading is None)
    readings = [*filter(None, with_lst.values()), *(reading for _, reading in plain)]
    table = pd.concat([reading.table for reading in readings], ignore_index=True)
    notes = [note for reading in readings for note in reading.notes]
    if (shared := table.duplicated(_STATION_DAY, keep=False)).any():
        table = pd.concat([table[~shared], _merged(table[shared], notes)])
    table = table.astype({"site": str}).sort_values(["site", "date"], ignore_index=True)
    return Reading(table.astype({"site": "category", "flags": "category"}), notes)


def _merged(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One row a station and day, of the good values on which the files agree."""
    names = [name for name in VARIABLES if name in rows]
    days = rows.assign(**{name: flags.usable(rows, name) for name in names}).groupby(
        _STATION_DAY, observed=True, dropna=False
    )
    merged, conflicts = days.first(), days[names].max() - days[names].min() > 0.01
    notes.append(f"Days in several files: {len(merged)}; values left out as they disagree: {conflicts.sum().sum()}")
    return merged.assign(**merged[names].mask(conflicts), flags="").reset_index()


def read_table(location: str, hints: Hints) -> Reading:
    return _read_points(location, hints) or read_stations(location, hints)


def _read_points(location: str, hints: Hints) -> Reading | None:
    """None unless the file has LST, or a points table's measurements."""
    with opened(location, known.choose) as members:
        for member in members:
            try:
                layout = find_layout(member, hints)
            except BadInput:
                continue  # the reader of station files knows more formats, and says what is wrong
            if {*LST_COLUMNS, "obs_sw_in"} & set(map(bare, layout.header)):
                hints = _with_points_columns(hints, layout)
                return _with_lst(read_stations(location, hints), layout, hints)
    return None


def _with_points_columns(hints: Hints, layout: TableLayout) -> Hints:
    headers, chosen = {bare(header): header for header in layout.header}, {choice.name for choice in hints.choices}
    is_points = "obs_sw_in" in headers
    more = [
        f"{name}={headers[column]}:{unit}"
        for column, (name, unit) in POINTS_COLUMNS.items()
        if is_points and column in headers and name not in chosen
    ]
    return replace(hints, columns=(*hints.columns, *more))


def _with_lst(reading: Reading, layout: TableLayout, hints: Hints) -> Reading:
    headers = {bare(header): header for header in layout.header if bare(header) in LST_COLUMNS}
    if not headers:
        return reading
    sheet, table = load_sheet(layout, hints), reading.table
    columns = find_columns(layout, Dialect(), hints, notes=[])
    if "date" not in columns:
        raise BadInput(f"{sheet.name} has LST, and so needs its dates in one column. Add one, such as 2006-05-31.")
    lst = pd.DataFrame({name: sheet.numbers(header) for name, header in headers.items()})
    lst = lst.where(lst != 0)  # MOD11A1's own mark for no value
    for name, values in lst.items():
        if (wrong := INPUTS[str(name)].out_of_range(values.to_numpy())).any():
            raise BadInput(
                f"{sheet.name}, line {sheet.cells.index[wrong.argmax()]}, column {name}: {values[wrong].iloc[0]:g} "
                "is no LST in kelvin. Convert the column, or name a mark for missing values with --missing."
            )
    own, theirs = table["site"].astype(str).map(sites.key), pd.Series([""] * len(lst))
    if "site" in columns:
        codes, names = pd.factorize(sheet.cells[columns["site"].header])
        theirs = pd.Series(np.array([*map(sites.key, names)], object)[codes])
    if own.nunique() == 1 and not (theirs == own.iloc[0]).any():  # the only station, named by its file or by --site
        theirs[:] = own.iloc[0]
    by_day = lst.groupby([theirs, sheet.dates(columns["date"].header).astype("M8[ns]")]).mean()
    joined = by_day.reindex(pd.MultiIndex.from_arrays([own, table["date"]])).set_axis(table.index)
    notes = [note for note in reading.notes if not any(header in note for header in headers.values())]  # "not used"
    return Reading(table.join(joined), [*notes, *count_lst(joined, "the table")])


def count_lst(lst: pd.DataFrame, source: str) -> list[str]:
    return [f"{name}: {count:,} days, from {source}" for name, count in lst.count().items()]
