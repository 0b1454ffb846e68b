"""The examples of docs/extending.md do what the page says, once they are listed where it says."""

import pytest
import xarray as xr

from solar.glossary import DAILY
from solar.model.variables import FORMULAS
from solar.pipeline import run
from tests.support.manual import blocks
from tests.support.scenes import rewritten, run_job, snapshot


@pytest.fixture(scope="module")
def examples():
    names = {}
    for _, text in blocks("extending.md", "python"):
        exec(text, names)
    return names


def test_the_variable_is_filled_in(examples, finished, monkeypatch):
    monkeypatch.setitem(DAILY, "sw_out", examples["SW_OUT"])
    monkeypatch.setitem(FORMULAS, "sw_out", examples["sw_out"])
    assert run_job(finished.job, finished.out).exit_status == 0
    maps = finished.maps()
    xr.testing.assert_allclose(maps.sw_out, maps.albedo * maps.sw_in, atol=1 / 32)


def test_the_stage_makes_its_store_and_then_rests(examples, finished, monkeypatch):
    monkeypatch.setattr(run, "STAGES", [*run.STAGES, examples["CopyStage"]])
    assert run_job(finished.job, finished.out).outcomes["copy"].written == 3
    xr.testing.assert_equal(xr.open_zarr(finished.out / "copy.zarr").sw_in, finished.maps().sw_in)
    before = snapshot(finished.out)
    assert run_job(finished.job, finished.out).outcomes["copy"].kept == 3
    assert rewritten(before, finished.out) == []
