"""What one cell says of a date and a time. Which number is the day is left to `calendars`, which sees them all."""

import datetime as dt
import functools
import re
from enum import IntEnum

import numpy as np
import pandas as pd

from solar.physics import Array
from solar.tables.numbers import is_missing, plain

# `day` is packed by `pack`; `second` counts from midnight, and `zone` is in seconds ahead of UTC. Both may be NaN.
STAMP = np.dtype([("day", np.int64), ("second", np.float32), ("zone", np.float32)])


class Form(IntEnum):
    EMPTY = 0
    WORDS = 1  # "Total"
    UNREADABLE = 2
    KNOWN = 3  # year, month, day; a month alone has day 0
    YEAR_LAST = 4  # 01/02/2003
    OPEN = 5  # 01/02/03
    SERIAL = 6  # five digits, as their thousands and the rest


_MONTH_NAMES = (  # English, German, French, Spanish, Dutch; then Persian, whose years show the calendar
    "jan ene jän فروردین",
    "feb fév fev اردیبهشت",
    "mar mär mrz maa mrt خرداد",
    "apr avr abr تیر",
    "may mai mei مرداد",
    "jun juin شهریور",
    "jul juil مهر",
    "aug aoû aou ago آبان",
    "sep آذر",
    "oct okt دی",
    "nov بهمن",
    "dec dez déc dic اسفند",
)
# Hours ahead of UTC, for the names that have one meaning
ZONES = {"utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "irst": 3.5, "irdt": 4.5, "jst": 9, "aest": 10}
ZONES |= {"nzst": 12, "edt": -4, "est": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = (
    r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]\.?m\.?)?"
    r" ?(z|utc|gmt|[a-z]{1,2}[sd]t|cet|mes?z)? ?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_TIMED = re.compile(rf"(.*?)(?:^|,? +|(?<=\d)[t_]|(?<=^\d{{8}})){_CLOCK}")
_BARE_CLOCK = re.compile(r"(?:(?<=^\d{8}):|^(?=\d{4} ?utc$))(\d\d)(\d\d)(?=$| ?utc)")  # 20210601:0010; 1200 UTC
_PERIOD = re.compile(r"[\d-]{10}t[\d:.z]+/\d")  # ISO's start/end, of which the start is taken
_THREE = re.compile(r"(\d{1,4})([-/. _]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_NAMED = re.compile(
    r"(\d{1,4})?(?:st|nd|rd|th)?[-/. ]*([^\W\d_]{2,10})[-/. ]*(\d{1,4})(?:st|nd|rd|th)?(?:[-/, ]+(\d{2,4}))?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")


def pack(form: Form, first: Array | int, second: Array | int, third: Array | int) -> Array | int:
    return int(form) * 10**12 + first * 10**8 + second * 10**4 + third


def unpack(days: Array) -> tuple[Array, Array, Array, Array]:
    return days // 10**12, days // 10**8 % 10**4, days // 10**4 % 10**4, days % 10**4


def looks_like_date(cell: str) -> bool:
    """Whether a plain cell is a date that no one would take for a number."""
    if not 5 < len(cell) < 40 or re.fullmatch(r"\d+\.?\d*|\d+([,. ]\d{3})+", cell) or not any(map(str.isdigit, cell)):
        return False
    return _stamp(cell)[0] >= _day(Form.KNOWN)


def parse_stamps(column: pd.Series) -> Array:
    """A `STAMP` for each cell."""
    codes, distinct = pd.factorize(column)
    return np.array([_stamp_by_halves(plain(cell)) for cell in [*distinct.tolist(), ""]], STAMP)[codes]


def _stamp_by_halves(cell: str) -> tuple[int, float, float]:
    """No time of a logger comes twice, but its date and its clock do, and so are cached apart."""
    if len(cell) > 15 and cell[10] in " T" and cell[13] == ":":
        (day, _, _), (rest, second, zone) = _stamp(cell[:10]), _stamp(cell[11:])
        if rest == Form.EMPTY:
            return day, second, zone
    return _stamp(cell)


@functools.lru_cache(1 << 15)  # every station of a network has the same days
def _stamp(cell: str) -> tuple[int, float, float]:
    cell, second, zone = cell.lower().removeprefix("'"), np.nan, np.nan
    cell = _BARE_CLOCK.sub(r" \1:\2", cell.partition("/")[0] if _PERIOD.match(cell) else cell).lstrip()
    if ":" in cell and (timed := _TIMED.fullmatch(cell)):
        cell, hours, minutes, seconds, half, zone_name, sign, zone_hours, zone_minutes = timed.groups()
        hour = int(hours)
        if half:  # am or pm
            hour = hour % 12 + (12 if half.startswith("p") else 0)
        second = hour * 3600 + int(minutes) * 60 + int(seconds or 0)
        if zone_name in ZONES and not sign:
            zone = ZONES[zone_name] * 3600
        elif zone_name == "z" or sign:
            zone = (-1 if sign == "-" else 1) * (int(zone_hours or 0) * 3600 + int(zone_minutes or 0) * 60)
        if second > 86400 or int(minutes) > 59:
            return _day(Form.UNREADABLE), np.nan, np.nan
    if re.fullmatch(r"\d{1,3}([,. ]\d{3}){2,}", cell):  # 19,790,101, in a spreadsheet's format for numbers
        cell = re.sub(r"\D", "", cell)
    if re.fullmatch(r"\d{4,14}(\.\d*)?|\d{8}[t _]\d{4,6}", cell):
        day, own_second, own_zone = _from_digits(re.sub(r"[t _]|\.0*$", "", cell))
        return (day, own_second, own_zone) if np.isnan(second) else (day, second, zone)
    return _from_parts(_WEEKDAY.sub("", cell)), second, zone


def _day(form: Form, first: int | str = 0, second: int | str = 0, third: int | str = 0) -> int:
    return int(pack(form, int(first), int(second), int(third)))


def _from_digits(digits: str) -> tuple[int, float, float]:
    size, century = len(digits.partition(".")[0]), digits[:2] in ("17", "18", "19", "20", "13", "14")
    if size == 5:
        number, seconds = divmod(round(float(digits) * 86400), 86400)
        return _day(Form.SERIAL, 0, *divmod(number, 1000)), seconds, np.nan
    if size in (9, 10, 13) and digits[:2] not in ("18", "19", "20"):  # Unix time
        number, seconds = divmod(round(float(digits) / (1000 if size == 13 else 1)), 86400)
        date = dt.date(1970, 1, 1) + dt.timedelta(number)
        return _day(Form.KNOWN, date.year, date.month, date.day), seconds, 0
    day, second = _day(Form.UNREADABLE), np.nan
    if "." in digits:
        pass
    elif size == 8 and digits[4:6] in ("13", "14", "19", "20"):
        day = _day(Form.YEAR_LAST, digits[:2], digits[2:4], digits[4:])
    elif size == 6:
        day = _day(Form.OPEN, digits[:2], digits[2:4], digits[4:])
    elif century and size == 4:
        day = _day(Form.KNOWN, digits, 1)
    elif century and size == 7 and digits[:2] in ("19", "20") and 1 <= int(digits[4:]) <= 366:
        date = dt.date(int(digits[:4]), 1, 1) + dt.timedelta(int(digits[4:]) - 1)
        day = _day(Form.KNOWN, date.year, date.month, date.day)
    elif century and size in (8, 10, 12, 14):
        day = _day(Form.KNOWN, digits[:4], digits[4:6], digits[6:8])
        if size > 8:
            second = int(digits[8:10]) * 3600 + int(digits[10:12] or 0) * 60 + int(digits[12:] or 0)
    return (_day(Form.UNREADABLE) if second > 86400 else day), second, np.nan


def _from_parts(cell: str) -> int:
    if three := _THREE.fullmatch(cell):
        first, _, second, third = three.groups()
        form = {(4, 2): Form.KNOWN, (2, 4): Form.YEAR_LAST, (2, 2): Form.OPEN}.get(
            (max(len(first), 2), max(len(third), 2)), Form.UNREADABLE
        )
        return _day(form, first, second, third)
    if month := re.fullmatch(r"(?P<y>\d{4})[-/](?P<m>\d\d?)", cell) or re.fullmatch(r"(?P<m>\d\d?)/(?P<y>\d{4})", cell):
        return _day(Form.KNOWN, month["y"], month["m"])
    if (named := _NAMED.fullmatch(cell)) and (number := month_number(named[2])):
        before, _, after, last = named.groups()
        if not (before and last):
            day, year = (before or 0, after) if not last else (after, last)
            return _day(Form.KNOWN, *((day, number, year) if len(str(day)) == 4 else (year, number, day)))
    if is_missing(cell):
        return _day(Form.EMPTY)
    return _day(Form.WORDS if re.match(r"\W*[^\W\d]{2}", cell) and not named else Form.UNREADABLE)


def month_number(name: str) -> int:
    """0 if it is no month's name."""
    return next((at for at, names in enumerate(_MONTH_NAMES, 1) if name.lower().startswith(tuple(names.split()))), 0)
