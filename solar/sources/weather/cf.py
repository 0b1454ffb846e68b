"""Weather from a CF NetCDF or Zarr, and from ERA5 or ERA5-Land as they are downloaded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from solar.glossary.units import TIME_INTEGRALS, conversion
from solar.glossary.weather import QUANTITIES, Quantity
from solar.job.grid import Bounds, Grid
from solar.job.period import Period
from solar.messages.errors import BadInput
from solar.sources.weather.daily import Steps, is_running_total, undo_running_total
from solar.sources.weather.derived import inputs_wanted, with_derived
from solar.sources.weather.fields import Axis, Field, covers, stencil
from solar.sources.weather.opening import DIMENSIONS, open_dataset
from solar.sources.weather.quantities import check_range, find_variable, unit_conversion, units_of

MAX_DAILY_MEAN = 500.0  # W m-2
DARK_WINTER_LATITUDE = 50  # degrees, beyond which a whole day's radiation may be as little as an hour's elsewhere
CHECKED_DAYS = 16  # of the job's first days, when a file is opened


class Cells(NamedTuple):
    """Every combination of these rows and columns of a file."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


@dataclass(frozen=True)
class FileVariable:
    """How one of the file's variables becomes a quantity: its daily statistic × factor + offset."""

    name: str
    factor: float
    offset: float = 0.0
    lag: float = 0.0  # hours by which the middle of a step precedes its stamp
    running_total: bool = False


@dataclass(frozen=True)
class WeatherFile:
    location: str
    variables: Mapping[str, FileVariable]  # by quantity
    step_hours: float

    def read(self, period: Period, grid: Grid) -> dict[str, list[Field]]:
        with open_dataset(self.location) as dataset:
            around = stencil(Axis.of_latitudes(dataset.lat.values), Axis.of_longitudes(dataset.lon.values), grid)
            daily = self.daily_values(dataset, period, Cells(around.rows, around.columns))
        return {name: [Field(values, around)] for name, values in daily.items()}

    def daily_values(self, dataset: xr.Dataset, period: Period, cells: Cells) -> dict[str, NDArray[np.float32]]:
        """Each stored quantity in its own units, as (days, rows, columns)."""
        daily = {}
        for name, variable in self.variables.items():
            quantity = QUANTITIES[name]
            values = self._to_days(dataset, variable, quantity, period, cells)
            values = values * np.float32(variable.factor) + np.float32(variable.offset)
            daily[name] = np.maximum(values, quantity.floor)
            check_range(quantity, daily[name], f"`sources.weather` {self.location}: `{variable.name}`")
        return with_derived(daily)

    def _to_days(
        self, dataset: xr.Dataset, variable: FileVariable, quantity: Quantity, period: Period, cells: Cells
    ) -> NDArray[np.float32]:
        if quantity.statistic == "constant":
            first = _values(dataset[variable.name].broadcast_like(dataset.time), slice(1), cells)
            return np.repeat(first, len(period), axis=0)

        steps = Steps(_stamps(dataset), self.step_hours, variable.lag)
        needed = steps.needed(period)
        values = _values(dataset[variable.name], needed, cells)
        if variable.running_total:
            values = undo_running_total(values, steps.stamps[needed], self.step_hours)
            # The file's first total has no predecessor. The same hour of the next day stands in for it.
            steps_per_day = round(24 / self.step_hours)
            if needed.start == 0 and len(values) > steps_per_day:
                values[0] = np.where(np.isnan(values[0]), values[steps_per_day], values[0])
        return steps.to_days(values, quantity.statistic, period, dataset.lon.values[cells.columns].astype(float))


def open_weather_file(location: str, bbox: Bounds, period: Period, open_ended: bool) -> WeatherFile:
    """Work out how the file is to be read, and check that it serves the job."""
    source = f"`sources.weather` {location}"
    with open_dataset(location) as dataset:
        cells = _cells_over(dataset, bbox, source)
        step = _step_hours(dataset, source)
        first, last = dataset.time.values[[0, -1]].astype("datetime64[D]").tolist()
        held = period & Period(first, last)
        if not held and not (open_ended and last < period.start):
            raise BadInput(f"{source} runs from {first} to {last}, and misses {period}. Give a file for those days.")
        weather = WeatherFile(location, _Inspection(dataset, step, cells, source).variables(), step)
        if held:
            weather.daily_values(dataset, next(held.pieces(CHECKED_DAYS)), cells)  # fails on values out of range
    return weather


