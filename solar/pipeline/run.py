"""A job from end to end, or the stages of one command."""

import logging
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass

from solar.job.period import Period
from solar.job.schema import Job
from solar.messages.wording import counted
from solar.pipeline.compute.stage import ComputeStage
from solar.pipeline.derive.stage import DeriveStage
from solar.pipeline.history import recorded
from solar.pipeline.ingest.stage import IngestStage
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.stage import OverpassStage
from solar.pipeline.plan import Plan, Request, make_plan
from solar.pipeline.stage import Command, Run, Stage
from solar.pipeline.stores import Stores, fitted_to_stores
from solar.pipeline.terrain.stage import TerrainStage
from solar.pipeline.visits import days_to_visit, dirty_days, ledger_changes
from solar.pipeline.workers import Workers
from solar.store.cube import Cube
from solar.store.session import Session, write_session

log = logging.getLogger(__name__)

STAGES: list[type[Stage]] = [TerrainStage, IngestStage, ComputeStage, OverpassStage, DeriveStage]

Connect = Callable[[], AbstractContextManager[Workers]]


@dataclass
class Result:
    plan: Plan
    store: Cube  # the maps; after `solar ingest`, the inputs
    visited: list[Period]
    outcomes: dict[str, Outcome]
    exit_status: int


def run(job: Job, request: Request, connect: Connect, commands: Collection[Command] = ("ingest", "compute")) -> Result:
    command = _command_name(request, commands)
    _warn_of_unchecked_thresholds(job, command)
    with recorded(job, request, command) as record:
        plan = fitted_to_stores(make_plan(job, request, with_catalogue="ingest" in commands))
        stages = [stage(plan) for stage in STAGES if stage.command in commands and stage.is_wanted(plan)]

        with write_session(plan.radiation_url, command, request.wait, plan.resume_key) as session, connect() as workers:
            state = _begin(plan, session, workers)
            for stage in stages:
                if outcome := stage.run(state):
                    state.outcomes.setdefault(stage.name, Outcome()).add(outcome)
            _finish(plan, state)

        record.note(state.periods, state.outcomes)
    store = state.stores.maps if "compute" in commands else state.stores.inputs
    return Result(state.stores.plan, store, state.periods, state.outcomes, state.exit_status)


def _begin(plan: Plan, session: Session, workers: Workers) -> Run:
    """Choose the days, and name them in the lease before any is touched."""
    stores = Stores(plan, workers)  # looked at anew, since another run may have changed them while this one waited
    plan = stores.plan
    periods = days_to_visit(plan, stores.finished_days() - dirty_days(session.lease.inherited))
    session.lease.announce(periods)

    log.info("%s: %s on %s", plan.job.name, ", ".join(map(str, periods)), plan.extent.grid)
    if plan.request.bbox:
        layout = stores.inputs.layout
        tiles = counted(len(layout.tiles(plan.area)), "whole tile")
        log.info("--bbox is widened to %s: %s", tiles, layout.grid.whole_tiles(layout.tile_cells, plan.area))
    return Run(workers, session, stores, plan.days, periods, plan.area, plan.request.force)


def _finish(plan: Plan, state: Run) -> None:
    """Bring the ledger up to date. Only then may the lease forget the days that it names."""
    dirty, finished = ledger_changes(state.periods, state.outcomes.values(), state.session.lease.inherited)
    if not state.published or plan.request.bbox:
        finished = set()
    if maps := Cube.find(plan.radiation_url):
        maps.ledger.amend(dirty, finished)
    if state.published:
        state.session.commit()
    state.session.lease.settle()


def _command_name(request: Request, commands: Collection[Command]) -> str:
    if request.extend:
        return "extend"
    return "run" if len(commands) > 1 else next(iter(commands))


def _warn_of_unchecked_thresholds(job: Job, command: str) -> None:
    thresholds = job.validation.thresholds.model_dump(exclude_none=True)
    if command == "run" and any(thresholds.values()) and not job.validation.stations:
        log.warning("The thresholds are not checked, since the job lists no `validation.stations`.")
