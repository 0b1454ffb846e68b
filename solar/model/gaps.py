"""Filling gaps in time."""

import numpy as np

from solar.physics import Array
from solar.physics.kernels import ONE, ZERO, f32, kernel


def fill_in_time(values: Array, window: int) -> Array:
    """Fill a (days, cells) array from at most `window` days away, and drop the `window` days at either end.

    A gap takes the line between the values on its two sides, or the value of the only side within the window.
    """
    filled = values[window : len(values) - window].copy()
    if np.isnan(filled).any():
        given = np.require(values, requirements=["C", "W"])  # one compiled version serves all callers
        _fill(given, window, filled, np.empty_like(filled), np.empty((2, values.shape[1]), values.dtype))
    return filled


@kernel
def _fill(values: Array, window: int, filled: Array, since: Array, scratch: Array) -> None:
    """Forward, `filled` and `since` take the last value and its age; backward, the next value joins them."""
    nearest, age = scratch[0], scratch[1]
    nearest[:], age[:] = np.nan, 0
    for day in range(len(values) - window):
        _carry(values[day], window, nearest, age)
        if day >= window:
            for i in range(nearest.size):
                filled[day - window, i], since[day - window, i] = nearest[i], age[i]
    nearest[:], age[:] = np.nan, 0
    for day in range(len(values) - 1, window - 1, -1):
        _carry(values[day], window, nearest, age)
        if day < len(values) - window:
            _join(filled[day - window], since[day - window], nearest, age)


@kernel
def _carry(today: Array, window: int, nearest: Array, age: Array) -> None:
    for i in range(today.size):
        value, older, missing = today[i], age[i] + ONE, np.isnan(today[i])
        age[i] = older if missing else ZERO
        nearest[i] = nearest[i] if missing & (older <= f32(window)) else value


@kernel
def _join(before: Array, since: Array, after: Array, until: Array) -> None:
    for i in range(before.size):
        first, last = before[i], after[i]
        line = first + (last - first) * (since[i] / max(since[i] + until[i], ONE))
        before[i] = last if np.isnan(first) else first if np.isnan(last) else line
