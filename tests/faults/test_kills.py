"""After a process is killed, one plain rerun ends in exactly the values of a clean run."""

import json
import random
import shutil
import signal
import uuid

import fsspec
import numpy as np
import pytest
import xarray as xr

from solar.store.cube import Cube
from tests.support.proxy import CUT
from tests.support.scenes import run_job
from tests.support.stores import assert_same_root, values_of

pytestmark = pytest.mark.slow

# The writes that make a store exist or grow, and the last ones of a run
LANDMARKS = ("/claim.", "inputs.zarr/zarr.json", "radiation.zarr/time/zarr.json", "radiation.zarr/zarr.json")
LANDMARKS += ("radiation.zarr/quality/c", "monthly.zarr/zarr.json", "radiation.zarr/records/finished.json")
IN_CI = (3, 10)
EXHAUSTIVE = pytest.mark.exhaustive


def moments():
    """50 of them: each landmark and seeded others, half in a first run and half in one that adds two days."""
    chance = random.Random(8)
    places = [*LANDMARKS, *LANDMARKS, *(chance.random() for _ in range(36))]
    for number, place in enumerate(places):
        marks = () if number in IN_CI else EXHAUSTIVE
        yield pytest.param(place, number % 2 == 0, chance.random() < 0.5, id=str(number), marks=marks)


@pytest.fixture(scope="module")
def first_day(pristine_scene, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first-day")
    scene = pristine_scene.at(shutil.copytree(pristine_scene.folder, folder / "scene"))
    scene.edit("end = 2020-05-16", "end = 2020-05-14")
    assert run_job(scene.job, folder / "out").exit_status == 0
    return folder / "out"


def upload(folder, root):
    files = {f"{root}/{path.relative_to(folder)}": path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    fsspec.filesystem("s3").pipe(files)


@pytest.fixture(scope="module")
def writes_of_a_run():
    return {}


def count_writes(rig, job, root, held):
    root = f"{root}-{uuid.uuid4().hex}"
    if held:
        upload(held, root)
    before = len(rig.proxy.writes)
    rig.run(job, root)
    return sum("/claim." not in path for path in rig.proxy.writes[before:])


def assert_nothing_half_written(root, expected):
    """Whatever `quality` vouches for is whole: as the first night left it, or as the clean run has it."""
    if Cube.find(f"{root}/radiation.zarr"):
        maps = xr.open_zarr(f"{root}/radiation.zarr", chunks=None, zarr_format=3).load()
        for day in maps.time.values[(maps.quality > 0).any(("y", "x"))]:
            shown = maps.sel(time=day)
            assert any(day in known.time and shown.equals(known.sel(time=day)) for known in expected)
            np.testing.assert_array_equal(shown.net_radiation, shown.sw_net + shown.lw_net)


@pytest.mark.parametrize(("place", "grows", "lands"), list(moments()))
def test_the_client_is_killed(rig, pristine_scene, root, clean, first_day, writes_of_a_run, place, grows, lands):
    job, held = pristine_scene.job, first_day if grows else None
    if isinstance(place, float) and grows not in writes_of_a_run:
        writes_of_a_run[grows] = count_writes(rig, job, root, held)
    if held:
        upload(held, root)
    pattern, number = (place, 1) if isinstance(place, str) else ("/", 1 + int(place * writes_of_a_run[grows]))
    rig.at_write(pattern, lambda: client.kill() or (None if lands else CUT), number)
    client = rig.start(job, root)
    assert rig.finish(client)[0] == -signal.SIGKILL
    output = rig.start(job, root, "--wait", "0")  # while the dead run's workers may still be writing
    assert rig.finish(output)[0] == 0
    assert_same_root(root, clean)


@pytest.mark.parametrize(
    "pattern", ["radiation.zarr/lw_in/c/1", pytest.param("radiation.zarr/sw_in/c/2", marks=EXHAUSTIVE)]
)
def test_a_reader_finds_no_half_written_day(rig, pristine_scene, root, clean, first_day, pattern):
    upload(first_day, root)
    reached = rig.at_write(pattern, lambda: [process.kill() for process in (client, *rig.workers)] and CUT)
    client = rig.start(pristine_scene.job, root)
    rig.finish(client)
    assert reached()
    assert_nothing_half_written(root, [clean["maps"], values_of(first_day)["maps"]])


@pytest.mark.parametrize(
    "pattern", [pytest.param("inputs.zarr/terra_day_lst/c", marks=EXHAUSTIVE), "radiation.zarr/sw_in/c/1"]
)
def test_the_workers_are_killed_and_new_ones_finish_the_run(rig, pristine_scene, root, clean, pattern):
    def replace_workers():
        for worker in rig.workers:
            worker.kill()
            worker.wait()
        rig.make_whole()
        return CUT

    reached = rig.at_write(pattern, replace_workers)
    rig.run(pristine_scene.job, root)
    assert reached()
    assert_same_root(root, clean)


def test_the_scheduler_is_killed(rig, pristine_scene, root, clean):
    rig.at_write("radiation.zarr/sw_in/c/1", rig.scheduler.kill)
    status, output = rig.finish(rig.start(pristine_scene.job, root))
    assert (status, "scheduler was lost" in output) == (1, True)
    rig.make_whole()
    rig.run(pristine_scene.job, root, "--wait", "0")
    assert_same_root(root, clean)


def test_sigterm_stops_a_run_cleanly(rig, pristine_scene, root, clean, tmp_path, monkeypatch):
    monkeypatch.setitem(rig.environment, "SOLAR_LOG_FORMAT", "json")
    rig.at_write("radiation.zarr/sw_in/c/0", lambda: client.terminate())
    client = rig.start(pristine_scene.job, root, "--metrics", tmp_path / "solar.prom")
    status, output = rig.finish(client)
    lines = [json.loads(line) for line in output.splitlines()]
    assert (status, lines[-1]["level"], "SIGTERM" in lines[-1]["message"]) == (1, "error", True)
    assert 'solar_run_exit_status{name="job"} 1.0' in (tmp_path / "solar.prom").read_text()
    assert "0 computed, 3 up to date" in rig.run(pristine_scene.job, root, "--wait", "0")  # its block was finished
    assert_same_root(root, clean)


@pytest.mark.parametrize(
    "pattern",
    [
        pytest.param("inputs.zarr/terra_day_lst/1", marks=EXHAUSTIVE),
        pytest.param("surroundings/zarr.json", marks=EXHAUSTIVE),
        "radiation.zarr/sw_in/2",
        pytest.param("radiation.zarr/zarr.json", marks=EXHAUSTIVE),
    ],
)
def test_extend_is_killed(rig, scene, root, clean, pattern):
    scene.edit("start = 2020-05-14", "start = 2020-05-15")
    rig.run(scene.job, root)
    scene.edit("start = 2020-05-15", "start = 2020-05-14")
    rig.at_write(pattern, lambda: client.kill())
    client = rig.start(scene.job, root, command="extend")
    assert rig.finish(client)[0] == -signal.SIGKILL
    xr.testing.assert_equal(
        *(maps.sel(time=slice("2020-05-15", None)) for maps in (values_of(root)["maps"], clean["maps"]))
    )
    rig.run(scene.job, root, "--wait", "0", command="extend")
    assert_same_root(root, clean)
