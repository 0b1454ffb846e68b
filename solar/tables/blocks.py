"""A table's rows, a few megabytes at a time, so that the text of a large file is never in memory at once."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import chain

import pandas as pd

from solar.messages.errors import BadInput
from solar.tables.layout import SEPARATORS, TableLayout, open_text, split

_BLOCK_CHARACTERS = 8 << 20
_QUICK_MARKS = ["", "NA", "NaN", "nan", "-", "M"]  # any other mark sends its column down the slow path
_REMARK = re.compile(r"\s*(#|```|\x1a)")


def read_blocks(
    layout: TableLayout, texts: Collection[int], numbers: Collection[int], notes: list[str]
) -> Iterator[pd.DataFrame]:
    """The chosen columns by position, indexed by line. `texts` are categorical; `numbers` go to `parse_numbers`."""
    marks = [cell for row in layout.sample for at in numbers if "." in (cell := row[at]) or "," in cell]
    if layout.decimal == "comma" or (layout.decimal is None and marks):
        texts, numbers = [*texts, *numbers], []
    numbers = set(numbers) - set(texts)
    width, done, short = len(layout.header), layout.skipped, list[int]()
    with open_text(layout.member, layout.encoding) as file:
        for _ in range(done):
            file.readline()
        while lines := file.readlines(_BLOCK_CHARACTERS):
            text, separator = "".join(lines), layout.separator
            if _is_regular(text, lines, separator, width):
                index, done = pd.RangeIndex(done + 1, done + 1 + len(lines)), done + len(lines)
            else:
                text, index, done = _regularise(layout, lines, file, done, short)
                separator = ","
            if len(index):
                yield pd.read_csv(
                    io.BytesIO(text.encode(errors="replace")),
                    sep=separator,
                    names=range(width),
                    usecols=sorted({*texts, *numbers}),
                    dtype=dict.fromkeys(texts, "category"),
                    keep_default_na=False,
                    na_values=dict.fromkeys(numbers, _QUICK_MARKS),
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    low_memory=False,
                ).set_axis(index)
    if short:
        notes.append(
            f"Rows shorter than the header, their last cells taken as empty: {len(short)}, from line {short[0]}"
        )


def _is_regular(text: str, lines: list[str], separator: str, width: int) -> bool:
    """Whether each line is one whole row."""
    if separator not in ",;\t|" or "\0" in text or ('"' in text and any(line.count('"') % 2 for line in lines)):
        return False
    return {line.count(separator) for line in lines} == {width - 1}


def _regularise(
    layout: TableLayout, lines: list[str], rest: Iterator[str], done: int, short: list[int]
) -> tuple[str, pd.Index, int]:
    """The lines as CSV of the header's width, each row's line, and the last line read. Adds to `short`."""
    name, width = layout.member.name, len(layout.header)
    named = max(at for at, cell in enumerate(layout.header) if cell) + 1
    text, index, read = io.StringIO(), [], 0
    writer = csv.writer(text, lineterminator="\n")
    try:
        for end, cells in split((line.replace("\0", "\ufffd") for line in chain(lines, rest)), layout.separator):
            line, spanned = done + read + 1, end - read
            if spanned > 1 and (spanned > 20 or len(cells) < named or cells[-1].count(layout.separator) >= width - 1):
                raise csv.Error
            read = end
            if "".join(cells).strip() and not (len(cells) != width and _REMARK.match(cells[0])):
                is_data = len(cells) > 1 and any(cell[:1].isdigit() for cell in cells)
                if is_data and "".join(cells[width:]).strip() and not layout.member.is_sheet:
                    raise BadInput(
                        f"{name}, line {line} has {len(cells)} cells, but the header has {width}. If a number or a "
                        f"name holds {SEPARATORS[layout.separator]}, put it in quotes or use another separator."
                    )
                if is_data and len(cells) < named and not layout.member.is_sheet:
                    _check_short(layout, line, read == len(lines) and not lines[-1].endswith("\n") and not short)
                    short.append(line)
                writer.writerow([*cells, *[""] * width][:width])
                index.append(line)
            if read >= len(lines):
                break
    except csv.Error:
        line = done + read + 1
        raise BadInput(f"{name}, line {line} opens a quotation mark that is not closed; mend that line.") from None
    return text.getvalue(), pd.Index(index), done + read


def _check_short(layout: TableLayout, line: int, ends_the_file: bool) -> None:
    name = layout.member.name
    if ends_the_file:
        raise BadInput(f"{name} is cut short in the middle of line {line}. Get it again, or delete that line.")
    if layout.separator == " ":
        raise BadInput(f"{name}, line {line} lacks a cell, and spaces do not show which. Write NA in its place.")
