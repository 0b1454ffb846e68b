"""Weather from a CF NetCDF or Zarr, and from ERA5 or ERA5-Land as they are downloaded."""

import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from solar import files
from solar.job.grid import Bounds, Grid
from solar.job.period import Period
from solar.messages.errors import BadInput, SolarError, describe
from solar.sources.weather.daily import Steps, is_running_total, undo_running_total
from solar.sources.weather.fields import Axis, Field, covers, stencil
from solar.sources.weather.quantities import ENERGY, QUANTITIES, check_range, find_variable, plain_units, to_si

_DIMENSIONS = {"time": ("time", "valid_time", "date"), "lat": ("lat", "latitude"), "lon": ("lon", "longitude")}
MAX_DAILY_MEAN = 500.0  # W m-2


@dataclass(frozen=True)
class Column:
    """How one of the file's variables is to be read."""

    name: str
    factor: float
    offset: float
    lag: float = 0.0  # hours by which the middle of a step precedes its stamp
    running_total: bool = False


@dataclass(frozen=True)
class WeatherFile:
    location: str
    columns: Mapping[str, Column]
    step_hours: float

    def read(self, period: Period, grid: Grid) -> dict[str, list[Field]]:
        with _opened(self.location) as dataset:
            cells = stencil(Axis.of_latitudes(dataset.lat.values), Axis.of_longitudes(dataset.lon.values), grid)
            means = self.daily_means(dataset, period, cells.rows, cells.columns)
        return {name: [Field(values, cells)] for name, values in means.items()}

    def daily_means(
        self, dataset: xr.Dataset, period: Period, rows: NDArray[np.intp], columns: NDArray[np.intp]
    ) -> dict[str, NDArray[np.float32]]:
        stamps, means = _stamps(dataset), {}
        for quantity, column in self.columns.items():
            if quantity == "weather_elevation":
                ground = _values(dataset[column.name].broadcast_like(dataset.time), slice(1), rows, columns)
                means[quantity] = np.repeat(np.maximum(ground * np.float32(column.factor), -500), len(period), axis=0)
                check_range(quantity, means[quantity], f"`sources.weather` {self.location}: `{column.name}`")
                continue
            steps = Steps(stamps, self.step_hours, column.lag)
            values = _values(dataset[column.name], steps.needed(period), rows, columns)
            if column.running_total:
                values = undo_running_total(values, stamps[steps.needed(period)], self.step_hours)
                # The file's first total has no predecessor. The same hour of the next day stands in for it.
                if steps.needed(period).start == 0 and len(values) > (a_day := round(24 / self.step_hours)):
                    values[0] = np.where(np.isnan(values[0]), values[a_day], values[0])
            daily = steps.daily_means(values, period, dataset.lon.values[columns].astype(float))
            means[quantity] = daily * np.float32(column.factor) + np.float32(column.offset)
            check_range(quantity, means[quantity], f"`sources.weather` {self.location}: `{column.name}`")
        return _with_dew_point(means)


def open_weather_file(location: str, bbox: Bounds, period: Period, open_ended: bool) -> WeatherFile:
    """Work out how the file is to be read, and check that it serves the job."""
    source = f"`sources.weather` {location}"
    with _opened(location) as dataset:
        latitudes, longitudes = Axis.of_latitudes(dataset.lat.values), Axis.of_longitudes(dataset.lon.values)
        if not covers(latitudes, longitudes, bbox):
            extent = [f"{float(end(dataset[axis])):g}" for end in (np.min, np.max) for axis in ("lon", "lat")]
            raise BadInput(f"{source} covers ({', '.join(extent)}), not the region {bbox}. Give a file that covers it.")
        stamps = _stamps(dataset)
        step = float(np.median(np.diff(stamps))) if len(stamps) > 1 else 24.0
        if not (0 < step <= 6 or step == 24):
            raise BadInput(f"{source} has a value every {step:g} hours. Give daily means, or steps of 6 hours or less.")
        first, last = dataset.time.values[[0, -1]].astype("datetime64[D]").tolist()
        held = period & Period(first, last)
        if not held and not (open_ended and last < period.start):
            raise BadInput(f"{source} runs from {first} to {last}, and misses {period}. Give a file for those days.")
        rows, columns = _sample_cells(latitudes, longitudes, bbox)
        weather = WeatherFile(location, _columns(dataset, step, rows, columns, source), step)
        if held:
            weather.daily_means(dataset, next(held.pieces(16)), rows, columns)
    return weather


