"""The calibration's report."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from solar.calibration.declarations import BASELINES
from solar.calibration.fitting import Fit
from solar.calibration.ranking import Calibration
from solar.calibration.symbols import SYMBOLS
from solar.report import plots
from solar.report.page import Table, render, table
from solar.report.plots import Picture
from solar.report.scores import from_sums, terms

UNIT = "MJ/m²/d"
MAX_POINTS, MAX_STATIONS = 4000, 500
TITLES = {"all": "Any day", "with LST": "Days with LST", "cloudless": "Cloudless days"}
_SCORES = {
    "n": ("n", ",.0f"),
    "rmse": ("RMSE", ".3f"),
    "mbe": ("MBE", "+z.3f"),
    "r2": ("R²", ".3f"),
    "nse": ("NSE", "z,.3f"),
}
_COMPARED = {"shared_rmse": ("RMSE, shared days", ".3f"), "fao56_rmse": ("FAO-56's RMSE", ".3f")}


class Details(NamedTuple):
    name: str
    fit: Fit
    rmse: float
    coefficients: Table | None
    ranges: Table
    pictures: list[Picture]


def of_calibration(found: Calibration, notes: Sequence[str]) -> str:
    kinds = dict(list(found.scores.groupby("days", sort=False)))
    sites, regressions = found.days["site"].unique(), found.air_temperature
    usual = (name for name in ("angstrom", "hargreaves", *BASELINES) if name in found.fits)
    shown = list(dict.fromkeys([found.best, *usual]))[:3]
    air_columns = {"regression": ("Regression", ""), "a": ("a", "z.2f"), "b": ("b", "z.3f")} | _SCORES
    return render(
        "solar.calibration",
        "report.html",
        name=sites[0] if len(sites) == 1 else f"{len(sites):,} stations, pooled",
        found=found,
        best=found.row(found.best),
        notes=notes,
        rankings={
            TITLES[kind]: table(rows, {"model": ("Model", "")} | _SCORES | _COMPARED) for kind, rows in kinds.items()
        },
        bars=[plots.picture(ranking(rows), TITLES[kind]) for kind, rows in kinds.items() if len(rows) > 1],
        scatters=[_scatter(found, name) for name in shown],
        seasons=[_by_month(found, shown), _last_year(found)],
        stations=_by_station(found) if len(sites) > 1 else None,
        details=[_details(found, name) for name in found.scores["model"] if name not in BASELINES],
        air=table(regressions, air_columns) if len(regressions) else None,
    )


def of_stations(
    scores: pd.DataFrame, folders: Mapping[str, str], failed: Mapping[str, str], notes: Sequence[str]
) -> str:
    best = scores[~scores["model"].isin(BASELINES)].drop_duplicates("site")
    columns = {"site": ("Station", ""), "model": ("Best model", "")} | _SCORES | {"fao56_rmse": _COMPARED["fao56_rmse"]}
    links = {site: folders[site] for site in best["site"]}
    return render(
        "solar.calibration", "stations.html", best=table(best, columns), links=links, failed=failed, notes=notes
    )


def ranking(rows: pd.DataFrame) -> Axes:
    errors = rows["shared_rmse"].fillna(rows["rmse"])
    axes = plots.panel(4.8, 0.7 + 0.21 * len(rows), f"RMSE on days left out, {UNIT}")
    colours = [plots.CONTRAST if name in BASELINES else plots.MODEL for name in rows["model"]]
    axes.bar_label(axes.barh(rows["model"], errors, color=colours), fmt="%.2f", padding=3, fontsize=8)
    axes.set(xlim=(0, 1.14 * errors.max() or 1), ylim=(len(rows) - 0.4, -0.6))
    axes.grid(visible=False, axis="y")
    return axes


def _pairs(found: Calibration, name: str) -> pd.DataFrame:
    left_out = found.fits[name].left_out
    return found.days.loc[left_out.index, ["site", "date", "Rs"]].assign(model=left_out)


def _scatter(found: Calibration, name: str) -> Picture:
    pairs = _pairs(found, name)
    pairs = pairs.sample(min(len(pairs), MAX_POINTS), random_state=0)
    colour = plots.CONTRAST if name in BASELINES else plots.MODEL
    return plots.picture(plots.scatter(pairs["Rs"], pairs["model"], f"Station, {UNIT}", f"Model, {UNIT}", colour), name)


def _by_month(found: Calibration, names: list[str]) -> Picture:
    axes = plots.panel(4.8, 2.4, y_label=f"MBE, {UNIT}")
    axes.axhline(0, color=plots.MUTED, linewidth=0.8)
    for name, colour in zip(names, (plots.MODEL, plots.INK, plots.CONTRAST), strict=False):
        pairs = _pairs(found, name)
        bias = (pairs["model"] - pairs["Rs"]).groupby(pairs["date"].dt.month).mean().reindex(range(1, 13))
        axes.plot(bias, "o-", color=colour, linewidth=1, markersize=3, label=name)
    axes.set_xticks(range(1, 13), list("JFMAMJJASOND"))
    plots.legend(axes)
    return plots.picture(axes, "Model minus station, by month")


def _last_year(found: Calibration) -> Picture:
    pairs = _pairs(found, found.best)
    site = pairs["site"].value_counts().idxmax()
    own = pairs[pairs["site"] == site].set_index("date")[["Rs", "model"]].asfreq("D").tail(365)
    axes = plots.series(own.index, own["Rs"], own["model"], UNIT, ("station", found.best))
    return plots.picture(axes, f"The last year left out, at {site}")


def _by_station(found: Calibration) -> Table:
    pairs = _pairs(found, found.best)
    scores = from_sums(terms(pairs["model"], pairs["Rs"]).groupby(pairs["site"].to_numpy()).sum())
    return table(scores.nlargest(MAX_STATIONS, "rmse").reset_index(names="site"), {"site": ("Station", "")} | _SCORES)


def _details(found: Calibration, name: str) -> Details:
    one, pictures, coefficients = found.fits[name], [], None
    if one.search:
        axes = plots.panel(4.8, 2.4, "Hidden units", f"RMSE, {UNIT}")
        axes.plot(list(one.search), list(one.search.values()), "o-", color=plots.MODEL, linewidth=1, markersize=3)
        axes.plot(one.hidden_units, np.min(list(one.search.values())), "o", color=plots.CONTRAST)
        pictures = [plots.picture(axes, "The search for a size, on the validation part")]
    else:
        values = [(letter, value, *one.intervals[letter]) for letter, value in one.model.function.coefficients.items()]
        headers = [("Coefficient", ""), ("Value", "z.4g"), ("95 % from", "z.4g"), ("to", "z.4g")]
        coefficients = _plain_table(values, headers)
    limits = [(f"{symbol}: {SYMBOLS[symbol].meaning}", *pair) for symbol, pair in one.model.ranges.items()]
    ranges = _plain_table(limits, [("Input", ""), ("Fitted from", "z.2f"), ("to", "z.2f")])
    return Details(name, one, found.row(name)["rmse"], coefficients, ranges, pictures)


def _plain_table(rows: Sequence[tuple[object, ...]], columns: list[tuple[str, str]]) -> Table:
    names = [header for header, _ in columns]
    return table(pd.DataFrame(rows, columns=names), dict(zip(names, columns, strict=True)))
