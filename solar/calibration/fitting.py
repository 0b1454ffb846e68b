"""Fitting one declaration to some days."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from solar.calibration import splits
from solar.calibration.declarations import CLEAR, Declaration
from solar.calibration.model import Model
from solar.calibration.symbols import SYMBOLS, arrays, lacking
from solar.physics import Array, network
from solar.physics.station_models import Formula, Linear

LEAST_RA = 2.0  # MJ m-2 d-1; nearer polar night, twilight and the sensor's offset rule Rs/Ra
MIN_DAYS, DAYS_PER_COEFFICIENT, MIN_NETWORK_DAYS = 30, 10, 150
HIDDEN_SIZES = range(1, 31)
MAX_NETWORK_ROWS = 10_000  # a sample of this size pins a network of 30 units
_JACKKNIFE_STRETCHES = 20
_SHAKY, _SINGULAR = 1e3, 1e6  # condition numbers of the terms, each scaled to unit length


class Unfit(Exception):
    """Why the days do not allow a model."""


@dataclass(frozen=True)
class Fit:
    model: Model
    days: pd.DataFrame  # those that the saved model was fitted on
    left_out: pd.Series  # estimates for the days that were kept out of a fit, under the table's index
    scored_on: str
    warnings: list[str] = field(default_factory=list)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)  # 95 %
    search: dict[int, float] = field(default_factory=dict)  # a network's validation RMSE, by hidden units

    @property
    def hidden_units(self) -> int:
        return min(self.search, key=self.search.__getitem__)


def usable_days(declared: Declaration, days: pd.DataFrame) -> pd.DataFrame:
    needed = (declared.target, *declared.inputs)
    if absent := lacking(days, needed):
        raise Unfit(f"no good values of {', '.join(absent)}")
    whole = days[list(needed)].notna().all(axis=1)
    if declared.target == "Rs":
        whole &= days["Ra"] >= LEAST_RA
    if declared.clear_only:
        whole &= days["s"] >= CLEAR
    return days.loc[whole, list(dict.fromkeys(("site", "date", "Ra", *needed)))]


def fit(name: str, declared: Declaration, days: pd.DataFrame, split: str = "years", seed: int = 0) -> Fit:
    """Under the split by years the saved coefficients are fitted on all days; otherwise they are the ones scored."""
    days, form = usable_days(declared, days), declared.form
    _check(declared, days)
    dates = days["date"].to_numpy("M8[D]")
    if split == "years" and declared.lst_inputs:
        split = "last-third"  # a network is too slow to train once for each year, and its twin has to match
    tests, scored_on = splits.folds(dates, split, np.random.default_rng(seed))
    fitted = days[~tests[0]] if len(tests) == 1 else days
    _check_spread(declared, fitted)
    ranges = {each: (float(fitted[each].min()), float(fitted[each].max())) for each in declared.inputs}
    warnings = [*filter(None, [declared.note]), *_seasons(fitted)]

    if not isinstance(form, Formula):
        trained, search = _search(form, declared.target, fitted, seed)
        model = Model(name, declared, trained, ranges)
        left_out = pd.Series(model.estimate(arrays(days)), days.index)[tests[0]]
        return Fit(model, fitted, left_out, scored_on, warnings, search=search)
    warnings += _collinearity(_design(form, declared.target, fitted)[0])
    design, target = _design(form, declared.target, days)
    factors, left_out = arrays(days), pd.Series(np.nan, days.index)
    for test in tests:
        without = Model(name, declared, _least_squares(form, design[~test], target[~test]))
        left_out[test] = without.estimate({symbol: values[test] for symbol, values in factors.items()})
    model = Model(name, declared, _least_squares(form, *_design(form, declared.target, fitted)), ranges)
    return Fit(model, fitted, left_out.dropna(), scored_on, warnings, _intervals(model, form, fitted))


def _check(declared: Declaration, days: pd.DataFrame) -> None:
    form, count = declared.form, days["date"].nunique()
    least = max(MIN_DAYS, DAYS_PER_COEFFICIENT * len(form.terms)) if isinstance(form, Formula) else MIN_NETWORK_DAYS
    if count < least:
        kind = "cloudless days" if declared.clear_only else "days"
        raise Unfit(f"too few days: it needs {least} {kind} with all its inputs, outside polar night, and has {count}")


def _check_spread(declared: Declaration, days: pd.DataFrame) -> None:
    for name in (declared.target, *declared.inputs):
        is_term = name != "s" or not declared.clear_only
        if is_term and np.ptp(days[name]) <= 1e-4 * max(days[name].abs().max(), 1):
            raise Unfit(f"{name} ({SYMBOLS[name].meaning}) is constant")


def _seasons(days: pd.DataFrame) -> list[str]:
    months = days["date"].dt.month.nunique()
    return [f"Fitted on {months} of the 12 months; other seasons may differ."] if months < 9 else []


def _collinearity(design: Array) -> list[str]:
    condition = np.linalg.cond(design / np.maximum(np.linalg.norm(design, axis=0), 1e-300))
    if condition > _SINGULAR:
        raise Unfit("its terms are collinear on these days, so the coefficients cannot be told apart")
    shaky = "Its terms are nearly collinear on these days: trust the estimates, not the single coefficients."
    return [shaky] if condition > _SHAKY else []


def _design(formula: Formula, target: str, days: pd.DataFrame) -> tuple[Array, Array]:
    factors = arrays(days)
    return np.column_stack(formula.columns(factors)), factors[target] / formula.scale(factors)


def _least_squares(formula: Formula, design: Array, target: Array) -> Linear:
    return Linear(formula, dict(zip(formula.terms, np.linalg.lstsq(design, target)[0].tolist(), strict=True)))


def _intervals(model: Model, formula: Formula, days: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """By a jackknife over stretches of time. Errors persist from day to day, so the textbook's would be too narrow."""
    design, target = _design(formula, model.declaration.target, days)
    stretch = splits.stretches(days["date"].to_numpy(), _JACKKNIFE_STRETCHES)
    refits = np.array([np.linalg.lstsq(design[stretch != i], target[stretch != i])[0] for i in np.unique(stretch)])
    halves = stdtrit(len(refits) - 1, 0.975) * np.sqrt((len(refits) - 1) * refits.var(axis=0))
    pairs = zip(model.function.coefficients.items(), halves.tolist(), strict=True)
    return {name: (value - half, value + half) for (name, value), half in pairs}


def _search(
    inputs: tuple[str, ...], target: str, days: pd.DataFrame, seed: int
) -> tuple[network.Network, dict[int, float]]:
    """The network of the hidden size with the least validation error, and each size's RMSE."""
    if len(days) > MAX_NETWORK_ROWS:
        days = days.iloc[np.sort(np.random.default_rng(seed).choice(len(days), MAX_NETWORK_ROWS, replace=False))]
    factors, validating = arrays(days), splits.validation_part(days["date"].to_numpy())
    scales, output = {name: network.Scale.of(factors[name]) for name in inputs}, network.Scale.of(factors[target])
    scaled = np.column_stack([scale.apply(factors[name]) for name, scale in scales.items()])
    trained = {
        units: network.train(
            scaled, output.apply(factors[target]), validating, units, np.random.default_rng([seed, units])
        )
        for units in HIDDEN_SIZES
    }
    errors = {units: 2 * output.span * error**0.5 for units, (_, error) in trained.items()}
    return network.Network(scales, output, trained[min(errors, key=errors.__getitem__)][0]), errors
