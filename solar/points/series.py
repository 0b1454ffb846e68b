"""Rows arranged as a map's cells are: consecutive days down, sites across."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from solar.glossary import DAILY
from solar.model.ground import Ground
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.model.method import Method
from solar.model.observations import labelled
from solar.model.run import run_model
from solar.physics import Array
from solar.points.table import Points

BATCH_VALUES = 1 << 17  # site-days at a time


@dataclass(frozen=True)
class Batch:
    """Some rows, ready for the model."""

    ground: Ground
    inputs: xr.Dataset
    dates: Array
    rows: Array  # of the table
    places: tuple[Array, Array]  # of those rows in a (days, cells) array


def evaluate(points: Points, method: Method, variables: Collection[str]) -> dict[str, Array]:
    """The variables for every row, rounded as in a store."""
    if points.instants:
        method = method.for_instants()
    results = {name: np.full(len(points.dates), DAILY[name].fill, DAILY[name].dtype) for name in variables}
    for batch in batches(points):
        budget = run_model(method, batch.ground, [batch.inputs], batch.dates, variables, local_days=True, at_sites=True)
        for name, column in results.items():
            column[batch.rows] = budget.variables[name].values[batch.places]
    return results


def batches(points: Points) -> Iterator[Batch]:
    """Series that cover the same days go together."""
    rows = _as_series(points)
    days = rows.groupby("series").day
    rows["first"], rows["last"] = days.transform("min"), days.transform("max")
    for (first, last), alike in rows.groupby(["first", "last"]):
        dates = np.arange(first, last + 1).astype("datetime64[D]")
        series_at_once = max(BATCH_VALUES // len(dates), 1)
        for _, part in alike.groupby(pd.factorize(alike.series)[0] // series_at_once):
            yield batch_of(points, dates, part.index.to_numpy(), pd.factorize(part.series)[0])


def batch_of(points: Points, dates: Array, rows: Array, cell: Array) -> Batch:
    """Some rows over `dates`, each in the cell of that number."""
    places = (points.dates[rows] - dates[0]).astype(int), cell
    layers = {name: np.full((len(dates), cell.max() + 1), np.nan, np.float32) for name in points.layers}
    for name, layer in layers.items():
        layer[places] = points.layers[name][rows]
    first_rows = rows[np.unique(cell, return_index=True)[1]]
    ground = Ground.level(points.latitude[first_rows], points.longitude[first_rows], points.elevation[first_rows])
    return Batch(ground, labelled(layers, dates), dates, rows, places)


def _as_series(points: Points) -> pd.DataFrame:
    """Each row's `day` and the number of its `series`. A break longer than any time window starts a new series."""
    site = {"site": points.sites, "lat": points.latitude, "lon": points.longitude, "elevation": points.elevation}
    rows = pd.DataFrame(site | {"day": points.dates.astype(int)})
    rows["repeat"] = rows.groupby([*site, "day"]).cumcount()  # a day given twice starts a series of its own
    rows["series"] = rows.groupby([*site, "repeat"]).ngroup()
    rows = rows.sort_values(["series", "day"])
    rows["series"] = ((rows.series.diff() != 0) | (rows.day.diff() > MAX_WINDOW_DAYS)).cumsum()
    return rows
