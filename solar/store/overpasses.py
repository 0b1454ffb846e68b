"""The store of maps at the overpass. Its time axis only grows, so no map ever moves: a late one goes at the end."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numcodecs import Zstd
from numpy.typing import NDArray

from solar.glossary import Variable
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput, SolarError
from solar.store.cube import ROOT_KEY, Cube
from solar.store.layout import RECORDS, TIME_CHUNK, Layout, render
from solar.store.records import Entry

OVERPASS_NAME = "overpass.zarr"
SATELLITES = ("terra", "aqua", "avhrr")

_FIRST = date(1000, 1, 1)  # a cube counts its steps in days, so the maps stand in for the days from this one on
_AXES: dict[str, tuple[str, dict[str, Any]]] = {
    "time": ("int64", {"units": "seconds since 1970-01-01", "long_name": "Start of the granule or image, in UTC"}),
    "satellite": ("int8", {"long_name": "Satellite", "flag_values": [0, 1, 2], "flag_meanings": " ".join(SATELLITES)}),
}


class Overpass(NamedTuple):
    time: datetime  # UTC, without a zone
    satellite: str

    def __str__(self) -> str:
        return f"{self.time.isoformat()} {self.satellite}"


def seen_key(overpass: Overpass) -> str:
    """Of the entry for what the satellite saw. That for what follows from it is the overpass's own name."""
    return f"{overpass} seen"


class Overpasses:
    """Layers are read and written by a map's step along the time axis. Records go by the map's UTC day."""

    def __init__(self, cube: Cube) -> None:
        self._cube, self.url, self.layout, self.attributes = cube, cube.url, cube.layout, cube.attributes
        self.records, self.ledger, self.objects = cube.records, cube.ledger, cube.objects

    @classmethod
    def find(cls, url: str) -> "Overpasses | None":
        return cls(cube) if (cube := Cube.find(url)) else None

    @classmethod
    def open(cls, url: str) -> "Overpasses":
        return cls(Cube.open(url))

    @classmethod
    def publish(
        cls,
        url: str,
        layout: Layout,
        maps: Sequence[Overpass],
        variables: Mapping[str, Variable],
        attributes: Mapping[str, Any],
        extra: Mapping[str, Mapping[str, Any]],
    ) -> "Overpasses":
        """`maps` must begin with those that the store holds. The root, which says how many there are, goes last."""
        if len(maps) > TIME_CHUNK:
            raise BadInput(f"{url} cannot hold more than {TIME_CHUNK:,} maps. Go on in another `--out`.")
        instant = {"cell_methods": "time: point", "coordinates": "spatial_ref satellite"}
        extra = {name: instant | dict(extra.get(name, {})) for name, one in variables.items() if one.daily}
        counted = replace(layout, period=Period(_FIRST, _FIRST + timedelta(len(maps) - 1)))
        objects = render(counted, variables.values(), attributes, extra)
        root = json.loads(objects[ROOT_KEY])
        arrays = root["consolidated_metadata"]["metadata"]
        times = np.array([one.time for one in maps], "datetime64[s]").astype(np.int64)
        for name, values in (("time", times), ("satellite", [SATELLITES.index(one.satellite) for one in maps])):
            dtype, own = _AXES[name]
            inherited = arrays.get(name, {}).get("attributes", {})
            arrays[name] = arrays["time"] | {"data_type": dtype, "attributes": inherited | own}
            chunk = np.full(TIME_CHUNK, -1, np.dtype(dtype).newbyteorder("<"))
            chunk[: len(maps)] = values
            objects |= {f"{name}/zarr.json": json.dumps(arrays[name]).encode(), f"{name}/c/0": Zstd().encode(chunk)}
        return cls(Cube.publish(url, objects | {ROOT_KEY: json.dumps(root).encode()}))

    @cached_property
    def steps(self) -> dict[Overpass, int]:
        try:
            times, satellites = (
                np.frombuffer(Zstd().decode(self.objects.get(f"{name}/c/0")), np.dtype(dtype).newbyteorder("<"))
                for name, (dtype, _) in _AXES.items()
            )
        except (TypeError, ValueError, RuntimeError):
            raise SolarError(f"The time axis of {self.url} is damaged. Delete that store, and run again.") from None
        moments = times[: len(self.layout.period)].astype("datetime64[s]").tolist()
        return {Overpass(moment, SATELLITES[satellites[step]]): step for step, moment in enumerate(moments)}

    def on(self, days: Period) -> dict[Overpass, int]:
        return {one: step for one, step in self.steps.items() if one.time.date() in days}

    def read(self, names: Iterable[str], tile: Grid, step: int | None, entry: Entry) -> dict[str, NDArray[Any]]:
        """Held to the record. A layer that it does not name is NaN."""
        layers = {name: np.full(tile.shape, np.nan, np.float32) for name in names}
        wanted = [(name, _day(step), entry) for name in layers if name in entry.checksums]
        for (name, *_), values in zip(wanted, self._cube.read_sound(tile, wanted), strict=True):
            if values is None:
                where = "" if step is None else f" of {list(self.steps)[step]}"
                raise SolarError(f"`{name}`{where} is damaged in {self.url}. Run `solar verify`, and then `solar run`")
            layers[name] = values
        return layers

    def damaged(self, tile: Grid, step: int | None, entry: Entry) -> list[str]:
        return self._cube.damaged(tile, _day(step), entry)

    def write(self, layers: Mapping[str, NDArray[Any]], tile: Grid, step: int | None) -> dict[str, int]:
        return self._cube.write(layers, tile, _day(step))

    def erase(self, names: Iterable[str], tile: Grid, step: int) -> None:
        self._cube.erase(names, tile, _day(step))

    def clear(self) -> None:
        """Drop the variables, and keep the time axis."""
        for prefix in (RECORDS, *self._cube.variables):
            self.objects.delete_all(prefix)


def _day(step: int | None) -> date | None:
    return None if step is None else _FIRST + timedelta(step)
