"""The files of one tiled granule, read onto a grid: a GeoTIFF for each layer, or one HDF file for all."""

import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import rasterio
import xarray as xr
from numpy.typing import NDArray

from solar.files import is_url
from solar.job.grid import Grid
from solar.sources.granules import FILE, Granule, missing_assets
from solar.sources.nasa.damage import BadFile, refuse_text
from solar.sources.nasa.hdf import Hdf, open_hdf
from solar.sources.nasa.metadata import Georeference, Metadata
from solar.sources.products import Product
from solar.sources.rasters.access import ReadError, read_raster
from solar.sources.rasters.nearest import OUTSIDE, nearest
from solar.sources.rasters.sampling import crs_of

USUAL_FILLS = (0, 255)  # in a subset whose files do not declare their nodata


class GranuleFiles(Protocol):
    granule: Granule

    @property
    def assets(self) -> Mapping[str, Mapping[str, Any]]:
        """A STAC asset for each layer that the granule may hold."""

    @property
    def layers(self) -> Collection[str]:
        """Those that it does hold. An HDF file tells only once it has been read."""

    def read(self, layer: str) -> NDArray[np.int32]:
        """As stored, with OUTSIDE where the granule has no pixel."""

    def coverage(self, stored: xr.DataArray) -> xr.DataArray:
        """The cells that the granule has pixels for, from all its layers on (band, y, x)."""


def granule_files(granule: Granule, product: Product, grid: Grid) -> GranuleFiles:
    return HdfFile(granule, product, grid) if FILE in granule.hrefs else GeoTiffs(granule, product, grid)


class GeoTiffs:
    def __init__(self, granule: Granule, product: Product, grid: Grid) -> None:
        self.granule, self._grid = granule, grid
        self.layers = granule.hrefs.keys()
        self.assets = {layer: granule.asset(layer) for layer in product.assets if layer in granule.hrefs}
        # Parsing a CRS takes five times as long as the rest of opening a file, so layers of one shape share theirs.
        self._georeferences: dict[tuple[int, int], Georeference] = {}

    def read(self, layer: str) -> NDArray[np.int32]:
        href = self.granule.hrefs[layer]
        try:
            values = read_raster(href, self._read_like_sibling, georeferenced=False) if self._georeferences else None
            return read_raster(href, self._read_and_locate) if values is None else values
        except ReadError:
            if not is_url(href):
                with suppress(OSError), Path(href).open("rb") as file:
                    refuse_text(file.read(512), href)  # such as a login page that was saved in its place
            raise

    def coverage(self, stored: xr.DataArray) -> xr.DataArray:
        """AppEEARS fills the corners outside the ordered polygon in every layer, QC too, where 0 would pass as best."""
        inside = (stored != OUTSIDE).any("band")
        if not self.granule.subset:
            return inside
        filled = [np.isin(stored.sel(band=layer), self._fills(layer)) for layer in self.assets]
        return inside & ~np.logical_and.reduce(filled)

    def _read_and_locate(self, raster: rasterio.DatasetReader) -> NDArray[np.int32]:
        where = Georeference(crs_of(raster), raster.transform, raster.shape)
        if not self.granule.subset:  # a user's subsets may each lie elsewhere
            self._georeferences[raster.shape] = where
        return nearest(lambda window: raster.read(1, window=window), where, self._grid)

    def _read_like_sibling(self, raster: rasterio.DatasetReader) -> NDArray[np.int32] | None:
        where = self._georeferences.get(raster.shape)
        return nearest(lambda window: raster.read(1, window=window), where, self._grid) if where else None

    def _fills(self, layer: str) -> tuple[float, ...]:
        nodata = read_raster(self.granule.hrefs[layer], lambda raster: raster.nodata)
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
