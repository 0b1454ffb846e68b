"""Correcting the method by its errors at the stations, and what that gains when each station is left out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solar.calibration import gain
from solar.job.grid import Grid
from solar.job.period import Period, runs
from solar.messages.errors import SolarError
from solar.model.arrays import fillna
from solar.model.ground import Ground
from solar.model.local_shortwave import LocalShortwave
from solar.model.observations import Observations
from solar.physics import Array, interpolation
from solar.physics.station_models import WATTS_PER_MEGAJOULE
from solar.pipeline.compute.ingested import dates_of
from solar.pipeline.compute.tile_inputs import TileInputs
from solar.pipeline.local_shortwave.station_days import StationDays
from solar.pipeline.terrain.ground import ground_entry
from solar.stations.positions import cell_at
from solar.store.cube import Cube
from solar.store.reads import Shard
from solar.store.records import digest

LEAST_CLEAR = 20.0  # W m-2 under a clear sky; below, a sensor's offset would rule the share


class StationTile(NamedTuple):
    """A tile that holds some of the stations."""

    tile: Grid
    inputs: TileInputs
    cells: dict[int, Grid]  # by the station's number
    fingerprints: dict[date, str]  # empty on a day whose inputs are not ingested

    @property
    def ingested_days(self) -> list[Period]:
        return runs(day for day, fingerprint in self.fingerprints.items() if fingerprint)


class Residuals(NamedTuple):
    """As (days, stations)."""

    share: Array  # station minus method, as a share of the clear sky's shortwave
    clear: Array  # that shortwave, in W m-2


class ResidualInputs(TileInputs):
    """The method is run at each station near the tile, on level ground, from the tile that holds that station.

    A station counts where the maps have a cell, on the days whose inputs are ingested there.
    """

    def __init__(
        self, stations: StationDays, inputs: Cube, tile: Grid, days: Period, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(inputs, tile, days, settings)
        self._tile, self._stations = tile, stations.near(tile)
        self._station_tiles = list(_station_tiles(self._stations, inputs, settings))

    def input_fingerprint(self, day: date) -> str:
        reporting = self._stations.reporting[(day - self._stations.days.start).days]
        used = sorted(one.fingerprints[day] for one in self._station_tiles if reporting[list(one.cells)].any())
        return digest(super().input_fingerprint(day), self._stations.input_fingerprint(day), used)

    def reads(self, days: Period) -> Iterator[Shard]:
        """The stations' tiles are read once, for all the block's days, when the first strip is run."""
        yield from super().reads(days)
        for one in self._station_tiles:
            yield Shard(self._inputs, "elevation", one.tile, None)
            for run in one.ingested_days:
                yield from one.inputs.model_reads(run)

    def local_shortwave(self, ground: Ground, observed: Observations) -> LocalShortwave:
        distance = self._stations.distances(ground.latitude, ground.longitude)
        residuals = self._residuals.share[self._stations.index(observed.dates)]
        return LocalShortwave.of_residuals(interpolation.expected_residual(distance, residuals))

    def totals(self, day: date) -> dict[str, float]:
        """For the tile's own stations, the squared errors without a correction and with that of the others."""
        index = (day - self._stations.days.start).days
        residuals, clear = self._residuals.share[index], self._residuals.clear[index]
        corrected = residuals - self._from_others[index]
        own = [station for one in self._station_tiles if one.tile == self._tile for station in one.cells]
        totals: dict[str, float] = defaultdict(float)
        for station in own:
            if np.isfinite(residuals[station]):
                before, after = residuals[station] * clear[station], corrected[station] * clear[station]
                for key, value in gain.of_station(self._stations.places["site"][station], before, after).items():
                    totals[key] += value
        return dict(totals)

    @cached_property
    def _from_others(self) -> Array:
        """The residual that the other sites suggest at each station."""
        places = self._stations.places
        distance = self._stations.distances(places["lat"].to_numpy(), places["lon"].to_numpy())
        sites = places["site"].to_numpy()
        distance[sites[:, None] == sites] = interpolation.MAX_DISTANCE
        return fillna(interpolation.expected_residual(distance, self._residuals.share), 0.0)

    @cached_property
    def _residuals(self) -> Residuals:
        stations = self._stations
        modelled, clear = np.full((2, *stations.reporting.shape), np.nan)
        for one in self._station_tiles:
            on_land, cells, ground = self._level_ground(one)
            if not len(on_land):
                continue
            for run in one.ingested_days:
                results = one.inputs.run_model(run, cells, ground, ("sw_in", "sw_in_clear"))
                places = np.ix_(stations.index(dates_of(run)), on_land)
                modelled[places], clear[places] = results["sw_in"], results["sw_in_clear"]
        measured = stations.values["Rs"] * WATTS_PER_MEGAJOULE
        return Residuals((measured - modelled) / np.where(clear > LEAST_CLEAR, clear, np.nan), clear)

    def _level_ground(self, one: StationTile) -> tuple[Array, Array, Ground]:
        """The stations on land, their cells as counted along the tile's rows, and their ground."""
        tile = one.tile
        cells = np.array([(tile.top - cell.top) * tile.columns + cell.left - tile.left for cell in one.cells.values()])
        elevation = self._inputs.read_checked("elevation", tile, None, ground_entry(self._inputs, tile)).take(cells)
        land = np.isfinite(elevation)
        on_land = np.array(list(one.cells))[land]
        lat, lon, given = self._stations.places.loc[on_land, ["lat", "lon", "elevation"]].to_numpy(np.float32).T
        return on_land, cells[land], Ground.level(lat, (lon + 180) % 360 - 180, fillna(given, elevation[land]))


def _station_tiles(stations: StationDays, inputs: Cube, settings: Mapping[str, Any]) -> Iterator[StationTile]:
    cells: dict[Grid, dict[int, Grid]] = defaultdict(dict)
    for station, (lon, lat) in enumerate(stations.places[["lon", "lat"]].to_numpy()):
        if cell := cell_at(inputs.layout.grid, lon, lat):
            [tile] = inputs.layout.tiles(cell)
            cells[tile][station] = cell
    for tile, own in cells.items():
        try:
            tile_inputs = TileInputs(inputs, tile, stations.days, settings)
        except SolarError:  # a run narrowed by --bbox has not reached that tile
            continue
        fingerprints = {day: tile_inputs.fingerprint_if_ingested(day) for day in stations.days}
        yield StationTile(tile, tile_inputs, own, fingerprints)
