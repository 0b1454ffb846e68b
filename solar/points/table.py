"""The points table: its columns, read and checked."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solar.glossary import INPUTS, WEATHER
from solar.job.schema import YEARS
from solar.messages.errors import BadInput
from solar.model.overpasses import NOMINAL_TIMES
from solar.physics import Array
from solar.physics.sun import extraterrestrial, sun_at_noon
from solar.sources.products import usable_lst
from solar.tables.sheet import Sheet


@dataclass(frozen=True)
class Column:
    valid: tuple[float, float]
    remedy: str
    fills: tuple[float, ...] = ()  # what MODIS writes for a missing value


_KELVIN = "Give kelvin (add 273.15 to °C; multiply MODIS's stored integers by 0.02)"
_FRACTION = "Give a fraction, not percent or MODIS's stored integers"
_LST = Column(INPUTS["terra_day_lst"].valid, _KELVIN, fills=(0,))
PLACE = {
    "lat": Column((-90, 90), "Give degrees north; are lat and lon swapped?"),
    "lon": Column((-180, 360), "Give degrees east"),
    "elevation": Column(INPUTS["elevation"].valid, "Give metres"),
}
_EVERY_ROW = {
    "albedo": Column((0, 1), _FRACTION),
    "emissivity": Column((0.49, 1), _FRACTION),
    **{f"nbar_{band}": Column((0, 1.6), _FRACTION, fills=(3.2767, 32767)) for band in range(1, 8)},
    **{
        name: Column(WEATHER[name].valid, "Give kelvin (add 273.15 to °C)") for name in ("air_temperature", "dew_point")
    },
}
DAILY_COLUMNS = {
    **_EVERY_ROW,
    "coarse_sw_in": Column(WEATHER["coarse_sw_in"].valid, "Give the daily mean in W/m²"),
    **{f"{name}_lst": _LST for name in NOMINAL_TIMES},
    **{f"{name}_qc": Column((0, 255), "Give MOD11A1's QC byte, or its bits 0-1") for name in NOMINAL_TIMES},
    **{f"{name}_time": Column((0, 24), "Give local solar hours", fills=(25.5, 255)) for name in NOMINAL_TIMES},
}
INSTANT_COLUMNS = _EVERY_ROW | {"lst": _LST}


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


def read_points(sheet: Sheet) -> Points:
    """Adds to the sheet's notes. No column named `obs_*` is ever read."""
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
    _note_near_misses(sheet, headers.keys() - {*known, *PLACE, when, "site"}, known.keys() - headers.keys())

    stamps = _stamps(sheet, headers[when], instants)
    if instants:
        stamps = stamps + (longitude * 240).astype("timedelta64[s]")
        layers["hour"] = ((stamps - stamps.astype("datetime64[D]")) / np.timedelta64(1, "h")).astype(np.float32)
    for name in NOMINAL_TIMES:
        if f"{name}_lst" in layers and (qc := layers.get(f"{name}_qc")) is not None:
            layers[f"{name}_lst"][np.isfinite(qc) & ~usable_lst(qc)] = np.nan
    points = Points(sites, stamps.astype("datetime64[D]"), latitude, longitude, elevation, layers)
    _check_coarse_unit(points, sheet.name)
    return points


def _headers(sheet: Sheet) -> dict[str, str]:
    names = [plain_name(header) for header in sheet.cells.columns]
    read = {*DAILY_COLUMNS, *INSTANT_COLUMNS, *PLACE, "site", "date", "time"}
    if twice := [name for name in read if names.count(name) > 1]:
        raise BadInput(f"{sheet.name} has more than one column named {twice[0]}. Rename or drop all but one.")
    return dict(zip(names, sheet.cells.columns, strict=True))


def _numbers(sheet: Sheet, header: str, column: Column) -> Array:
    values = sheet.numbers(header)
    values = np.where(np.isin(values, column.fills), np.nan, values)
    low, high = column.valid
    sheet.refuse(header, (values < low) | (values > high), f"is outside {low:g} to {high:g}. {column.remedy}")
    return values.astype(np.float32)


def _place(sheet: Sheet, header: str, column: Column, sites: Array) -> Array:
    values = pd.Series(_numbers(sheet, header, column))
    values = values.fillna(values.groupby(sites).transform("first").where(sites != ""))
    sheet.refuse(header, values.isna().to_numpy(), "is empty on every row of this site. Fill it in")
    return values.to_numpy(np.float32)


def _stamps(sheet: Sheet, header: str, instants: bool) -> Array:
    stamps = sheet.times(header) if instants else sheet.dates(header)
    sheet.refuse(header, np.isnat(stamps), "is empty. Fill it in, or drop the row")
    years = stamps.astype("datetime64[Y]").astype(int) + 1970
    sheet.refuse(header, (years < YEARS[0]) | (years > YEARS[-1]), f"is outside {YEARS[0]}-{YEARS[-1]}. Mend it")
    if instants and not sheet.cells[header].str.contains(":|T").any():
        raise BadInput(f"{sheet.name}: {header} has no time of day. Write 2019-06-23T18:17Z, or name the column date.")
    return stamps


def _check_coarse_unit(points: Points, source: str) -> None:
    """A day's sum in MJ/m² lies within the range of a mean in W/m², but no month is that dark."""
    if (coarse := points.layers.get("coarse_sw_in")) is None:
        return
    ra = extraterrestrial(np.radians(points.latitude), sun_at_noon(points.dates, points.longitude))
    shares = (coarse / np.maximum(ra, 1))[np.isfinite(coarse) & (ra > 100)]
    if shares.size >= 5 and shares.max() < 0.08:
        raise BadInput(f"{source}: coarse_sw_in is never above 8 % of Ra. Give W/m² (multiply MJ/m²/d by 11.574).")


def _note_near_misses(sheet: Sheet, unread: Iterable[str], absent: Iterable[str]) -> None:
    for name in sorted(unread):
        if not name.startswith("obs_") and (near := difflib.get_close_matches(name, sorted(absent), 1, 0.7)):
            sheet.notes.append(f"The column {name} is not read; did you mean {near[0]}?")
