"""Trying each thing that a run needs, in seconds and without leaving a trace."""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from solar.job.period import Period
from solar.job.schema import Job
from solar.messages.errors import SolarError, describe
from solar.messages.wording import counted
from solar.operations.estimate import Estimate
from solar.pipeline.plan import Plan, Request, make_bare_plan, with_search
from solar.pipeline.stores import ExistingStores
from solar.sources.granules import Granule
from solar.sources.probe import try_asset
from solar.store.formats import plain_place

TRIED_DAYS = 8


@dataclass(frozen=True)
class Finding:
    subject: str
    text: str
    exit_status: int = 0


class _Trial:
    def __init__(self, job: Job, request: Request) -> None:
        self._job, self._request = job, request

    def job(self) -> str:
        return f"{self._bare_plan.period} on {self._bare_plan.extent.grid}"

    def catalogue(self) -> str:
        products = ", ".join(sorted({granule.product for granule in self._granules}))
        return f"{len(self._granules)} granules of {products} for {self._days}"

    def asset(self) -> str:
        return try_asset(self._granules[-1])

    def elevation(self) -> str:
        dem = self._plan.find_dem().near(self._plan.extent.grid)
        return f"{counted(len(dem.rasters), 'file')}, with pixels of {dem.detail_metres():.0f} m"

    def weather(self) -> str:
        grid, first = self._bare_plan.extent.grid, self._job.period.start
        middle_cell = grid.window(grid.rows // 2, grid.columns // 2, 1, 1)
        return self._bare_plan.open_weather().trial(Period(first, first), middle_cell)

    def write(self) -> str:
        root, key = self._bare_plan.root, f"check.{uuid.uuid4().hex}"
        place = plain_place(root)
        try:
            exclusive = place.create(key, b"first") and not place.create(key, b"second")
            listed = key in place.names()
            place.put_many({key: None})
        except OSError as error:
            raise SolarError(
                f"Cannot write to {root} ({describe(error)}). Check the bucket and the credentials."
            ) from None
        if not (exclusive and listed):
            raise SolarError(
                f"{root} lacks conditional writes or true listings, which keep two runs apart. Use another."
            )
        return f"{root} takes conditional writes"

    def stores(self) -> str:
        return f"they fit the job, and have {len(ExistingStores(self._plan).finished_days())} finished days"

    def size(self) -> str:
        return f"roughly {Estimate.of(self._bare_plan.extent.grid, len(self._bare_plan.period))}, if all is land"

    @cached_property
    def _bare_plan(self) -> Plan:
        """Without a catalogue, whose trouble must not hide the rest."""
        return make_bare_plan(self._job, self._request)

    @cached_property
    def _plan(self) -> Plan:
        return with_search(self._bare_plan)

    @property
    def _days(self) -> Period:
        days = self._plan.days
        return days & Period(days.end - timedelta(TRIED_DAYS - 1), days.end)

    @cached_property
    def _granules(self) -> list[Granule]:
        assert self._plan.search
        if not (found := self._plan.search.granules(dict.fromkeys(self._plan.products, self._days))):
            raise SolarError(
                f"It has no granule of the region for {self._days}. Check `sources.catalog` and the period."
            )
        return found


def findings(job: Job, request: Request) -> Iterator[Finding]:
    trial = _Trial(job, request)
    yield (first := _tried(trial.job))
    if first.exit_status:
        return
    yield (catalogue := _tried(trial.catalogue))
    yield from map(_tried, () if catalogue.exit_status else (trial.asset, trial.elevation, trial.stores))
    yield from map(_tried, (trial.weather, trial.write, trial.size))


def _tried(step: Callable[[], str]) -> Finding:
    try:
        return Finding(step.__name__, step())
    except Exception as error:
        return Finding(step.__name__, describe(error), getattr(error, "exit_status", 1))
