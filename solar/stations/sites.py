"""Where each station is: by the options, then by a table of sites, then by the file itself."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from solar.messages.errors import BadInput
from solar.physics import Array
from solar.stations.columns import TableColumn, listed
from solar.stations.coordinates import check_limits, parse_coordinates
from solar.stations.hints import Hints
from solar.stations.record import Record
from solar.stations.units import parse_unit
from solar.stations.variables import PLACE
from solar.stations.vocabulary import exact_first, meaning, slug
from solar.tables.members import NoTable
from solar.tables.numbers import plain
from solar.tables.sheet import Sheet
from solar.tables.write import from_text

_SINCE = ("von_datum", "since", "valid_from")  # a station that has moved has a row for each place
_ALSO = {
    "id": "site",
    "code": "site",
    "height": "elevation",
    "station_height_masl": "elevation",
    "station_coordinates_wgs84_lat": "lat",
    "station_coordinates_wgs84_lon": "lon",
}


class Position(NamedTuple):
    place: tuple[float, ...]  # lat, lon, elevation
    since: np.datetime64 | None = None


Sites = dict[str, list[Position]]  # by `key`


def key(site: str) -> str:
    """One spelling for 05906, 5906 and 5906.0, and for a name in any case."""
    site = " ".join(plain(from_text(site.strip())).casefold().split())
    return site.removesuffix(".0").lstrip("0") or site


def from_places(places: Mapping[str, tuple[float, ...]]) -> Sites:
    return {key(site): [Position(place)] for site, place in places.items()}


def from_sheet(sheet: Sheet) -> Sites:
    """A site may be found by any column that names it: a number, a code or a name."""
    headers, columns, names = list(sheet.cells.columns), dict[str, TableColumn](), []
    for at, header in exact_first(headers):
        name, unit = meaning(header) or (_ALSO.get(slug(header), ""), "")
        if name in ("site", "site_name"):
            names.append(at)
        elif name in PLACE:
            columns.setdefault(name, TableColumn(at, header, parse_unit(unit, name)))
    if not names or not {"lat", "lon"} <= set(columns):
        raise NoTable(f"{sheet.name} has {listed(headers)}; a table of sites needs site, lat, lon and elevation.")
    places = np.full((len(sheet.cells), len(PLACE)), np.nan)
    for name, column in columns.items():
        values = parse_coordinates(sheet.cells.iloc[:, column.at], name, column, sheet.name, sheet.decimal)
        check_limits(values, name, sheet.cells.index.to_numpy(), sheet.name)
        places[:, PLACE.index(name)] = values
    since = next((sheet.dates(header) for header in headers if slug(header) in _SINCE), [None] * len(places))
    sites: Sites = {}
    for cells, place, start in zip(sheet.cells.iloc[:, names].to_numpy(), places.tolist(), since, strict=True):
        for site in set(map(key, cells)) - {""}:
            sites.setdefault(site, []).append(Position(tuple(place), None if pd.isna(start) else start))
    return sites


def place_by(record: Record, sites: Sites) -> bool:
    """Give the record, which is sorted, what the table knows of its sites. Returns whether it knew any."""
    edges, knew = np.searchsorted(record.site, np.arange(len(record.sites) + 1)), False
    for site, start, end in zip(record.sites, edges, edges[1:], strict=False):
        positions = sites.get(key(site), [])
        if len({str(each.place[:2]) for each in positions if each.since is None}) > 1:
            raise BadInput(f"The table of sites gives {site} more than one position; keep one row for it.")
        for order, (place, since) in enumerate(
            sorted(positions, key=lambda each: "" if each.since is None else str(each.since))
        ):
            first = start + (np.searchsorted(record.time[start:end], since) if order and since else 0)
            for name, value in zip(PLACE, place, strict=True):
                if not np.isnan(value):
                    _coordinate(record, name)[first:end] = value
            knew = True
    return knew


def apply_options(record: Record, hints: Hints, notes: list[str]) -> None:
    """Leaves the record with all three coordinates, and longitudes from -180 to 180."""
    is_placed = not any(np.isnan(_coordinate(record, name)).all() for name in ("lat", "lon"))
    for name in PLACE:
        values, given = _coordinate(record, name), getattr(hints, name)
        if hints.forces(name) or (given is not None and not is_placed):
            if (np.abs(values - given) > (20 if name == "elevation" else 0.02)).any():
                notes.append(f"--{name} {given:g} replaces the file's {np.nanmedian(values):g}")
            values[:] = given
        elif 0 < np.isnan(values).sum() < len(values):  # written only in a station's first row
            values[:] = pd.Series(values).groupby(record.site).ffill().groupby(record.site).bfill()
    lon = record.values["lon"]
    lon[lon > 180] -= 360


def _coordinate(record: Record, name: str) -> Array:
    if name not in record.values:
        record.values[name] = np.full(len(record), np.nan)
    return record.values[name]
