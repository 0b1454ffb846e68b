"""A method's inputs as bare arrays. Cells lie along one axis, so a map's cells and a table's sites look alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from solar.messages.wording import nearest
from solar.model.inputs import Input, Inputs
from solar.model.local_shortwave import LocalShortwave
from solar.physics import Array

ONE_DAY = np.timedelta64(1, "D")


class InputArray(NamedTuple):
    values: Array  # (days, cells), or (cells,) if it does not change
    first_day: np.datetime64 | None


@dataclass(frozen=True)
class Observations:
    """The inputs around some consecutive `dates`. Only declared names can be read, and only within their windows.

    Breaking either rule is a mistake in a method, not in the user's input, so it raises a plain LookupError.
    """

    declared: Inputs
    layers: Mapping[str, InputArray]
    dates: Array
    cells: int
    local_days: bool = False  # overpasses lie under their local day, not under their granule's UTC date
    at_sites: bool = False  # the cells are lone sites, with no land around them
    local: LocalShortwave | None = None  # over `dates` and all cells
    padding: int = 0  # the days that `padded` has added at either end of `dates`

    @classmethod
    def of(
        cls,
        datasets: Iterable[xr.Dataset],
        declared: Inputs,
        dates: Array,
        cells: int,
        *,
        local_days: bool = False,
        at_sites: bool = False,
    ) -> "Observations":
        """From Datasets as `labelled` makes them. Each may have its own run of consecutive days."""
        return cls(declared, _layers(datasets, declared), dates, cells, local_days, at_sites)

    def __contains__(self, name: str) -> bool:
        _declaration(self.declared, name)
        return name in self.layers

    def get(self, name: str, margin: int = 0) -> Array:
        """An input as (days, cells), over `dates` and `margin` days on either side. It is NaN where it is missing."""
        window = _declaration(self.declared, name).days
        if self.padding + margin > window:
            raise LookupError(f"`{name}` is read {self.padding + margin} days away, but its time window is {window}")
        shape = (len(self.dates) + 2 * margin, self.cells)
        if name not in self.layers:
            return np.broadcast_to(np.full(self.cells, np.nan, np.float32), shape)
        values, first_day = self.layers[name]
        if first_day is None:
            return np.broadcast_to(values, shape)
        start = int((self.dates[0] - first_day) // ONE_DAY) - margin
        return _rows(values, start, start + shape[0])

    def padded(self, days: int) -> "Observations":
        """The same, over more dates at either end."""
        dates = np.arange(self.dates[0] - days * ONE_DAY, self.dates[-1] + (days + 1) * ONE_DAY)
        return replace(self, dates=dates, padding=self.padding + days)

    def part(self, cells: Array) -> "Observations":
        layers = {name: layer._replace(values=layer.values[..., cells]) for name, layer in self.layers.items()}
        return replace(self, cells=len(cells), layers=layers)


def labelled(layers: Mapping[str, Array], dates: Array | None = None) -> xr.Dataset:
    """(days, cells) arrays over `dates`, or (cells,) arrays without any, as the model takes and returns them."""
    if dates is None:
        return xr.Dataset({name: ("cell", values) for name, values in layers.items()})
    variables = {name: (("time", "cell"), values) for name, values in layers.items()}
    return xr.Dataset(variables, _time_axis(tuple(dates.tolist())))


@lru_cache(maxsize=32)
def _time_axis(dates: tuple[date, ...]) -> xr.Coordinates:
    """Every strip of a block has the same few axes, and making one takes longer than the rest of its Dataset."""
    return xr.Coordinates({"time": np.array(dates, "datetime64[s]")})  # the coarsest unit that xarray has


def _layers(datasets: Iterable[xr.Dataset], declared: Inputs) -> dict[str, InputArray]:
    layers = {}
    for dataset in datasets:
        first_day = _first_day(dataset)
        for name in map(str, dataset.data_vars):
            variable, units = dataset.variables[name], _declaration(declared, name).units
            if variable.attrs.get("units", units) != units:
                raise ValueError(f"`{name}` is in {variable.attrs['units']}, but is declared in {units}")
            if variable.dims not in (("time", "cell"), ("cell",)):
                raise ValueError(f"`{name}` lies on {variable.dims}, not on (time, cell) or (cell)")
            layers[name] = InputArray(variable.values, first_day if variable.ndim == 2 else None)
    return layers


def _declaration(declared: Inputs, name: str) -> Input:
    if name not in declared:
        raise LookupError(f"`{name}` is not a declared input; the nearest is `{nearest(name, declared)}`")
    return declared[name]


def _first_day(dataset: xr.Dataset) -> np.datetime64 | None:
    if "time" not in dataset.dims:
        return None
    days = dataset.variables["time"].values.astype("datetime64[D]")
    if (np.diff(days) != ONE_DAY).any():
        raise ValueError("The model's inputs must lie on consecutive days")
    return days[0]


def _rows(values: Array, start: int, stop: int) -> Array:
    """`values[start:stop]`, with NaN for the rows before the first and after the last."""
    if start >= 0 and stop <= len(values):
        return values[start:stop]
    rows = np.full((stop - start, values.shape[1]), np.nan, values.dtype)
    first, last = np.clip([start, stop], 0, len(values))
    rows[first - start : last - start] = values[first:last]
    return rows
