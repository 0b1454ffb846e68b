"""Counts and days as messages spell them."""

from collections.abc import Iterable
from datetime import date

from solar.period import runs

_SPANS_NAMED = 4


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def list_days(days: Iterable[date]) -> str:
    periods = runs(days)
    more = f" and {sum(map(len, periods[_SPANS_NAMED:]))} more days" if len(periods) > _SPANS_NAMED else ""
    return ", ".join(map(str, periods[:_SPANS_NAMED])) + more
