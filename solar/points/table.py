"""A points table, read and checked."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solar.job.schema import YEARS
from solar.messages.errors import BadInput
from solar.physics import Array
from solar.physics.sun import extraterrestrial, sun_at_noon
from solar.points.columns import (
    DAILY_COLUMNS,
    INSTANT_COLUMNS,
    PLACE,
    Limits,
    check_coarse_unit,
    screen_lst,
)
from solar.tables.sheet import Sheet

READ_COLUMNS = {*DAILY_COLUMNS, *INSTANT_COLUMNS, *PLACE, "site", "date", "time"}
SECONDS_PER_DEGREE = 240  # of longitude, in solar time
SHORTEST_ABBREVIATION = 5  # letters of an input's name, such as `air_t`


@dataclass(frozen=True)
class Points:
    """One value a row. `layers` are named as a method reads them; instants have their local `hour` among them."""

    sites: Array
    dates: Array  # local solar days
    latitude: Array
    longitude: Array
    elevation: Array
    layers: dict[str, Array]

    @property
    def instants(self) -> bool:
        return "hour" in self.layers


def plain_name(header: str) -> str:
    return "_".join(header.lower().replace("-", " ").split())


def read_points(sheet: Sheet, warn: Callable[[str], None]) -> Points:
    """Adds to the sheet's notes, and warns of columns that seem misspelt. No column named `obs_*` is ever read."""
    headers = _headers(sheet)
    instants = "time" in headers and ("lst" in headers or "date" not in headers)
    known = INSTANT_COLUMNS if instants else DAILY_COLUMNS
    when = "time" if instants else "date"
    if missing := [name for name in (when, *PLACE) if name not in headers]:
        raise BadInput(
            f"{sheet.name} lacks the column {', '.join(missing)}. A points table needs site, date (or time, in UTC), "
            "lat, lon and elevation."
        )
    sites = sheet.cells[headers["site"]].str.strip().to_numpy() if "site" in headers else np.full(len(sheet.cells), "")
    latitude, longitude, elevation = (_place(sheet, headers[name], PLACE[name], sites) for name in PLACE)
    longitude = np.where(longitude > 180, longitude - 360, longitude)
    layers = {name: _numbers(sheet, headers[name], known[name]) for name in known if name in headers}
    sheet.notes.append(f"Each row is {'an instant' if instants else 'a day'}; inputs: {', '.join(layers) or 'none'}")
    unread = headers.keys() - {*known, *PLACE, when, "site"}
    if instants and (daily := sorted(unread & DAILY_COLUMNS.keys())):
        warn(
            f"With a column time, each row is an instant, so these are not read: {', '.join(daily)}. "
            "If the rows are days, name that column date."
        )
        unread -= set(daily)
    _warn_of_near_misses(unread, known.keys() - headers.keys(), warn)

    stamps = _stamps(sheet, headers[when], instants)
    if instants:
        stamps = stamps + (longitude * SECONDS_PER_DEGREE).astype("timedelta64[s]")
        layers["hour"] = ((stamps - stamps.astype("datetime64[D]")) / np.timedelta64(1, "h")).astype(np.float32)
    screen_lst(layers)
    points = Points(sites, stamps.astype("datetime64[D]"), latitude, longitude, elevation, layers)
    if "coarse_sw_in" in layers:
        ra = extraterrestrial(np.radians(latitude), sun_at_noon(points.dates, longitude))
        check_coarse_unit(layers["coarse_sw_in"], ra, sheet.name, warn)
    if not instants:
        _warn_of_hours(points, sheet.cells[headers["date"]], warn)
    return points


def _headers(sheet: Sheet) -> dict[str, str]:
    names = [plain_name(header) for header in sheet.cells.columns]
    if twice := [name for name in READ_COLUMNS if names.count(name) > 1]:
        raise BadInput(f"{sheet.name} has more than one column named {twice[0]}. Rename or drop all but one.")
    return dict(zip(names, sheet.cells.columns, strict=True))


def _numbers(sheet: Sheet, header: str, limits: Limits) -> Array:
    values = limits.without_fills(sheet.numbers(header))
    sheet.refuse(header, limits.exceeded(values), limits.complaint)
    return values.astype(np.float32)


def _place(sheet: Sheet, header: str, limits: Limits, sites: Array) -> Array:
    values = pd.Series(_numbers(sheet, header, limits))
    values = values.fillna(values.groupby(sites).transform("first").where(sites != ""))
    sheet.refuse(header, values.isna().to_numpy(), "is empty on every row of this site. Fill it in")
    return values.to_numpy(np.float32)


def _stamps(sheet: Sheet, header: str, instants: bool) -> Array:
    stamps = sheet.times(header) if instants else sheet.dates(header)
    sheet.refuse(header, np.isnat(stamps), "is empty. Fill it in, or drop the row")
    years = stamps.astype("datetime64[Y]").astype(int) + 1970
    sheet.refuse(header, (years < YEARS[0]) | (years > YEARS[-1]), f"is outside {YEARS[0]}-{YEARS[-1]}. Mend it")
    if instants and len(stamps) and not sheet.cells[header].str.contains(":|T").any():
        raise BadInput(f"{sheet.name}: {header} has no time of day. Write 2019-06-23T18:17Z, or name the column date.")
    return stamps


def _warn_of_hours(points: Points, written: pd.Series, warn: Callable[[str], None]) -> None:
    """A day may be given twice, as for two scenarios. Several times of one day are hourly data."""
    rows = pd.DataFrame({"site": points.sites, "lat": points.latitude, "lon": points.longitude, "day": points.dates})
    distinct = rows.assign(written=written.to_numpy()).drop_duplicates()
    if distinct.duplicated(list(rows)).any():
        warn("A site has several times on one date, and each row is taken for a whole day. Give daily means.")


def _warn_of_near_misses(unread: Iterable[str], absent: Iterable[str], warn: Callable[[str], None]) -> None:
    for name in sorted(unread):
        cut_short = [whole for whole in sorted(absent) if len(name) >= SHORTEST_ABBREVIATION and whole.startswith(name)]
        near = difflib.get_close_matches(name, sorted(absent), 1, 0.7) or cut_short
        if near and not name.startswith("obs_"):
            warn(f"The column {name} is not read; did you mean {near[0]}?")
