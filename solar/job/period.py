"""Runs of consecutive days."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

_SPANS_NAMED = 4


@dataclass(frozen=True)
class Period:
    """The days from `start` to `end`, both included."""

    start: date
    end: date

    @classmethod
    def parse(cls, text: str) -> "Period":
        """What `str` gives."""
        start, _, end = text.partition(" to ")
        return cls(date.fromisoformat(start), date.fromisoformat(end or start))

    def __len__(self) -> int:
        return max((self.end - self.start).days + 1, 0)

    def __iter__(self) -> Iterator[date]:
        return (self.start + timedelta(offset) for offset in range(len(self)))

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    def __and__(self, other: "Period") -> "Period":
        return Period(max(self.start, other.start), min(self.end, other.end))

    def __str__(self) -> str:
        return str(self.start) if len(self) == 1 else f"{self.start} to {self.end}"

    def padded(self, days: int) -> "Period":
        return Period(self.start - timedelta(days), self.end + timedelta(days))

    def pieces(self, length: int) -> Iterator["Period"]:
        """Cut at fixed places of the calendar, so that every run cuts in the same places."""
        if not self:
            return
        for first in range(first_of_piece(self.start, length).toordinal(), self.end.toordinal() + 1, length):
            yield self & Period(date.fromordinal(first), date.fromordinal(first + length - 1))


def first_of_piece(day: date, length: int) -> date:
    return day - timedelta(day.toordinal() % length)


def runs(days: Iterable[date], bridged: int = 0) -> list[Period]:
    """Group days into the fewest periods, which may take in gaps of up to `bridged` days."""
    found: list[Period] = []
    for day in sorted(set(days)):
        if found and (day - found[-1].end).days <= 1 + bridged:
            found[-1] = Period(found[-1].start, day)
        else:
            found.append(Period(day, day))
    return found


def list_days(days: Iterable[date]) -> str:
    """As a message names them: the first few periods, and a count of the rest."""
    periods = runs(days)
    more = f" and {sum(map(len, periods[_SPANS_NAMED:]))} more days" if len(periods) > _SPANS_NAMED else ""
    return ", ".join(map(str, periods[:_SPANS_NAMED])) + more
