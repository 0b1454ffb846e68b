"""NASA POWER's public Zarr stores, which need no login."""

import json
import math
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np
import requests
import xarray as xr
from numpy.typing import NDArray
from requests.adapters import HTTPAdapter
from zarr.buffer.cpu import Buffer
from zarr.storage import MemoryStore

from solar.glossary.weather import QUANTITIES, InPower, Quantity
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError, describe
from solar.sources.catalogues.catalogue import RETRY, TIMEOUT
from solar.sources.weather.fields import Axis, Field, stencil
from solar.sources.weather.quantities import check_range, unit_conversion

POWER_URL = "https://nasa-power.s3.us-west-2.amazonaws.com"
MIRROR_VARIABLE = "SOLAR_POWER_URL"
FILL = -999  # where a store does not declare it
CACHED_CHUNKS = 32  # of up to 5 MB; each spans years, so a worker fetches it once in a run
ABSENT = (403, 404)  # the bucket cannot be listed, so it refuses a key that does not exist


@dataclass(frozen=True)
class Power:
    url: str = field(default_factory=lambda: os.environ.get(MIRROR_VARIABLE, POWER_URL).rstrip("/"))
    run: str = field(default_factory=lambda: uuid.uuid4().hex)  # a worker may outlive a run, and chunks grow

    def check(self) -> "Power":
        for quantity, (_, stores) in _quantities():
            if not quantity.optional and _open(self, stores[0]) is None:
                raise _unreachable(self.address(stores[0]), "it is not there, or is refused")
        return self

    def read(self, period: Period, grid: Grid) -> dict[str, list[Field]]:
        fields: dict[str, list[Field]] = {}
        for quantity, (name, stores) in _quantities():
            found = []
            for store in stores:
                dataset = _open(self, store)
                if dataset is not None and name in dataset:
                    found.append(self._field(store, dataset[name], quantity, period, grid))
                    if found[-1].has_every_day:
                        break
            if found:
                fields[quantity.name] = found
            elif not quantity.optional:
                raise _unreachable(self.address(stores[0]), f"it has no {name}")
        return fields

    def address(self, store: str) -> str:
        return f"{self.url}/{store}/temporal/power_{store}_daily_temporal_lst.zarr"

    def _field(self, store: str, variable: xr.DataArray, quantity: Quantity, period: Period, grid: Grid) -> Field:
        """POWER's values are already those of the local solar day."""
        cells = stencil(Axis.of_latitudes(variable.lat.values), Axis.of_longitudes(variable.lon.values), grid)
        dates = variable.time.values.astype("datetime64[D]")
        wanted = np.array(list(period), "datetime64[D]")
        held = np.isin(wanted, dates)
        values = np.full((len(period), cells.rows.size, cells.columns.size), np.nan, np.float32)
        values[held] = self._gather(store, variable, (np.searchsorted(dates, wanted[held]), cells.rows, cells.columns))

        factor, offset = unit_conversion(quantity, variable, self.address(store))
        values = np.where(values <= FILL, np.nan, values) * np.float32(factor) + np.float32(offset)
        check_range(quantity, values, f"{self.address(store)}: `{variable.name}`")
        return Field(values, cells, begins=dates[0].item())

    def _gather(self, store: str, variable: xr.DataArray, indices: tuple[NDArray[np.intp], ...]) -> NDArray[np.float32]:
        """The values at every combination of these days, rows and columns, taken chunk by chunk."""
        values = np.empty([index.size for index in indices], np.float32)
        sizes = variable.encoding["chunks"]
        chunk_numbers = [index // size for index, size in zip(indices, sizes, strict=True)]
        for key in product(*(np.unique(numbers).tolist() for numbers in chunk_numbers)):
            in_chunk = [numbers == number for numbers, number in zip(chunk_numbers, key, strict=True)]
            offsets = [index[chosen] % size for index, chosen, size in zip(indices, in_chunk, sizes, strict=True)]
            values[np.ix_(*in_chunk)] = _chunk(self, store, str(variable.name), key)[np.ix_(*offsets)]
        return values


def _quantities() -> list[tuple[Quantity, InPower]]:
    return [(quantity, quantity.power) for quantity in QUANTITIES.values() if quantity.power]


@lru_cache(maxsize=8)
def _metadata_objects(power: Power, store: str) -> Mapping[str, bytes] | None:
    """A store's metadata and coordinates."""
    if (consolidated := _fetch(f"{power.address(store)}/.zmetadata")) is None:
        return None
    metadata, objects = json.loads(consolidated)["metadata"], {".zmetadata": consolidated}
    objects |= {key: json.dumps(document).encode() for key, document in metadata.items()}
    for axis in ("time", "lat", "lon"):
        array = metadata[f"{axis}/.zarray"]
        for number in range(math.ceil(array["shape"][0] / array["chunks"][0])):
            if (data := _fetch(f"{power.address(store)}/{axis}/{number}")) is None:
                raise ValueError(f"its {axis} axis is missing")
            objects[f"{axis}/{number}"] = data
    return objects


@lru_cache(maxsize=8)
def _open(power: Power, store: str) -> xr.Dataset | None:
    try:
        return None if (objects := _metadata_objects(power, store)) is None else _dataset(objects)
    except (ValueError, KeyError, RuntimeError) as error:
        raise _unreachable(power.address(store), describe(error)) from None


@lru_cache(maxsize=CACHED_CHUNKS)
def _chunk(power: Power, store: str, name: str, key: tuple[int, ...]) -> NDArray[np.float32]:
    """As (time, lat, lon). One that was never written is all NaN, whatever the store's fill value is."""
    objects, dataset = _metadata_objects(power, store), _open(power, store)
    assert objects and dataset
    sizes = dataset[name].encoding["chunks"]
    separator = json.loads(objects[f"{name}/.zarray"]).get("dimension_separator") or "."
    path = f"{name}/{separator.join(map(str, key))}"
    if (data := _fetch(f"{power.address(store)}/{path}")) is None:
        return np.broadcast_to(np.float32(np.nan), sizes)
    part = tuple(slice(number * size, (number + 1) * size) for number, size in zip(key, sizes, strict=True))
    try:
        return _dataset({**objects, path: data})[name][part].values.astype(np.float32)
    except (ValueError, RuntimeError) as error:
        raise _unreachable(f"{power.address(store)}/{path}", describe(error)) from None


def _dataset(objects: Mapping[str, bytes]) -> xr.Dataset:
    """xarray decodes what was fetched. Its own fetching would take a server's error for a missing chunk."""
    store: Any = MemoryStore({key: Buffer.from_bytes(data) for key, data in objects.items()}, read_only=True)
    return xr.open_zarr(store, chunks=None, consolidated=True, zarr_format=2, decode_timedelta=False)


def _fetch(url: str) -> bytes | None:
    try:
        response = _session().get(url, timeout=TIMEOUT)
        if response.status_code in ABSENT:
            return None
        response.raise_for_status()
    except requests.RequestException as error:
        raise _unreachable(url, describe(error)) from None
    return response.content


@cache
def _session() -> requests.Session:
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=RETRY))
    return session


def _unreachable(url: str, cause: str) -> SolarError:
    return SolarError(
        f"Cannot read NASA POWER at {url} ({cause}). Check the network and run again, or set `sources.weather` to a "
        'file or to "none".'
    )
