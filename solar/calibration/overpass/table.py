"""A table of AVHRR's five channels, one row a site and overpass."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from solar.glossary.overpass import STORED
from solar.messages.errors import BadInput
from solar.model.at_overpass import CHANNELS, MAX_ZENITH, REFERENCE, Fitted, PlaceAndTime, estimate
from solar.physics import Array, reflected
from solar.sources.swaths.avhrr import channel_of
from solar.stations.hints import Hints
from solar.stations.units import parse_unit
from solar.stations.vocabulary import bare, meaning, unit_in
from solar.tables.dates import parse_stamps
from solar.tables.sheet import Sheet

MEASURED = "obs_sw_in"
_KNOWN = {"sw_in": MEASURED} | {name: name for name in ("site", "date", "time", "lat", "lon")}
_VALID = {name: STORED["cloud_index"][name].valid for name in (*CHANNELS, *REFERENCE)}
_VALID |= {"lat": (-90, 90), "lon": (-180, 360), MEASURED: (-50, 2000)}
_PERCENT_FROM = 2  # no fraction is larger, and the air alone reflects more per cent


def headers_of(header: list[str], hints: Hints) -> dict[str, str]:
    """The table's own headers, by our names."""
    found = {}
    for text in reversed(header):
        name = channel_of(text.partition("(")[0].partition("[")[0]) or (bare(text) if bare(text) in REFERENCE else None)
        if name := name or _KNOWN.get(getattr(meaning(text), "name", "")):
            found[name] = text
    found |= {bare(text): text for text in header if bare(text) == MEASURED}
    return found | {_KNOWN[name]: text.removesuffix(":W/m2") for name, text in hints.choices if name in _KNOWN}


def read_rows(sheet: Sheet, hints: Hints | None = None) -> pd.DataFrame:
    """`site, time, lat, lon`, the channels, `obs_sw_in` and the cloud index's ends; NaN where the table has none."""
    hints = hints or Hints()
    headers = headers_of(list(sheet.cells.columns), hints)
    if "channel_1" not in headers:
        raise BadInput(f"{sheet.name} has no column channel_1. Name AVHRR's channels channel_1 to channel_5.")
    rows = pd.DataFrame({name: _numbers(sheet, name, headers.get(name)) for name in _VALID})
    for name, given in (("lat", hints.lat), ("lon", hints.lon)):
        if given is not None:
            rows[name] = given
        elif rows[name].isna().all():
            raise BadInput(f"{sheet.name} has no {name}, and the sun's height needs it. Add that column.")
    places = rows["lat"].astype(str) + " " + rows["lon"].astype(str)
    names = sheet.cells[headers["site"]].str.strip().to_numpy() if "site" in headers else ""
    rows["site"] = np.where(names == "", places, names)
    rows["time"] = _times(sheet, headers, hints.utc_offset or 0)
    return rows


def with_ends(rows: pd.DataFrame) -> pd.DataFrame:
    """Where they are not given, the ground is each site's darkest sunlit row, and the cloud the brightest."""
    sunlit = rows["channel_1"].where(layers_of(rows)[0]["solar_zenith"] <= MAX_ZENITH)
    by_site = sunlit.groupby(rows["site"])
    darkest = by_site.transform("min").where(by_site.transform("count") > 1)
    return rows.fillna({"ground_reflectance": darkest, "cloud_reflectance": sunlit.max()})


def layers_of(rows: pd.DataFrame) -> tuple[dict[str, Array], PlaceAndTime]:
    place_and_time = PlaceAndTime(
        rows["lat"].to_numpy(), rows["lon"].to_numpy(), np.zeros(len(rows)), rows["time"].to_numpy()
    )
    zenith = reflected.solar_zenith(place_and_time.latitude, place_and_time.longitude, place_and_time.time)
    return {name: rows[name].to_numpy() for name in _VALID} | {"solar_zenith": zenith}, place_and_time


def with_shortwave(sheet: Sheet, model: Fitted) -> pd.DataFrame:
    """The table's own cells, and the model's columns."""
    rows = with_ends(read_rows(sheet))
    needed = CHANNELS if model.method == "band_regression" else CHANNELS[:1]
    if empty := [name for name in needed if rows[name].isna().all()]:
        raise BadInput(f"{sheet.name} has no value of {', '.join(empty)}, which {model.method} needs. Add it.")
    found = estimate(model, *layers_of(rows))
    if taken := [header for header in sheet.cells.columns if header in found]:
        raise BadInput(f"{sheet.name} already has a column {taken[0]}. Rename it; a measurement is {MEASURED}.")
    return sheet.cells.assign(**{name: np.round(values, 4) for name, values in found.items()})


def _numbers(sheet: Sheet, name: str, header: str | None) -> Array:
    if header is None:
        return np.full(len(sheet.cells), np.nan)
    if name == MEASURED and (unit := parse_unit(unit_in(header, "sw_in"), "sw_in")) and unit[1:] != (1, 0, 0):
        raise BadInput(f"{sheet.name}, column {header}: the shortwave at an overpass must be in W/m2. Convert it.")
    values, (low, high) = sheet.numbers(header), _VALID[name]
    if name in (*CHANNELS[:2], *REFERENCE) and (values > _PERCENT_FROM).sum() > (values <= _PERCENT_FROM).sum():
        sheet.notes.append(f"{header} is in per cent")
        values = values / 100
    complaint = f"is outside {low:g} to {high:g}"
    sheet.refuse(header, (values < low) | (values > high), f"{complaint}. Give fractions or per cent, kelvin, and W/m2")
    return values


def _times(sheet: Sheet, headers: Mapping[str, str], utc_offset: float) -> Array:
    """In UTC. A date and a time of day may have a column each."""
    parts = [sheet.cells[headers[name]].str.strip() for name in ("date", "time") if name in headers]
    if not parts:
        raise BadInput(f"{sheet.name} has no column time. Give each overpass's in UTC, as 2006-05-31 09:40.")
    texts = (parts[0] + " " + parts[1]).str.strip() if len(parts) > 1 else parts[0]
    joined, stamps = replace(sheet, cells=texts.to_frame("time")), parse_stamps(texts)
    times = joined.times("time")
    joined.refuse("time", ~np.isnat(times) & np.isnan(stamps["second"]), "has no time of day. Write 2006-05-31 09:40")
    seconds_ahead = np.where(np.isnan(stamps["zone"]), 3600 * utc_offset, 0)  # a time with a zone is in UTC already
    return times - seconds_ahead.astype("timedelta64[s]")
