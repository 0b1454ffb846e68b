"""Holding one entry of a record to its shards."""

from collections.abc import Sequence
from datetime import date

from solar.messages.errors import SolarError
from solar.pipeline.outcome import Outcome
from solar.store.records import Entry


def verified(entry: Entry, damaged: Sequence[str], days: Sequence[date], place: str, outcome: Outcome) -> Entry:
    """The entry as it is to stay. One with damaged layers is no longer done, so that the next run makes it again."""
    if not entry.done:
        outcome.fail(SolarError(entry.error or f"Not finished {place}"), days)
    elif damaged:
        return Entry(error=outcome.fail(SolarError(f"Damaged or missing {place}: {', '.join(damaged)}"), days))
    else:
        outcome.kept += 1
    return entry
