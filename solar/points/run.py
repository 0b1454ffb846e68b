"""A points table with its fluxes added."""

import numpy as np
import pandas as pd

from solar.model import METHODS
from solar.points.series import evaluate
from solar.points.table import plain_name, read_points
from solar.tables.sheet import Sheet


def with_fluxes(sheet: Sheet, method: str) -> pd.DataFrame:
    """The sheet's rows and columns as they were written, and every daily variable."""
    points, table = read_points(sheet), sheet.cells.copy()
    results = evaluate(points, METHODS[method].instant if points.instants else METHODS[method].fluxes)
    if "albedo" in points.layers:
        given = points.layers["albedo"]
        header = next(header for header in table.columns if plain_name(header) == "albedo")
        table[header] = np.where(np.isnan(given), results["albedo"], given)
        del results["albedo"]
    for name, values in results.items():
        if name in table.columns:
            kept = f"input_{name}"
            while kept in table.columns:
                kept = f"input_{kept}"
            table = table.rename(columns={name: kept})
            sheet.notes.append(f"The table's own column {name} is kept as {kept}")
        table[name] = values
    return table
