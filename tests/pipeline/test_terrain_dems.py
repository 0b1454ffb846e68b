"""Real DEMs, and DEMs with faults."""

import numpy as np
import pytest
import rasterio
from scipy.ndimage import map_coordinates

from solar.glossary.quality import Quality
from solar.job.grid import Grid
from solar.job.region import cover
from solar.messages.errors import BadInput
from solar.physics.blocks import block_means
from solar.physics.horizons import horizon_tangents
from solar.pipeline.terrain import layers as terrain
from solar.pipeline.terrain.dem_levels import read_levels
from tests.support.landscapes import clear_day, layers_of, middle, offsets, open_dem, square, write_dem
from tests.support.scenes import run_job

SIERRA = Grid.covering((289260, 4134660, 313260, 4158660), 32611, 30)
SOLSTICES = {172: "2021-06-21", 355: "2021-12-21"}


@pytest.fixture(scope="module")
def sierra(shared):
    dem = open_dem(shared / "reference" / "sierra.tif", SIERRA)
    return dem, layers_of(dem, SIERRA)


def flagged(layers, flag):
    return layers["terrain_quality"] & flag.value > 0


@pytest.mark.parametrize("day", SOLSTICES)
def test_sunshine_and_beam_agree_with_r_sun(shared, sierra, day):
    with rasterio.open(shared / "reference" / f"sierra_rsun_{day}.tif") as file:
        hours, beam, _, flat = file.read()
    ours = clear_day(sierra[1], SOLSTICES[day])
    assert np.abs(ours.sunshine - hours).mean() < 0.14
    share = ours.beam / ours.level_beam * np.cos(np.radians(sierra[1]["slope"]))
    assert np.sqrt(np.mean((share - beam / flat) ** 2)) < 0.02


def test_a_990_m_cell_is_the_mean_of_its_30_m_cells(sierra):
    cells = Grid.covering((290070, 4135230, 312840, 4158000), 32611, 990)
    coarse, pixels = layers_of(sierra[0], cells), SIERRA.slices(cells.refined(33))
    for day in SOLSTICES.values():
        ours, fine = clear_day(coarse, day), clear_day(sierra[1], day)
        assert np.sqrt(np.mean((ours.beam - block_means(fine.beam[pixels], 33)) ** 2)) < 0.01 * ours.beam.mean()
        assert ours.sunshine == pytest.approx(block_means(fine.sunshine[pixels], 33), abs=0.15)
    assert coarse["sky_view"] == pytest.approx(block_means(sierra[1]["sky_view"][pixels], 33), abs=0.002)


def test_the_table_holds_in_deep_alpine_valleys_in_december(shared):
    cells = Grid.covering((627000, 5172000, 657000, 5205000), 32632, 990)
    dem = open_dem(shared / "dem" / "oetztal_srtm_3s.tif", cells)
    ours, fine = (clear_day(layers_of(dem, grid), "2021-12-21").beam for grid in (cells, cells.refined(11)))
    assert np.sqrt(np.mean((ours - block_means(fine, 11)) ** 2)) < 0.013 * ours.mean()


def test_horizons_are_those_of_a_plain_ray_tracer(sierra):
    part, heights = middle(SIERRA, 300), sierra[1]["elevation"]
    scales, _ = read_levels(part, sierra[0])
    row, column = np.random.default_rng(9).integers(250, 550, (2, 300, 1))
    for azimuth in np.radians([0, 37, 100, 225, 290]):
        on_grid = azimuth + np.radians(1.37)  # true north lies east of the grid's here
        pixels = np.arange(1, 800) / max(abs(np.sin(on_grid)), abs(np.cos(on_grid)))
        places = row - pixels * np.cos(on_grid), column + pixels * np.sin(on_grid)
        rise = map_coordinates(heights, places, order=1, cval=np.nan) - heights[row, column]
        exact = np.nanmax(rise / (30 * pixels) - 30 * pixels / (2 * 6371e3), axis=1)
        ours = horizon_tangents(scales, azimuth)[row[:, 0] - 250, column[:, 0] - 250]
        assert np.sqrt(np.mean(np.degrees(np.arctan(ours) - np.arctan(exact)) ** 2)) < 0.12


