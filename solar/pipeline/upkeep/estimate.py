"""What a job will take, from rates that `benchmarks.scale` measured on a basin at 1 km."""

import math
from dataclasses import dataclass

from solar.grid import Grid
from solar.store.layout import TILE_CELLS

SECONDS_PER_CELL_DAY = 5e-6  # of one core
SECONDS_PER_CELL = 5e-4  # for the terrain, from a DEM of 90 m
MAP_BYTES, INPUT_BYTES = 20.0, 20.0  # a cell and day; the first includes the series, means and overviews
REQUESTS_PER_TILE_DAY = 200  # to the sources and the stores


@dataclass(frozen=True)
class Estimate:
    cells: float
    tiles: float
    days: int

    @classmethod
    def of(cls, grid: Grid, days: int, land: float = 1.0) -> "Estimate":
        tiles = math.ceil(grid.rows / TILE_CELLS) * math.ceil(grid.columns / TILE_CELLS)
        return cls(land * grid.rows * grid.columns, land * tiles, days)

    @property
    def core_hours(self) -> float:
        return self.cells * (SECONDS_PER_CELL + SECONDS_PER_CELL_DAY * self.days) / 3600

    def __str__(self) -> str:
        maps, inputs = (_rough(size * self.cells * self.days / 1e9) for size in (MAP_BYTES, INPUT_BYTES))
        requests = _rough(REQUESTS_PER_TILE_DAY * self.tiles * self.days)
        return f"{_rough(self.core_hours)} core-hours, {maps} GB of maps, {inputs} GB of inputs and {requests} requests"


def _rough(value: float) -> str:
    return f"{float(f'{value:.2g}'):,f}".rstrip("0").rstrip(".")
