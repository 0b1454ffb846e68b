"""What a run makes of a search that fails, and what the next run searches for."""

import random
import shutil
from datetime import date
from types import SimpleNamespace

import pytest

from solar.demo.scene import write_scene
from solar.demo.world import World
from solar.job.period import Period
from solar.pipeline.ingest.blocks import FeedsBlock
from solar.pipeline.visits import days_to_visit
from solar.sources.catalogues import server
from tests.support.scenes import JOB, Scene, assert_same_values, open_maps, rewritten, run_job, snapshot
from tests.support.stac_api import days_of, stac_api_of

OBSERVED = Period(date(2020, 5, 14), date(2020, 5, 15))
DAYS = Period(date(2020, 3, 20), date(2020, 5, 15))  # the last block is from 7 to 22 May


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(server, "LONGEST_PAUSE", 0)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A tiny job of four blocks, with granules on its last days, and the root of a clean run."""
    scene = Scene(tmp_path_factory.mktemp("served"))
    write_scene(World((-41.05, 40.1, -40.8, 40.3), (40, 50)), OBSERVED, scene.folder)
    scene.job.write_text(JOB.replace("-40.6, 40.45", "-40.9, 40.23").replace("albedo = 0.2", ""))
    scene.edit("start = 2020-05-14\nend = 2020-05-16", f"start = {DAYS.start}\nend = {DAYS.end}")
    scene.edit("weather.nc", "none")
    with stac_api_of(scene.folder / "catalog") as api:
        scene.edit("catalog/catalog.json", api.url)
        assert run_job(scene.job, scene.out).exit_status == 0
        yield scene, api


@pytest.fixture
def scene(served):
    return served[0]


@pytest.fixture
def api(served):
    served[1].searches.clear()
    yield served[1]
    served[1].fault = lambda _: None


def failing_in_may(query):
    is_lst = query and query["collections"] == ["modis-11A1-061"]
    return (504, b"") if is_lst and OBSERVED.start in days_of(query) else None


def first_searched(api):
    first = min(days_of(query).start for query in api.searches if query["collections"] == ["modis-11A1-061"])
    api.searches.clear()
    return first


@pytest.mark.slow
def test_a_block_costs_one_search_for_each_collection_and_most_of_them_may_fail(scene, api, tmp_path):
    chance, answered = random.Random(2), []
    api.fault = lambda query: (503, b"") if chance.random() < 0.7 else answered.append(query)
    assert run_job(scene.job, tmp_path, ["ingest"]).exit_status == 0
    assert len(answered) <= 1 + 2 + 3 * 6  # the root, the DEMs, and six blocks with the time windows
    assert run_job(scene.job, tmp_path, ["compute"]).exit_status == 0
    assert_same_values(open_maps(tmp_path), scene.maps())


@pytest.mark.slow
def test_a_failed_search_fails_its_own_days_and_the_next_run_looks_only_near_them(scene, api, tmp_path):
    api.fault = failing_in_may
    failed = run_job(scene.job, tmp_path)
    assert failed.exit_status == 1
    [(message, days)] = failed.outcomes["compute"].failures.items()
    assert ("HTTP 504" in message, days) == (True, set(Period(date(2020, 5, 6), DAYS.end)))
    assert (open_maps(tmp_path).quality > 0).all(["y", "x"]).values.tolist() == [day not in days for day in DAYS]

    api.fault = lambda _: None
    api.searches.clear()
    mended = run_job(scene.job, tmp_path)
    assert (mended.exit_status, first_searched(api) > DAYS.start) == (0, True)
    assert_same_values(open_maps(tmp_path), scene.maps())
    assert run_job(scene.job, tmp_path).visited == [DAYS]


@pytest.mark.slow
def test_a_failed_search_erases_nothing_even_with_force(scene, api, tmp_path):
    root = shutil.copytree(scene.out, tmp_path / "out")
    before, api.fault = snapshot(root / "inputs.zarr"), failing_in_may
    forced = run_job(scene.job, root, start=DAYS.end, force=True)
    assert (forced.exit_status, dict(forced.outcomes["ingest"].warnings)) == (1, {})
    assert [name for name in rewritten(before, root / "inputs.zarr") if "_lst/" in name] == []
    assert_same_values(open_maps(root), scene.maps())


@pytest.mark.slow
def test_the_blocks_that_a_killed_run_ingested_are_not_searched_again(scene, api, tmp_path, monkeypatch):
    def dying(block):
        if OBSERVED.start in block.days:
            raise KeyboardInterrupt
        return targets(block)

    targets = FeedsBlock.targets
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FeedsBlock, "targets", dying)
        run_job(scene.job, tmp_path)
    api.searches.clear()
    assert (run_job(scene.job, tmp_path).exit_status, first_searched(api)) == (0, date(2020, 5, 7))
    assert_same_values(open_maps(tmp_path), scene.maps())


@pytest.mark.parametrize(
    ("resuming", "unfinished", "visited"), [(True, OBSERVED, OBSERVED), (True, (), DAYS), (False, OBSERVED, DAYS)]
)
def test_a_job_with_an_end_skips_finished_days_only_to_resume(resuming, unfinished, visited):
    request = SimpleNamespace(force=False, narrowed=False)
    plan = SimpleNamespace(days=DAYS, request=request, job=SimpleNamespace(period=DAYS))
    assert days_to_visit(plan, set(DAYS) - set(unfinished), resuming) == [visited]
