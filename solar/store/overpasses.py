"""The store of maps at the overpass. Its time axis only grows, so no map ever moves: a late one goes at the end."""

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
from solar.store.cube import SATELLITES, Cube, Step
from solar.store.cube import OverpassTime as OverpassTime
from solar.store.layout import RECORDS, TIME_CHUNK, Layout
from solar.store.records import STATIC, Entry

OVERPASS_NAME = "overpass.zarr"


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
        from solar.store.template import render  # here, so that opening a store does not import xarray

        instant = {"cell_methods": "time: point", "coordinates": "spatial_ref satellite"}
        extra = {name: instant | dict(extra.get(name, {})) for name, one in variables.items() if one.daily}
        Cube.publish(url, render(_spanning(layout, maps), variables.values(), attributes, extra, maps))
        return cls.open(url)

    @cached_property
    def steps(self) -> dict[OverpassTime, int]:
        """Each overpass that the store holds, and its position along the time axis."""
        (count,) = self.metadata["time"]["shape"]
        if not count:
            return {}
        # zarr-python would take a lost chunk for one of fill values, so the axis is decoded here.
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
