"""The layers of a swath's HDF4 file, decoded."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.job.grid import Grid
from solar.messages.errors import SolarError
from solar.sources.nasa.damage import BadFile
from solar.sources.nasa.hdf import Hdf, open_hdf
from solar.sources.swaths.geometry import COARSE, COLUMNS, DETECTORS, SCAN_SECONDS
from solar.sources.swaths.products import Layer, SwathProduct
from solar.sources.swaths.resample import Geolocation, take

TIME = "time"  # a layer of every product: when the pixel's scan began, in UTC
LARGEST_COUNT = 32767  # level 1B has flags above it: night, saturated, dead detector

_EPOCH = np.datetime64("1993-01-01", "ms")
_LEAP_SECONDS = np.array(  # the months that began with one, since the epoch
    ["1993-07", "1994-07", "1996-01", "1997-07", "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01"],
    "datetime64[ms]",
)
_REMEDY = "Download the whole granule again, as NASA made it"


class Swath:
    def __init__(self, file: Hdf, product: SwathProduct, name: str, start: datetime | None) -> None:
        self._file, self._product, self.name, self._start = file, product, name, start
        self._pixels: dict[tuple[Grid, bool], NDArray[np.int32]] = {}
        self._fine_geolocation: Geolocation | None = None

    def read(self, name: str) -> NDArray[Any]:
        """As (level, row, column) or (row, column), with NaN for no value. `TIME` is datetime64."""
        if name == TIME:
            scans, (rows, columns) = self._scan_times(), self.geolocation.longitude.shape
            return np.broadcast_to(scans.repeat(rows // len(scans))[:, None], (rows, columns))
        layer = self._product.layers[name]
        try:
            if layer.band:
                return _decode(layer, *self._band(layer))
            return _decode(layer, self._file.read(layer.dataset), self._file.attributes(layer.dataset))
        except KeyError as missing:
            raise BadFile(self.name, f"lacks {missing} in the layer {layer.dataset}. {_REMEDY}") from None

    def has(self, name: str) -> bool:
        return self._product.layers[name].dataset in self._file.layers

    @cached_property
    def geolocation(self) -> Geolocation:
        found = Geolocation(self.read("longitude"), self.read("latitude"))
        if found.longitude.shape not in _shapes(found.scans) or found.latitude.shape != found.longitude.shape:
            raise BadFile(self.name, f"does not hold whole scans of {COLUMNS} pixels. {_REMEDY}")
        return found

    def locate_by(self, mod03: "Swath") -> None:
        """Place the 1 km layers by MOD03, which knows the relief, and not by interpolation."""
        if not mod03.geolocation.is_fine or mod03.geolocation.scans != self.geolocation.scans:
            raise SolarError(f"{mod03.name} does not have the scans of {self.name}. Get both from one collection")
        self._fine_geolocation, self._pixels = mod03.geolocation, {}

    def on_grid(self, names: Iterable[str], grid: Grid) -> dict[str, NDArray[Any]]:
        return {name: self.place(self.read(name), grid) for name in names}

    def place(self, values: NDArray[Any], grid: Grid) -> NDArray[Any]:
        """Lay on a grid any array that has this swath's pixels, of 1 km or 5 km, as its last two axes."""
        fine = values.shape[-1] == COLUMNS
        if values.shape[-2:] not in (self.geolocation.longitude.shape, (self.geolocation.scans * DETECTORS, COLUMNS)):
            raise BadFile(self.name, f"has a layer without the shape of its latitudes. {_REMEDY}")
        return take(values, self.pixels(grid, fine))

    def pixels(self, grid: Grid, fine: bool) -> NDArray[np.int32]:
        if (grid, fine) not in self._pixels:
            self._pixels = {key: found for key, found in self._pixels.items() if key[0] == grid}
            geolocation = self._fine_geolocation if fine and self._fine_geolocation else self.geolocation
            self._pixels[grid, fine] = geolocation.nearest(grid, fine)
        return self._pixels[grid, fine]

    def _scan_times(self) -> NDArray[np.datetime64]:
        scans = self.geolocation.scans
        if held := {"Scan_Start_Time", "EV start time"} & set(self._file.layers):
            return utc(self._file.read(min(held)).reshape(scans, -1).max(axis=1))
        if self._start is None:
            raise ValueError(f"{self.name} has no scan times, so its start must be given")
        since_start = (np.arange(scans) * SCAN_SECONDS * 1000).astype("timedelta64[ms]")
        return np.datetime64(self._start.replace(tzinfo=None), "ms") + since_start

    def _band(self, layer: Layer) -> tuple[NDArray[Any], dict[str, Any]]:
        """One of a dataset's bands, with its own scale and offset."""
        attributes = self._file.attributes(layer.dataset)
        index = {name: at for at, name in enumerate(attributes["band_names"].strip("\0").split(","))}[layer.band]
        own = {key: value[index] for key, value in attributes.items() if key.endswith(("_scales", "_offsets"))}
        return self._file.read(layer.dataset, index), attributes | own


@contextmanager
def open_swath(location: str | Path, product: SwathProduct, start: datetime | None = None) -> Iterator[Swath]:
    """`start`, in UTC, dates the scans of products that have no times of their own: 021KM and 11_L2."""
    with open_hdf(str(location)) as file:
        yield Swath(file, product, str(location), start)


def utc(seconds: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """From the atomic seconds since 1993 in which MODIS counts. Fill values, which are negative, give NaT."""
    atomic = _EPOCH + (np.where(seconds > 0, seconds, np.nan) * 1000).astype("timedelta64[ms]")
    second = np.timedelta64(1, "s")
    return atomic - np.searchsorted(_LEAP_SECONDS + np.arange(len(_LEAP_SECONDS)) * second, atomic) * second


def _shapes(scans: int) -> list[tuple[int, int]]:
    coarse = [(scans * DETECTORS // COARSE, COLUMNS // COARSE + more) for more in (0, 1)]
    return [(scans * DETECTORS, COLUMNS), *coarse]


def _decode(layer: Layer, stored: NDArray[Any], attributes: Mapping[str, Any]) -> NDArray[np.float32]:
    missing = stored == attributes.get("_FillValue", np.nan)
    values = (stored.view(f"u{stored.itemsize}") if layer.rule == "bits" else stored).astype(np.float32)
    match layer.rule:
        case "cf":
            values = values * attributes["scale_factor"] + attributes.get("add_offset", 0)
        case "atmosphere":
            values = (values - attributes.get("add_offset", 0)) * attributes["scale_factor"]
        case "reflectance" | "radiance":
            values = (values - attributes[f"{layer.rule}_offsets"]) * attributes[f"{layer.rule}_scales"]
            missing |= stored > LARGEST_COUNT
    values[missing | (values < layer.valid[0]) | (values > layer.valid[1] * (1 + 1e-6))] = np.nan
    return values * layer.factor
