from datetime import date

import numpy as np
import pytest

from solar.glossary.quality import Quality
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.sources.weather.power import Power
from tests.support.power import PowerBucket
from tests.support.scenes import assert_same_values, open_maps, rewritten, run_job, snapshot

GRID = Grid.covering((-41.0, 40.1, -40.5, 40.5), 4326, 0.05)
DAYS = Period(date(2020, 5, 14), date(2020, 5, 17))
MILD = {"T2M": 15, "T2MDEW": 5, "PS": 88}


def bucket_until(meteorology, solar, **options):
    bucket = PowerBucket(-40.8, 40.3, **options)
    bucket.put("merra2", "2020-05-01", meteorology, **MILD)
    bucket.put("syn1deg", "2020-05-01", solar, ALLSKY_SFC_SW_DWN=250)
    return bucket


def daily_means(fields):
    """Of each field, on each day."""
    return [[float(field.stencil.interpolate(day).mean()) for day in field.values] for field in fields]


def test_values_come_in_si_units_from_the_right_place_and_day():
    bucket = bucket_until("2020-05-20", "2020-05-20")
    bucket.put("merra2", "2020-05-14", "2020-05-17", T2M=lambda lon, lat, day: 2 * (lon + 41) - 3 * (lat - 40) + day)
    with bucket.served() as url:
        fields = Power(url).check().read(DAYS, GRID)
    (air,), (lon, lat) = fields["air_temperature"], GRID.centres()
    np.testing.assert_allclose(
        air.stencil.interpolate(air.values[2]), 275.15 + 2 * (lon + 41) - 3 * (lat - 40), atol=0.01
    )
    for name, value in (("dew_point", 278.15), ("pressure", 88_000), ("coarse_sw_in", 250)):
        np.testing.assert_allclose(daily_means(fields[name]), value, rtol=1e-5)


@pytest.mark.parametrize(("stored_as", "fill"), [("<i4", -999.0), ("<i4", np.nan), ("<f4", np.nan), ("<i2", -655.36)])
def test_unwritten_days_are_missing_and_the_quick_store_fills_what_it_has(stored_as, fill):
    bucket = bucket_until("2020-05-15", "2020-05-14", stored_as=stored_as, fill=fill)
    bucket.put("flashflux", "2020-05-10", "2020-05-16", ALLSKY_SFC_SW_DWN=200)
    with bucket.served() as url:
        fields = Power(url).read(DAYS, GRID)
    np.testing.assert_allclose(daily_means(fields["air_temperature"]), [[288.15, 288.15, np.nan, np.nan]], rtol=1e-5)
    expected = [[250, np.nan, np.nan, np.nan], [200, 200, 200, np.nan]]
    np.testing.assert_allclose(daily_means(fields["coarse_sw_in"]), expected, rtol=1e-5)


def test_a_chunk_is_fetched_once_in_a_run():
    bucket = bucket_until("2020-05-20", "2020-05-20")
    with bucket.served() as url:
        power = Power(url)
        for day in DAYS:
            power.read(Period(day, day), GRID)
    assert len(bucket.requests) == len(set(bucket.requests))


def test_a_refused_or_damaged_chunk_is_an_error_and_not_a_missing_day():
    bucket = bucket_until("2020-05-20", "2020-05-20")
    with bucket.served() as url:
        for status in (400, 200):  # the second with an empty body
            bucket.faults["T2MDEW"] = status
            with pytest.raises(SolarError, match=r"NASA POWER at .*T2MDEW"):
                Power(url).read(DAYS, GRID)


def test_it_is_the_default_and_without_it_the_run_stops_before_it_writes(solar, scene):
    scene.edit('weather = "weather.nc"', "")
    with PowerBucket(0, 0).served() as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOLAR_POWER_URL", url)
        ran = solar("run", scene.job)
    assert (ran.status, "NASA POWER" in ran.err, scene.out.exists()) == (1, True, False)


def test_a_day_whose_weather_lags_is_provisional_until_a_later_run_replaces_it(scene, tmp_path, monkeypatch):
    scene.edit('weather = "weather.nc"', "")
    bucket = bucket_until("2020-05-15", "2020-05-14")
    with bucket.served() as url:
        monkeypatch.setenv("SOLAR_POWER_URL", url)
        assert run_job(scene.job, scene.out).exit_status == 0
        early = scene.maps()
        bucket.put("merra2", "2020-05-16", "2020-05-20", **MILD)
        bucket.put("syn1deg", "2020-05-15", "2020-05-20", ALLSKY_SFC_SW_DWN=250)
        for root in (scene.out, tmp_path / "backfill"):
            assert run_job(scene.job, root).exit_status == 0
        before = snapshot(scene.out)
        run_job(scene.job, scene.out)
    assert early.net_radiation.notnull().all()
    for flag, days in (
        ("PROVISIONAL", [0, 1, 1]),
        ("COARSE_SHORTWAVE_USED", [1, 0, 0]),
        ("AIR_TEMPERATURE_FROM_LST", [0, 0, 1]),
    ):
        assert (early.quality & Quality[flag].value > 0).mean(["y", "x"]).values.tolist() == days
    assert not (scene.maps().quality & Quality.PROVISIONAL.value).any()
    assert (scene.maps().net_radiation_uncertainty[2] < early.net_radiation_uncertainty[2]).mean() > 0.95
    assert_same_values(scene.maps(), open_maps(tmp_path / "backfill"))
    assert rewritten(before, scene.out) == []
