"""The days of a few cells."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.glossary import DAILY
from solar.grid import Grid
from solar.period import Period
from solar.store.cube import Cube
from solar.store.objects import REQUESTS_AT_ONCE


def read_series(radiation: Cube, names: Sequence[str], window: Grid, period: Period) -> dict[str, NDArray[Any]]:
    """Each daily variable as (days, rows, columns). What was not computed is NaN, and 0 in `quality`.

    The window and the period may reach beyond the store.
    """
    found = {name: np.full((len(period), *window.shape), DAILY[name].fill, DAILY[name].dtype) for name in names}
    if (held := radiation.layout.grid.overlap(window)) is None:
        return found
    wanted = [(name, day) for name in found for day in period & radiation.layout.period]
    with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
        maps = pool.map(lambda one: radiation.read(one[0], held, one[1]), wanted)
        for (name, day), values in zip(wanted, maps, strict=True):
            found[name][(day - period.start).days, *window.slices(held)] = values
    return found