def _columns(
    dataset: xr.Dataset, step: float, rows: NDArray[np.intp], columns: NDArray[np.intp], source: str
) -> dict[str, Column]:
    found = {}
    for quantity in QUANTITIES:
        if (quantity.endswith("_humidity") and "dew_point" in found) or not (
            name := find_variable(quantity, dataset, source)
        ):
            continue
        if {*dataset[name].dims, *["time"] * (quantity == "weather_elevation")} - {"expver"} != set(_DIMENSIONS):
            raise BadInput(f"{source}: `{name}` has the dimensions {dataset[name].dims}. Keep only time, lat and lon.")
        found[quantity] = Column(name, *to_si(quantity, dataset[name], source))
        if plain_units(dataset[name]) in ENERGY:
            found[quantity] = _as_flux(found[quantity], dataset, step, rows, columns, source)
    if not {"air_temperature", "coarse_sw_in"} & set(found):
        raise BadInput(
            f"{source} has no variable with the standard_name air_temperature among {list(dataset.data_vars)}. "
            "Set that attribute on the temperature at 2 m."
        )
    return found


def _as_flux(
    column: Column, dataset: xr.Dataset, step: float, rows: NDArray[np.intp], columns: NDArray[np.intp], source: str
) -> Column:
    """Find over how long an amount of energy was gathered, which no attribute of ERA5's files tells."""
    stamps, per_day = _stamps(dataset), round(24 / step)
    starts = np.linspace(0, max(len(stamps) - 2 * per_day, 0), 12).astype(int)
    sample = np.unique(np.minimum(starts[:, None] + np.arange(2 * per_day + 1), len(stamps) - 1))
    values = _values(dataset[column.name], sample, rows, columns) * np.float32(column.factor)
    running = step < 24 and is_running_total(values, stamps[sample], step)
    hours = 1.0 if column.name == "ssrd" and step < 24 and not running else step
    if step == 24 and column.name == "ssrd" and not (values > MAX_DAILY_MEAN * 3600).any():
        # Too little for a day's sum: the daily mean of hourly sums, unless this is a polar winter.
        if np.abs(dataset.lat.values[rows]).max() > 50:
            raise BadInput(f"{source}: `ssrd` may be daily or hourly sums. Convert it to W m-2, and set its `units`.")
        hours = 1.0
    return replace(column, factor=column.factor / (3600 * hours), lag=hours / 2, running_total=running)


def _with_dew_point(means: dict[str, NDArray[np.float32]]) -> dict[str, NDArray[np.float32]]:
    """Turn other measures of humidity into the dew point, by the Magnus formula of FAO-56 (equation 11)."""
    relative, specific = means.pop("relative_humidity", None), means.pop("specific_humidity", None)
    if specific is not None and "pressure" in means:
        vapour = specific * means["pressure"] / (0.622 + 0.378 * specific)
    elif relative is not None and "air_temperature" in means:
        celsius = means["air_temperature"] - 273.15
        vapour = relative * 610.8 * np.exp(17.27 * celsius / (celsius + 237.3))
    else:
        return means
    logarithm = np.log(np.maximum(vapour, 0.1) / 610.8)
    return means | {"dew_point": 273.15 + 237.3 * logarithm / (17.27 - logarithm)}


