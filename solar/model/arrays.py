"""Small operations on (days, cells) arrays. A margin is a number of extra days at either end."""

import numpy as np

from solar.physics import Array


def trimmed(values: Array, margin: int) -> Array:
    return values[margin : len(values) - margin]


def above_neighbour_days(values: Array) -> Array:
    """From a margin of one day: a day's value minus the mean of its neighbours'. An unknown step counts as 0."""
    steps = fillna(np.diff(values, axis=0), 0.0)
    return (steps[:-1] - steps[1:]) / 2


def daily_change(values: Array) -> Array:
    """From a margin of one day: the mean of the steps to and from each day."""
    steps = fillna(np.diff(values, axis=0), 0.0)
    return (steps[:-1] + steps[1:]) / 2


def fillna(values: Array, fallback: Array | float) -> Array:
    missing = np.isnan(values)
    return np.where(missing, fallback, values) if missing.any() else values


def ratio(part: Array, whole: Array) -> Array:
    """NaN where the whole is not above 0."""
    return part / np.where(whole > 0, whole, np.float32(np.nan))
