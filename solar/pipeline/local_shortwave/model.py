"""A saved model over a tile. Its LST is each cell's own, and its other inputs are spread from the stations."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from solar.calibration.model import Model
from solar.calibration.symbols import SATELLITES
from solar.glossary.quality import Quality
from solar.job.grid import Grid
from solar.job.period import Period
from solar.model.ground import Ground
from solar.model.inputs import Observations
from solar.model.local_shortwave import LocalShortwave
from solar.model.overpasses import local_overpasses
from solar.physics import Array, interpolation
from solar.physics.station_models import WATTS_PER_MEGAJOULE, fao56_sky, lst_factors
from solar.pipeline.compute.tile_inputs import TileInputs
from solar.pipeline.local_shortwave.station_days import StationDays
from solar.store.cube import Cube
from solar.store.records import digest


class LocalInputs(TileInputs, ABC):
    """A tile's inputs, whose method is also told the local shortwave."""

    def __init__(self, inputs: Cube, tile: Grid, days: Period, settings: Mapping[str, Any]) -> None:
        super().__init__(inputs, tile, days, settings)
        plain = self.method.fluxes

        def fluxes(ground: Ground, observed: Observations) -> Mapping[str, Array]:
            return plain(ground, replace(observed, local=self.local_shortwave(ground, observed)))

        self.method = replace(self.method, fluxes=fluxes)

    @abstractmethod
    def local_shortwave(self, ground: Ground, observed: Observations) -> LocalShortwave: ...


class ModelInputs(LocalInputs):
    def __init__(
        self,
        model: Model,
        stations: StationDays | None,
        inputs: Cube,
        tile: Grid,
        days: Period,
        settings: Mapping[str, Any],
    ) -> None:
        super().__init__(inputs, tile, days, settings)
        self._model, self._stations = model, stations and stations.near(tile)

    def input_fingerprint(self, day: date) -> str:
        return digest(super().input_fingerprint(day), self._stations and self._stations.input_fingerprint(day))

    def local_shortwave(self, ground: Ground, observed: Observations) -> LocalShortwave:
        model, from_lst = self._model, bool(self._model.declaration.lst_inputs)
        ra, _ = fao56_sky(np.radians(ground.latitude, dtype=float), observed.dates[:, None])
        factors, share = {"Ra": ra} | (_lst(ground, observed) if from_lst else {}), np.ones(ra.shape)
        if stations := self._stations:
            distance, days = stations.distances(ground.latitude, ground.longitude), stations.index(observed.dates)
            factors |= {
                name: interpolation.interpolate(distance, values[days]) for name, values in stations.values.items()
            }
            share = interpolation.coverage(distance, stations.reporting[days])
        estimate = np.where(ra > 0, model.estimate(factors), np.nan)
        used = np.isfinite(estimate) & (share > 0)
        outside = Quality.OUTSIDE_FITTED_RANGE.where(used & model.extrapolates(factors))
        return LocalShortwave(
            share=(share * used).astype(np.float32),
            sw_in=np.nan_to_num(estimate * WATTS_PER_MEGAJOULE),
            transmissivity=np.nan_to_num(estimate / ra),
            quality=Quality.LOCAL_SHORTWAVE.where(used) | outside,
            error=model.rmse * WATTS_PER_MEGAJOULE,
            from_lst=from_lst,
        )


def _lst(ground: Ground, observed: Observations) -> dict[str, Array]:
    seen = {one.name: one.lst.astype(float) for one in local_overpasses(ground, observed)}
    none, factors = np.full((len(observed.dates), observed.cells), np.nan), dict[str, Array]()
    for name in SATELLITES:
        factors |= lst_factors(name, seen.get(f"{name}_day", none), seen.get(f"{name}_night", none))
    return factors
