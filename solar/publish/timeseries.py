"""The days of a few cells: from `series.zarr` where it has them, and else from the maps."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.glossary import DAILY
from solar.grid import Grid
from solar.period import Period
from solar.store.bucket import REQUESTS_AT_ONCE
from solar.store.cube import Cube
from solar.store.derived import SERIES_NAME, find_derived
from solar.store.records import Entry


def read_series(radiation: Cube, names: Sequence[str], window: Grid, period: Period) -> dict[str, NDArray[Any]]:
    """Each daily variable as (days, rows, columns). What was not computed is NaN, and 0 in `quality`.

    The window and the period may reach beyond the store.
    """
    found = {name: np.full((len(period), *window.shape), DAILY[name].fill, DAILY[name].dtype) for name in names}
    if (cells := radiation.layout.grid.overlap(window)) is None:
        return found

    def copy(name: str, first: date, read: Callable[[], NDArray[Any]]) -> None:
        values, step = read().reshape(-1, *cells.shape), (first - period.start).days
        found[name][step : step + len(values), *window.slices(cells)] = values

    with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
        jobs, settled = [], dict[str, list[Period]]()
        if series := find_derived(radiation, SERIES_NAME):
            pieces = [
                piece for piece in series.layout.pieces(period) if _pays(series, radiation, cells, piece & period)
            ]
            finished = pool.map(partial(_is_finished, series, cells), pieces)
            runs = [piece & period for piece in compress(pieces, finished)]
            settled = {name: runs for name in found if name in series.variables}
            jobs = [
                (name, days.start, partial(_read_days, series, name, cells, days)) for name in settled for days in runs
            ]
        for name in found:
            recent = set(period & radiation.layout.period).difference(*settled.get(name, ()))
            jobs += [(name, day, partial(radiation.read, name, cells, day)) for day in recent]
        list(pool.map(lambda job: copy(*job), jobs))
    return found


def _pays(series: Cube, radiation: Cube, cells: Grid, days: Period) -> bool:
    """Many cells on a few days take fewer chunks of the maps."""
    return _chunks(series, cells) <= len(days) * _chunks(radiation, cells)


def _is_finished(series: Cube, cells: Grid, piece: Period) -> bool:
    records = (series.records.load(tile, piece.start) for tile in series.layout.tiles(cells))
    return all(entries.get(str(piece.start), Entry()).done for entries in records)


def _chunks(store: Cube, cells: Grid) -> int:
    return sum(1 for _ in store.layout.grid.tiles(store.layout.chunk_cells, cells))


def _read_days(series: Cube, name: str, cells: Grid, days: Period) -> NDArray[Any]:
    first = (days.start - series.layout.period.start).days
    return np.asarray(series.array(name)[first : first + len(days), *series.layout.grid.slices(cells)])