@pytest.mark.parametrize(("epsg", "resolution"), [(32632, 90), (32632, 500), (4326, 0.004)])
def test_no_bit_depends_on_the_tile_or_its_pieces(shared, monkeypatch, epsg, resolution):
    grid = middle(cover((10.62, 46.66, 11.11, 47.03), epsg, resolution), 70)
    dem = open_dem(shared / "dem" / "oetztal_srtm_3s.tif", grid)
    whole, tile = layers_of(dem, grid), grid.window(29, 3, 41, 27)
    monkeypatch.setattr(terrain, "PIECE_PIXELS", 120)
    for name, values in layers_of(dem, tile).items():
        np.testing.assert_array_equal(values, whole[name][..., *grid.slices(tile)], name)


@pytest.mark.parametrize(
    ("void", "dtype"), [(-32768, "i2"), (32767, "i2"), (-9999, "f4"), (-3.4e38, "f4"), (np.nan, "f4")]
)
def test_an_untagged_void_casts_no_shadow_and_digs_no_pit(tmp_path, void, dtype):
    pixels, cells = square(5, 300).padded(15).refined(10), square(5, 300)
    heights = np.full(pixels.shape, 800.0)
    heights[170:183, 170:180] = heights[320:340] = void  # a whole cell, part of the next, and a far band
    layers = layers_of(write_dem(tmp_path / "dem.tif", pixels, heights, dtype), cells)
    ours = clear_day(layers, "2021-12-21")
    np.testing.assert_array_equal(ours.beam, ours.level_beam)
    assert np.argwhere(np.isnan(ours.beam)).tolist() == [[2, 2]]
    assert np.argwhere(flagged(layers, Quality.ELEVATION_PARTLY_MISSING)).tolist() == [[3, 2]]
    assert np.nanmin(layers["elevation"]) == np.nanmax(layers["elevation"]) == 800


def test_beyond_the_dem_there_are_no_values_and_near_its_edge_a_flag(tmp_path):
    cells = square(60, 1000).window(30, 30, 1, 40)
    layers = layers_of(write_dem(tmp_path / "dem.tif", square(60, 1000).refined(4), 300), cells)
    assert np.isfinite(layers["elevation"][0]).tolist() == [True] * 30 + [False] * 10
    assert flagged(layers, Quality.HORIZON_PARTLY_UNKNOWN)[0, :30].tolist() == [False] * 20 + [True] * 10
    assert not flagged(layers, Quality.ELEVATION_PARTLY_MISSING).any()


def test_the_sea_is_level_and_flagged(shared):
    grid = cover((7.1, 43.55, 7.5, 43.85), 32632, 1000)  # Nice
    layers = layers_of(open_dem(shared / "dem" / "maritime_alps_srtm_3s.tif", grid), grid)
    sea, ours = flagged(layers, Quality.AT_OR_BELOW_SEA_LEVEL), clear_day(layers, "2021-12-21")
    assert sea[-8:, -20:].all()
    assert not sea[:5].any()
    assert ours.beam[-8:, -20:] == pytest.approx(ours.level_beam[-8:, -20:], rel=1e-3)


def test_land_below_sea_level_keeps_its_depth(tmp_path):
    grid = square(9)
    layers = layers_of(write_dem(tmp_path / "dem.tif", grid, -420 + offsets(grid)[0] / 10), middle(grid))
    assert (layers["elevation"].item(), layers["aspect"].item()) == (-420, 270)
    assert flagged(layers, Quality.AT_OR_BELOW_SEA_LEVEL).all()


def test_one_impossible_pixel_is_refused_by_the_files_name(tmp_path):
    heights = np.zeros((1500, 1500))
    heights[1203, 77] = 20_000
    with pytest.raises(BadInput, match=r"sources\.dem.*spike\.tif.*20000"):
        write_dem(tmp_path / "spike.tif", square(1500), heights)


def test_a_job_at_90_m_stores_its_shadows_and_flags(scene):
    scene.edit("[-41.0, 40.15, -40.6, 40.45]", "[-41.06, 40.3, -41.0, 40.34]\nresolution = 90")
    scene.edit("end = 2020-05-16", "end = 2020-05-14")
    assert run_job(scene.job, scene.out).exit_status == 0
    maps = scene.maps().isel(time=0)
    assert maps.net_radiation.count() > 2000
    assert maps.sunshine_possible.min() < 11 < maps.sunshine_possible.max() < 14.3
    assert (maps.sky_view < (1 + np.cos(np.radians(maps.slope))) / 2 - 0.01).mean() > 0.5
    assert (maps.quality & Quality.HORIZON_PARTLY_UNKNOWN.value).all()
