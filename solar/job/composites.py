"""The calendar on which reflectance and albedo are read.

Each of their daily granules is a composite of 16 days, so one granule serves a period of eight.
"""

from datetime import date, timedelta

from solar.job.period import Period, first_of_piece

PERIOD_DAYS = 8  # it divides a block's 16 days, so that no period lies in two blocks
CALENDAR_DAY = 3  # its place in the period, counted from 0


def period_of(day: date) -> Period:
    first = first_of_piece(day, PERIOD_DAYS)
    return Period(first, first + timedelta(PERIOD_DAYS - 1))


def whole_periods(days: Period) -> Period:
    return Period(period_of(days.start).start, period_of(days.end).end) if days else days


def remoteness(day: date) -> tuple[int, date]:
    """It sorts the days of a period by their distance from its calendar day, and the earlier of two first."""
    return abs((day - period_of(day).start).days - CALENDAR_DAY), day
