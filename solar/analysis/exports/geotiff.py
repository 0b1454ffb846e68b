"""An export as a cloud-optimised GeoTIFF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.transform import Affine
from rasterio.windows import Window

from solar.analysis.exports.extract import ExportLayer, Extract
from solar.glossary import OUTPUTS

CACHE_BYTES = 128 << 20  # GDAL's default is a share of the machine's memory
_UNCERTAINTY = "net_radiation_uncertainty"  # that of a mean is not the mean of the cells'


def write_cog(path: Path, extract: Extract, layers: Sequence[ExportLayer]) -> None:
    """GDAL makes a COG only as a copy, so the bands first go to a plain file beside it."""
    plain = path.with_suffix(".plain")
    sampled = any(OUTPUTS[one.name].averaging == "sample" or one.name == _UNCERTAINTY for one in layers)
    overviews = "nearest" if sampled else "average"
    options = {"compress": "deflate", "blocksize": 256, "bigtiff": "if_safer", "overview_resampling": overviews}
    with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES):
        _write_bands(plain, extract, layers)
        rasterio.shutil.copy(plain, path, "COG", **options)


def _write_bands(path: Path, extract: Extract, layers: Sequence[ExportLayer]) -> None:
    window, bands = extract.window, {layer: band for band, layer in enumerate(layers, 1)}
    west, _, _, north = window.bounds
    transform = Affine(window.resolution, 0, west, 0, -window.resolution, north)
    dtype, blank = ("uint32", 0) if OUTPUTS[layers[0].name].dtype == "uint32" else ("float32", np.nan)
    options = {"tiled": True, "interleave": "band", "compress": "zstd", "zstd_level": 1, "bigtiff": "yes"}
    size = window.columns, window.rows, len(layers)
    with rasterio.open(path, "w", "GTiff", *size, window.crs, transform, dtype, blank, **options) as file:
        file.update_tags(**extract.attributes)
        for layer, band in bands.items():
            attributes = extract.attributes_of(layer.name)
            file.set_band_description(band, str(layer))
            file.set_band_unit(band, attributes.get("units", ""))
            file.update_tags(band, variable=layer.name, **attributes, **({"date": layer.day} if layer.day else {}))
        for layer, piece, values in extract.pieces(layers):
            file.write(values, bands[layer], Window.from_slices(*window.slices(piece)))
