"""A job without an end: what a night looks at, and what it leaves alone."""

import shutil
from datetime import date, timedelta

import pytest

from solar.job.period import Period
from solar.store.cube import Cube
from tests.support.scenes import rewritten, run_job, snapshot
from tests.support.stores import Archive, assert_same_root, values_of

pytestmark = pytest.mark.slow

DAYS = Period(date(2020, 3, 1), date(2020, 4, 19))
LATE = DAYS.end + timedelta(30)  # when all has come


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = Archive(tmp_path_factory.mktemp("archive"), DAYS, look_back=4)
    archive.scene.edit('weather = "weather.nc"', 'weather = "none"\nalbedo = 0.2')
    assert run_job(archive.scene.job, archive.scene.out).exit_status == 0
    return archive


@pytest.fixture
def root(archive, tmp_path):
    archive.go_to(LATE)
    return shutil.copytree(archive.scene.out, tmp_path / "out")


def test_an_idle_night_looks_only_at_the_last_days_and_writes_nothing(archive, root):
    before = snapshot(root)
    result = run_job(archive.scene.job, root)
    assert (result.visited, result.exit_status) == ([Period(date(2020, 4, 17), date(2020, 4, 20))], 0)
    assert rewritten(before, root) == []


def test_the_look_back_counts_from_the_last_finished_day(archive, tmp_path):
    archive.go_to(date(2020, 3, 10))
    run_job(archive.scene.job, tmp_path)
    archive.go_to(LATE)
    assert run_job(archive.scene.job, tmp_path).visited[0].start < date(2020, 3, 7)  # late inputs reach beyond it
    assert_same_root(tmp_path, values_of(archive.scene.out))


def test_an_old_day_that_failed_is_tried_each_night_until_it_heals(archive, root):
    asset = archive.scene.assets("MOD11A1.A2020062*LST_Day*")[0]
    whole, second = asset.read_bytes(), date(2020, 3, 2)
    asset.write_bytes(b"")
    try:
        assert run_job(archive.scene.job, root, start=second, end=second, force=True).exit_status == 1
        assert run_job(archive.scene.job, root).exit_status == 1
    finally:
        asset.write_bytes(whole)
    assert run_job(archive.scene.job, root).exit_status == 0
    assert len(run_job(archive.scene.job, root).visited[0]) == 4
    assert_same_root(root, values_of(archive.scene.out))


def test_an_old_rerun_that_died_is_finished_by_the_next_night(archive, root, monkeypatch):
    def dying(self, layers, *place):
        if "sw_in" in layers:
            raise KeyboardInterrupt
        return write(self, layers, *place)

    write = Cube.write
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Cube, "write", dying)
        run_job(archive.scene.job, root, end=DAYS.start, force=True)
    assert not values_of(root)["maps"].quality[0].any()
    run_job(archive.scene.job, root)
    assert_same_root(root, values_of(archive.scene.out))


def test_pruned_inputs_are_not_fetched_again_unless_their_days_are_rerun(solar, archive, root):
    job = archive.scene.job
    assert "at least 20" in solar("prune", job, "--out", root, "--keep", "19").err
    maps, inputs = snapshot(root / "radiation.zarr"), snapshot(root / "inputs.zarr")
    solar("prune", job, "--out", root, "--keep", "20").ok()
    assert len(rewritten(inputs, root / "inputs.zarr")) > 400
    assert not (root / "inputs.zarr/terra_day_lst/c/20/0/0").exists()
    assert run_job(job, root).outcomes["ingest"].written == 0
    assert solar("verify", root).status == 0
    rerun = run_job(job, root, end=date(2020, 3, 5)).outcomes
    assert (rerun["ingest"].written > 0, rerun["compute"].written) == (True, 0)
    assert run_job(job, root).outcomes["ingest"].written == 0  # and the nights do not go on fetching
    assert [name for name in rewritten(maps, root / "radiation.zarr") if "finished" not in name] == []
