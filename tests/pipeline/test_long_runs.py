"""What a run does about its length: no workers for no work, maps year by year, and an early stop."""

import logging
from contextlib import nullcontext
from datetime import date, timedelta
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solar.cli.progress import Progress
from solar.job.load import load_job
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.pipeline import run as pipeline
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Request
from solar.pipeline.stage import Stage
from solar.pipeline.visits import by_year
from solar.pipeline.workers import Task, on_demand
from solar.store.cube import open_product
from tests.support.scenes import DAYS, InProcess, run_job
from tests.support.stores import assert_same_root, values_of

pytestmark = pytest.mark.slow


def run_on_demand(scene):
    """The result, and how often workers were started."""
    starts = []

    def cluster():
        starts.append(1)
        return nullcontext(InProcess())

    job, request = load_job(scene.job), Request(str(scene.out))
    return pipeline.run(job, request, lambda: on_demand(lambda steps, *_: steps, cluster)), len(starts)


def test_workers_start_only_when_there_is_something_to_make(finished, pristine_root):
    result, starts = run_on_demand(finished)
    assert (result.exit_status, result.outcomes["compute"].kept, starts) == (0, 3, 0)

    next((finished.out / "radiation.zarr/records/0_0").glob("2020*")).unlink()
    result, starts = run_on_demand(finished)
    assert (result.exit_status, result.outcomes["compute"].written, starts) == (0, 3, 1)
    assert_same_root(finished.out, values_of(pristine_root))


@given(st.lists(st.integers(1, 900), min_size=1, max_size=4))
def test_the_years_of_a_run_hold_its_days_in_order(lengths):
    starts = (date(2000, 1, 1) + timedelta(1000 * number) for number in range(4))
    periods = [Period(start, start + timedelta(days - 1)) for start, days in zip(starts, lengths, strict=False)]
    years = [list(chain(*year)) for year in by_year(periods)]
    assert list(chain(*years)) == list(chain(*periods))
    assert all(min(sum(lengths), 355) <= len(year) < 730 for year in years)


def test_a_run_in_parts_has_finished_maps_after_each_and_equals_one_run(scene, pristine_root, monkeypatch):
    parts, finished = [[Period(DAYS.start, DAYS.start)], [Period(DAYS.start + timedelta(1), DAYS.end)]], []

    class Onlooker(Stage):
        name, command = "onlooker", "compute"

        def run(self, run):
            valued = scene.maps().net_radiation.notnull().all(["y", "x"])
            finished.append((run.stores.maps.ledger.days(), int(valued.sum())))

    monkeypatch.setattr(pipeline, "by_year", lambda periods: parts)
    monkeypatch.setattr(pipeline, "STAGES", [*pipeline.STAGES, Onlooker])
    result = run_job(scene.job, scene.out)
    assert finished == [(set(), 1), ({DAYS.start}, 3)]
    assert (result.visited, result.outcomes["compute"].written) == ([DAYS], 3)
    assert open_product(str(scene.out)).ledger.days() == set(DAYS)
    assert_same_root(scene.out, values_of(pristine_root))


def blocks_failing(days, ran):
    """23 blocks of 16 days, of which each has so many new failures."""

    def block():
        ran.append(1)
        outcome = Outcome(days_tried=16, days_newly_failed=days)
        outcome.fail(SolarError("LST.tif is missing"), [DAYS.start])
        return outcome

    return [Task("block", block)] * 23


def test_a_stage_in_which_everything_fails_stops_early_with_the_cause():
    ran = []
    with pytest.raises(SolarError, match=r"Stopped early.*LST\.tif is missing"):
        InProcess().run("ingest", blocks_failing(16, ran), 23)
    assert len(ran) == 8


def test_a_stage_in_which_much_fails_goes_on_and_logs_the_first_failure_at_once(monkeypatch):
    ran, logged = [], []
    monkeypatch.setattr(logging.getLogger("solar.pipeline.workers"), "warning", lambda *words: logged.append(len(ran)))
    assert InProcess().run("ingest", blocks_failing(12, ran), 23).exit_status == 1
    assert (len(ran), logged) == (23, [1])


def test_progress_tells_the_days_the_speed_and_the_time_left():
    progress = Progress(count=20, days=320, clock=iter([0, 10]).__next__)
    for _ in range(5):
        progress.advance(Outcome(bytes_moved=25_000_000))
    assert str(progress) == "80 of 320 days, 12.5 MB/s, 0:00:30 left"
