"""Every model that some days allow, fitted and ranked."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from solar.calibration.declarations import AIR_TEMPERATURE, BASELINES, MODELS, Declaration
from solar.calibration.fitting import LEAST_RA, MIN_DAYS, Fit, Unfit, fit, usable_days
from solar.calibration.model import preset
from solar.calibration.symbols import arrays
from solar.messages.errors import BadInput
from solar.report.scores import score

SCORES = ("n", "rmse", "mbe", "r2", "nse")
KINDS = ("all", "with LST", "cloudless")


@dataclass(frozen=True)
class Calibration:
    days: pd.DataFrame
    fits: dict[str, Fit]  # with the uncalibrated baselines
    skipped: dict[str, list[str]]  # the models, by reason
    scores: pd.DataFrame  # a row a model: by kind of days, and then best first
    air_temperature: pd.DataFrame  # a row for each regression on LST

    @property
    def best(self) -> str:
        return next(name for name in self.scores["model"] if name not in BASELINES)

    def row(self, name: str) -> pd.Series:
        return self.scores.set_index("model").loc[name]


def calibrate(days: pd.DataFrame, names: Collection[str] = (), split: str = "years", seed: int = 0) -> Calibration:
    """`days` holds the symbols. Without `names`, all models are tried."""
    if days["Rs"].isna().all():
        raise BadInput(
            "There is no good value of sw_in to fit on. If the file has radiation, give --column sw_in=HEADER:UNIT, "
            "and see what was flagged above. If it has none, `solar fill --model fao56` estimates it."
        )
    if not (days["Ra"][days["Rs"].notna()] >= LEAST_RA).any():
        raise BadInput("All days with sw_in lie in or near polar night. Check the latitude, or add sunlit months.")
    with threadpool_limits(1):  # on matrices this small, BLAS's threads only wait for one another
        fits, skipped = _fit_all({name: MODELS[name] for name in names or MODELS}, days, split, seed)
    if not fits:
        raise BadInput("No model can be fitted. Add days, or name columns with --column.\n  " + explain(skipped))
    fits |= _baselines(days, fits)
    regressions, _ = _fit_all(AIR_TEMPERATURE, days, split, seed)
    return Calibration(days, fits, skipped, _ranked(fits, days), _regressions(regressions, days))


def explain(skipped: Mapping[str, list[str]]) -> str:
    return "\n  ".join(f"{', '.join(names)}: {reason}" for reason, names in skipped.items())


def _fit_all(
    declarations: Mapping[str, Declaration], days: pd.DataFrame, split: str, seed: int
) -> tuple[dict[str, Fit], dict[str, list[str]]]:
    fits, skipped = {}, defaultdict(list)
    for name, declared in declarations.items():
        try:
            fits[name] = fit(name, declared, days, split, seed)
        except Unfit as reason:
            skipped[str(reason)].append(name)
    return fits, dict(skipped)


def _baselines(days: pd.DataFrame, fits: Mapping[str, Fit]) -> dict[str, Fit]:
    """FAO-56's defaults, scored on the very days of their fitted twins."""
    baselines = {}
    for name in BASELINES:
        model = preset(name)
        try:
            scored = usable_days(model.declaration, days)
        except Unfit:
            continue
        if twin := fits.get(model.name):
            scored = scored.loc[twin.left_out.index]
        if len(scored):
            estimates = pd.Series(model.estimate(arrays(scored)), scored.index)
            baselines[name] = Fit(model, scored[:0], estimates, twin.scored_on if twin else "all days")
    return baselines


def _scores(one: Fit, days: pd.DataFrame) -> dict[str, float]:
    found = score(one.left_out, days[one.model.declaration.target][one.left_out.index])
    return {name: found[name] for name in SCORES} | {"n": int(found["n"])}


def _ranked(fits: Mapping[str, Fit], days: pd.DataFrame) -> pd.DataFrame:
    """Gaps give each model its own days, some easier than others. So the rank is by the days that all share."""
    errors = pd.DataFrame({name: one.left_out - days["Rs"][one.left_out.index] for name, one in fits.items()})
    rows = [{"model": name, **_scores(one, days), "days": one.model.declaration.days} for name, one in fits.items()]
    table = pd.DataFrame(rows).set_index("model")
    table["shared_rmse"] = np.nan
    for _, kind in table.groupby("days"):
        if len(shared := errors[kind.index].dropna()) >= MIN_DAYS:
            table.loc[kind.index, "shared_rmse"] = (shared**2).mean() ** 0.5
    yardstick = preset(BASELINES[0] if BASELINES[0] in fits else BASELINES[1]).estimate(arrays(days)) - days["Rs"]
    table["fao56_rmse"] = [
        (yardstick[fits[name].left_out.index] ** 2).mean(skipna=False) ** 0.5 for name in table.index
    ]
    order = table.assign(days=table["days"].map(KINDS.index)).sort_values(["days", "shared_rmse", "rmse"]).index
    return table.loc[order].reset_index()


def _regressions(fits: Mapping[str, Fit], days: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, one in fits.items():
        row = {"regression": name, **_scores(one, days)}
        for letter, (low, high) in one.intervals.items():
            row |= {letter: one.model.function.coefficients[letter], f"{letter}_low": low, f"{letter}_high": high}
        rows.append(row)
    return pd.DataFrame(rows)
