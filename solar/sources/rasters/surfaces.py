"""Maps that do not change with time: elevation, and albedo from a file."""

import math
import uuid
from dataclasses import dataclass, field, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solar import files
from solar.job.grid import LONLAT, Bounds, Grid, transformer
from solar.job.schema import CONCURRENCY
from solar.messages.errors import BadInput
from solar.sources.rasters.access import ReadError, read_raster
from solar.sources.rasters.bilinear import bilinear
from solar.sources.rasters.pixels import Header, Pixels, check_range, download_together, open_together, physical_values
from solar.sources.rasters.sampling import cell_means

if TYPE_CHECKING:
    from rasterio import DatasetReader

MAX_SAMPLES = 4  # along a cell's side
PART_CELLS = 1536  # along the side of what is sampled at a time
CHECKED_PIXELS, CHECKED_WINDOWS = 1024, 16  # the side and number of the windows by which a file is checked at first


@dataclass(frozen=True)
class Raster:
    id: str  # the same wherever the file lies
    href: str
    bbox: Bounds
    pixel_metres: float
    trust_overviews: bool = True  # those of a user's file may have untagged voids averaged in


@dataclass(frozen=True)
class Surface:
    """A mosaic of rasters that hold one variable."""

    variable: str
    rasters: tuple[Raster, ...]
    pixel_metres: float  # as the source declares it
    reference: Raster | None = None  # the whole mosaic's first raster, whose pixel size counts for all its parts
    run: str = field(default_factory=lambda: uuid.uuid4().hex, compare=False)
    concurrency: int = field(default=CONCURRENCY, compare=False)

    def near(self, grid: Grid) -> "Surface":
        bbox = grid.lonlat_bounds()
        rasters = tuple(raster for raster in self.rasters if boxes_touch(raster.bbox, bbox))
        return replace(self, rasters=rasters, reference=self.reference or next(iter(self.rasters), None))

    def touches(self, grid: Grid) -> bool:
        return bool(self.near(grid).rasters)

    def detail_metres(self) -> float:
        """The side of a pixel, which may be larger than was declared."""
        if not self.rasters:
            return self.pixel_metres
        return max(self.pixel_metres, self._pixels(self.reference or self.rasters[0]).header.pixel_metres)

    def read(self, grid: Grid) -> NDArray[np.float32]:
        """Each cell's mean."""
        factor = min(max(round(grid.cell_metres / self.pixel_metres), 1), MAX_SAMPLES)
        values = np.empty(grid.shape, np.float32)
        for part in grid.tiles(PART_CELLS // factor):
            values[grid.slices(part)] = cell_means(self.sample(part.refined(factor)), factor)
        return values

    def sample(self, grid: Grid) -> NDArray[np.float32]:
        """The value at each cell's centre, once finer pixels are averaged to about the size of a cell."""
        values = np.empty(grid.shape, np.float32)
        for part in grid.tiles(PART_CELLS):
            rasters = self.near(part.padded(1)).rasters
            open_together([self._pixels(raster) for raster in rasters])
            pixels = [self._pixels(r).no_coarser_than(grid.cell_metres, r.trust_overviews) for r in rasters]
            download_together(pixels, part)
            values[grid.slices(part)] = bilinear(pixels, part)
        return values

    def _pixels(self, raster: Raster) -> Pixels:
        return Pixels(raster.href, self.variable, self.run, concurrency=self.concurrency)


def boxes_touch(a: Bounds, b: Bounds, slack: float = 0.01) -> bool:
    """Whether two boxes in degrees meet; either may cross the date line."""
    a_width, b_width = (box[2] - box[0] + 360 * (box[0] > box[2]) for box in (a, b))
    apart = abs((a[0] + a_width / 2 - b[0] - b_width / 2 + 180) % 360 - 180)
    return apart <= (a_width + b_width) / 2 + slack and a[1] <= b[3] + slack and b[1] <= a[3] + slack


def surface_from_file(variable: str, key: str, href: str, bbox: Bounds) -> Surface:
    """Check a raster that the job names under `key`, and describe it."""
    from rasterio.windows import Window

    def inspect(dataset: "DatasetReader") -> tuple[Bounds, float]:
        if dataset.count != 1:
            raise BadInput(f"{href} has {dataset.count} bands. Save the one that is meant as a file of its own.")
        header = Header.of(dataset)
        dataset.read(1, window=Window(dataset.width - 1, dataset.height - 1, 1, 1))  # fails if the file is cut short
        _check_values(variable, dataset, href)
        left, bottom, right, top = dataset.bounds
        bounds = transformer(header.crs, LONLAT).transform_bounds(left, min(bottom, top), right, max(bottom, top), 41)
        return bounds, header.pixel_metres

    try:
        bounds, pixel_metres = read_raster(href, inspect)
    except ReadError as error:
        raise BadInput(f"`{key}`: {error}. Give a whole raster file that GDAL reads, such as a GeoTIFF.") from None
    except BadInput as error:
        raise BadInput(f"`{key}`: {error}") from None
    if not boxes_touch(bounds, bbox):
        covers = ", ".join(f"{edge:.2f}" for edge in bounds)
        raise BadInput(
            f"`{key}`: {href} covers ({covers}), which misses the region {bbox}. Give a file that covers it."
        )
    raster = Raster(f"sha256:{files.content_hash(href)}", href, bounds, pixel_metres, trust_overviews=False)
    return Surface(variable, (raster,), pixel_metres)


def _check_values(variable: str, dataset: "DatasetReader", href: str) -> None:
    """All of a small file, and windows spread over a large one. The rest is checked when it is read."""
    from rasterio.windows import Window

    corners = list(product(*(range(0, size, CHECKED_PIXELS) for size in dataset.shape)))
    stride, found = math.ceil(len(corners) / CHECKED_WINDOWS), False
    for offset in range(stride):
        for top, left in corners[offset::stride]:
            values = physical_values(dataset, window=Window(left, top, CHECKED_PIXELS, CHECKED_PIXELS))
            check_range(variable, values, href)
            found |= not np.isnan(values).all()
        if found:
            return
    raise BadInput(f"{href} holds nothing but nodata. Give a file with values.")
