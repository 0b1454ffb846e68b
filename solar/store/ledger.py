"""The days that need no further look, so that a night's run need not read the records of twenty years.

It only saves work: without it, every day is looked at.
"""

from collections.abc import Iterable
from datetime import date

from solar.job.period import Period, runs
from solar.store.layout import RECORDS
from solar.store.objects import Objects

_KEY = f"{RECORDS}/finished.json"
_FAILED_KEY = f"{RECORDS}/failed.json"  # it exists from a run that failed until one that succeeds


class Ledger:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects

    def days(self) -> set[date]:
        try:
            return {day for text in self._objects.get_json(_KEY) or () for day in Period.parse(text)}
        except (ValueError, TypeError, AttributeError):
            return set()

    def amend(self, doubtful: Iterable[date], finished: Iterable[date] = ()) -> None:
        """`finished` prevails. Nothing is written unless it changes."""
        old = self.days()
        if (new := old.difference(doubtful).union(finished)) != old:
            self._objects.put_json(_KEY, [str(period) for period in runs(new)])

    def last_run_failed(self) -> bool:
        return self._objects.get_many([_FAILED_KEY])[0] is not None

    def note_run(self, failed: bool) -> None:
        if failed != self.last_run_failed():
            self._objects.put_many({_FAILED_KEY: b"true" if failed else None})
