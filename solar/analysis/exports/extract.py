"""The values and attributes that an export is made of."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from solar import __version__
from solar.analysis.product import provenance, reading
from solar.analysis.units import Units
from solar.job.grid import Grid
from solar.physics import Array
from solar.store.concurrency import REQUESTS_AT_ONCE
from solar.store.cube import Cube

PIECE_CELLS = 512  # along the side of what is read and written at once
_DESCRIPTIVE = ("long_name", "standard_name", "units", "cell_methods", "comment", "flag_masks", "flag_meanings")


class ExportLayer(NamedTuple):
    name: str
    day: date | None

    def __str__(self) -> str:
        return f"{self.name}_{self.day}" if self.day else self.name


@dataclass(frozen=True)
class Extract:
    store: Cube
    dataset: xr.Dataset  # for its coordinates and attributes
    window: Grid
    units: Units
    valued: set[ExportLayer] = field(default_factory=set)  # the layers read so far in which some cell has a value

    @cached_property
    def attributes(self) -> dict[str, str]:
        texts = provenance(self.store)
        made = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} exported by solar {__version__}"
        return texts | {"history": f"{texts.get('history', '')}\n{made}".strip()}

    def attributes_of(self, name: str) -> dict[str, Any]:
        stored = self.dataset[name].attrs
        return self.units.attributes(name, {key: stored[key] for key in _DESCRIPTIVE if key in stored})

    def pieces(self, layers: Sequence[ExportLayer]) -> Iterator[tuple[ExportLayer, Grid, Array]]:
        """A few at a time, so memory does not grow with the export."""
        wanted = product(layers, self.window.tiles(PIECE_CELLS))
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
            while batch := list(islice(wanted, 2 * REQUESTS_AT_ONCE)):
                yield from pool.map(self._read, *zip(*batch, strict=True))

    def _read(self, layer: ExportLayer, piece: Grid) -> tuple[ExportLayer, Grid, Array]:
        with reading(self.store):
            values = self.store.read(layer.name, piece, layer.day)
        if (np.isfinite(values) if values.dtype.kind == "f" else values).any():
            self.valued.add(layer)
        return layer, piece, self.units.convert(layer.name, values)
