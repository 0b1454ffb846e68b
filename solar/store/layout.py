"""The declared shape of a store, and the Zarr metadata that follows from it."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numcodecs import Zstd
from numpy.typing import NDArray
from pyproj import CRS

from solar.glossary import Variable
from solar.job.grid import Grid
from solar.job.period import Period
from solar.store import shards

FORMAT_VERSION = 3  # the newest that this code reads
_DAILY_FORMAT = 2  # format 3 changed only the overpass store, so earlier releases still open the others
TILE_CELLS = 512  # along a shard's side
CHUNK_CELLS = 256  # along the side of what a reader fetches
SERIES_CHUNK_CELLS = 16  # the same, where a chunk holds many days
BLOCK_DAYS = 16
TIME_CHUNK = 1 << 16  # days: the whole axis is one object, however long the record
RECORDS = "records"
_NO_DAY = -1
_LONLAT = ("latitude", "longitude")  # where a store holds them, CF wants them named as coordinates
_HISTORY = "Written by solar, block by block. The objects under records/ say what each block rests on."
_MONTHS = {"month": 1, "year": 12}


@dataclass(frozen=True)
class Layout:
    """A shard is one variable on one tile and one piece of time, so no two blocks ever share an object."""

    grid: Grid
    period: Period  # of an overpass store: the UTC days from its earliest map to its latest
    settings: Mapping[str, Any]  # what the values depend on, by their keys in the job file
    tile_cells: int = TILE_CELLS
    block_days: int = BLOCK_DAYS
    chunk_checksums: bool = True  # a store that was born in format 1 has none
    key_encoding: str = "default"  # of the daily variables; Zarr's "v2" after every other `solar extend`
    interval: Literal["day", "month", "year", "overpass"] = "day"  # what one step of the time axis is
    shard_days: int = 1  # where the interval is a day

    def to_json(self) -> dict[str, Any]:
        period = [str(self.period.start), str(self.period.end)]
        version = FORMAT_VERSION if self.interval == "overpass" else _DAILY_FORMAT
        return {"format_version": version} | asdict(self) | {"period": period}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Layout":
        period = Period(*map(date.fromisoformat, document["period"]))
        blocks = document["tile_cells"], document["block_days"]
        shards = document.get("chunk_checksums", False), document.get("key_encoding", "default")
        time = document.get("interval", "day"), document.get("shard_days", 1)
        return cls(Grid(**document["grid"]), period, document["settings"], *blocks, *shards, *time)

    @property
    def chunk_cells(self) -> int:
        return math.gcd(CHUNK_CELLS if self.shard_days == 1 else SERIES_CHUNK_CELLS, self.tile_cells)

    def tiles(self, touching: Grid | None = None) -> list[Grid]:
        return list(self.grid.tiles(self.tile_cells, touching))

    def tile_name(self, tile: Grid) -> str:
        return "_".join(str(part.start // self.tile_cells) for part in self.grid.slices(tile))

    def shard(self, day: date) -> int:
        """The place along time of the shards that hold a day."""
        start = self.period.start
        if self.interval == "day":
            return (day - start).days // self.shard_days
        return _month(day) // _MONTHS[self.interval] - _month(start) // _MONTHS[self.interval]

    def first_day(self, shard: int) -> date:
        """The first month or year may begin before the period does."""
        if self.interval == "day":
            return self.period.start + timedelta(shard * self.shard_days)
        months = _MONTHS[self.interval]
        year, month = divmod((_month(self.period.start) // months + shard) * months, 12)
        return date(year, month + 1, 1)

    def pieces(self, touching: Period) -> list[Period]:
        """The days of each shard that holds any of some days."""
        if not (days := touching & self.period):
            return []
        return [
            self.period & Period(self.first_day(shard), self.first_day(shard + 1) - timedelta(1))
            for shard in range(self.shard(days.start), self.shard(days.end) + 1)
        ]

    @property
    def steps(self) -> int:
        """The length of the time axis."""
        return len(self.period) if self.interval == "day" else self.shard(self.period.end) + 1


def declared(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """What a store's root says of its layout. Format 2 has it as text, since NetCDF cannot hold a mapping."""
    return json.loads(document) if isinstance(document := attributes["solar"], str) else document


def _month(day: date) -> int:
    return 12 * day.year + day.month - 1


