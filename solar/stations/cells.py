"""The chosen columns of a table as arrays, gathered a block at a time."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from solar.messages.errors import BadInput
from solar.physics import Array
from solar.stations import flags
from solar.stations.columns import TableColumn
from solar.stations.coordinates import parse_coordinates
from solar.stations.hints import Hints
from solar.stations.variables import PLACE, VARIABLES
from solar.stations.vocabulary import slug
from solar.tables.blocks import read_blocks
from solar.tables.dates import Form, month_number, pack, parse_stamps
from solar.tables.layout import TableLayout
from solar.tables.numbers import parse_numbers, plain
from solar.tables.write import from_text

_TEXTS = ("site", "date", "time", "hour", "month", "flags", *PLACE)
_TRACE = re.compile(r"t|tr|trace|ip|<\s*0[.,]\d+", re.I)


class ParsedColumns:
    """`arrays` holds `line`, each column under its name, and each variable's flags under `<name> codes`.

    `site` is a position in `sites`, `date` and `time` are `dates.STAMP`s, and the rest are numbers.
    """

    def __init__(self, layout: TableLayout, columns: dict[str, TableColumn], hints: Hints, notes: list[str]) -> None:
        self.layout, self.columns, self.hints = layout, columns, hints
        self.sites: dict[str, int] = {"": 0}
        self._unreadable: dict[str, str] = {}
        texts = {column.at for name, column in columns.items() if name in _TEXTS}
        numbers = {column.at for name, column in columns.items() if name not in _TEXTS}
        buffers: dict[str, bytearray] = defaultdict(bytearray)  # they grow in place, where joining blocks would copy
        kinds = {}
        for block in read_blocks(layout, texts, numbers, notes):
            for name, values in self._parse(self._without_headers(block)).items():
                buffers[name] += values.tobytes()
                kinds[name] = values.dtype
        self.arrays = {name: np.frombuffer(buffers.pop(name), kind) for name, kind in kinds.items()}
        self._report_unreadable(notes)

    def _without_headers(self, block: pd.DataFrame) -> pd.DataFrame:
        """Joined files repeat their header, which is harmless if it is the same."""
        first = (self.columns.get("date") or self.columns["year"]).at
        names = {slug(header) for header in self.layout.header} - {""}
        if block[first].dtype.kind in "fiu":
            return block
        repeats = [cell for cell in block[first].dropna().unique() if isinstance(cell, str) and slug(cell) in names]
        if not repeats:
            return block
        rows = block[first].isin(repeats)
        for line, row in block[rows].drop_duplicates().iterrows():
            if any(slug(str(cell)) != slug(self.layout.header[at]) for at, cell in row.dropna().items()):
                raise BadInput(
                    f"{self.layout.member.name}, line {line} starts a table with other columns. Save each table in "
                    "a file of its own; a zip may hold them all."
                )
        return block[~rows]

    def _parse(self, block: pd.DataFrame) -> dict[str, Array]:
        parsed = {"line": block.index.to_numpy(np.int32)}
        for name, column in self.columns.items():
            cells = block[column.at]
            if name == "site":
                parsed[name] = _mapped(cells, self._site, np.int32)
            elif name == "date":
                parsed[name] = parse_stamps(cells)
                self._check_rounding(cells, parsed[name]["day"])
            elif name in ("time", "hour"):
                parsed[f"{name} stamps"] = parse_stamps(cells)
                parsed[name] = parse_numbers(cells, "", "point").values
            elif name == "month":
                parsed[name] = _mapped(cells, _month, np.float32)
            elif name in PLACE:
                parsed[name] = parse_coordinates(cells, name, column, self.layout.member.name, self.layout.decimal)
            elif name != "flags":
                parsed[name], unreadable = self._numbers(name, cells)
                if name in VARIABLES:
                    given = block[self.columns["flags"].at].array if "flags" in self.columns else None
                    codes = np.zeros(len(block), np.int8) if given is None else flags.decode(given, name)
                    codes[unreadable] = flags.CODES["unreadable"]
                    parsed[f"{name} codes"] = codes
        return parsed

    def _check_rounding(self, cells: pd.Series, days: Array) -> None:
        unreadable = cells[days == pack(Form.UNREADABLE, 0, 0, 0)]
        if len(unreadable) and re.fullmatch(r"\d[.,]\d+e\+?\d+", plain(unreadable.iloc[0]), re.I):
            raise BadInput(
                f"{self.layout.member.name}, line {unreadable.index[0]}: a spreadsheet has rounded the date to "
                f"{unreadable.iloc[0]}. Use the original file, or format that column as whole numbers before saving."
            )

    def _site(self, cell: str) -> int:
        name = from_text(unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip())
        return self.sites.setdefault(name, len(self.sites))

    def _numbers(self, name: str, cells: pd.Series) -> tuple[Array, Array]:
        where = f"{self.layout.member.name}, column {self.columns[name].header}"
        values, unreadable = parse_numbers(cells, where, self.layout.decimal, self.hints.missing)
        if name in ("precipitation", "sunshine") and unreadable.any():
            unit = self.columns[name].unit
            in_hours = name == "sunshine" and (unit is None or unit.scale == 1)
            values[unreadable] = _mapped(cells, _hours if in_hours else _trace, float)[unreadable]
            unreadable &= np.isnan(values)
        if name in VARIABLES and unreadable.any():
            at = int(unreadable.argmax())
            self._unreadable.setdefault(name, f"{where}, line {cells.index[at]}: {str(cells.iloc[at])[:40]!r}")
        return values.astype(np.float32), unreadable

    def _report_unreadable(self, notes: list[str]) -> None:
        for name, example in self._unreadable.items():
            count = np.count_nonzero(self.arrays[f"{name} codes"] == flags.CODES["unreadable"])
            if count > max(int(np.count_nonzero(~np.isnan(self.arrays[name]))), 1):
                raise BadInput(
                    f"{example} is not a number, nor are most of that column. Move any unit to the header; or give "
                    f"--missing MARK if it marks a missing value, or --column {name}= to leave the column out."
                )
            notes.append(f"{example} is not a number (such cells: {count}); if it marks a gap, give --missing")


def _mapped(cells: pd.Series, convert: Callable[[str], float], kind: type) -> Array:
    codes, distinct = pd.factorize(cells)
    return np.array([convert(str(cell)) for cell in [*distinct, ""]], kind)[codes]


def _trace(cell: str) -> float:
    return 0 if _TRACE.fullmatch(plain(cell)) else np.nan


def _hours(cell: str) -> float:
    clock = re.fullmatch(r"(\d\d?):([0-5]\d)(:\d\d)?", plain(cell))
    return int(clock[1]) + int(clock[2]) / 60 if clock else _trace(cell)


def _month(cell: str) -> float:
    cell = plain(cell).removesuffix(".0")
    return int(cell[:4]) if cell.isdecimal() else month_number(cell) or np.nan