def _sample_cells(latitudes: Axis, longitudes: Axis, bbox: Bounds) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    west, south, east, north = bbox
    rows = latitudes.place(np.linspace(south, north, 5))
    columns = longitudes.place(np.linspace(west, east + 360 * (west > east), 5))
    return latitudes.file_indices(np.rint(rows).astype(int)), longitudes.file_indices(np.rint(columns).astype(int))


def _stamps(dataset: xr.Dataset) -> NDArray[np.float64]:
    return np.round((dataset.time.values - np.datetime64("1970-01-01")) / np.timedelta64(1, "h"), 3)


def _values(
    variable: xr.DataArray, steps: slice | NDArray[np.intp], rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> NDArray[np.float32]:
    if not rows.size:
        return np.empty((variable.time[steps].size, 0, 0), np.float32)
    window = variable.isel(
        time=steps, lat=slice(rows.min(), rows.max() + 1), lon=slice(columns.min(), columns.max() + 1)
    )
    window = window.load().isel(lat=rows - rows.min(), lon=columns - columns.min())
    if "expver" in window.dims:  # ERA5's final and preliminary values, of which each step has one
        window = window.mean("expver")
    return window.transpose(*_DIMENSIONS).values.astype(np.float32)


@contextmanager
def _opened(location: str) -> Iterator[xr.Dataset]:
    """The file with the dimensions time, lat and lon, unread."""
    try:
        with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
            parts = [_tidy(stack.enter_context(part), location) for part in _open_parts(location, stack)]
            yield parts[0] if len(parts) == 1 else xr.merge(parts, join="exact", compat="override")
    except SolarError:
        raise
    except Exception as error:
        raise BadInput(
            f"Cannot read `sources.weather` {location} ({describe(error)}). Give a whole CF NetCDF or Zarr, "
            'or one of the words "power" and "none".'
        ) from None


def _open_parts(location: str, stack: ExitStack) -> list[xr.Dataset]:
    if location.rstrip("/").endswith(".zarr") or Path(location).is_dir():
        return [xr.open_zarr(location, chunks=None, storage_options=files.storage_options(location) or None)]
    file = stack.enter_context(files.open_binary(location))
    if file.read(2) != b"PK":
        return [_open_netcdf(file, None if files.is_url(location) else location)]
    archive = stack.enter_context(zipfile.ZipFile(file))  # the Climate Data Store zips instants and sums apart
    return [_open_netcdf(archive.open(name), None) for name in archive.namelist() if name.endswith(".nc")]


def _open_netcdf(file: IO[bytes], path: str | None) -> xr.Dataset:
    """Classic files go through scipy: the netCDF library reads a truncated one as zeros."""
    file.seek(0)
    engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
    file.seek(0)
    return xr.open_dataset(path or file, engine=engine, decode_timedelta=False)


def _tidy(dataset: xr.Dataset, location: str) -> xr.Dataset:
    for name, aliases in _DIMENSIONS.items():
        candidates = [
            key
            for key, coordinate in dataset.coords.items()
            if (str(key).lower() in aliases or coordinate.attrs.get("standard_name") in aliases) and coordinate.ndim < 2
        ]
        if not candidates:
            raise BadInput(f"`sources.weather` {location} has no {aliases[1]} axis. Give a regular lat-lon grid.")
        key = max(candidates, key=lambda key: dataset[key].ndim)
        dataset = dataset.swap_dims({dataset[key].dims[0]: key}) if dataset[key].ndim else dataset.expand_dims(key)
        if key != name:
            dataset = dataset.drop_vars(name, errors="ignore").rename({key: name})
    if dataset.time.dtype.kind != "M":
        raise BadInput(f"`sources.weather` {location} has no dates. Give its time `units` and the standard calendar.")
    dataset = dataset.squeeze([name for name, size in dataset.sizes.items() if size == 1 and name not in _DIMENSIONS])
    _, in_order = np.unique(dataset.time.values, return_index=True)
    return dataset if np.array_equal(in_order, np.arange(dataset.time.size)) else dataset.isel(time=in_order)