@dataclass(frozen=True)
class _Inspection:
    """Finds the quantities in a file, and what their values stand for."""

    dataset: xr.Dataset
    step: float  # hours
    cells: Cells  # a few over the region
    source: str  # for messages

    def variables(self) -> dict[str, FileVariable]:
        found = self._find([quantity for quantity in QUANTITIES.values() if quantity.stored])
        wanted = inputs_wanted(found)
        found |= self._find([one for one in QUANTITIES.values() if not one.stored and one.name in wanted])
        if not any(QUANTITIES[name].sufficient for name in found):
            raise BadInput(
                f"{self.source} has no variable with the standard_name air_temperature among "
                f"{list(self.dataset.data_vars)}. Set that attribute on the temperature at 2 m."
            )
        return found

    def _find(self, quantities: list[Quantity]) -> dict[str, FileVariable]:
        found = {}
        for quantity in quantities:
            if name := find_variable(quantity, self.dataset, self.step < 24, self.source):
                self._check_dimensions(quantity, self.dataset[name])
                found[quantity.name] = self._describe(quantity, name)
        return found

    def _check_dimensions(self, quantity: Quantity, variable: xr.DataArray) -> None:
        dimensions = set(variable.dims) - {"expver"}
        if quantity.statistic == "constant":
            dimensions.add("time")
        if dimensions != set(DIMENSIONS):
            raise BadInput(
                f"{self.source}: `{variable.name}` has the dimensions {variable.dims}. Keep only time, lat and lon."
            )

    def _describe(self, quantity: Quantity, name: str) -> FileVariable:
        variable = self.dataset[name]
        integral_units = TIME_INTEGRALS.get(quantity.units)
        if integral_units and (to_integral := conversion(units_of(variable), integral_units)):
            # A rate that is given as an amount, such as W m-2 as J m-2.
            hours, running = self._accumulation(quantity, name, to_integral.factor)
            return FileVariable(name, to_integral.factor / (3600 * hours), lag=hours / 2, running_total=running)

        factor, offset = unit_conversion(quantity, variable, self.source)
        if quantity.statistic == "sum":
            hours, running = self._accumulation(quantity, name, factor)
            return FileVariable(name, factor * self.step / hours, lag=hours / 2, running_total=running)
        if quantity.statistic == "constant" and not offset:
            offset = -0.0  # adding +0 would turn a file's -0 into +0, and so change the hashes that stores hold
        return FileVariable(name, factor, offset)

    def _accumulation(self, quantity: Quantity, name: str, factor: float) -> tuple[float, bool]:
        """Over how many hours an amount was gathered, and whether it is a running total.

        No attribute of ERA5's files tells, so the values must.
        """
        stamps = _stamps(self.dataset)
        sample = _sample_steps(len(stamps), round(24 / self.step))
        amounts = _values(self.dataset[name], sample, self.cells) * np.float32(factor)
        if self.step < 24:
            running = is_running_total(amounts, stamps[sample], self.step)
            return (1.0 if name in quantity.hourly_sums and not running else self.step), running
        if name not in quantity.hourly_sums:
            return self.step, False

        # A daily file holds either the day's sum or the mean of its hourly sums. Only radiation tells which.
        if quantity.statistic == "mean":
            if (amounts > MAX_DAILY_MEAN * 3600).any():
                return self.step, False
            if np.abs(self.dataset.lat.values[self.cells.rows]).max() <= DARK_WINTER_LATITUDE:
                return 1.0, False
        remedy = f"Convert it to {quantity.units}, and set its `units`."
        if quantity.statistic == "sum":
            remedy = f"Give each day's sum under the name {quantity.name}."
        raise BadInput(f"{self.source}: `{name}` may be daily or hourly sums. {remedy}")


def _sample_steps(count: int, per_day: int) -> NDArray[np.intp]:
    """Twelve stretches of two days, spread over the file."""
    starts = np.linspace(0, max(count - 2 * per_day, 0), 12).astype(int)
    return np.unique(np.minimum(starts[:, None] + np.arange(2 * per_day + 1), count - 1))


def _cells_over(dataset: xr.Dataset, bbox: Bounds, source: str) -> Cells:
    """5 × 5 of the file's cells, spread over the region."""
    latitudes, longitudes = Axis.of_latitudes(dataset.lat.values), Axis.of_longitudes(dataset.lon.values)
    if not covers(latitudes, longitudes, bbox):
        extent = [f"{float(end(dataset[axis])):g}" for end in (np.min, np.max) for axis in ("lon", "lat")]
        raise BadInput(f"{source} covers ({', '.join(extent)}), not the region {bbox}. Give a file that covers it.")
    west, south, east, north = bbox
    rows = latitudes.place(np.linspace(south, north, 5))
    columns = longitudes.place(np.linspace(west, east + 360 * (west > east), 5))
    return Cells(
        latitudes.file_indices(np.rint(rows).astype(int)), longitudes.file_indices(np.rint(columns).astype(int))
    )


def _step_hours(dataset: xr.Dataset, source: str) -> float:
    stamps = _stamps(dataset)
    step = float(np.median(np.diff(stamps))) if len(stamps) > 1 else 24.0
    if not (0 < step <= 6 or step == 24):
        raise BadInput(f"{source} has a value every {step:g} hours. Give daily means, or steps of 6 hours or less.")
    return step


def _stamps(dataset: xr.Dataset) -> NDArray[np.float64]:
    """UTC hours since 1970."""
    return np.round((dataset.time.values - np.datetime64("1970-01-01")) / np.timedelta64(1, "h"), 3)


def _values(variable: xr.DataArray, steps: slice | NDArray[np.intp], cells: Cells) -> NDArray[np.float32]:
    """As (steps, rows, columns). The box around the cells is read in one piece."""
    rows, columns = cells
    if not rows.size:
        return np.empty((variable.time[steps].size, 0, 0), np.float32)
    box = variable.isel(time=steps, lat=slice(rows.min(), rows.max() + 1), lon=slice(columns.min(), columns.max() + 1))
    values = box.load().isel(lat=rows - rows.min(), lon=columns - columns.min())
    if "expver" in values.dims:  # ERA5's final and preliminary values, of which each step has one
        values = values.mean("expver")
    return values.transpose(*DIMENSIONS).values.astype(np.float32)
