"""Maps at the overpass against the stations' samples of the same minutes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from solar.glossary.overpass import SEEN
from solar.job.grid import Bounds, Grid
from solar.job.period import Period
from solar.model.at_overpass import CHANNELS, REFERENCE
from solar.physics import Array
from solar.report.scores import from_sums, score, terms
from solar.stations.hints import Hints
from solar.stations.instants import NEAR, mean_around, samples_near
from solar.stations.positions import cell_at
from solar.store.overpasses import OverpassCube, OverpassTime, input_key
from solar.store.records import STATIC, Entry
from solar.validation.places import in_box

AT_OVERPASS = "sw_in_overpass"
PLACE = ["site", "lat", "lon"]
_LAYERS = {  # with the inputs, the match-ups are a table for `solar calibrate`
    "tang2006": ("sw_in",),
    "cloud_index": ("sw_in", *CHANNELS, *REFERENCE),
    "band_regression": ("sw_in", *CHANNELS),
}


@dataclass(frozen=True)
class OverpassMatches:
    method: str
    rows: pd.DataFrame  # each overpass that saw a station while it measured; `sw_in` is NaN where the map has none
    left_out: pd.DataFrame  # the stations without a match-up, and the `reason`

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return self.rows.dropna(subset="sw_in")

    @cached_property
    def metrics(self) -> dict[str, dict[str, float]]:
        if self.pairs.empty:
            return {}
        return {AT_OVERPASS: score(self.pairs["sw_in"], self.pairs["obs_sw_in"]) | {"n": len(self.pairs)}}

    def by_station(self) -> pd.DataFrame:
        added = terms(self.pairs["sw_in"], self.pairs["obs_sw_in"])
        return from_sums(added.groupby(self.pairs["site"].to_numpy()).sum()).reset_index(names="site")


@dataclass
class _Station:
    place: dict[str, Any]
    cell: Grid | None
    samples: pd.DataFrame  # in order of time
    unfit: str
    rows: list[dict[str, Any]] = field(default_factory=list)

    @property
    def reason(self) -> str:
        """Why it has no match-up, if so."""
        if self.unfit or self.cell is None:
            return self.unfit or "it is outside the region, or outside --bbox"
        if not self.rows:
            return "no map saw it while it had good samples"
        if all(np.isnan(row["sw_in"]) for row in self.rows):
            return "the maps have no value there, as under cloud or on snow"
        return ""


def match_overpasses(
    store: OverpassCube, files: Iterable[tuple[str, Hints]], days: Period, bbox: Bounds | None, window: int
) -> OverpassMatches:
    maps, method = sorted(store.on(days)), store.attributes["method"]
    starts = np.array([one.time for one in maps], "datetime64[s]").astype(np.int64)
    samples = pd.concat([part for location, hints in files for part in samples_near(location, hints, starts)])
    stations = list(_stations(samples, store.layout.grid, bbox))
    entries = cache(lambda tile: store.records.over(tile, days) | store.records.load(tile, None))
    for overpass, start in zip(maps, starts, strict=True):
        cells = _Map(store, overpass, entries)
        for station in stations:
            first, last = np.searchsorted(station.samples["second"], [start - NEAR, start + NEAR])
            if not station.cell or first == last or np.isnan(second := start + cells.mean("scan_offset", station.cell)):
                continue
            if np.isfinite(observed := mean_around(second, station.samples.iloc[first:last])):
                when = {"time": np.datetime64(round(second), "s"), "satellite": overpass.satellite}
                values = {name: cells.mean(name, station.cell.padded(window // 2)) for name in _LAYERS[method]}
                station.rows.append(station.place | when | {"obs_sw_in": round(observed, 2)} | values)
    columns = [*PLACE, "time", "satellite", "obs_sw_in", *_LAYERS[method]]
    rows = pd.DataFrame([row for station in stations for row in station.rows], columns=columns)
    rows = rows.astype({"sw_in": float, "obs_sw_in": float}).sort_values("time", kind="stable", ignore_index=True)
    left_out = [(station.place["site"], station.reason) for station in stations if station.reason]
    return OverpassMatches(method, rows, pd.DataFrame(left_out, columns=["site", "reason"]))


def _stations(samples: pd.DataFrame, grid: Grid, bbox: Bounds | None) -> Iterator[_Station]:
    for (site, lat, lon), own in samples.groupby(PLACE, dropna=False):
        measured = own.dropna(subset="sw_in").groupby("second", as_index=False)[["step", "sw_in"]].mean()
        cell = cell_at(grid, lon, lat) if in_box(bbox, np.array(lon), np.array(lat)) else None
        unfit = own["unfit"].iloc[0] if (own["unfit"] != "").all() else ""
        yield _Station({"site": site, "lat": lat, "lon": lon}, cell, measured, unfit)


class _Map:
    """One overpass's cells. Only what is recorded as done is read, and each shard once."""

    def __init__(
        self, store: OverpassCube, overpass: OverpassTime, entries: Callable[[Grid], dict[str, Entry]]
    ) -> None:
        self._store, self._overpass, self._entries = store, overpass, entries
        self._shards: dict[tuple[str, Grid], Array] = {}

    def mean(self, name: str, square: Grid) -> float:
        """Of the cells with a value, provided that the middle one has one."""
        values = np.full(square.shape, np.nan)
        for tile in self._store.layout.tiles(square):
            if part := tile.overlap(square):
                if (name, tile) not in self._shards:
                    self._shards[name, tile] = self._read(name, tile)
                values[square.slices(part)] = self._shards[name, tile][tile.slices(part)]
        return np.nan if np.isnan(values.flat[values.size // 2]) else round(float(np.nanmean(values)), 5)

    def _read(self, name: str, tile: Grid) -> Array:
        store, overpass = self._store, self._overpass
        key = input_key(overpass) if name in SEEN[store.attributes["method"]] else str(overpass)
        key, step = (STATIC, None) if name in REFERENCE else (key, overpass)
        return store.read_layers([name], tile, step, self._entries(tile).get(key, Entry()))[name]