def render(
    layout: Layout, variables: Iterable[Variable], attributes: Mapping[str, Any], extra: Mapping[str, Mapping[str, Any]]
) -> dict[str, bytes]:
    """Every object of an empty store. `extra` holds further attributes, by variable."""
    gridded = {one.name: _variable(layout, one, extra.get(one.name, {})) for one in variables}
    if gridded.keys() >= set(_LONLAT):
        for name in gridded.keys() - _LONLAT:
            gridded[name]["attributes"]["coordinates"] += f" {' '.join(_LONLAT)}"
    arrays = _coordinates(layout) | gridded
    root = _group({"Conventions": "CF-1.11", "history": _HISTORY, **attributes, "solar": json.dumps(layout.to_json())})
    root["consolidated_metadata"] = {
        "kind": "inline",
        "must_understand": False,
        "metadata": dict(sorted(arrays.items())),
    }
    # The records are not consolidated: readers need not see them, and those that list them find a group.
    documents = {f"{name}/zarr.json": node for name, node in (arrays | {RECORDS: _group({})}).items()}
    objects = {key: json.dumps(document).encode() for key, document in (documents | {"zarr.json": root}).items()}
    chunks = {"x/c/0": layout.grid.x.astype("<f8"), "y/c/0": layout.grid.y.astype("<f8")} | _time_chunks(layout)
    return objects | {key: Zstd().encode(chunk) for key, chunk in chunks.items()}


def _time_chunks(layout: Layout) -> dict[str, NDArray[np.int32]]:
    """A month or a year goes by its first day. No period that a job may have exceeds one chunk."""
    bounds = np.full((TIME_CHUNK, 2), _NO_DAY, "<i4")
    if layout.interval == "day":
        bounds[: layout.steps, 0] = range(layout.steps)
        return {"time/c/0": bounds[:, 0].copy()}
    edges = [(layout.first_day(step) - layout.first_day(0)).days for step in range(layout.steps + 1)]
    bounds[: layout.steps] = list(pairwise(edges))
    return {"time/c/0": bounds[:, 0].copy(), "time_bounds/c/0/0": bounds}


def _group(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {"attributes": attributes, "zarr_format": 3, "node_type": "group"}


def _array(
    axes: Mapping[str, int], stored: Sequence[int], dtype: str, fill: float, attributes: Mapping[str, Any]
) -> dict[str, Any]:
    """An array's metadata, as the Zarr v3 specification has it. `stored` is the shape of one object."""
    return {
        "shape": list(axes.values()),
        "data_type": dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": stored}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": "NaN" if math.isnan(fill) else fill,
        "codecs": [shards.PLAIN, {"name": "zstd", "configuration": {"level": 0, "checksum": False}}],
        "attributes": attributes,
        **({"dimension_names": list(axes)} if axes else {}),
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


def _coordinates(layout: Layout) -> dict[str, dict[str, Any]]:
    grid, crs = layout.grid, CRS(layout.grid.epsg)
    axes = {axis.get("axis"): axis for axis in crs.cs_to_cf()}
    time = {
        "standard_name": "time",
        "axis": "T",
        "units": f"days since {layout.first_day(0)}",
        "calendar": "proleptic_gregorian",
        "units_metadata": "leap_seconds: none",
    }
    west, _, _, north = grid.bounds
    transform = f"{west} {grid.resolution} 0 {north} 0 {-grid.resolution}"
    mapping: dict[str, Any] = crs.to_cf() | {"long_name": "CRS", "spatial_ref": crs.to_wkt(), "GeoTransform": transform}
    if mapping.get("grid_mapping_name") == "polar_stereographic" and "standard_parallel" in mapping:
        mapping["latitude_of_projection_origin"] = math.copysign(90, mapping["standard_parallel"])  # pyproj omits it
    arrays = {
        "x": _array({"x": grid.columns}, [grid.columns], "float64", math.nan, axes["X"]),
        "y": _array({"y": grid.rows}, [grid.rows], "float64", math.nan, axes["Y"]),
        "time": _array({"time": layout.steps}, [TIME_CHUNK], "int32", _NO_DAY, time),
        "spatial_ref": _array({}, [], "int32", 0, mapping),
    }
    if layout.interval != "day":
        time["bounds"] = "time_bounds"
        arrays["time_bounds"] = _array({"time": layout.steps, "bounds": 2}, [TIME_CHUNK, 2], "int32", _NO_DAY, {})
    return arrays


def _variable(layout: Layout, variable: Variable, extra: Mapping[str, Any]) -> dict[str, Any]:
    grid = layout.grid
    chunk = [min(layout.chunk_cells, cells) for cells in grid.shape]
    shard = [min(layout.tile_cells, math.ceil(n / side) * side) for n, side in zip(grid.shape, chunk, strict=True)]
    days = {"time": layout.steps} if variable.daily else {}
    leading = [layout.shard_days] * len(days) + [length for _, length in variable.axes]
    axes = days | dict(variable.axes) | {"y": grid.rows, "x": grid.columns}
    placed = {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref"}
    array = _array(axes, leading + shard, variable.dtype, variable.fill, variable.attributes | placed | dict(extra))
    if variable.daily:
        array["chunk_key_encoding"]["name"] = layout.key_encoding
    return array | {"codecs": shards.codecs(leading + chunk, variable.dtype, layout.chunk_checksums)}
