"""Numbers from cells: any digits, either decimal mark, and the marks for a missing value."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from solar.messages.errors import BadInput
from solar.physics import Array

GROUPED_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")
GROUPED_BY_COMMAS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WITH_POINT = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)\.\d+([eE][+-]?\d+)?")
_WITH_COMMA = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+),\d+([eE][+-]?\d+)?")
_GROUPING_SPACE = re.compile(r"(?<=\d)[ '\u2019\u066c](?=\d{3}(?!\d))")
_MISSING = re.compile(r"[\W_]*|#.*|n/?a[nt]?|n\.?[ad]\.?|null|none|nil|missing|no ?data|m|x+|[+-]?inf(inity)?", re.I)
_PLAIN = str.maketrans(
    {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0x966) for digit in range(10)}  # Arabic, Persian, Hindi
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202b\u202c\u061c\ufeff", "")  # direction marks, which are unseen
    | {"\u066b": ".", "\u060c": ",", "\u064a": "\u06cc", "\u0643": "\u06a9"}  # and Arabic yeh and kaf as Persian
)
SENTINELS = (-999, -999.9, -999.99, -6999, -7999, -8888, -9999, -9999.9, -9999.99, -32768, -99999, -99999.9, -999999)


class Numbers(NamedTuple):
    values: Array  # float64, NaN where missing or unreadable
    unreadable: Array  # the cell holds neither a number nor a mark for a missing one


def plain(cell: str) -> str:
    """ASCII digits and signs, and no padding."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_PLAIN)).strip()


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """ "point" or "comma", by the plain cells that can be read in one way only."""
    points = commas = 0
    for cell in cells:
        points += bool(_WITH_POINT.fullmatch(cell)) and not GROUPED_BY_POINTS.fullmatch(cell)
        commas += bool(_WITH_COMMA.fullmatch(cell)) and not GROUPED_BY_COMMAS.fullmatch(cell)
    if commas > points:
        return "comma"
    return "point" if points else None


def parse_numbers(column: pd.Series, where: str, decimal: str | None, missing: Collection[str] = ()) -> Numbers:
    """`column` is indexed by line. `decimal` is the file's mark, for when the column itself does not show one."""
    if column.dtype.kind in "fiu":
        values, unreadable = column.to_numpy(np.float64, copy=True), np.zeros(len(column), bool)
    else:
        codes, distinct = pd.factorize(column)
        cells = [plain(str(cell)) for cell in distinct]
        cells = ["" if cell in missing or is_missing(cell) else _GROUPING_SPACE.sub("", cell) for cell in cells]
        decimal = decimal_mark(cells) or decimal
        if decimal is None and (ambiguous := _ambiguous(cells)) is not None:
            raise BadInput(
                f"{where}, line {column.index[np.argmax(codes == ambiguous)]}: {cells[ambiguous]} may have a decimal "
                "mark or a thousands mark. Give --decimal comma or --decimal point."
            )
        numbers = np.array([*(_number(cell, decimal) for cell in cells), np.nan])
        values, unreadable = numbers[codes], (np.isnan(numbers) & np.array([*map(bool, cells), False]))[codes]
    marks = [*SENTINELS, *(_number(plain(mark), decimal) for mark in missing)]
    values[np.isin(values, marks) | (np.abs(values) > 1e19)] = np.nan
    return Numbers(values, unreadable)


def _ambiguous(cells: list[str]) -> int | None:
    """1,234 is always ambiguous; 1.234 only as the successor of 987."""
    in_hundreds = any(len(cell) == 3 and cell.isdigit() for cell in cells)
    for position, cell in enumerate(cells):
        if GROUPED_BY_COMMAS.fullmatch(cell) or (in_hundreds and len(cell) == 5 and GROUPED_BY_POINTS.fullmatch(cell)):
            return position
    return None


def _number(cell: str, decimal: str | None) -> float:
    if decimal == "comma" and GROUPED_BY_POINTS.fullmatch(cell):
        cell = cell.replace(".", "")
    elif (decimal != "comma" and GROUPED_BY_COMMAS.fullmatch(cell)) or _WITH_POINT.fullmatch(cell):
        cell = cell.replace(",", "")
    elif _WITH_COMMA.fullmatch(cell):
        cell = cell.replace(".", "").replace(",", ".")
    elif _NUMBER.fullmatch(cell):
        pass
    elif signed := re.fullmatch(r"\(([\d.,/]+)\)|([\d.,/]+)-|- ([\d.,/]+)", cell):
        return -_number(signed[signed.lastindex or 0], decimal)
    elif re.fullmatch(r"-?\d+/\d+", cell):  # the decimal mark of Persian
        cell = cell.replace("/", ".")
    return float(cell) if _NUMBER.fullmatch(cell) else np.nan
