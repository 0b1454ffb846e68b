"""The pixels of a raster that does not change with time, as they are or averaged over squares."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.transform import Affine
from rasterio.windows import Window

from solar.glossary import INPUTS
from solar.job.grid import metres_per_unit
from solar.messages.errors import BadInput
from solar.physics.blocks import block_means
from solar.sources.caches import stage_cache
from solar.sources.rasters.access import read_raster
from solar.sources.rasters.sampling import crs_of

USUAL_NODATA = (
    -32768,
    -32767,
    32767,
    -9999,
    -99999,
    65535,
    -999,
    9999,
)  # which files often do not declare
READ_PIXELS, KEPT_PIXELS = 2048, 512  # along the side of a block at most, before and after averaging

_REMEDIES = {
    "elevation": "Give heights in metres, and tag the file's nodata value.",
    "albedo_map": "Give albedo as a fraction, or tag the file's scale and nodata value.",
}


class Header(NamedTuple):
    crs: str
    transform: Affine
    shape: tuple[int, int]
    pixel_metres: float
    overviews: list[int]

    @classmethod
    def of(cls, dataset: rasterio.DatasetReader) -> "Header":
        crs = crs_of(dataset)
        return cls(crs, dataset.transform, dataset.shape, dataset.res[1] * metres_per_unit(crs), dataset.overviews(1))


@dataclass(frozen=True)
class Pixels:
    """A raster with each square of `reduction` × `reduction` pixels averaged into one.

    Every tile of a job looks at the same far terrain, so a worker keeps the averages, for one `run`.
    """

    href: str
    variable: str
    run: str
    reduction: int = 1
    overview: int = 1  # the part of the reduction that the file already holds

    @property
    def header(self) -> Header:
        return _header(self.href, self.run)

    @property
    def crs(self) -> str:
        return self.header.crs

    @property
    def transform(self) -> Affine:
        a, b, c, d, e, f = self.header.transform[:6]
        return Affine(a * self.reduction, b * self.reduction, c, d * self.reduction, e * self.reduction, f)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.header.shape
        return math.ceil(rows / self.reduction), math.ceil(columns / self.reduction)

    def no_coarser_than(self, metres: float, use_overviews: bool) -> "Pixels":
        reduction = max(int(metres / self.header.pixel_metres + 0.1), 1)
        overview = max((level for level in self.header.overviews if use_overviews and level <= reduction), default=1)
        return Pixels(self.href, self.variable, self.run, reduction // overview * overview, overview)

    def window(self, rows: range, columns: range) -> NDArray[np.float32]:
        if self.reduction == 1:
            return self.read(rows, columns)
        side = min(max(READ_PIXELS * self.overview // self.reduction, 1), KEPT_PIXELS)
        down, across = (range(span.start // side * side, span.stop, side) for span in (rows, columns))
        blocks = np.block([[_block(self, top, left, side) for left in across] for top in down])
        return blocks[rows.start - down.start :, columns.start - across.start :][: len(rows), : len(columns)]

    def read(self, rows: range, columns: range) -> NDArray[np.float32]:
        height, width = self.header.shape
        top, left = rows.start * self.reduction, columns.start * self.reduction
        height, width = min(len(rows) * self.reduction, height - top), min(len(columns) * self.reduction, width - left)
        shape = math.ceil(height / self.overview), math.ceil(width / self.overview)
        part = {"window": Window(left, top, width, height), "out_shape": shape}
        values = read_raster(self.href, lambda dataset: physical_values(dataset, **part))
        check_range(self.variable, values, self.href)
        factor = self.reduction // self.overview
        return block_means(values, factor).astype(np.float32) if factor > 1 else values


@lru_cache(maxsize=1024)
def _header(href: str, run: str) -> Header:
    return read_raster(href, Header.of)


@stage_cache(192)
def _block(pixels: Pixels, top: int, left: int, side: int) -> NDArray[np.float32]:
    return pixels.read(range(top, top + side), range(left, left + side))


def physical_values(dataset: rasterio.DatasetReader, **part: object) -> NDArray[np.float32]:
    """Band 1 with its own scale and offset applied, and NaN for nodata, tagged or not."""
    stored = dataset.read(1, masked=True, **part)
    missing = np.ma.getmaskarray(stored) | ~(np.abs(stored.data) < 1e30)
    for nodata in USUAL_NODATA:
        missing |= stored.data == nodata
    values = np.where(missing, np.float32(np.nan), stored.data).astype(np.float32, copy=False)
    return values * np.float32(dataset.scales[0]) + np.float32(dataset.offsets[0])


def check_range(variable: str, values: NDArray[np.float32], href: str) -> None:
    entry, low, high = INPUTS[variable], np.fmin.reduce(values, None), np.fmax.reduce(values, None)
    if entry.out_of_range(np.round(np.array([low, high], float), 4)).any():
        raise BadInput(
            f"{href} holds values from {low:g} to {high:g}, outside the possible "
            f"{entry.valid[0]:g} to {entry.valid[1]:g}. {_REMEDIES[variable]}"
        )
