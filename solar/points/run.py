"""A points table with its fluxes added."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from solar.model.method import Method
from solar.points.series import evaluate
from solar.points.table import plain_name, read_points
from solar.tables.sheet import Sheet


def with_fluxes(
    table: pd.DataFrame, sheet: Sheet, method: Method, variables: Collection[str], warn: Callable[[str], None]
) -> pd.DataFrame:
    """A copy of the table with a column for each variable. `sheet` is the same table, as it is to be read."""
    points = read_points(sheet, warn)
    results = evaluate(points, method, variables)
    table = table.copy()
    for header in table.columns:
        if plain_name(str(header)) == "albedo":
            given = sheet.numbers(str(header)) if table[header].dtype == np.float64 else points.layers["albedo"]
            table[header] = np.where(np.isnan(given), results.pop("albedo"), given)
    for name, values in results.items():
        if name in table.columns:
            kept = f"input_{name}"
            while kept in table.columns:
                kept = f"input_{kept}"
            table = table.rename(columns={name: kept})
            warn(f"The table's own column {name} is kept as {kept}")
        table[name] = values
    return table
