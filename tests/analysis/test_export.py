"""Exports, as netCDF-C, rioxarray and GDAL read them."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr

import solar as api
from solar.analysis.exports import export, extract
from solar.job.grid import Grid
from tests.analysis.conftest import degrees
from tests.support.maps import CLEAR, write_maps


def test_netcdf_holds_the_stores_values_crs_flags_and_label(solar, pristine_root, pristine_maps):
    solar("export", pristine_root, "--out", "all.nc").ok()
    with xr.open_dataset("all.nc", engine="netcdf4", decode_coords="all") as saved:
        for name in pristine_maps.data_vars:
            xr.testing.assert_equal(saved[name], pristine_maps[name])
        assert saved.quality.dtype == np.uint32 == saved.quality.flag_masks.dtype
        assert (saved.rio.crs, saved.rio.transform()) == (pristine_maps.rio.crs, pristine_maps.rio.transform())
        assert saved.generated.startswith("GENERATED")
    with rasterio.open("netcdf:all.nc:sw_in") as file:
        assert (file.crs.to_epsg(), file.transform) == (32624, pristine_maps.rio.transform())
        np.testing.assert_array_equal(file.read(), pristine_maps.sw_in)


def test_a_box_some_days_and_a_unit_come_out_in_their_place(solar, by_hand, monkeypatch):
    monkeypatch.setattr(extract, "PIECE_CELLS", 3)
    (west, north), (east, south) = degrees(5.5, 6.5), degrees(10.5, 12.5)
    part = ["--variable", "sw_in", "--start", "2006-06-30", "--end", "2006-07-01", "--units", "mm"]
    day, row, column = np.ogrid[1:3, 5:11, 6:13]
    expected = (200 + 10 * day + row + column / 16) * 0.0864 * 0.408  # FAO-56, equation 20
    for name in ("a.nc", "a.tif"):
        solar("export", by_hand, *part, "--bbox", f"{west},{south},{east},{north}", "--out", name).ok()
        with rasterio.open(name) as file:
            np.testing.assert_allclose(file.read(), expected, rtol=5e-4)
            assert (file.crs.to_epsg(), tuple(file.bounds)) == (32638, (506e3, 4189e3, 513e3, 4195e3))
            assert file.units == ("mm d-1",) * 2 and "standard_name" not in file.tags(1)
            assert np.isnan(file.nodata)
    with rasterio.open("a.tif") as file:
        assert file.descriptions == ("sw_in_2006-06-30", "sw_in_2006-07-01")


def test_a_folder_gets_a_cog_of_each_layer_and_flags_are_never_averaged(tmp_path):
    grid = Grid(4326, 0.01, 4500, 3800, 2, 600)
    write_maps(tmp_path, grid, 512, quality=np.where(np.indices((4, 2, 600))[2] % 2, CLEAR, 1 << 27 | 1))
    written = api.export(tmp_path, f"{tmp_path}/v1.0/", variables=["quality", "elevation"], end="2006-06-29")
    assert sorted(Path(tmp_path, "v1.0").iterdir()) == sorted(map(Path, written))
    assert [Path(path).name for path in written] == ["quality_2006-06-29.tif", "elevation.tif"]
    with rasterio.open(written[0]) as file:
        assert (file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"], file.crs.to_epsg()) == ("COG", 4326)
        assert set(file.read().flat) == {CLEAR, 1 << 27 | 1}
    with rasterio.open(written[0], overview_level=0) as file:
        assert set(file.read().flat) <= {CLEAR, 1 << 27 | 1}


def test_a_geotiff_of_generated_data_says_so(pristine_root, tmp_path):
    with rasterio.open(*api.export(pristine_root, tmp_path / "a.tif")) as file:
        assert file.tags()["generated"].startswith("GENERATED")


def test_days_without_values_are_named(solar, by_hand):
    ran = solar("export", by_hand, "--variable", "sw_in,sw_net", "--out", "a.nc").ok()
    assert "2006-06-29 to 2006-07-02: no cell has a value of sw_net." in ran.err


@pytest.mark.parametrize("name", ["a.nc", "a.tif"])
def test_a_damaged_store_leaves_the_old_file(solar, tmp_path, name):
    write_maps(tmp_path / "root")
    max(path for path in tmp_path.glob("root/radiation.zarr/net_radiation/*/**/*") if path.is_file()).write_bytes(b"x")
    Path(name).write_text("old")
    ran = solar("export", "root", "--out", name)
    assert (ran.status, Path(name).read_text()) == (1, "old") and "Cannot read" in ran.err
    assert {path.name for path in tmp_path.iterdir()} == {"root", name}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--out a.png", "End it in .nc or .tif"),
        ("--out a.tif --variable sw_in,quality --end 2006-06-29", "cannot share a GeoTIFF"),
        ("--out a.tif --variable sw_in,lw_net", "8 bands"),
        ("--out a.nc --bbox 37.8,45,37.9,45.1", "misses"),
        ("--out a.nc --start 2006-07-02 --end 2006-07-01", "Swap them"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(solar, by_hand, tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr(export, "MAX_BANDS", 7)
    ran = solar("export", by_hand, *arguments.split())
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert message in ran.err
