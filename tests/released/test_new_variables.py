"""A variable that a later release adds is filled in for the finished days of a released store."""

from dataclasses import replace
from datetime import date
from enum import IntFlag

import numpy as np
import pytest
import xarray as xr

from solar import open_maps, series
from solar.glossary import DAILY, OUTPUTS, Variable
from solar.model.variables import FORMULAS
from tests.support.scenes import rewritten, run_job, snapshot

pytestmark = pytest.mark.slow

SW_OUT = Variable(
    "sw_out", "Reflected shortwave", "W m-2", (0, 10_000), needs=("sw_in", "sw_net"), stores=("series", "means")
)


def add_sw_out(monkeypatch):
    for glossary in (DAILY, OUTPUTS):
        monkeypatch.setitem(glossary, "sw_out", replace(SW_OUT, step=DAILY["sw_in"].step))
    monkeypatch.setitem(FORMULAS, "sw_out", lambda sw_in, sw_net: sw_in - sw_net)


def shards_written(before, root):
    """As (store, variable). The time axis is written again with the metadata."""
    places = (name.partition("/c/")[0].rpartition("/") for name in rewritten(before, root) if "/c/" in name)
    return {(store, name) for store, _, name in places if name not in ("time", "time_bounds", "x", "y")}


@pytest.mark.parametrize("kind", ["zarr", "icechunk"])
def test_a_new_variable_is_filled_in_everywhere_and_nothing_else_changes(solar, released, monkeypatch, kind):
    job, root = released / f"{kind}.toml", released / kind
    old, before = open_maps(root).load(), snapshot(root)
    add_sw_out(monkeypatch)
    assert run_job(job, root).exit_status == 0

    maps = open_maps(root).load()
    xr.testing.assert_equal(maps.drop_vars("sw_out"), old)
    assert (maps.sw_out > 0).all()
    np.testing.assert_array_equal(maps.sw_out, old.sw_in - old.sw_net)
    xr.testing.assert_equal(xr.open_zarr(root / "series.zarr").sw_out, maps.sw_out)
    for means in ("monthly", "yearly"):
        np.testing.assert_allclose(xr.open_zarr(root / f"{means}.zarr").sw_out[0], maps.sw_out.mean("time"), atol=1e-4)
    assert series(root, lat=40.2, lon=-40.95, variables="sw_out").sw_out.notna().all()
    assert {name for _, name in shards_written(before, root)} == {"sw_out"}

    before = snapshot(root)
    assert run_job(job, root).outcomes["compute"].kept == 2
    assert rewritten(before, root) == []
    assert "nothing is amiss" in solar("verify", root).ok().out


def test_a_nightly_job_fills_it_in_for_days_before_its_look_back(released, monkeypatch):
    job, root = released / "zarr.toml", released / "zarr"
    job.write_text(job.read_text().replace("end = 2020-05-15", "look_back = 0"))
    run_job(job, root)
    assert [len(days) for days in run_job(job, root).visited] == [1]
    add_sw_out(monkeypatch)

    run_job(job, root, start=date(2020, 5, 16))
    assert open_maps(root).sw_out.notnull().all(["y", "x"]).values.tolist() == [False, False, True, True]
    assert xr.open_zarr(root / "monthly.zarr").sw_out.isnull().all()  # never the mean of some of the days

    run_job(job, root)
    maps = open_maps(root)
    assert maps.sw_out.notnull().all()
    np.testing.assert_allclose(xr.open_zarr(root / "monthly.zarr").sw_out[0], maps.sw_out.mean("time"), atol=1e-4)


def test_a_stored_variable_joins_the_series_without_clearing_it(released, monkeypatch):
    root, before = released / "zarr", snapshot(released / "zarr")
    monkeypatch.setitem(DAILY, "albedo", replace(DAILY["albedo"], stores=("series",)))
    assert run_job(released / "zarr.toml", root).exit_status == 0
    xr.testing.assert_equal(xr.open_zarr(root / "series.zarr").albedo, open_maps(root).albedo)
    assert shards_written(before, root) == {("series.zarr", "albedo")}


def test_further_flags_get_a_variable_of_their_own_and_quality_keeps_its_bits(released, monkeypatch):
    flags = IntFlag("Flags", {"BRIGHT": 1})
    word = Variable("quality_2", "More flags", "", (0, 1), dtype="uint32", needs=("albedo",), flags=flags)
    for glossary in (DAILY, OUTPUTS):
        monkeypatch.setitem(glossary, "quality_2", word)
    monkeypatch.setitem(FORMULAS, "quality_2", lambda albedo: albedo > 0.15)
    old = open_maps(released / "zarr").load()
    assert run_job(released / "zarr.toml", released / "zarr").exit_status == 0

    maps = open_maps(released / "zarr")
    xr.testing.assert_identical(maps.quality, old.quality)
    np.testing.assert_array_equal(maps.quality_2, old.albedo > 0.15)
    assert (maps.quality_2.flag_meanings, maps.quality_2.values.max()) == ("bright", 1)
    assert series(released / "zarr", lat=40.2, lon=-40.95, variables="quality_2").quality_2.dtype == np.uint32
