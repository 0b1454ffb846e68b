from dataclasses import replace

import numpy as np
import pytest
import rasterio
from rasterio.enums import Resampling
from rasterio.transform import Affine, from_bounds

from solar.demo.scene import write_cog
from solar.job.grid import Grid
from solar.sources.rasters.surfaces import Raster, Surface
from tests.support.landscapes import offsets, open_dem, square, write_dem


def with_overviews(path, grid, heights):
    transform = from_bounds(*grid.bounds, grid.columns, grid.rows)
    with rasterio.open(path, "w", "GTiff", grid.columns, grid.rows, 1, grid.crs, transform, "float32") as file:
        file.write(heights, 1)
        file.build_overviews([2, 4], Resampling.average)


@pytest.mark.parametrize("catalogued", [False, True])
def test_a_coarse_cell_is_the_mean_of_all_its_pixels(tmp_path, catalogued):
    cells = square(9, 3840)
    heights = np.random.default_rng(1).uniform(0, 3000, cells.refined(128).shape)
    with_overviews(tmp_path / "dem.tif", cells.refined(128), heights)
    dem = open_dem(tmp_path / "dem.tif", cells)
    dem = replace(dem, rasters=(replace(dem.rasters[0], trust_overviews=catalogued),))
    assert dem.read(cells) == pytest.approx(heights.reshape(9, 128, 9, 128).mean((1, 3)), abs=0.01)


def test_overviews_with_untagged_voids_averaged_in_are_not_read(tmp_path):
    cells, heights = square(10, 3840), np.full((1280, 1280), 500.0)
    heights[::7, ::5] = -32768
    with_overviews(tmp_path / "dem.tif", cells.refined(128), heights)
    assert (open_dem(tmp_path / "dem.tif", cells).read(cells) == 500).all()


def test_a_file_that_changed_between_runs_is_read_anew(tmp_path):
    for height in (100, 200):
        assert write_dem(tmp_path / "dem.tif", square(200), height).read(square(1, 990)).item() == height


def test_a_dem_that_is_stored_upside_down_reads_the_same(tmp_path):
    grid = square(40)
    heights, (west, south, _, _) = 500 + offsets(grid)[1] / 3, grid.bounds
    write_cog(tmp_path / "dem.tif", heights[::-1], grid.crs, Affine(30, 0, west, 0, 30, south))
    assert open_dem(tmp_path / "dem.tif", grid).read(grid) == pytest.approx(heights)


def test_a_global_raster_is_read_across_the_date_line_and_the_pole(tmp_path):
    world = Grid(4326, 1, -180, 90, 180, 360)
    lon, lat = world.centres()
    dem = write_dem(tmp_path / "dem.tif", world, 5000 + 3000 * np.cos(np.radians(lat)) * np.cos(np.radians(lon)))
    arctic = Grid(6931, 20_000, -50, 50, 100, 100)
    lon, lat = np.radians(arctic.centres())
    assert dem.read(arctic) == pytest.approx(5000 + 3000 * np.cos(lat) * np.cos(lon), abs=25)


def test_pixels_coarser_than_their_collection_says_are_measured(tmp_path):
    raster = write_dem(tmp_path / "dem.tif", square(9, 450), 0).rasters[0]
    listed = Surface("elevation", (Raster("id", raster.href, raster.bbox, 90),), 90)
    assert listed.near(square(1)).detail_metres() == 450
