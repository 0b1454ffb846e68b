"""What a job will download: which products, and roughly how many requests and bytes.

A COG is read in whole blocks of pixels, so the model counts the blocks under each tile of the job. Sizes are those of
the generated files of `benchmarks.latency`, which are laid out as Planetary Computer's. Real ones vary with cloud.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solar import files
from solar.job.composites import PERIOD_DAYS, whole_periods
from solar.job.grid import METRES_PER_DEGREE, Grid
from solar.job.period import Period
from solar.model.halos import samples_around
from solar.pipeline.compute.surroundings import FAR_DAYS, SAMPLED_PRODUCTS
from solar.pipeline.ingest.feeds import product_window
from solar.pipeline.ingest.groups import TileGroup, tile_groups
from solar.sources.granules import FILE, Granule, ModisTile
from solar.sources.products import AQUA_LST, PRODUCTS, REFLECTANCE, SNOW, TERRA_LST, Product
from solar.sources.rasters.cog import HEADER_BYTES, REQUESTS
from solar.sources.rasters.surfaces import Surface
from solar.store.layout import TILE_CELLS

BLOCK_PIXELS = 512  # along the side of a COG's block
LST_PIXEL_BYTES, COMPOSITE_PIXEL_BYTES, SNOW_PIXEL_BYTES = 0.42, 1.5, 0.2  # the mean of the layers that are read
DEM_PIXEL_BYTES, DEM_REQUESTS = 2.2, 4  # the second for each file
# NASA's files come whole, behind one redirect. MCD43A3 takes 50 to 95 MB. The daily figure is a guess, from real
# MOD11A1 files of 1 to 2 MB that are mostly sea or cloud.
COMPOSITE_FILE_BYTES, DAILY_FILE_BYTES, FILE_REQUESTS = 70e6, 5e6, 2
NET_METRES = 20_000  # between the points by which the blocks under a tile are found

# These are read for the land around the region too, and over more days.
_SAMPLED_LAYERS = {product.name: len(product.assets) for product in SAMPLED_PRODUCTS}

Blocks = dict[ModisTile, set[tuple[int, int]]]  # their rows and columns


@dataclass(frozen=True)
class Traffic:
    requests: float = 0.0
    size: float = 0.0  # bytes

    def __add__(self, other: "Traffic") -> "Traffic":
        return Traffic(self.requests + other.requests, self.size + other.size)

    def __mul__(self, times: float) -> "Traffic":
        return Traffic(self.requests * times, self.size * times)


@dataclass(frozen=True)
class Download:
    """A product that comes from a server."""

    product: Product
    whole_files: bool = False  # or else a COG for each layer

    def traffic(self, groups: Sequence[TileGroup], days: Period) -> Traffic:
        """A task reads a file once for all the tiles of its group."""
        product, sampled = self.product, _SAMPLED_LAYERS.get(self.product.name, 0)
        own_days = days.padded(product_window(product))
        own_count = len(whole_periods(own_days)) / PERIOD_DAYS if product.composite else len(own_days)
        own = [_blocks_under(group.on_grid, product) for group in groups]
        around = [_blocks_under([*group.on_grid, *group.on_samples], product) for group in groups] if sampled else []
        far_count = len(days.padded(FAR_DAYS))
        if self.whole_files:
            return self._of_files(around) * far_count if sampled else self._of_files(own) * own_count
        others = len(product.assets) - sampled
        return self._of_a_layer(around) * sampled * far_count + self._of_a_layer(own) * others * own_count

    def _of_files(self, reads: Sequence[Blocks]) -> Traffic:
        """On one day. They are cached, and so serve all groups."""
        size = COMPOSITE_FILE_BYTES if self.product.composite else DAILY_FILE_BYTES
        return Traffic(FILE_REQUESTS, size) * len({modis_tile for read in reads for modis_tile in read})

    def _of_a_layer(self, reads: Sequence[Blocks]) -> Traffic:
        """On one day: a request for each header, and one for each row of blocks, as far as the reader goes."""
        side, total = _tile_pixels(self.product), Traffic()
        for blocks in (blocks for read in reads for blocks in read.values()):
            ranges = min(len({row for row, _ in blocks}), REQUESTS)
            pixels = sum(math.prod(min(BLOCK_PIXELS, side - BLOCK_PIXELS * index) for index in one) for one in blocks)
            total += Traffic(1 + ranges, HEADER_BYTES[0] + self._pixel_bytes * pixels)
        return total

    @property
    def _pixel_bytes(self) -> float:
        if self.product.composite:
            return COMPOSITE_PIXEL_BYTES
        return SNOW_PIXEL_BYTES if self.product == SNOW else LST_PIXEL_BYTES


USUAL_DOWNLOADS = tuple(map(Download, (TERRA_LST, AQUA_LST, REFLECTANCE, SNOW)))  # from Planetary Computer


def usual_granules(granules: Iterable[Granule]) -> list[Granule]:
    """One of each product, in the form that most have. Products that only fill a few holes are left out."""
    by_product: dict[str, list[Granule]] = defaultdict(list)
    for granule in granules:
        by_product[granule.product].append(granule)
    most: dict[bool, int] = defaultdict(int)  # granules of a composite, and of a daily product
    for name, own in by_product.items():
        most[PRODUCTS[name].composite] = max(most[PRODUCTS[name].composite], len(own))
    usual = []
    for name, own in sorted(by_product.items()):
        if len(own) >= most[PRODUCTS[name].composite] / 4:  # snow is read on fewer MODIS tiles than LST
            forms = Counter(map(_form, own))
            usual.append(max(own, key=lambda granule: forms[_form(granule)]))
    return usual


def download_of(granule: Granule) -> Download | None:
    """None for files on a disk."""
    is_remote, whole_files = _form(granule)
    return Download(PRODUCTS[granule.product], whole_files) if is_remote else None


def granule_traffic(downloads: Iterable[Download], grid: Grid, tiles: Collection[Grid], days: Period) -> Traffic:
    """For some tiles of a job's grid."""
    samples = samples_around(grid)
    around = dict.fromkeys(part for tile in tiles for part in samples.tiles(TILE_CELLS, samples_around(tile)))
    groups = tile_groups(list(tiles), list(around))
    return sum((download.traffic(groups, days) for download in downloads), Traffic())


