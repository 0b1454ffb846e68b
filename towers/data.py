"""The tower tables, as the model sees them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from solar.model.overpasses import MODIS_PASSES
from solar.physics import Array
from solar.points.series import Batch, batch_of
from solar.points.table import Points, read_points
from solar.tables.sheet import read_sheet
from tests.support.real_data import REAL_DATA

FOLDER = REAL_DATA / "points"
MODIS = tuple(f"{name}_{part}" for name in MODIS_PASSES for part in ("lst", "qc", "time"))
COARSE, HUMIDITY, AIR = ("coarse_sw_in",), ("dew_point",), ("air_temperature",)


@dataclass(frozen=True)
class TowerTable:
    points: Points
    measured: pd.DataFrame  # the file's own columns, also those that a model is not given

    @classmethod
    def read(cls, path: Path) -> "TowerTable":
        return cls(read_points(read_sheet(str(path)), warn=print), pd.read_csv(path))

    def without(self, columns: Collection[str]) -> "TowerTable":
        layers = {name: values for name, values in self.points.layers.items() if name not in columns}
        return TowerTable(replace(self.points, layers=layers), self.measured)

    def where(self, rows: Array) -> "TowerTable":
        old = self.points
        place = (values[rows] for values in (old.sites, old.dates, old.latitude, old.longitude, old.elevation))
        points = Points(*place, {name: values[rows] for name, values in old.layers.items()})
        return TowerTable(points, self.measured[rows].reset_index(drop=True))

    @cached_property
    def batch(self) -> Batch:
        """All sites side by side over the same days, which is quicker to fit on than series by series."""
        points, rows = self.points, np.arange(len(self.measured))
        repeat = pd.DataFrame({"site": points.sites, "date": points.dates}).groupby(["site", "date"]).cumcount()
        cells = pd.MultiIndex.from_arrays([points.sites, repeat]).factorize()[0]  # instants may share a day
        return batch_of(points, np.arange(points.dates.min(), points.dates.max() + 1), rows, cells)


@dataclass(frozen=True)
class Towers:
    daily: TowerTable
    shortwave: TowerTable
    overpasses: TowerTable

    @classmethod
    def read(cls, folder: Path = FOLDER) -> "Towers":
        return cls(
            *(TowerTable.read(folder / f"{name}.csv") for name in ("towers_daily", "towers_shortwave", "overpasses"))
        )

    def leaving_out(self, sites: Collection[str]) -> "Towers":
        tables = self.daily, self.shortwave, self.overpasses
        return Towers(*(table.where(~np.isin(table.points.sites, list(sites))) for table in tables))
