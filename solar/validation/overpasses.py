"""Maps at the overpass against the stations' samples of the same minutes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from solar.glossary.overpass import SEEN
from solar.grid import Bounds, Grid
from solar.methods.at_overpass import CHANNELS, REFERENCE
from solar.period import Period
from solar.physics import Array
from solar.report.scores import from_sums, score, terms
from solar.stations.hints import Hints
from solar.stations.instants import mean_around, samples_near
from solar.stations.positions import cell_at
from solar.store.overpasses import Overpass, Overpasses, seen_key
from solar.store.records import Entry
from solar.validation.places import in_box

AT_OVERPASS = "sw_in_overpass"
PLACE = ["site", "lat", "lon"]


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


def match_overpasses(
    store: Overpasses, files: Iterable[tuple[str, Hints]], days: Period, bbox: Bounds | None, window: int
) -> OverpassMatches:
    maps, method = sorted(store.on(days)), store.attributes["method"]
    starts = np.array([one.time for one in maps], "datetime64[s]").astype(np.int64)
    samples = pd.concat([part for location, hints in files for part in samples_near(location, hints, starts)])
    squares, rows, left_out = _Squares(store, days, window), list[dict[str, object]](), []
    for (site, lat, lon), own in samples.groupby(PLACE, dropna=False):
        measured = own.dropna(subset="sw_in").groupby("second", as_index=False)[["step", "sw_in"]].mean()
        cell = cell_at(store.layout.grid, lon, lat) if in_box(bbox, np.array(lon), np.array(lat)) else None
        found = list(_match(squares, cell, measured, maps, starts)) if cell else []
        rows += [{"site": site, "lat": lat, "lon": lon} | row for row in found]
        reasons = {
            own["unfit"].iloc[0]: (own["unfit"] != "").all(),
            "it is outside the region, or outside --bbox": cell is None,
            "no map saw it while it had good samples": not found,
            "the maps have no value there, as under cloud": all(pd.isna(row["sw_in"]) for row in found),
        }
        if any(reasons.values()):
            left_out.append((site, next(reason for reason, holds in reasons.items() if holds)))
    table = pd.DataFrame(rows, columns=[*PLACE, "time", "satellite", "obs_sw_in", *squares.names])
    table = table.astype({"sw_in": float}).sort_values("time", kind="stable", ignore_index=True)
    return OverpassMatches(method, table, pd.DataFrame(left_out, columns=["site", "reason"]))


def _match(
    squares: "_Squares", cell: Grid, measured: pd.DataFrame, maps: list[Overpass], starts: Array
) -> Iterator[dict[str, object]]:
    firsts, lasts = (np.searchsorted(measured["second"], starts + hours * 3600) for hours in (-2, 2))
    for overpass, start, first, last in zip(maps, starts, firsts, lasts, strict=True):
        if last == first or np.isnan(second := start + squares.own("scan_offset", cell, overpass)):
            continue
        if np.isfinite(observed := mean_around(second, measured.iloc[first:last])):
            row = {"time": np.datetime64(round(second), "s"), "satellite": overpass.satellite}
            values = {name: squares.mean(name, cell, overpass) for name in squares.names}
            yield row | {"obs_sw_in": round(observed, 2)} | values


class _Squares:
    """The cells around a station. Only what a record vouches for is read."""

    def __init__(self, store: Overpasses, days: Period, window: int) -> None:
        self._store, self._days, self._window, method = store, days, window, store.attributes["method"]
        self._seen, self._entries = SEEN[method], dict[Grid, dict[str, Entry]]()
        inputs = {"tang2006": (), "cloud_index": (*CHANNELS, *REFERENCE), "band_regression": CHANNELS}
        self.names = ["sw_in", *inputs[method]]

    def own(self, name: str, cell: Grid, overpass: Overpass) -> float:
        return float(self._read(name, cell, overpass)[0, 0])

    def mean(self, name: str, cell: Grid, overpass: Overpass) -> float:
        """Of the cells with a value, provided that the station's own has one."""
        values = self._read(name, cell.padded(self._window // 2), overpass)
        return np.nan if np.isnan(values.flat[values.size // 2]) else round(float(np.nanmean(values)), 5)

    def _read(self, name: str, square: Grid, overpass: Overpass) -> Array:
        store, values = self._store, np.full(square.shape, np.nan)
        for tile in store.layout.tiles(square):
            if tile not in self._entries:
                self._entries[tile] = store.records.over(tile, self._days) | store.records.load(tile, None)
            step = None if name in REFERENCE else store.steps[overpass]
            key = "static" if step is None else seen_key(overpass) if name in self._seen else str(overpass)
            if name in self._entries[tile].get(key, Entry()).checksums and (part := tile.overlap(square)):
                values[square.slices(part)] = store.read_part(name, part, step)
        return values
