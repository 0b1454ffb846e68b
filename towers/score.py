"""Scores in which each site is predicted by a fit that left it out."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from solar.glossary.daily import daily_variables
from solar.model import METHODS
from solar.model.default import AllSky
from solar.model.instant import Instant
from solar.model.method import Method
from solar.model.regression import Fit
from solar.points.series import evaluate
from towers.data import AIR, COARSE, HUMIDITY, Towers, TowerTable
from towers.fit import fit_all, fit_instants

WITHHELD = {"as given": (), "no coarse": COARSE, "no weather": (*AIR, *HUMIDITY, *COARSE)}
COMPONENTS = ("sw_in", "sw_out", "lw_in", "lw_out", "net_radiation")


def predict(table: TowerTable, fit: Fit, withheld: Collection[str] = ()) -> pd.DataFrame:
    """The table's own columns beside the default method's, by the code of `solar points`."""
    method = replace(
        METHODS["default"],
        fluxes=lambda ground, observed: AllSky(ground, observed, fit).fluxes(),
        instant=lambda ground, observed: Instant(ground, observed, fit).fluxes(),
    )
    return _beside_measurements(table.without(withheld), method)


def left_out_daily(towers: Towers) -> dict[str, pd.DataFrame]:
    """Predictions for each choice of inputs, and the paper's method, which has nothing fitted to its fluxes."""
    parts = {name: [] for name in WITHHELD}
    for site, table in _by_site(towers.daily):
        fit = fit_all(towers.leaving_out([site]))
        for name, columns in WITHHELD.items():
            parts[name].append(predict(table, fit, columns))
    predictions = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    paper = [_beside_measurements(table, METHODS["long2010"]) for _, table in _by_site(towers.daily)]
    return predictions | {"long2010": pd.concat(paper, ignore_index=True)}


def left_out_instants(towers: Towers, daily_fit: Fit) -> pd.DataFrame:
    whole = towers.overpasses
    return pd.concat(
        predict(table, fit_instants(whole.where(whole.points.sites != site), daily_fit))
        for site, table in _by_site(whole)
    )


def errors(frame: pd.DataFrame, variable: str) -> pd.Series:
    return (frame[variable] - frame[f"obs_{variable}"]).dropna()


def rmse(frame: pd.DataFrame, variable: str) -> float:
    return float(np.sqrt(np.square(errors(frame, variable)).mean()))


def coverage(frame: pd.DataFrame) -> float:
    """The percentage of errors within one stated standard deviation."""
    misses = errors(frame, "net_radiation").abs()
    return 100 * float((misses <= frame.net_radiation_uncertainty[misses.index]).mean())


def both_clear(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame.terra_day_lst.notna() & frame.aqua_day_lst.notna()]


def headline(daily: dict[str, pd.DataFrame], instants: pd.DataFrame) -> dict[str, float]:
    given, instants = daily["as given"], instants.reset_index()
    with_coarse = given[given.coarse_sw_in.notna()]
    return {
        "`net_radiation`, days with `coarse_sw_in`": rmse(with_coarse, "net_radiation"),
        "`net_radiation`, all days, without it": rmse(daily["no coarse"], "net_radiation"),
        "`net_radiation`, all days, as given": rmse(given, "net_radiation"),
        "`net_radiation`, both day overpasses clear": rmse(both_clear(given), "net_radiation"),
        "`net_radiation`, the same days, `long2010`": rmse(both_clear(daily["long2010"]), "net_radiation"),
        "`net_radiation`, no weather columns": rmse(daily["no weather"], "net_radiation"),
        "`sw_in`, days with `coarse_sw_in`": rmse(with_coarse, "sw_in"),
        "`lw_in`": rmse(given, "lw_in"),
        "`lw_out`": rmse(given, "lw_out"),
        "Errors within one stated deviation, %": coverage(given),
        "The same without weather columns, %": coverage(daily["no weather"]),
        "Instantaneous `net_radiation`": rmse(instants, "net_radiation"),
        "The same by NASA's product": rmse(instants.assign(net_radiation=instants.nasa_net_radiation), "net_radiation"),
        "Instantaneous errors within one deviation, %": coverage(instants),
    }


def _by_site(table: TowerTable) -> Iterator[tuple[str, TowerTable]]:
    return ((site, table.where(table.points.sites == site)) for site in pd.unique(table.points.sites))


def _beside_measurements(table: TowerTable, method: Method) -> pd.DataFrame:
    results = evaluate(table.points, method, daily_variables())
    return table.measured.assign(**results, sw_out=results["sw_in"] - results["sw_net"])
