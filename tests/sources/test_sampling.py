from datetime import date

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine, from_bounds
from rasterio.vrt import WarpedVRT

from solar.demo.scene import write_cog
from solar.job.grid import Grid
from solar.job.region import cover
from solar.messages.errors import SolarError
from solar.sources.granules import Granule
from solar.sources.nasa.metadata import Georeference
from solar.sources.products import REFLECTANCE, TERRA_LST
from solar.sources.rasters import bilinear
from solar.sources.rasters.nearest import nearest
from solar.sources.rasters.pixels import Pixels
from solar.sources.rasters.stack import Stack

DAY = date(2020, 1, 1)


def test_nearest_equals_gdals_exact_warp_of_a_real_tile(shared):
    path = next((shared / "scenes" / "brazil").rglob("*LST_Day_1km.tif"))
    grid = cover((-39, -7.5, -36, -4.5), 32724, 1000)
    placed = {
        "crs": grid.crs,
        "transform": from_bounds(*grid.bounds, grid.columns, grid.rows),
        "width": grid.columns,
        "height": grid.rows,
    }
    with rasterio.open(path) as file, WarpedVRT(file, tolerance=1e-9, **placed) as warped:
        where = Georeference(file.crs.to_wkt(), file.transform, file.shape)
        assert np.mean(nearest(lambda window: file.read(1, window=window), where, grid) != warped.read(1)) < 1e-4


def test_a_plane_crosses_the_seams_of_a_mosaic_unbent(tmp_path, monkeypatch):
    monkeypatch.setattr(bilinear, "MAX_WINDOW_PIXELS", 30)
    lon, lat = np.meshgrid(np.arange(179.025, 181, 0.05), np.arange(0.975, 0, -0.05))
    for name, west, half in (("a", 179, slice(0, 20)), ("b", -180, slice(20, 40))):
        write_cog(
            tmp_path / name,
            (100 * (lon - 179) + 700 * lat)[:, half],
            "EPSG:4326",
            from_bounds(west, 0, west + 1, 1, 20, 20),
        )
    grid = cover((179.5, 0.2, -179.5, 0.8), 32660, 2000)
    x, y = grid.centres()
    rasters = [Pixels(str(tmp_path / name), "elevation", "") for name in "ab"]
    assert bilinear.bilinear(rasters, grid) == pytest.approx(100 * (x % 360 - 179) + 700 * y, abs=0.07)  # 10 m aside


def stack_of(tmp_path, product, stored, pixel):
    hrefs = {}
    for asset, values in stored.items():
        hrefs[asset] = str(tmp_path / f"{asset}.tif")
        write_cog(tmp_path / f"{asset}.tif", values, "EPSG:32633", Affine(pixel, 0, 500_000, 0, -pixel, 5_000_000))
    return Stack(product, [Granule(product.name, DAY, (18, 4), "061", "", hrefs)], Grid(32633, 1000, 500, 5000, 1, 5))


def test_lst_is_decoded_once_and_screened_by_its_qc(tmp_path):
    lst, qc = np.uint16([[15000, 15000, 15000, 0]]), np.uint8([[0, 0b10000001, 0b11000001, 2]])
    stored = {"Emis_31": np.uint8([[245, 245, 245, 0]])}
    for half in ("Day", "Night"):
        stored |= {f"LST_{half}_1km": lst, f"QC_{half}": qc, f"{half}_view_time": np.uint8([[0, 105, 240, 255]])}
    layers = stack_of(tmp_path, TERRA_LST, stored, 1000).read(DAY)
    nan = np.nan  # the fifth cell is off the tile
    np.testing.assert_allclose(layers["terra_day_lst"], [[300, 300, nan, nan, nan]], rtol=1e-6)
    np.testing.assert_allclose(layers["terra_day_qc"], [[0, 129, 193, 2, nan]])
    np.testing.assert_allclose(layers["terra_day_time"], [[0, 10.5, 24, nan, nan]], rtol=1e-6)
    np.testing.assert_allclose(layers["terra_emissivity_31"], [[0.98, 0.98, 0.98, nan, nan]], rtol=1e-6)


def test_reflectance_is_averaged_without_its_fill(tmp_path):
    band = np.int16([[1000, 2000, 32767, 32767], [3000, 32767, 32767, 32767]])
    layers = stack_of(tmp_path, REFLECTANCE, {b.asset: band for b in REFLECTANCE.bands}, 500).read(DAY)
    np.testing.assert_allclose(layers["nbar_1"][0, :2], [0.2, np.nan], rtol=1e-6)


@pytest.mark.parametrize(("stored", "words"), [(np.float32([[0.2]]), "integers"), (None, "lacks the assets")])
def test_a_granule_that_is_already_scaled_or_incomplete_is_refused(tmp_path, stored, words):
    assets = (
        {"Nadir_Reflectance_Band1": np.int16([[1]])} if stored is None else {b.asset: stored for b in REFLECTANCE.bands}
    )
    with pytest.raises(SolarError, match=words):
        stack_of(tmp_path, REFLECTANCE, assets, 500).read(DAY)
