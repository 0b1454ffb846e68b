"""Stored integers, taken from the pixel under each cell's centre."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.windows import Window

from solar.files import is_url
from solar.job.grid import Grid
from solar.sources.caches import kept_for_a_stage
from solar.sources.granules import FILE, Granule, lacking
from solar.sources.nasa.damage import BadFile, refuse_text
from solar.sources.nasa.hdf import Hdf, open_hdf
from solar.sources.nasa.metadata import Georeference
from solar.sources.products import Product
from solar.sources.rasters.access import ReadError, read_raster
from solar.sources.rasters.sampling import crs_of, pixel_places

Twins = dict[tuple[int, int], Georeference]  # where the layers of one granule lie, by their shape

_projecting = threading.Lock()  # or each thread would work out the same pixels


@kept_for_a_stage(12)
def _nearest_pixels(
    grid: Grid, crs: str, transform: Any, shape: tuple[int, int]
) -> tuple[Window, NDArray[np.intp]] | None:
    """The window that the cells fall in, and each one's pixel within it; beyond the raster, one past the last."""
    row, column = pixel_places(grid, crs, transform, shape[1])
    covered = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
    if not covered.any():
        return None
    rows, columns = row[covered].astype(np.int32), column[covered].astype(np.int32)
    top, left = int(rows.min()), int(columns.min())
    window = Window(left, top, int(columns.max()) - left + 1, int(rows.max()) - top + 1)
    pixels = np.full(grid.shape, window.width * window.height, np.intp)
    pixels[covered] = (rows - top) * window.width + (columns - left)
    return window, pixels


def nearest(href: str, grid: Grid, outside: np.int32, twins: Twins | None = None) -> NDArray[np.int32]:
    """The stored integer of the pixel under each cell's centre.

    Parsing a CRS takes five times as long as the rest of opening a file, so the layers of a granule share it.
    """
    known = {} if twins is None else twins

    def read(dataset: rasterio.DatasetReader) -> NDArray[np.int32]:
        where = known[dataset.shape] = Georeference(crs_of(dataset), dataset.transform, dataset.shape)
        return _taken(lambda window: dataset.read(1, window=window), where, grid, outside)

    def read_as_twin(dataset: rasterio.DatasetReader) -> NDArray[np.int32] | None:
        where = known.get(dataset.shape)
        return _taken(lambda window: dataset.read(1, window=window), where, grid, outside) if where else None

    try:
        values = read_raster(href, read_as_twin, placed=False) if known else None
        return read_raster(href, read) if values is None else values
    except ReadError:
        if not is_url(href):
            with suppress(OSError), Path(href).open("rb") as file:
                refuse_text(file.read(512), href)
        raise


def nearest_layers(granule: Granule, product: Product, grid: Grid, outside: np.int32) -> dict[str, NDArray[np.int32]]:
    """The same for each layer of a granule's HDF file. An optional layer that it lacks is left out."""
    href, layers = granule.hrefs[FILE], {}
    with open_hdf(href) as file:
        metadata = file.metadata()
        absent = set(lacking(product, file.layers, bool(granule.cut)))
        for asset in sorted({band.asset for band in product.bands} & {*file.layers, *absent}):
            shape = file.shape(asset)
            try:
                assert granule.tile
                where = metadata.grid(asset) or Georeference.of_tile(granule.tile, product.pixel_metres)
                if where.shape != shape:
                    raise ValueError(f"{asset} has {shape} pixels, but its grid has {where.shape}")
                layers[asset] = _taken(partial(_window_of, file, asset), where, grid, outside)
            except (ValueError, KeyError) as error:
                raise BadFile(href, f"cannot be used ({error}). Download the granule as NASA made it") from None
    return layers


def _window_of(file: Hdf, layer: str, window: Window) -> NDArray[Any]:
    return file.read(layer, window.toslices())


def _taken(
    read: Callable[[Window], NDArray[Any]], where: Georeference, grid: Grid, outside: np.int32
) -> NDArray[np.int32]:
    with _projecting:
        found = _nearest_pixels(grid, *where)
    if not found:
        return np.full(grid.shape, outside)
    window, pixels = found
    if not np.issubdtype((stored := read(window)).dtype, np.integer):
        raise ValueError(f"it holds {stored.dtype}, not the product's unscaled integers")
    flat = np.empty(stored.size + 1, np.int32)
    flat[:-1], flat[-1] = stored.ravel(), outside
    return flat.take(pixels, mode="clip")
