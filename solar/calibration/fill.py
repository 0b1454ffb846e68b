"""Missing radiation, estimated by saved models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from solar.calibration import symbols
from solar.calibration.model import Model
from solar.messages.errors import BadInput
from solar.physics.station_models import WATTS_PER_MEGAJOULE
from solar.physics.sun import extraterrestrial, sun_at_noon
from solar.stations import flags


def fill(table: pd.DataFrame, models: Mapping[str, Model]) -> tuple[pd.DataFrame, list[str]]:
    """The table with each empty `sw_in` taken from the first model that has its inputs, and what was done.

    A value that is there stays, even a rejected one. `estimated_by` names the model, and `extrapolated` is 1 where
    that was used outside its fitted range.
    """
    days = symbols.from_table(table)
    factors, notes = symbols.arrays(days), []
    sw_in = table["sw_in"].to_numpy(np.float32, copy=True) if "sw_in" in table else np.full(len(table), np.nan, "f4")
    source, outside = np.full(len(table), "", object), np.zeros(len(table), bool)
    absent = {name: symbols.lacking(days, model.declaration.inputs) for name, model in models.items()}
    lacks = {name: f"{name} needs {', '.join(columns)}" for name, columns in absent.items() if columns}
    if len(lacks) == len(models):
        remedy = "Give --inputs for LST" if any("_lst" in text for text in lacks.values()) else "Name it with --column"
        raise BadInput(f"{'; '.join(lacks.values())}, of which there is no good value. {remedy}, or use another model.")
    sun = sun_at_noon(table["date"].to_numpy("M8[D]"), table["lon"].fillna(0).to_numpy(float))
    ceiling = extraterrestrial(np.radians(table["lat"].to_numpy(float)), sun)  # FAO-56's Ra may be a little higher
    for name, model in models.items():
        estimate = np.floor(np.minimum(model.estimate(factors) * WATTS_PER_MEGAJOULE + 0.005, ceiling) * 100) / 100
        taken = np.isnan(sw_in) & np.isfinite(estimate)
        sw_in[taken] = estimate[taken]
        source[taken] = name
        outside[taken] = model.extrapolates(factors)[taken]
        done = f"{name} estimated {taken.sum():,} days, {outside[taken].sum():,} of them outside its fitted range"
        notes.append(lacks.get(name, done))
    if left := np.isnan(sw_in).sum():
        notes.append(f"{left:,} days stay empty, for lack of the models' inputs")
    filled = table.drop(columns=["flags", "sw_in"], errors="ignore")
    filled.insert(list(filled).index("elevation") + 1, "sw_in", sw_in)
    marks = flags.marked(table, "sw_in", source != "", flags.ESTIMATED)
    extrapolated = np.where(source == "", "", outside.astype(int).astype(str))
    return filled.assign(flags=marks, estimated_by=source, extrapolated=extrapolated), notes
