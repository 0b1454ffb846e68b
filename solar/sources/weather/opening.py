"""Opening a weather file, whatever it calls its axes: NetCDF, a zip of them, or Zarr."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import numpy as np
import xarray as xr

from solar import files
from solar.messages.errors import BadInput, SolarError, describe

# Each with the names and standard names that files give it.
DIMENSIONS = {"time": ("time", "valid_time", "date"), "lat": ("lat", "latitude"), "lon": ("lon", "longitude")}


@contextmanager
def open_dataset(location: str) -> Iterator[xr.Dataset]:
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
    for name in DIMENSIONS:
        dataset = _with_dimension(dataset, name, location)
    if dataset.time.dtype.kind != "M":
        raise BadInput(f"`sources.weather` {location} has no dates. Give its time `units` and the standard calendar.")
    dataset = dataset.squeeze([name for name, size in dataset.sizes.items() if size == 1 and name not in DIMENSIONS])
    _, in_order = np.unique(dataset.time.values, return_index=True)
    return dataset if np.array_equal(in_order, np.arange(dataset.time.size)) else dataset.isel(time=in_order)


def _with_dimension(dataset: xr.Dataset, name: str, location: str) -> xr.Dataset:
    """Make the coordinate that goes by one of a dimension's aliases that dimension. It may be a scalar."""
    aliases = DIMENSIONS[name]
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
    return dataset
