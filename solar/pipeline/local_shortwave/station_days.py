"""The values of the stations that a job names in `[model]`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from solar.calibration import symbols
from solar.job.grid import Grid
from solar.job.period import Period
from solar.job.schema import StationFile
from solar.messages.errors import BadInput
from solar.physics import Array, interpolation
from solar.pipeline.station_files import readings, sources_of
from solar.stations.positions import cell_at

log = logging.getLogger(__name__)

KEY = "model.stations"
PLACE = ["site", "lat", "lon", "elevation"]
STATION_DAY = ["site", "lat", "lon", "date"]


@dataclass(frozen=True)
class StationDays:
    days: Period
    places: pd.DataFrame  # a row a station, in an order that no other station changes
    values: Mapping[str, Array]  # by symbol, as (days, stations); a station has all of a day's or none

    @classmethod
    def of(cls, rows: pd.DataFrame, days: Period) -> "StationDays":
        rows = rows[rows["date"].between(pd.Timestamp(days.start), pd.Timestamp(days.end))]
        station = rows.groupby(PLACE, dropna=False).ngroup().to_numpy()
        places = rows[PLACE].iloc[np.unique(station, return_index=True)[1]].reset_index(drop=True)
        values = {name: np.full((len(days), len(places)), np.nan) for name in rows.columns.drop([*PLACE, "date"])}
        for name, array in values.items():
            array[(rows["date"] - pd.Timestamp(days.start)).dt.days.to_numpy(), station] = rows[name]
        return cls(days, places, values)

    def near(self, tile: Grid) -> "StationDays":
        chosen = near_grid(self.places, tile)
        values = {name: array[:, chosen] for name, array in self.values.items()}
        return StationDays(self.days, self.places[chosen].reset_index(drop=True), values)

    @property
    def reporting(self) -> Array:
        return np.isfinite(next(iter(self.values.values())))

    def index(self, dates: Array) -> Array:
        return (dates - np.datetime64(self.days.start)).astype(int)

    def distances(self, latitude: Array, longitude: Array) -> Array:
        return interpolation.distances(
            latitude, longitude, self.places["lat"].to_numpy(), self.places["lon"].to_numpy()
        )

    def input_fingerprint(self, day: date) -> list[object]:
        index = (day - self.days.start).days
        there = self.reporting[index]
        return [
            self.places[there].to_numpy().tolist(),
            [array[index, there].tolist() for array in self.values.values()],
        ]


def read_station_rows(
    entries: Sequence[StationFile], needed: tuple[str, ...], grid: Grid, on_grid: bool
) -> pd.DataFrame:
    """The place, the date and the `needed` symbols, for the days that have them all at stations that count."""
    sources = sources_of(entries, KEY)
    try:
        tables = [(location, reading.table) for location, reading in readings(sources)]
    except BadInput as error:
        raise BadInput(f"`{KEY}`: {error}") from None
    rows = pd.concat([_symbols(location, table, needed) for location, table in tables], ignore_index=True)
    if rows.empty:
        raise BadInput(
            f"`model.shortwave` needs {', '.join(symbols.columns_of(needed))}, but `{KEY}` has no good day of it. "
            "Name the columns in `columns`, or choose another model."
        )
    rows = rows.drop_duplicates([*STATION_DAY, *needed])
    if (twice := rows.duplicated(STATION_DAY, keep=False)).any():
        first = rows[twice].iloc[0]
        log.warning(
            "Days on which two files differ are left out, such as %s at %r", first["date"].date(), first["site"]
        )
    places = rows[["lat", "lon"]].drop_duplicates()
    counted = [bool(cell_at(grid, lon, lat)) for lat, lon in places.to_numpy()] if on_grid else near_grid(places, grid)
    where = "in the region" if on_grid else f"within {interpolation.MAX_DISTANCE / 1000:.0f} km of the region"
    if not any(counted):
        raise BadInput(f"No station of `{KEY}` lies {where}. Check their lat and lon.")
    if not all(counted):
        log.warning("%d of the %d stations of `%s` do not lie %s", len(places) - sum(counted), len(places), KEY, where)
    return rows[~twice].merge(places[counted])


def near_grid(places: pd.DataFrame, grid: Grid) -> Array:
    """Which places may be near enough to count. It errs toward yes: distance is measured to a mesh of the cells."""
    step = -(-max(grid.shape) // 40)
    mesh = Grid.covering(grid.bounds, grid.epsg, grid.resolution * step)
    longitude, latitude = (values.ravel() for values in mesh.centres())
    distance = interpolation.distances(latitude, longitude, places["lat"].to_numpy(), places["lon"].to_numpy())
    return distance.min(axis=0) < interpolation.MAX_DISTANCE + 2 * mesh.cell_metres


def _symbols(location: str, table: pd.DataFrame, needed: tuple[str, ...]) -> pd.DataFrame:
    placed = table.dropna(subset=["lat", "lon"])
    if placed.empty:
        raise BadInput(f"`{KEY}`: {location} gives no position. Write {{ file = ..., lat = ..., lon = ... }}.")
    if unplaced := table["site"].nunique() - placed["site"].nunique():
        log.warning("%s: stations without a position are left out: %d", location, unplaced)
    days = symbols.from_table(placed)
    if absent := symbols.lacking(days, needed):
        log.warning("%s is not used, since it has no good value of %s", location, ", ".join(absent))
    return placed[[*PLACE, "date"]].astype({"site": str}).join(days[list(needed)]).dropna(subset=list(needed))
