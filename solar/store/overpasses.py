"""The store of maps at the overpass. Its time axis only grows, so no map ever moves: a late one goes at the end."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numcodecs import Zstd
from numpy.typing import NDArray

from solar.glossary import Variable
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput, SolarError
from solar.store.cube import ROOT_KEY, Cube, Step
from solar.store.cube import OverpassTime as OverpassTime
from solar.store.layout import RECORDS, TIME_CHUNK, Layout, render
from solar.store.records import STATIC, Entry

OVERPASS_NAME = "overpass.zarr"
SATELLITES = ("terra", "aqua", "avhrr")

_AXES: dict[str, tuple[str, dict[str, Any]]] = {
    "time": ("int64", {"units": "seconds since 1970-01-01", "long_name": "Start of the granule or image, in UTC"}),
    "satellite": ("int8", {"long_name": "Satellite", "flag_values": [0, 1, 2], "flag_meanings": " ".join(SATELLITES)}),
}


def input_key(overpass: OverpassTime) -> str:
    """Record key for an overpass's input layers. The key for the layers computed from them is `str(overpass)`."""
    return f"{overpass} seen"


class OverpassCube(Cube):
    """A store whose steps are overpasses. Its records go by each overpass's UTC day."""

    @classmethod
    def publish(  # type: ignore[override]  # its time axis does not follow from the layout, so it renders itself
        cls,
        url: str,
        layout: Layout,
        maps: Sequence[OverpassTime],
        variables: Mapping[str, Variable],
        attributes: Mapping[str, Any],
        extra: Mapping[str, Mapping[str, Any]],
    ) -> "OverpassCube":
        """`maps` must begin with those that the store holds. The root, which says how many there are, goes last."""
        if len(maps) > TIME_CHUNK:
            raise BadInput(f"{url} cannot hold more than {TIME_CHUNK:,} maps. Go on in another `--out`.")
        instant = {"cell_methods": "time: point", "coordinates": "spatial_ref satellite"}
        extra = {name: instant | dict(extra.get(name, {})) for name, one in variables.items() if one.daily}
        objects = render(
            replace(layout, period=Period(date(1970, 1, 1), date.fromordinal(719162 + len(maps)))),
            variables.values(),
            attributes,
            extra,
        )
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
        root["attributes"]["solar"] = json.dumps(_spanning(layout, maps).to_json())
        Cube.publish(url, objects | {ROOT_KEY: json.dumps(root).encode()})
        return cls.open(url)

    @cached_property
    def steps(self) -> dict[OverpassTime, int]:
        """Each overpass that the store holds, and its position along the time axis."""
        (count,) = self.metadata["time"]["shape"]
        time_chunk, satellite_chunk = self.objects.get_many(["time/c/0", "satellite/c/0"])
        try:
            times = np.frombuffer(Zstd().decode(time_chunk), "<M8[s]", count).tolist()
            satellites = np.frombuffer(Zstd().decode(satellite_chunk), "int8", count)
        except (TypeError, ValueError, RuntimeError):
            raise SolarError(f"The time axis of {self.url} is damaged. Delete that store, and run again.") from None
        return {OverpassTime(times[index], SATELLITES[satellites[index]]): index for index in range(count)}

    def on(self, days: Period) -> dict[OverpassTime, int]:
        """The `steps` of some UTC days."""
        return {overpass: index for overpass, index in self.steps.items() if overpass.time.date() in days}

    def read_layers(self, names: Iterable[str], tile: Grid, step: Step, entry: Entry) -> dict[str, NDArray[Any]]:
        """As `read_checked`, for several layers. One that the entry does not name was not seen, and is NaN."""
        layers = {name: np.full(tile.shape, np.nan, np.float32) for name in names}
        stored = [name for name in layers if name in entry.checksums]
        values = self.read_all_checked(tile, [(name, step, entry) for name in stored])
        return layers | dict(zip(stored, values, strict=True))

    def locate(self, key: str) -> tuple[Step, list[date]]:
        """The keys are "static", an overpass, or its `input_key`."""
        if key == STATIC:
            return None, []
        time, satellite = key.split()[:2]
        overpass = OverpassTime(datetime.fromisoformat(time), satellite)
        return overpass, [overpass.time.date()]

    def clear(self) -> None:
        """Drop the variables, since another method stores others, and keep the time axis."""
        for prefix in (RECORDS, *self.variables):
            self.objects.delete_all(prefix)

    def _index(self, step: date | OverpassTime) -> int:
        if not isinstance(step, OverpassTime) or step not in self.steps:
            raise IndexError(f"{step} is outside {self.url}")
        return self.steps[step]

    def _read_layout(self) -> Layout:
        layout = super()._read_layout()
        if layout.interval == "overpass":
            return layout
        return _spanning(layout, self.steps)  # in format 2, the stored period only counts the maps


def _spanning(layout: Layout, maps: Iterable[OverpassTime]) -> Layout:
    """The layout of a store that holds these maps. Without any, its period is empty."""
    days = [overpass.time.date() for overpass in maps]
    period = Period(min(days, default=date.max), max(days, default=date.min))
    return replace(layout, period=period, interval="overpass")
