"""A trial of one granule, before a job depends on thousands."""

import rasterio
from rasterio.windows import Window

from solar.sources.granules import FILE, Granule, file_name
from solar.sources.nasa.hdf import open_hdf
from solar.sources.products import PRODUCTS
from solar.sources.rasters.access import read_raster


def try_asset(granule: Granule) -> str:
    """Log in if need be, read from one asset, and say what was read. Raises SolarError, with the remedy."""
    granule.check_assets()
    asset, href = next(iter(granule.hrefs.items()))
    if asset == FILE:
        with open_hdf(href, cached=False) as file:  # a kept copy would say nothing of today's login
            bands = PRODUCTS[granule.product].bands if granule.tile else ()
            asset = next((band.asset for band in bands if band.asset in file.layers), "Latitude")
            shape = file.read(asset).shape
    else:
        shape = read_raster(href, _shape_after_reading)
    return f"read {asset} ({' × '.join(map(str, shape))}) from {file_name(href)}"


def _shape_after_reading(raster: rasterio.DatasetReader) -> tuple[int, ...]:
    raster.read(1, window=Window(0, 0, 1, 1))
    return raster.shape
