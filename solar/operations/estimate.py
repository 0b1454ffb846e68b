"""What a job will take, from rates that `benchmarks.scale` measured on a basin at 1 km."""

import math
from dataclasses import dataclass

from solar.job.grid import Grid
from solar.store.layout import TILE_CELLS

SECONDS_PER_CELL_DAY = 9e-6  # of one worker
SECONDS_PER_CELL = 4.5e-4  # for the terrain: 121 pixels of 90 m, at the rate of `benchmarks.terrain_scale`
MAP_BYTES, INPUT_BYTES = 25.0, 17.4  # a cell and day; the first includes the series, means and overviews
REQUESTS_PER_TILE_DAY = 240  # 56 writes were counted; some 80 reads and 35 assets of 3 requests follow from the code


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
