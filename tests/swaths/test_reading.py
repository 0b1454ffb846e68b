from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pyhdf.SD import SD, SDC

from solar.job.grid import Grid
from solar.messages.errors import SolarError
from solar.sources.swaths import products
from solar.sources.swaths.reader import open_swath, utc
from tests.support import swaths

PASS = swaths.Pass(51.0, 35.5, datetime(2006, 7, 27, 7, 30), scans=2)
GRID = Grid.covering((50.95, 35.47, 51.05, 35.53), 4326, 0.01)


def test_profiles_follow_the_atmosphere_products_own_scale_rule(tmp_path):
    with open_swath(swaths.write_mod07(tmp_path, PASS, Surface_Pressure=650), products.PROFILES) as swath:
        maps = swath.on_grid([*products.PROFILES.layers, "time"], GRID)
    at_500 = products.PROFILE_LEVELS.index(50_000)
    assert maps["temperature_profile"].shape == (20, *GRID.shape)
    assert maps["temperature_profile"][at_500] == pytest.approx(251.9, abs=0.05)  # the standard atmosphere
    assert maps["height_profile"][at_500] == pytest.approx(5574, abs=1)
    assert np.isnan(maps["dew_point_profile"][at_500 + 2 :]).all()
    assert maps["surface_pressure"] == pytest.approx(65_000)  # below the file's declared range
    assert maps["water_vapour"] == pytest.approx(15)
    assert (maps["cloud_mask"] == 0b11101111).all()
    assert set(maps["time"].ravel().astype(str)) == {"2006-07-27T07:30:00.000", "2006-07-27T07:30:01.477"}


def test_clouds_come_at_both_resolutions(tmp_path):
    path = swaths.write_mod06(tmp_path, PASS, Cloud_Fraction=1, Cloud_Optical_Thickness=150, Cloud_Top_Pressure=300)
    with open_swath(path, products.CLOUDS) as swath:
        maps = swath.on_grid(products.CLOUDS.layers, GRID)
    assert maps["cloud_fraction"] == pytest.approx(1)
    assert maps["cloud_optical_thickness"] == pytest.approx(150)
    assert maps["cloud_top_pressure"] == pytest.approx(30_000)
    assert np.isnan(maps["cloud_top_temperature"]).all()


def test_each_band_has_its_own_scale_and_flags_are_no_values(tmp_path):
    path = swaths.write_mod021km(tmp_path, PASS, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 1.5])
    with open_swath(path, products.RADIANCES, PASS.start) as swath:
        maps = swath.on_grid([*(f"band_{n}" for n in (1, 2, 3, 4, 5, 6, 7, 31)), "solar_zenith", "time"], GRID)
    for band in range(1, 7):
        assert maps[f"band_{band}"] / np.cos(np.radians(maps["solar_zenith"])) == pytest.approx(band / 10, abs=5e-4)
    assert np.isnan(maps["band_7"]).all()  # saturated
    assert maps["band_31"] == pytest.approx(9.56, abs=0.01)  # its typical radiance, at 300 K, is 9.55
    assert maps["time"].min() == np.datetime64(PASS.start)


def test_leap_seconds_are_taken_off():
    new_year = (datetime(2017, 1, 1) - datetime(1993, 1, 1)).total_seconds()
    times = utc(np.array([new_year + 8, new_year + 10, -999.9])).astype("datetime64[s]")
    assert list(times.astype(str)) == ["2016-12-31T23:59:59", "2017-01-01T00:00:00", "NaT"]


def test_files_that_do_not_fit_are_named(tmp_path):
    vapour, longer = swaths.write_mod05(tmp_path, PASS), swaths.write_mod03(tmp_path, replace(PASS, scans=3))
    with open_swath(vapour, products.PROFILES) as swath, open_swath(longer, products.GEOLOCATION) as twin:
        with pytest.raises(SolarError, match=r"MOD05_L2.* lacks the layer Total_Ozone"):
            swath.read("ozone")
        with pytest.raises(SolarError, match=r"MOD03.* does not have the scans of .*MOD05_L2"):
            swath.locate_by(twin)
    subset = SD(str(tmp_path / "subset.hdf"), SDC.WRITE | SDC.CREATE)
    for name in ("Latitude", "Longitude"):
        subset.create(name, SDC.FLOAT32, (30, 40))[:] = np.zeros((30, 40), np.float32)
    subset.end()
    with open_swath(tmp_path / "subset.hdf", products.GEOLOCATION) as swath, pytest.raises(SolarError, match="whole"):
        swath.on_grid(["latitude"], GRID)


def test_real_water_vapour_has_its_values_and_times(shared):
    with open_swath(next(shared.glob("granules/MOD05_L2.*")), products.WATER_VAPOUR) as swath:
        assert np.isfinite(swath.read("water_vapour_infrared")).sum() == 6320
        assert np.isnan(swath.read("water_vapour")).all()
        seconds = (swath.read("time") - np.datetime64("2019-12-02")) / np.timedelta64(1, "s")
    assert 0 <= seconds.min() < 1.5
    assert 298.5 < seconds.max() < 300
