"""The files of one tiled granule, read onto a grid: a GeoTIFF for each layer, or one HDF file for all."""

import threading
from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from solar.job.grid import Grid
from solar.sources.granules import FILE, Granule, missing_assets
from solar.sources.nasa.damage import BadFile
from solar.sources.nasa.hdf import Hdf, open_hdf
from solar.sources.nasa.metadata import TILE_METRES, Georeference, Metadata
from solar.sources.products import Product
from solar.sources.rasters.nearest import OUTSIDE, nearest
from solar.sources.rasters.patches import Patch, Siblings, read_patches
from solar.sources.rasters.prefetch import Prefetcher

USUAL_FILLS = (0, 255)  # in a subset whose files do not declare their nodata


class GranuleFiles(Protocol):
    granule: Granule

    @property
    def assets(self) -> Mapping[str, Mapping[str, Any]]:
        """A STAC asset for each layer that the granule may hold."""

    @property
    def layers(self) -> Collection[str]:
        """Those that it does hold. An HDF file tells only once it has been read."""

    def expect(self, prefetcher: Prefetcher) -> None:
        """Say that all its layers will be read."""

    def read(self, layer: str) -> NDArray[np.int32]:
        """As stored, with OUTSIDE where the granule has no pixel."""

    def coverage(self, stored: xr.DataArray) -> xr.DataArray:
        """The cells that the granule has pixels for, from all its layers on (band, y, x)."""


def granule_files(granule: Granule, product: Product, grid: Grid) -> GranuleFiles:
    return HdfFile(granule, product, grid) if FILE in granule.hrefs else GeoTiffs(granule, product, grid)


class GeoTiffs:
    def __init__(self, granule: Granule, product: Product, grid: Grid) -> None:
        self.granule, self._product, self._grid = granule, product, grid
        self.layers = granule.hrefs.keys()
        self.assets = {layer: granule.asset(layer) for layer in product.assets if layer in granule.hrefs}
        self._siblings: Siblings = {}
        self._expected: dict[str, Callable[[], Patch]] = {}
        self._nodata: dict[str, float | None] = {}

    def expect(self, prefetcher: Prefetcher) -> None:
        turn = self.granule.day, self._product.feed
        pixels = round(TILE_METRES / self._product.pixel_metres) ** 2
        of_two_bytes = {band.asset for band in self._product.bands if band.valid[1] > 255}
        for layer in self.assets:
            href, whole_tile = self.granule.hrefs[layer], pixels * (2 if layer in of_two_bytes else 1)
            self._expected[layer] = prefetcher.expect(turn, href, self._grid, self._siblings_to_share(), whole_tile)

    def read(self, layer: str) -> NDArray[np.int32]:
        if layer in self._expected:
            patch = self._expected.pop(layer)()
        else:
            patch = read_patches(self.granule.hrefs[layer], [self._grid], self._siblings_to_share())[self._grid]
        self._nodata[layer] = patch.nodata
        return patch.on_grid()

    def coverage(self, stored: xr.DataArray) -> xr.DataArray:
        """AppEEARS fills the corners outside the ordered polygon in every layer, QC too, where 0 would pass as best."""
        inside = (stored != OUTSIDE).any("band")
        if not self.granule.subset:
            return inside
        filled = [np.isin(stored.sel(band=layer), self._fills(layer)) for layer in self.assets]
        return inside & ~np.logical_and.reduce(filled)

    def _siblings_to_share(self) -> Siblings:
        """A user's subsets may each lie elsewhere."""
        return {} if self.granule.subset else self._siblings

    def _fills(self, layer: str) -> tuple[float, ...]:
        nodata = self._nodata[layer]
        return USUAL_FILLS if nodata is None else (nodata,)


class HdfFile:
    """Fetched and opened once: the first read takes all layers, and holds each until it is asked for."""

    def __init__(self, granule: Granule, product: Product, grid: Grid) -> None:
        self.granule, self._product, self._grid = granule, product, grid
        self._href = granule.hrefs[FILE]
        self.layers: Collection[str] = ()
        self.assets = {layer: {"href": f"{self._href}#{granule.id}/{layer}"} for layer in product.assets}
        self._waiting: dict[str, NDArray[np.int32]] = {}
        self._failure: Exception | None = None  # or each layer's thread would try the download again
        self._lock = threading.Lock()

    def expect(self, prefetcher: Prefetcher) -> None:
        """An HDF file is downloaded whole when it is read, and kept on disk for the other blocks."""

    def read(self, layer: str) -> NDArray[np.int32]:
        with self._lock:
            if self._failure:
                raise self._failure
            if layer not in self._waiting:
                try:
                    self._waiting = self._read_all()
                except Exception as error:
                    self._failure = error
                    raise
            return self._waiting.pop(layer)

    def coverage(self, stored: xr.DataArray) -> xr.DataArray:
        return (stored != OUTSIDE).any("band")

    def _read_all(self) -> dict[str, NDArray[np.int32]]:
        with open_hdf(self._href) as file:
            # To read a needed layer that the file lacks fails by its name.
            needed = missing_assets(self._product, file.layers, bool(self.granule.subset))
            self.layers = [layer for layer in self._product.assets if layer in file.layers or layer in needed]
            metadata = file.metadata()
            read = {layer: self._read_layer(file, metadata, layer) for layer in self.layers}
        return dict.fromkeys(self.assets, np.broadcast_to(OUTSIDE, self._grid.shape)) | read

    def _read_layer(self, file: Hdf, metadata: Metadata, layer: str) -> NDArray[np.int32]:
        shape = file.shape(layer)
        try:
            assert self.granule.tile
            where = metadata.grid(layer) or Georeference.of_tile(self.granule.tile, self._product.pixel_metres)
            if where.shape != shape:
                raise ValueError(f"{layer} has {shape} pixels, but its grid has {where.shape}")
            return nearest(lambda window: file.read(layer, window.toslices()), where, self._grid)
        except (ValueError, KeyError) as error:
            raise BadFile(self._href, f"cannot be used ({error}). Download the granule as NASA made it") from None
