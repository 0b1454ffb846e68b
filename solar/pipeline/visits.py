"""Which days a run looks at, and what it may then enter in the ledger."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from solar.job.period import Period, runs
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan


def days_to_visit(plan: Plan, finished: set[date]) -> list[Period]:
    """All that were asked for; but a plain run of a job without an end skips what is finished and old.

    The look-back counts from the last finished day, so that it still holds after missed nights.
    """
    if plan.job.period.end or plan.request.force or plan.request.narrowed or not finished:
        return [plan.days]
    recent = min(max(finished), plan.days.end) - timedelta(plan.job.period.look_back)
    due = [day for day in plan.days if day > recent or day not in finished] or [plan.days.end]
    return runs(due, bridged=2 * MAX_WINDOW_DAYS)  # nearer spans would look at the same inputs twice


def in_reach(periods: Iterable[Period]) -> set[date]:
    """The days whose values draw on the inputs of some periods."""
    return {day for period in periods for day in period.padded(MAX_WINDOW_DAYS)}


def dirty_days(interrupted: Iterable[Period]) -> set[date]:
    """After work on some days was cut short: it may have changed inputs as far as they reach."""
    return in_reach(period.padded(MAX_WINDOW_DAYS) for period in interrupted)


def unfinished(visited: Sequence[Period], outcomes: Mapping[str, Outcome]) -> set[date]:
    """A failure that names no days may be of any."""
    days: set[date] = set()
    for stage, outcome in outcomes.items():
        days |= outcome.provisional
        for failed in outcome.failures.values():
            if not failed:
                return dirty_days(visited)
            days |= in_reach(runs(failed)) if stage == "ingest" else failed
    return days
