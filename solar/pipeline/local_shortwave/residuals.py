"""Correcting the method by its errors at the stations, and what that gains when each station is left out."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from solar.calibration import gain
from solar.job.grid import Grid
from solar.job.period import Period, runs
from solar.messages.errors import SolarError
from solar.model.ground import Ground
from solar.model.inputs import Observations, fillna
from solar.model.local_shortwave import LocalShortwave
from solar.physics import Array, interpolation
from solar.physics.station_models import WATTS_PER_MEGAJOULE
from solar.pipeline.compute.tile_inputs import TileInputs
from solar.pipeline.local_shortwave.model import LocalInputs
from solar.pipeline.local_shortwave.station_days import StationDays
from solar.pipeline.terrain.ground import ground_entry
from solar.stations.positions import cell_at
from solar.store.cube import Cube
from solar.store.records import digest

LEAST_CLEAR = 20.0  # W m-2 of clear-sky sunlight; below, a sensor's offset would rule the share


class ResidualInputs(LocalInputs):
    """The method is run at each station in reach, on level ground, from the tile that holds it.

    A station counts where the maps have a cell, and on days whose inputs are ingested there; the basis says which.
    """

    def __init__(
        self, stations: StationDays, inputs: Cube, tile: Grid, days: Period, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(inputs, tile, days, settings)
        stations = stations.near(tile)
        self._store, self._tile, self._stations = inputs, tile, stations
        self._homes: list[tuple[Grid, TileInputs, dict[int, Grid]]] = []
        cells: dict[Grid, dict[int, Grid]] = defaultdict(dict)
        for station, (lon, lat) in enumerate(stations.places[["lon", "lat"]].to_numpy()):
            if cell := cell_at(inputs.layout.grid, lon, lat):
                cells[inputs.layout.tiles(cell)[0]][station] = cell
        for home, own in cells.items():
            with suppress(SolarError):  # a run narrowed by --bbox has not reached that tile
                self._homes.append((home, TileInputs(inputs, home, stations.days, settings), own))
        self._bases = {day: [held.fingerprint_if_ingested(day) for _, held, _ in self._homes] for day in stations.days}

    def input_fingerprint(self, day: date) -> str:
        reporting = self._stations.reporting[(day - self._stations.days.start).days]
        homes = zip(self._homes, self._bases[day], strict=True)
        used = sorted(basis for (*_, own), basis in homes if reporting[list(own)].any())
        return digest(super().input_fingerprint(day), self._stations.input_fingerprint(day), used)

    def local_shortwave(self, ground: Ground, observed: Observations) -> LocalShortwave:
        distance = self._stations.distances(ground.latitude, ground.longitude)
        residuals = self._at_stations[0][self._stations.index(observed.dates)]
        return LocalShortwave.of_residuals(interpolation.expected_residual(distance, residuals))

    def totals(self, day: date) -> dict[str, float]:
        """For the tile's own stations, the squared errors without a correction and with that of the others."""
        index, totals = (day - self._stations.days.start).days, defaultdict[str, float](float)
        (residuals, clear), others = (values[index] for values in self._at_stations), self._from_others[index]
        own = [station for home, _, cells in self._homes if home == self._tile for station in cells]
        for i in (station for station in own if np.isfinite(residuals[station])):
            site, before, after = self._stations.places["site"][i], residuals[i], residuals[i] - others[i]
            for key, value in gain.of_station(site, before * clear[i], after * clear[i]).items():
                totals[key] += value
        return dict(totals)

    @cached_property
    def _from_others(self) -> Array:
        places = self._stations.places
        distance, sites = self._stations.distances(*places[["lat", "lon"]].to_numpy().T), places["site"].to_numpy()
        distance[sites[:, None] == sites] = interpolation.MAX_DISTANCE
        return fillna(interpolation.expected_residual(distance, self._at_stations[0]), 0.0)

    @cached_property
    def _at_stations(self) -> tuple[Array, Array]:
        """Station minus method as a share of the clear sky's shortwave, and that shortwave."""
        stations = self._stations
        modelled, clear = np.full((2, *stations.reporting.shape), np.nan)
        for number, (home, held, own) in enumerate(self._homes):
            chosen, cells, ground = self._level_ground(home, own)
            for run in runs([day for day, bases in self._bases.items() if bases[number] and len(chosen)]):
                results, days = held.run_model(run, cells, ground), stations.index(np.array(list(run), "M8[D]"))
                modelled[np.ix_(days, chosen)], clear[np.ix_(days, chosen)] = results["sw_in"], results["sw_in_clear"]
        return (stations.values["Rs"] * WATTS_PER_MEGAJOULE - modelled) / np.where(
            clear > LEAST_CLEAR, clear, np.nan
        ), clear

    def _level_ground(self, home: Grid, own: Mapping[int, Grid]) -> tuple[Array, Array, Ground]:
        """The stations on land, their cells as counted along the tile's rows, and their ground."""
        cells = np.array([(home.top - cell.top) * home.columns + cell.left - home.left for cell in own.values()])
        elevation = self._store.read_checked("elevation", home, None, ground_entry(self._store, home)).take(cells)
        chosen = np.array(list(own))[land := np.isfinite(elevation)]
        lat, lon, given = self._stations.places.loc[chosen, ["lat", "lon", "elevation"]].to_numpy(np.float32).T
        return chosen, cells[land], Ground.level(lat, (lon + 180) % 360 - 180, fillna(given, elevation[land]))
