"""Who runs a stage's tasks. Dask is not even imported until there is work for it."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

from solar.job.period import list_days
from solar.messages.errors import SolarError
from solar.pipeline.outcome import Outcome

log = logging.getLogger(__name__)

CHECKS_AT_ONCE = 8  # blocks whose records the client reads side by side, while it has no workers
# A stage gives up once this many days of its blocks have newly failed, if they are this share of all that it tried.
# Failures that the records already name count for nothing, so days that stay bad never bar the later ones.
HOPELESS_DAYS, HOPELESS_SHARE = 128, 0.95

# Shows the progress of a stage: its outcomes as they come, its title, its count of tasks and of days
Tracker = Callable[[Iterable[Outcome], str, int, int], Iterable[Outcome]]


@dataclass(frozen=True)
class Task:
    name: str
    work: Callable[[], Outcome]
    check: Callable[[], Outcome | None] | None = None  # gives the outcome without a worker, if nothing is to be made


class Workers(ABC):
    def __init__(self, track: Tracker) -> None:
        self._track = track
        self._failure_logged = False

    def run(self, title: str, tasks: Iterable[Task], count: int, days: int = 0) -> Outcome:
        total = Outcome()
        with closing(self.outcomes(title, iter(tasks), count)) as outcomes:  # a stop may come between two of them
            for number, outcome in enumerate(self._track(outcomes, title, count, days), 1):
                total.add(outcome)
                if number < count:  # at the end, the summary tells all
                    self._log_first_failure(outcome)
                    _stop_if_hopeless(title, total)
        return total

    @abstractmethod
    def outcomes(self, title: str, tasks: Iterator[Task], count: int) -> Generator[Outcome, None, None]:
        """That of each task, in any order."""

    def _log_first_failure(self, outcome: Outcome) -> None:
        if outcome.failures and not self._failure_logged:
            self._failure_logged = True
            cause, days = next(iter(outcome.failures.items()))
            log.warning("The first failure%s: %s", f", on {list_days(days)}" if days else "", cause)


class WorkersOnDemand(Workers):
    """The client checks the tasks itself, and starts the workers at the first that has something to make."""

    def __init__(self, track: Tracker, start: Callable[[], Workers]) -> None:
        super().__init__(track)
        self._start = start
        self._started: Workers | None = None

    def outcomes(self, title: str, tasks: Iterator[Task], count: int) -> Generator[Outcome, None, None]:
        due: list[Task] = []
        while self._started is None and (batch := list(islice(tasks, CHECKS_AT_ONCE))):
            with ThreadPoolExecutor(CHECKS_AT_ONCE) as pool:
                checks = [pool.submit(copy_context().run, _checked, task) for task in batch]
            outcomes = [check.result() for check in checks]
            yield from filter(None, outcomes)
            if due := [task for task, outcome in zip(batch, outcomes, strict=True) if outcome is None]:
                self._started = self._start()
        if self._started:
            yield from self._started.outcomes(title, chain(due, tasks), count)


@contextmanager
def on_demand(track: Tracker, cluster: Callable[[], AbstractContextManager[Workers]]) -> Iterator[Workers]:
    with ExitStack() as stack:
        yield WorkersOnDemand(track, lambda: stack.enter_context(cluster()))


def connect(scheduler: str | None, count: int | None, track: Tracker) -> AbstractContextManager[Workers]:
    """The workers of a running scheduler, or else processes on this machine."""
    if scheduler is None:
        return on_demand(track, partial(_local_workers, count, track))
    from solar.pipeline.dask_workers import remote_workers

    return remote_workers(scheduler, track)


def _local_workers(count: int | None, track: Tracker) -> AbstractContextManager[Workers]:
    from solar.pipeline.dask_workers import local_workers

    return local_workers(count, track)


def _checked(task: Task) -> Outcome | None:
    try:
        return task.check() if task.check else None
    except Exception:
        return None  # a worker meets the same error, and reports it


def _stop_if_hopeless(title: str, total: Outcome) -> None:
    if total.days_newly_failed >= max(HOPELESS_DAYS, HOPELESS_SHARE * total.days_tried):
        cause = next(iter(total.failures)).rstrip(".")
        error = SolarError(f"Stopped early, since nearly everything fails in {title}. The first cause: {cause}.")
        error.exit_status = total.exit_status
        raise error
