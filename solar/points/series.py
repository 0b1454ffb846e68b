"""Rows arranged as a map's cells are: consecutive days down, sites across."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solar.glossary import DAILY
from solar.model.budget import close_budget
from solar.model.ground import Ground
from solar.model.inputs import MAX_WINDOW_DAYS, Observations
from solar.physics import Array
from solar.points.table import Points

BATCH_VALUES = 1 << 17  # site-days at a time


@dataclass(frozen=True)
class Batch:
    ground: Ground
    observed: Observations
    rows: Array  # of the table
    places: tuple[Array, Array]  # of those rows in a (days, cells) array


def batches(points: Points) -> Iterator[Batch]:
    """Series that cover the same days go together. A break past every reach starts a new series."""
    site = ["site", "lat", "lon", "elevation"]
    rows = pd.DataFrame(
        dict(zip(site, (points.sites, points.latitude, points.longitude, points.elevation), strict=True))
    )
    rows["day"] = points.dates.astype(int)
    rows["repeat"] = rows.groupby([*site, "day"]).cumcount()  # a day given twice starts a series of its own
    rows["series"] = rows.groupby([*site, "repeat"]).ngroup()
    rows = rows.sort_values(["series", "day"])
    rows["series"] = ((rows.series.diff() != 0) | (rows.day.diff() > MAX_WINDOW_DAYS)).cumsum()
    days = rows.groupby("series").day
    rows["first"], rows["last"] = days.transform("min"), days.transform("max")
    for (first, last), alike in rows.groupby(["first", "last"]):
        dates = np.arange(first, last + 1).astype("datetime64[D]")
        cell = pd.factorize(alike.series)[0]
        for _, part in alike.groupby(cell // max(BATCH_VALUES // len(dates), 1)):
            yield batch_of(points, dates, part.index.to_numpy(), pd.factorize(part.series)[0])


def evaluate(points: Points, model: Callable[[Ground, Observations], Mapping[str, Array]]) -> dict[str, Array]:
    """Every daily variable for every row, rounded as in a store."""
    results = {name: np.full(len(points.dates), entry.fill, entry.dtype) for name, entry in DAILY.items()}
    for batch in batches(points):
        budget = close_budget(model(batch.ground, batch.observed), lambda name, values: DAILY[name].encode(values))
        for name, values in budget.items():
            results[name][batch.rows] = values[batch.places]
    return results


def batch_of(points: Points, dates: Array, rows: Array, cell: Array) -> Batch:
    """Some rows over `dates`, each in the cell of that number."""
    places, cells = ((points.dates[rows] - dates[0]).astype(int), cell), int(cell.max()) + 1
    layers = {name: np.full((len(dates), cells), np.nan, np.float32) for name in points.layers}
    for name, layer in layers.items():
        layer[places] = points.layers[name][rows]
    firsts = rows[np.unique(cell, return_index=True)[1]]
    ground = Ground.level(points.latitude[firsts], points.longitude[firsts], points.elevation[firsts])
    return Batch(ground, Observations(dates, cells, layers, at_sites=True), rows, places)
