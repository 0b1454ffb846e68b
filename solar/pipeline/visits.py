"""Which days a run looks at, and what it may then enter in the ledger."""

import math
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta

from solar.job.period import Period, runs
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan


def days_to_visit(plan: Plan, finished: set[date], resuming: bool) -> list[Period]:
    """All that were asked for, but a plain run may skip finished days.

    With an end, it skips them when it is `resuming` a run that failed or was killed. Without one, it skips those before
    the look-back, which counts from the last finished day so that it still holds after missed nights.
    """
    if plan.request.force or plan.request.narrowed or not finished:
        return [plan.days]
    due = set(plan.days) - finished
    if not plan.job.period.end:
        recent = min(max(finished), plan.days.end) - timedelta(plan.job.period.look_back)
        due = due.union(day for day in plan.days if day > recent) or {plan.days.end}
    elif not (resuming and due):
        return [plan.days]
    return runs(due, bridged=2 * MAX_WINDOW_DAYS)  # nearer periods would look at the same inputs twice


def by_year(periods: Iterable[Period]) -> list[list[Period]]:
    """Cut the days into equal parts of about a year, and under two."""
    days = [day for period in periods for day in period]
    length = math.ceil(len(days) / max(len(days) // 365, 1))
    return [runs(days[first : first + length]) for first in range(0, len(days), length)]


def dependent_days(input_days: Iterable[date]) -> set[date]:
    """The days of the maps whose time windows hold any of some days of the inputs."""
    return {day for period in runs(input_days) for day in period.padded(MAX_WINDOW_DAYS)}


def dirty_days(interrupted: Iterable[Period]) -> set[date]:
    """After work on some days was cut short: it may have changed the inputs anywhere in their time windows."""
    return dependent_days(day for period in interrupted for day in period.padded(MAX_WINDOW_DAYS))


def unfinished_days(visited: Sequence[Period], outcomes: Collection[Outcome]) -> set[date]:
    """A failure that names no days may be of any."""
    if any(not days for outcome in outcomes for days in outcome.failures.values()):
        return dirty_days(visited)
    return {day for outcome in outcomes for day in outcome.failed_days | outcome.provisional | outcome.pending}


def ledger_changes(
    visited: Sequence[Period], outcomes: Collection[Outcome], interrupted: Iterable[Period]
) -> tuple[set[date], set[date]]:
    """The days that a later run has to look at, and those of them or others that this run finished."""
    unfinished = unfinished_days(visited, outcomes)
    changed = dependent_days(day for outcome in outcomes for day in outcome.changed)
    finished = {day for period in visited for day in period} - unfinished
    return unfinished | changed | dirty_days(interrupted), finished
