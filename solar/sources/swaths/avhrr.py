"""AVHRR's five channels from CF NetCDF files: on a latitude-longitude grid, or with a position for every pixel."""

import glob
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from solar import files
from solar.job.grid import Grid
from solar.messages.errors import BadInput, SolarError, describe
from solar.sources.swaths.resample import nearest_on_axes, nearest_scattered, take

_CHANNEL = re.compile(
    r"(?:avhrr_?)?(?:(?:refl(?:ectance)?|albedo|b(?:rightness_)?t(?:emperature)?)_?)?(?:channel|ch|band|b|t)_?(\d)b?"
)
_REFLECTANCE_UNITS = {"1": 1.0, "": 1.0, "none": 1.0, "%": 0.01, "percent": 0.01}
_KELVIN_OFFSETS = {"k": 0.0, "kelvin": 0.0, "degk": 0.0, "degc": 273.15, "celsius": 273.15, "degree_celsius": 273.15}
_POSITIONS = {"latitude": ("lat", "latitude"), "longitude": ("lon", "longitude")}


def channel_of(name: str) -> str | None:
    """Our name for a variable or column such as ch1, B2, T3, ch3b or reflectance_channel_1."""
    found = _CHANNEL.fullmatch(re.sub(r"\W+", "_", name.lower()).strip("_"))
    return f"channel_{found[1]}" if found and found[1] in "12345" else None


@dataclass(frozen=True)
class Image:
    location: str
    id: str  # by the file's content
    time: datetime  # UTC
    place: Mapping[str, int]  # along the file's dimension of time, if it has one
    sun_corrected: bool

    def read(self, grid: Grid) -> dict[str, NDArray[np.float32]]:
        """Reflectances as fractions, and temperatures in K. `seen` is 1 within the image, and NaN beyond it."""
        with _opened(self.location) as whole:
            dataset = whole.isel(self.place)
            lat, lon = (_position(dataset, name, self.location) for name in _POSITIONS)
            if lat.ndim == 1:
                axes = (*lat.dims, *lon.dims)
                window, pixels = nearest_on_axes(lon.values, lat.values, grid)
            else:
                axes, window = lat.dims, (slice(None), slice(None))
                pixels = nearest_scattered(lon.transpose(*axes).values, lat.values, grid)
            layers = {"seen": np.where(pixels >= 0, 1, np.nan).astype(np.float32)}
            for name, variable in _channels(dataset, self.location).items():
                values = _decoded(name, variable.transpose(*axes)[window], self.location)
                layers[name] = take(values, pixels)
        return layers


def find_images(pattern: str, needed: int, sun_corrected: bool | None) -> tuple[list[Image], list[BadInput]]:
    """Each time in each file, and what is wrong with the files that cannot serve, unless none can.

    `needed` is the number of channels, from the first on, that a file must have.
    """
    locations = [pattern]
    if not files.is_url(pattern) and "*" in pattern and not Path(pattern).exists():
        locations = sorted(glob.glob("*".join(map(glob.escape, pattern.split("*")))))  # noqa: PTH207
    if not locations:
        raise BadInput(f"`overpass.avhrr`: no file matches {pattern}. Check the path, or leave the key out for MODIS.")
    images, refusals = dict[datetime, Image](), list[BadInput]()
    for location in locations:
        try:
            found = _images(location, needed, sun_corrected)
        except BadInput as refusal:
            refusals.append(refusal)
            continue
        for image in found:
            if (other := images.setdefault(image.time, image)) is not image:
                raise BadInput(f"{other.location} and {location} both have an image of {image.time}. Keep one.")
    if refusals and not images:
        raise refusals[0]
    return list(images.values()), refusals


