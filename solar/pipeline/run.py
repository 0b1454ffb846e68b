"""A job from end to end, or one stage of it."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Literal

from solar.job.period import Period, runs
from solar.job.schema import Job
from solar.messages.wording import counted
from solar.pipeline.compute.stage import compute
from solar.pipeline.derive.stage import derive, doubt_derived
from solar.pipeline.history import recorded
from solar.pipeline.ingest.stage import ingest
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.stage import OverpassStage
from solar.pipeline.plan import Plan, Request, make_plan
from solar.pipeline.stores import Stores
from solar.pipeline.visits import days_to_visit, dirty_days, in_reach, unfinished
from solar.pipeline.workers import Workers
from solar.sources.rasters.surfaces import Surface
from solar.store.cube import Cube
from solar.store.draft import publish, transaction
from solar.store.lease import Lease, leased
from solar.store.records import digest

log = logging.getLogger(__name__)

Stage = Literal["ingest", "compute"]
Connect = Callable[[], AbstractContextManager[Workers]]


@dataclass
class Result:
    plan: Plan
    store: Cube  # the last one written
    visited: list[Period]
    outcomes: dict[str, Outcome] = field(default_factory=lambda: defaultdict(Outcome))

    @property
    def exit_status(self) -> int:
        return max((outcome.exit_status for outcome in self.outcomes.values()), default=0)

    def add(self, stage: str, work: Callable[[Plan], Outcome]) -> None:
        for days in self.visited:
            self.outcomes[stage].add(work(self.plan.over(days)))


def run(job: Job, request: Request, connect: Connect, stages: Collection[Stage] = ("ingest", "compute")) -> Result:
    command = "extend" if request.extend else "run" if len(stages) > 1 else next(iter(stages))
    thresholds = job.validation.thresholds.model_dump(exclude_none=True)
    if command == "run" and any(thresholds.values()) and not job.validation.stations:
        log.warning("The thresholds are not checked, since the job lists no `validation.stations`.")
    with recorded(job, request, command) as record:
        plan = make_plan(job, request, with_catalogue="ingest" in stages)
        plan = Stores(plan).plan  # bad input is refused before anything is written or waited for
        sources = (find_dem(plan), plan.open_weather()) if "ingest" in stages else None
        overpasses = OverpassStage(plan) if job.overpass and "compute" in stages else None
        with (
            leased(plan.root, command, request.wait) as lease,
            transaction(
                plan.radiation_url, None if request.extend else digest(plan.input_settings, plan.model_settings)
            ),
            connect() as workers,
        ):
            stores = Stores(plan)  # anew, since another run may have changed them meanwhile
            result = _begin(stores, lease, workers)
            inputs = result.store
            if sources:
                around = stores.surroundings(inputs, workers)
                _ingest(result, lease, lambda part: ingest(part, *sources, inputs, around, workers))
            if "compute" in stages:
                maps = result.store = stores.radiation(workers)
                doubt_derived(maps, dirty_days(lease.inherited))
                result.add("compute", lambda part: compute(part, inputs, maps, workers))
                published = _publish(result, lease)
                if overpasses:
                    result.outcomes["overpass"] = overpasses.run(inputs, workers, result.visited)
                if published:
                    result.add("derive", lambda part: derive(part, maps, workers))
            _settle(result, lease)
        record.note(result.visited, result.outcomes)
    return result


def find_dem(plan: Plan) -> Surface:
    assert plan.search
    return plan.dem or plan.search.elevation()


def _begin(stores: Stores, lease: Lease, workers: Workers) -> Result:
    plan = stores.plan
    visited = days_to_visit(plan, stores.finished_days() - dirty_days(lease.inherited))
    lease.announce(visited)
    result = Result(plan, stores.inputs(workers), visited)
    _announce(result)
    return result


def _ingest(result: Result, lease: Lease, work: Callable[[Plan], Outcome]) -> None:
    """Late inputs may reach days before the look-back, which then join the run."""
    result.add("ingest", work)
    visited = {day for days in result.visited for day in days}
    reached = {day for day in in_reach(runs(result.outcomes["ingest"].changed)) if day in result.plan.days}
    for days in runs(reached - visited):
        lease.announce([days])
        result.outcomes["ingest"].add(work(result.plan.over(days)))
    result.visited = runs(visited | reached)


def _publish(result: Result, lease: Lease) -> bool:
    """A versioned store shows a run whole or not at all."""
    if result.store.objects.versioned and result.exit_status:
        log.error("Nothing was published, since a part failed. The next run takes up the finished work.")
        return False
    publish(f"run-{lease.id}")
    return True


def _settle(result: Result, lease: Lease) -> None:
    """Enter in the ledger what this run finished, and strike what it, or a run that died, left in doubt."""
    plan, outcomes = result.plan, result.outcomes
    changed = runs(day for outcome in outcomes.values() for day in outcome.changed)
    left = unfinished(result.visited, outcomes)
    visited = {day for days in result.visited for day in days}
    if "compute" in outcomes and "derive" not in outcomes:  # nothing was published
        left |= visited
    finished = visited - left if "compute" in outcomes and plan.request.bbox is None else set()
    if maps := Cube.find(plan.radiation_url):
        maps.ledger.amend(in_reach(changed) | dirty_days(lease.inherited) | left, finished)
    if "derive" in outcomes:
        publish()
    lease.settle()


def _announce(result: Result) -> None:
    plan = result.plan
    log.info("%s: %s on %s", plan.job.name, ", ".join(map(str, result.visited)), plan.extent.grid)
    if plan.request.bbox:
        tiles = result.store.layout.tiles(plan.area)
        first, last = tiles[0], tiles[-1]
        rows, columns = first.top - last.top + last.rows, last.left - first.left + last.columns
        log.info("--bbox is widened to %s: %s", counted(len(tiles), "whole tile"), first.window(0, 0, rows, columns))