def dem_traffic(dem: Surface, tiles: Iterable[Grid]) -> Traffic:
    """Each file within the horizons of some tiles is counted once, and whole."""
    total = Traffic()
    for raster in {raster for tile in tiles for raster in dem.near(samples_around(tile)).rasters}:
        if files.is_url(raster.href):
            west, south, east, north = raster.bbox
            pixels = (east - west) % 360 * (north - south) * (METRES_PER_DEGREE / raster.pixel_metres) ** 2
            total += Traffic(DEM_REQUESTS, DEM_PIXEL_BYTES * pixels)
    return total


def _form(granule: Granule) -> tuple[bool, bool]:
    """Whether it lies on a server, and whether it is one file."""
    return any(map(files.is_url, granule.hrefs.values())), FILE in granule.hrefs


def _tile_pixels(product: Product) -> int:
    return round(10 * METRES_PER_DEGREE / product.pixel_metres)


def _blocks_under(tiles: Iterable[Grid], product: Product) -> Blocks:
    """The rectangle of them in each MODIS tile, which is a square of 10° of arc on the sinusoidal projection."""
    found: Blocks = defaultdict(set)
    for tile in tiles:
        net = tile.coarsened(math.ceil(NET_METRES / tile.cell_metres))
        lon, lat = (values[np.isfinite(values)] for values in net.centres())
        h, across = np.divmod(lon * np.cos(np.radians(lat)) / 10 + 18, 1)
        v, down = np.divmod(9 - lat / 10, 1)
        rows, columns = (share * _tile_pixels(product) // BLOCK_PIXELS for share in (down, across))
        for east, south in np.unique(np.stack([h, v], axis=1).astype(int), axis=0).tolist():
            within = (h == east) & (v == south)
            found[east, south].update(itertools.product(_span(rows[within]), _span(columns[within])))
    return found


def _span(numbers: NDArray[np.floating]) -> range:
    return range(int(numbers.min()), int(numbers.max()) + 1)