def _images(location: str, needed: int, sun_corrected: bool | None) -> list[Image]:
    with _opened(location) as dataset:
        channels = _channels(dataset, location)
        if lacking := [str(number) for number in range(1, needed + 1) if f"channel_{number}" not in channels]:
            raise BadInput(
                f"{location} lacks channel {', '.join(lacking)} among {list(dataset.data_vars)[:20]}. "
                "Name the variables channel_1 to channel_5."
            )
        first, (lat, lon) = channels["channel_1"], (_position(dataset, name, location) for name in _POSITIONS)
        others = [str(axis) for axis in first.dims if axis not in (*lat.dims, *lon.dims)]
        if len(others) > 1 or first.ndim - len(others) != 2:
            raise BadInput(f"{location}: `{first.name}` has the dimensions {first.dims}. Keep only time, y and x.")
        times, identity = _times(dataset, first, others, location), files.content_hash(location)
        if sun_corrected is None:  # CF's reflectance is; satpy writes that name either way, and lists what it did
            from_satpy = "modifiers" in first.attrs or "calibration" in first.attrs
            sun_corrected = not from_satpy or "sunz_corrected" in str(first.attrs.get("modifiers"))
        return [
            Image(location, identity, time, dict.fromkeys(others, step), sun_corrected)
            for step, time in enumerate(times)
        ]


def _times(dataset: xr.Dataset, channel: xr.DataArray, axes: list[str], location: str) -> list[datetime]:
    stated = dataset.get(axes[0] if axes else "time")
    if stated is not None and stated.dtype.kind == "M" and (axes or stated.size == 1):
        times = pd.DatetimeIndex(stated.values.ravel())
    else:
        attributes = dataset.attrs | channel.attrs
        text = None if axes else attributes.get("start_time", attributes.get("time_coverage_start"))
        times = pd.to_datetime([str(text)], utc=True, errors="coerce").tz_localize(None)
    if times.hasnans or (times == times.normalize()).all():
        raise BadInput(f"{location} does not say at what time of day it was taken. Give it a CF `time`, in UTC.")
    return list(times.round("s").to_pydatetime())


def _channels(dataset: xr.Dataset, location: str) -> dict[str, xr.DataArray]:
    found: dict[str, xr.DataArray] = {}
    for name, variable in dataset.data_vars.items():
        if (channel := channel_of(str(name))) and found.setdefault(channel, variable) is not variable:
            raise BadInput(f"{location} has both `{found[channel].name}` and `{name}`. Keep one.")
    return found


def _position(dataset: xr.Dataset, name: str, location: str) -> xr.DataArray:
    for key, variable in dataset.variables.items():
        if variable.ndim and (str(key).lower() in _POSITIONS[name] or variable.attrs.get("standard_name") == name):
            return dataset[key]
    raise BadInput(f"{location} has no {name}. Add it as an axis, or for every pixel.")


def _decoded(name: str, variable: xr.DataArray, location: str) -> NDArray[np.float32]:
    values, units = variable.values.astype(np.float32), str(variable.attrs.get("units", "")).strip().lower()
    if name in ("channel_1", "channel_2"):
        values, least, most = values * _REFLECTANCE_UNITS.get(units, np.nan), -0.01, 2.0
        known, remedy = units in _REFLECTANCE_UNITS, 'Give reflectances, with the units "1" or "%"'
    else:
        values, least, most = values + _KELVIN_OFFSETS.get(units or "k", np.nan), 150.0, 400.0
        known, remedy = (units or "k") in _KELVIN_OFFSETS, 'Give brightness temperatures, with the units "K"'
    wrong = (values < least) | (values > most)
    if not known or wrong.sum() > 0.5 * np.isfinite(values).sum():
        raise BadInput(f"{location}: the values of `{variable.name}` do not fit the units {units!r}. {remedy}.")
    return np.where(wrong, np.float32(np.nan), values)


@contextmanager
def _opened(location: str) -> Iterator[xr.Dataset]:
    try:
        with files.open_binary(location) as file, warnings.catch_warnings(action="ignore"):
            engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
            file.seek(0)
            source = file if files.is_url(location) else location
            with xr.open_dataset(source, engine=engine, decode_timedelta=False) as dataset:
                yield dataset
    except SolarError:
        raise
    except Exception as error:
        raise BadInput(f"Cannot read {location} ({describe(error)}). Give a whole CF NetCDF file.") from None
