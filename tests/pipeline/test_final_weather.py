"""POWER's final stores come after the look-back, and a nightly store still ends equal to a backfill."""

import json
from datetime import date, timedelta

import pytest

from solar.job.period import Period
from tests.support.power import PowerBucket, last_days
from tests.support.scenes import rewritten, run_job, snapshot
from tests.support.stores import Archive, assert_same_root, values_of

pytestmark = pytest.mark.slow

DAYS = Period(date(2020, 3, 28), date(2020, 4, 9))
VALUES = {
    "merra2": {"T2M": 15, "T2MDEW": 5, "PS": 880},
    "geosit": {"T2M": 17, "T2MDEW": 4, "PS": 880},
    "syn1deg": {"ALLSKY_SFC_SW_DWN": 250},
    "flashflux": {"ALLSKY_SFC_SW_DWN": 200},
}


class Nights:
    """The granules end with `DAYS`, while the weather goes on."""

    def __init__(self, folder, bucket):
        self.scene, self._bucket = Archive(folder, DAYS, look_back=2).scene, bucket
        self.scene.edit('weather = "weather.nc"', "albedo = 0.2")

    def run(self, today, root=None):
        for store, last in last_days(today).items():
            first = self._bucket.last_available.get(store, date(2019, 12, 30)) + timedelta(1)
            if Period(first, last):
                self._bucket.put(store, first, last, **VALUES[store])
        result = run_job(self.scene.job, root or self.scene.out)
        assert result.exit_status == 0
        return result


@pytest.fixture
def nights(tmp_path, monkeypatch):
    bucket = PowerBucket(-40.9, 40.2)
    with bucket.served() as url:
        monkeypatch.setenv("SOLAR_POWER_URL", url)
        yield Nights(tmp_path / "scene", bucket)


def test_old_days_are_looked_at_when_their_final_weather_comes_and_on_no_other_night(nights, solar, tmp_path):
    def stores_used():
        return json.loads(solar("status", nights.scene.out, "--json").ok().out)["weather"]

    every_day, march, april = ["2020-03-28", "2020-04-10"], ["2020-03-28", "2020-03-31"], ["2020-04-01", "2020-04-10"]
    nights.run(date(2020, 4, 25))
    assert stores_used() == {"merra2": [march], "geosit": [april], "flashflux": [every_day]}
    before = snapshot(nights.scene.out)
    assert nights.run(date(2020, 5, 10)).visited == [Period(date(2020, 4, 9), date(2020, 4, 10))]
    assert rewritten(before, nights.scene.out) == []

    nights.run(date(2020, 7, 10))
    assert stores_used() == {"merra2": [every_day], "syn1deg": [march], "flashflux": [april]}
    assert "POWER flashflux" in solar("status", nights.scene.out).out
    nights.run(date(2020, 8, 10))
    assert stores_used() == {"merra2": [every_day], "syn1deg": [every_day]}
    nights.run(date(2020, 8, 10), tmp_path / "backfill")
    assert_same_root(nights.scene.out, values_of(tmp_path / "backfill"))

    before = snapshot(nights.scene.out)
    assert len(nights.run(date(2020, 12, 1)).visited[0]) == 2
    assert rewritten(before, nights.scene.out) == []


def test_a_store_without_the_record_is_looked_at_once_and_redoes_only_what_changed(nights):
    nights.run(date(2020, 4, 25))
    record = nights.scene.out / "inputs.zarr/records/final_weather.json"
    record.unlink()
    assert nights.run(date(2020, 4, 26)).outcomes["compute"].written == 0
    record.unlink()
    assert nights.run(date(2020, 5, 25)).outcomes["compute"].written == 11  # April, and the day before it
    assert len(nights.run(date(2020, 5, 26)).visited[0]) == 2
