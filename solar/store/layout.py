"""The declared shape of a store, and the Zarr metadata that follows from it."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import numpy as np
from numcodecs import Zstd
from pyproj import CRS

from solar.glossary import Variable
from solar.grid import Grid
from solar.period import Period
from solar.store import shards

FORMAT_VERSION = 2
TILE_CELLS = 512  # along a shard's side
CHUNK_CELLS = 256  # along the side of what a reader fetches
BLOCK_DAYS = 16
TIME_CHUNK = 1 << 16  # days: the whole axis is one object, however long the record
RECORDS = "records"
_NO_DAY = -1


@dataclass(frozen=True)
class Layout:
    """A shard is one variable on one tile and one day, so no two blocks ever share an object."""

    grid: Grid
    period: Period
    settings: Mapping[str, Any]  # what the values depend on, by their keys in the job file
    tile_cells: int = TILE_CELLS
    block_days: int = BLOCK_DAYS
    chunk_checksums: bool = True  # a store that was born in format 1 has none
    key_encoding: str = "default"  # of the daily variables; Zarr's "v2" after every other `solar extend`

    def to_json(self) -> dict[str, Any]:
        period = [str(self.period.start), str(self.period.end)]
        return {"format_version": FORMAT_VERSION} | asdict(self) | {"period": period}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Layout":
        period = Period(*map(date.fromisoformat, document["period"]))
        blocks = document["tile_cells"], document["block_days"]
        shards = document.get("chunk_checksums", False), document.get("key_encoding", "default")
        return cls(Grid(**document["grid"]), period, document["settings"], *blocks, *shards)

    def tiles(self, touching: Grid | None = None) -> list[Grid]:
        return list(self.grid.tiles(self.tile_cells, touching))

    def tile_name(self, tile: Grid) -> str:
        return "_".join(str(part.start // self.tile_cells) for part in self.grid.slices(tile))


def render(
    layout: Layout, variables: Iterable[Variable], attributes: Mapping[str, Any], extra: Mapping[str, Mapping[str, Any]]
) -> dict[str, bytes]:
    """Every object of an empty store. `extra` holds further attributes, by variable."""
    arrays = _coordinates(layout) | {one.name: _variable(layout, one, extra.get(one.name, {})) for one in variables}
    root = _group({"Conventions": "CF-1.11", **attributes, "solar": layout.to_json()})
    root["consolidated_metadata"] = {
        "kind": "inline",
        "must_understand": False,
        "metadata": dict(sorted(arrays.items())),
    }
    # The records are not consolidated: readers need not see them, and those that list them find a group.
    documents = {f"{name}/zarr.json": node for name, node in (arrays | {RECORDS: _group({})}).items()}
    objects = {key: json.dumps(document).encode() for key, document in (documents | {"zarr.json": root}).items()}
    days = np.arange(math.ceil(len(layout.period) / TIME_CHUNK) * TIME_CHUNK, dtype="<i4")
    days[len(layout.period) :] = _NO_DAY
    chunks = {"x/c/0": layout.grid.x.astype("<f8"), "y/c/0": layout.grid.y.astype("<f8")}
    chunks |= {f"time/c/{index}": chunk for index, chunk in enumerate(days.reshape(-1, TIME_CHUNK))}
    return objects | {key: Zstd().encode(chunk) for key, chunk in chunks.items()}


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
        "units": f"days since {layout.period.start}",
        "calendar": "proleptic_gregorian",
    }
    west, _, _, north = grid.bounds
    transform = f"{west} {grid.resolution} 0 {north} 0 {-grid.resolution}"
    mapping = crs.to_cf() | {"spatial_ref": crs.to_wkt(), "GeoTransform": transform}
    return {
        "x": _array({"x": grid.columns}, [grid.columns], "float64", math.nan, axes["X"]),
        "y": _array({"y": grid.rows}, [grid.rows], "float64", math.nan, axes["Y"]),
        "time": _array({"time": len(layout.period)}, [TIME_CHUNK], "int32", _NO_DAY, time),
        "spatial_ref": _array({}, [], "int32", 0, mapping),
    }


def _variable(layout: Layout, variable: Variable, extra: Mapping[str, Any]) -> dict[str, Any]:
    grid = layout.grid
    chunk = [min(math.gcd(CHUNK_CELLS, layout.tile_cells), cells) for cells in grid.shape]
    shard = [min(layout.tile_cells, math.ceil(n / side) * side) for n, side in zip(grid.shape, chunk, strict=True)]
    days = {"time": len(layout.period)} if variable.daily else {}
    leading = [1] * len(days) + [length for _, length in variable.axes]
    axes = days | dict(variable.axes) | {"y": grid.rows, "x": grid.columns}
    placed = {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref", "_CRS": {"url": _crs_uri(grid)}}
    array = _array(axes, leading + shard, variable.dtype, variable.fill, variable.attributes | placed | dict(extra))
    if variable.daily:
        array["chunk_key_encoding"]["name"] = layout.key_encoding
    return array | {"codecs": shards.codecs(leading + chunk, variable.dtype, layout.chunk_checksums)}


def _crs_uri(grid: Grid) -> str:
    """How GDAL's Zarr driver names a CRS. It is an identifier, and is not fetched."""
    return f"http://www.opengis.net/def/crs/EPSG/0/{grid.epsg}"
