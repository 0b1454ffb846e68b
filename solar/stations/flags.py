"""The `flags` column: why a value is not to be taken for a measurement.

A cell reads `sw_in:filled;sunshine:above_day_length`: at most one reason a variable, and nothing on a good day.
The column is categorical, so its text is parsed once for each distinct cell and not for each row.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from solar.physics import Array
from solar.stations.variables import VARIABLES

ESTIMATED = "estimated"
REASONS = {
    ESTIMATED: "estimated by a model",
    "filled": "gap-filled by the provider",
    "suspect": "marked as doubtful by the provider",
    "incomplete": "too little of the day was measured",
    "unreadable": "the cell holds no number",
    "conflict": "the day occurs twice with different values",
    "unit": "off by a constant factor, as with a wrong unit",
    "longitude": "solar noon disagrees with the longitude or the time zone",
    "latitude": "the seasons disagree with the latitude",
    "out_of_range": "outside the physical limits",
    "above_ra": "more than reaches the top of the atmosphere",
    "too_dark": "less than the thickest cloud lets through",
    "above_day_length": "longer than the day",
    "inconsistent": "contradicts the day's other values",
    "stuck": "the same value day after day",
}
CODES = {reason: code for code, reason in enumerate(REASONS, 1)}  # in memory only; 0 is a good value


def reasons(table: pd.DataFrame, variable: str) -> pd.Series:
    """For each row, a key of `REASONS`, or "" where nothing speaks against the value. Categorical."""
    return pd.Series(pd.Categorical.from_codes(_codes(table, variable), ["", *REASONS]), table.index, name=variable)


def usable(table: pd.DataFrame, variable: str) -> pd.Series:
    """A variable's measurements in float64: NaN where flagged, estimated or missing, or if there is no such column."""
    if variable not in table:
        return pd.Series(np.nan, table.index, name=variable)
    return table[variable].astype(np.float64).where(_codes(table, variable) == 0)


def marked(table: pd.DataFrame, variable: str, where: Array | pd.Series, reason: str) -> pd.Series:
    """A new `flags` column in which `reason` replaces whatever the chosen rows said of the variable."""
    codes = {name: _codes(table, name) for name in VARIABLES}
    codes[variable][np.asarray(where)] = CODES[reason]
    return pd.Series(encode(codes, len(table)), table.index, name="flags")


def counts(table: pd.DataFrame) -> dict[str, dict[str, int]]:
    """The number of flagged days, by variable and reason."""
    found: dict[str, dict[str, int]] = {name: {} for name in VARIABLES}
    for cell, days in table["flags"].value_counts().items():
        for variable, reason in parse(cell).items() if days else ():
            found[variable][reason] = found[variable].get(reason, 0) + int(days)
    return {name: by_reason for name, by_reason in found.items() if by_reason}


def parse(cell: str) -> dict[str, str]:
    """One cell as {variable: reason}. A reason of the user's own rejects the value too."""
    pairs = (part.strip().lower().partition(":") for part in cell.replace(",", ";").split(";"))
    return {name: why.strip() if why.strip() in REASONS else "suspect" for name, _, why in pairs if name in VARIABLES}


def decode(column: pd.Categorical, variable: str) -> Array:
    """One variable's `CODES`, from the column."""
    of_cell = [CODES.get(parse(str(cell)).get(variable, ""), 0) for cell in column.categories]
    return np.array([*of_cell, 0], np.int8)[column.codes]  # a missing cell has code -1


def encode(codes: Mapping[str, Array], rows: int) -> pd.Categorical:
    """The column, from each variable's `CODES`."""
    names, words = [name for name in VARIABLES if name in codes], ["", *REASONS]
    base = len(words)
    packed = np.zeros(rows, np.int64)  # a row's codes as one number, a digit for each variable
    for name in reversed(names):
        packed *= base
        packed += codes[name]
    cells, distinct = pd.factorize(packed)
    texts = [
        ";".join(f"{name}:{words[code]}" for place, name in enumerate(names) if (code := number // base**place % base))
        for number in distinct.tolist()
    ]
    return pd.Categorical.from_codes(cells, texts)


def _codes(table: pd.DataFrame, variable: str) -> Array:
    return decode(pd.Categorical(table["flags"]), variable) if "flags" in table else np.zeros(len(table), np.int8)
