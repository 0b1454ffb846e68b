"""A weather quantity is its record in the glossary, and nothing else."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solar
from solar.glossary import Variable
from solar.glossary.quality import Quality
from solar.glossary.weather import METEOROLOGY, QUANTITIES, InPower, Quantity
from solar.messages.errors import SolarError
from solar.sources.weather.power import Power
from tests.sources import test_power as power
from tests.sources.test_weather_files import AIR, HOURS, daily, era5, field, local, netcdf, read
from tests.support import power as stand_in
from tests.support.scenes import assert_same_values, rewritten, snapshot

HOTTEST = Quantity(
    Variable("hottest", "Daily maximum air temperature", "K", (170, 340), "air_temperature", "uint16", 0.01),
    statistic="maximum",
    standard_names=("air_temperature",),
    aliases=("tasmax",),
    power=InPower("T2M_MAX", METEOROLOGY),
    optional=True,
)
RAIN = Quantity(Variable("rain", "Precipitation", "mm", (0, 2000)), "sum", aliases=("pr", "tp"), hourly_sums=("tp",))


@pytest.fixture
def declare(monkeypatch):
    return lambda quantity: monkeypatch.setitem(QUANTITIES, quantity.name, quantity)


@pytest.mark.parametrize(("statistic", "swing"), [("maximum", 7), ("minimum", -7)])
def test_an_extreme_is_that_of_the_local_days_steps(tmp_path, declare, statistic, swing):
    declare(replace(HOTTEST, statistic=statistic))
    day, hour = local(HOURS)
    wave = np.cos((hour - 15) * np.pi / 12)
    air = 290 + np.where(np.abs(wave) > 0.99, AIR[day] - 280, 0) * wave + 7 * wave  # each day has its own peaks
    data = era5().assign(t2m=field(air, "K", standard_name="air_temperature"))
    expected = 290 + swing + np.sign(swing) * (AIR[2:5] - 280)
    np.testing.assert_allclose(read(netcdf(data, tmp_path))["hottest"].mean(axis=(1, 2)), expected, atol=0.01)


def test_a_daily_file_gives_an_extreme_only_from_a_variable_that_says_it_is_one(tmp_path, declare):
    declare(HOTTEST)
    assert "hottest" not in read(netcdf(daily(), tmp_path))
    extremes = {
        name: field(AIR + more, "K", standard_name="air_temperature", cell_methods=f"time: {method}")
        for name, method, more in (("tx", "maximum", 6.0), ("tn", "minimum", -6.0))
    }
    values = read(netcdf(daily().assign(extremes), tmp_path))
    np.testing.assert_allclose(values["hottest"].mean(axis=(1, 2)), AIR[2:5] + 6, atol=0.01)
    np.testing.assert_allclose(values["air_temperature"].mean(axis=(1, 2)), AIR[2:5], atol=0.01)


@pytest.mark.parametrize("kind", ["hourly", "since midnight", "two-hourly", "one hour in two"])
def test_a_sum_is_that_of_the_local_day(tmp_path, declare, kind):
    declare(RAIN)
    totals = np.array([0, 6, 12, 3, 24, 9, 0])
    day, hour = local(HOURS, -0.5)
    hourly = pd.Series(np.where((hour > 2) & (hour < 8), totals[day] / 6, 0), HOURS)  # it rains from 2 to 8
    name, amounts, step = {
        "hourly": ("pr", hourly, 1),
        "since midnight": ("tp", hourly.groupby((HOURS - pd.Timedelta("1h")).floor("D")).cumsum(), 1),
        "two-hourly": ("pr", hourly.rolling(2, min_periods=1).sum(), 2),
        "one hour in two": ("tp", hourly, 2),
    }[kind]
    data = era5().assign({name: field(amounts.to_numpy(), "mm")}).isel(time=slice(None, None, step))
    np.testing.assert_allclose(read(netcdf(data, tmp_path))["rain"].mean(axis=(1, 2)), totals[2:5], atol=0.01)


def test_power_gives_it_and_may_lack_it_only_if_it_is_optional(declare, monkeypatch):
    monkeypatch.setitem(stand_in.UNITS, "T2M_MAX", "C")
    bucket = power.bucket_until("2020-05-20", "2020-05-20")
    with bucket.served() as url:
        declare(replace(HOTTEST, optional=False))
        with pytest.raises(SolarError, match="it has no T2M_MAX"):
            Power(url).check().read(power.DAYS, power.GRID)
        declare(HOTTEST)
        assert "hottest" not in Power(url).check().read(power.DAYS, power.GRID)
        bucket.put("merra2", "2020-05-01", "2020-05-20", T2M_MAX=25)
        fields = Power(url).read(power.DAYS, power.GRID)
    np.testing.assert_allclose(power.daily_means(fields["hottest"]), 298.15, rtol=1e-5)


@pytest.fixture
def run_with_the_record(tmp_path):
    """Runs a job with a copy of the package, whose only change is one more record."""
    package = shutil.copytree(Path(solar.__file__).parent, tmp_path / "copy" / "solar")
    glossary, opening = package / "glossary" / "weather.py", "_RECORDS = (\n"
    record = repr(HOTTEST).replace("-inf", "-math.inf")
    glossary.write_text(glossary.read_text().replace(opening, f"{opening}    {record},\n"))
    script = (
        "import pathlib, sys; from tests.support.scenes import run_job; "
        "sys.exit(run_job(pathlib.Path(sys.argv[1]), sys.argv[2]).exit_status)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(package.parent), str(Path(__file__).parents[2])])}

    def run(scene):
        subprocess.run([sys.executable, "-c", script, scene.job, scene.out], cwd=tmp_path, env=environment, check=True)
        return xr.open_zarr(scene.out / "inputs.zarr").hottest.sel(time=scene.maps().time).load()

    return run


@pytest.mark.slow
def test_an_old_store_takes_it_in_and_no_day_waits_for_it(finished, pristine_maps, run_with_the_record):
    before = snapshot(finished.out)
    assert run_with_the_record(finished).isnull().all()
    arrays = {name.partition("/c/")[0].rpartition("/")[2] for name in rewritten(before, finished.out) if "/c/" in name}
    assert arrays <= {"time", "y", "x"}  # the coordinates are written with the new metadata

    weather = xr.load_dataset(finished.folder / "weather.nc")
    tasmax = xr.full_like(weather.t2m, 31.0).where(weather.time < np.datetime64("2020-05-16"))
    weather.assign(tasmax=tasmax.assign_attrs(units="degC")).to_netcdf(finished.folder / "weather.nc")
    np.testing.assert_allclose(run_with_the_record(finished).mean(["y", "x"]), [304.15, 304.15, np.nan], atol=0.01)
    assert not (finished.maps().quality & Quality.PROVISIONAL.value).any()
    assert_same_values(finished.maps(), pristine_maps)
