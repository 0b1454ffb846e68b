"""A saved model over a tile. Its LST is each cell's own, and its other inputs are interpolated from the stations."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from solar.calibration.model import Model
from solar.calibration.symbols import SATELLITES
from solar.glossary.quality import Quality
from solar.job.grid import Grid
from solar.job.period import Period
from solar.model.ground import Ground
from solar.model.local_shortwave import LocalShortwave
from solar.model.observations import Observations
from solar.model.overpasses import local_overpasses
from solar.physics import Array, interpolation
from solar.physics.station_models import WATTS_PER_MEGAJOULE, fao56_sky, lst_factors
from solar.pipeline.compute.tile_inputs import TileInputs
from solar.pipeline.local_shortwave.station_days import StationDays
from solar.store.cube import Cube
from solar.store.records import digest


class ModelInputs(TileInputs):
    """A tile's inputs, whose method is also told what a saved model makes of the shortwave."""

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
        model = self._model
        from_lst = bool(model.declaration.lst_inputs)
        ra, _ = fao56_sky(np.radians(ground.latitude, dtype=float), observed.dates[:, None])
        factors, share = {"Ra": ra}, np.ones(ra.shape)
        if from_lst:
            factors |= _lst_factors(ground, observed)
        if stations := self._stations:
            distance = stations.distances(ground.latitude, ground.longitude)
            days = stations.index(observed.dates)
            for name, values in stations.values.items():
                factors[name] = interpolation.interpolate(distance, values[days])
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


def _lst_factors(ground: Ground, observed: Observations) -> dict[str, Array]:
    seen = {one.name: one.lst.astype(float) for one in local_overpasses(ground, observed)}
    none = np.full((len(observed.dates), observed.cells), np.nan)
    factors: dict[str, Array] = {}
    for name in SATELLITES:
        factors |= lst_factors(name, seen.get(f"{name}_day", none), seen.get(f"{name}_night", none))
    return factors
