"""MCD43A3 and VIIRS 43MA3."""

import shutil
from datetime import date, timedelta

import numpy as np
import pytest
from pyhdf.SD import SD
from pyproj import Transformer

from solar.glossary.quality import Quality
from solar.job.composites import period_of
from solar.model import METHODS
from solar.model.observations import Observations, labelled
from solar.model.regression import tower_fit
from solar.model.surface import SurfaceProperties
from tests.support.basin import DAY, Basin, flagged
from tests.support.scenes import assert_same_values
from tests.support.tiles import TILE_METRES

NAN = np.nan
NOT_TRUE = Quality.ALBEDO_FROM_NADIR_REFLECTANCE | Quality.ALBEDO_ASSUMED | Quality.ALBEDO_GIVEN


@pytest.fixture
def basin(tmp_path, solar):
    return Basin(tmp_path, solar)


@pytest.mark.slow
def test_the_real_granule_gives_santiago_its_own_albedo(basin, shared):
    path = shutil.copy(shared / "granules" / "MCD43A3.A2017199.h15v07.006.2017208032853.hdf", basin.files)
    day = date(2017, 7, 18)
    basin.modis_lst("MOD11A1", day, tile=(15, 7))
    maps = basin.run(start=day, end=day, centre=(-23.6, 15.02), half=0.3, height=200).isel(time=0)

    to_sinusoidal = Transformer.from_crs(32627, "+proj=sinu +R=6371007.181", always_xy=True)
    file, skies = SD(str(path)), []
    for name in ("Albedo_BSA_shortwave", "Albedo_WSA_shortwave"):
        stored, quarters = file.select(name)[:], []
        for east, north in ((-250, -250), (-250, 250), (250, -250), (250, 250)):
            x, y = to_sinusoidal.transform(*np.meshgrid(maps.x + east, maps.y + north))
            row, column = (
                (metres / TILE_METRES * 2400).astype(int) for metres in (2 * TILE_METRES - y, x + 3 * TILE_METRES)
            )
            quarters.append(np.ma.masked_equal(stored[row, column], 32767) / 1000)
        skies.append(np.ma.mean(np.ma.stack(quarters), 0).filled(NAN))
    beam = (maps.sw_direct / maps.sw_in).values
    land = np.isfinite(skies[0]) & ~flagged(maps, Quality.OPEN_WATER)
    assert land.sum() > 150
    close = np.abs(maps.albedo.values - (beam * skies[0] + (1 - beam) * skies[1]))[land] < 0.001
    assert close.mean() > 0.95  # the rest is shore, with a share of water
    assert not flagged(maps, NOT_TRUE | Quality.ALBEDO_FILLED)[land].any()
    assert flagged(maps, Quality.ALBEDO_ASSUMED | Quality.OPEN_WATER)[np.isnan(skies[0])].all()


@pytest.mark.slow
def test_the_best_product_is_read_alone_whatever_came_before(basin):
    basin.viirs_lst("VJ121A1D")
    bands = {f"Nadir_Reflectance_Band{n}": ("int16", 4000) for n in range(1, 8)}
    nadir = basin.write("MCD43A4", DAY, 2400, bands)
    assert flagged(basin.run(), Quality.ALBEDO_FROM_NADIR_REFLECTANCE).all()

    viirs = basin.albedo("VNP43MA3", black=300, white=300)
    np.testing.assert_allclose(basin.run().albedo, 0.3, atol=2e-4)
    basin.albedo("MCD43A3", black=200, white=200)
    maps = basin.run()
    np.testing.assert_allclose(maps.albedo, 0.2, atol=2e-4)
    assert [source[:7] for source in basin.sources() if "43" in source[:7]] == ["MCD43A3"]
    nadir.unlink()
    viirs.unlink()
    assert_same_values(maps, basin.run("clean"))


def test_cloud_turns_black_sky_albedo_into_white_and_gaps_are_flagged(basin):
    day = period_of(DAY).end  # so that the next day has no composite of its own
    later = day + timedelta(1)
    basin.albedo("VJ143MA3", day, black=200, white=300)
    basin.viirs_lst("VJ121A1D", day)
    basin.viirs_lst("VJ121A1D", later, kelvin=0, qc=2)
    maps = basin.run(start=day, end=later)
    beam = maps.sw_direct / maps.sw_in
    assert beam[0].min() > 0.6 > 0.5 > beam[1].max()
    np.testing.assert_allclose(maps.albedo, beam * 0.2 + (1 - beam) * 0.3, atol=5e-4)
    assert flagged(maps, Quality.ALBEDO_FILLED).all((1, 2)).tolist() == [False, True]
    assert not flagged(maps, NOT_TRUE).any()


def surface(**layers):
    """One cell over as many days as each layer has values."""
    days = len(next(iter(layers.values())))
    arrays = {name: np.array(values, np.float32)[:, None] for name, values in layers.items()}
    dates = np.datetime64("2020-04-01") + np.arange(days)
    observed = Observations.of([labelled(arrays, dates)], METHODS["default"].declared, dates, cells=1)
    return SurfaceProperties(observed, np.full((days, 1), 0.8, np.float32), np.zeros((days, 1), bool))


def skies(*values):
    return {"albedo_black_sky": values, "albedo_white_sky": values}


def test_the_days_own_reflectance_goes_before_the_albedo_of_another_day():
    nadir = {f"nbar_{band}": (NAN, 0.4, NAN, NAN) for band in range(1, 8)}
    mixed, alone = surface(**skies(0.1, NAN, NAN, 0.25), **nadir), surface(**nadir)
    expected = [0.1, alone.albedo(tower_fit())[1, 0], 0.2, 0.25]
    np.testing.assert_allclose(mixed.albedo(tower_fit())[:, 0], expected, atol=1e-6)
    assert (mixed.quality[:, 0] & NOT_TRUE.value > 0).tolist() == [False, True, False, False]
    assert mixed.albedo_filled[:, 0].tolist() == [False, False, True, False]


def test_snow_falls_and_melts_faster_than_the_albedo_follows():
    narrow = {"albedo_green": (0.1, 0.1, 0.7), "albedo_infrared": (0.3, 0.3, 0.7)}
    narrow["albedo_shortwave_infrared"] = (0.3, 0.3, 0.1)
    ground = surface(**skies(0.2, 0.2, 0.6), **narrow, snow_ndsi=(0, 0.9, 0), snow_albedo=(NAN, 0.8, NAN))
    np.testing.assert_allclose(ground.albedo(tower_fit())[:, 0], [0.2, 0.8, 0.2], atol=1e-6)


def test_a_lake_that_has_dried_is_land_whatever_the_fixed_mask_says():
    lake = surface(**skies(0.02, 0.4), albedo_green=(0.05, 0.45), albedo_infrared=(0.01, 0.5), water_share=(1, 1))
    assert lake.water[:, 0].tolist() == [1, 0]
    wet, dry = lake.albedo(tower_fit())[:, 0]
    assert 0.05 < wet < 0.09  # Payne (1972) has 0.06 for the sea at such heights of the sun
    assert dry == pytest.approx(0.4)
