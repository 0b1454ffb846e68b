"""What a stage is, and what the stages of one run share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from solar.job.grid import Grid
from solar.job.period import Period
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.stores import Stores
from solar.pipeline.workers import Workers
from solar.store.cube import Cube
from solar.store.session import Session

Command = Literal["ingest", "compute"]


@dataclass
class Run:
    workers: Workers
    session: Session
    stores: Stores
    days: Period  # that the job and the options ask for
    periods: list[Period]  # those of them to look at
    area: Grid
    force: bool
    land: list[Grid] = field(default_factory=list)  # the area's tiles that have terrain
    outcomes: dict[str, Outcome] = field(default_factory=dict)  # so far, by the stages' names
    published: bool = False  # whether readers see the maps of this run

    @property
    def exit_status(self) -> int:
        return max((outcome.exit_status for outcome in self.outcomes.values()), default=0)


class Stage(ABC):
    """A step of the pipeline. It hands its blocks to `runner.update`, and writes no values itself."""

    name: ClassVar[str]  # under which summaries, run records and metrics count its work
    command: ClassVar[Command]  # that runs it, besides `solar run`

    @staticmethod
    def is_wanted(plan: Plan) -> bool:
        return True

    def __init__(self, plan: Plan) -> None:  # noqa: B027
        """Take what the stage needs from the plan, and refuse bad input. Nothing has been written yet."""

    @abstractmethod
    def run(self, run: Run) -> Outcome | None:
        """None if an earlier stage leaves it nothing to do."""

    @staticmethod
    def verify(maps: Cube, days: Period, workers: Workers) -> Outcome:
        """For `solar verify`: check what the stage wrote beside these maps."""
        return Outcome()
