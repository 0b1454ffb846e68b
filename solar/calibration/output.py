"""A calibration's folder: `scores.csv`, a JSON file a model, and the page."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from solar.calibration import page
from solar.calibration.model_file import to_json
from solar.calibration.ranking import SCORES, Calibration
from solar.report.folder import PAGE, publishing
from solar.tables.write import write_csv

DECIMALS = 4


def write_calibration(found: Calibration, location: str, notes: Sequence[str]) -> None:
    with publishing(location) as folder:
        write_csv(found.scores.round(DECIMALS), folder / "scores.csv")
        if len(found.air_temperature):
            write_csv(found.air_temperature.round(DECIMALS), folder / "air_temperature.csv")
        for name, one in found.fits.items():
            (folder / f"{name}.json").write_text(to_json(one.model, _about(found, name)), "utf-8")
        (folder / PAGE).write_text(page.of_calibration(found, notes), "utf-8")


def write_overview(
    scores: pd.DataFrame, folders: Mapping[str, str], failed: Mapping[str, str], location: str, notes: Sequence[str]
) -> None:
    """Above the folders of stations that were fitted singly. `scores` has all their rows, with `site`."""
    with publishing(location) as folder:
        write_csv(scores.round(DECIMALS), folder / "scores.csv")
        (folder / PAGE).write_text(page.of_stations(scores, folders, failed, notes), "utf-8")


def folder_names(sites: Iterable[str]) -> dict[str, str]:
    """Safe as a path, and distinct on a file system that ignores case."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for site in sites:
        stem = name = re.sub(r"[^\w-]+", "-", site)[:60].strip("-") or "station"
        while name.casefold() in taken:
            name = f"{stem}-{len(taken)}" if name == stem else f"{name}-"
        names[site] = name
        taken.add(name.casefold())
    return names


def _about(found: Calibration, name: str) -> dict[str, Any]:
    one, row = found.fits[name], found.row(name)
    scores = {key: round(float(row[key]), DECIMALS) if math.isfinite(row[key]) else None for key in SCORES}
    about: dict[str, Any] = {"intervals": one.intervals}
    if len(one.days):
        first, last = (str(day.date()) for day in (one.days["date"].min(), one.days["date"].max()))
        sites = sorted(map(str, one.days["site"].unique()))
        about["fitted_on"] = {"n": len(one.days), "start": first, "end": last, "sites": sites[:1000]}
    if one.search:
        errors = {units: round(error, DECIMALS) for units, error in one.search.items()}
        about |= {"hidden_units": one.hidden_units, "validation_rmse": errors}
    return about | {"scores": scores | {"n": int(row["n"]), "left_out": one.scored_on}, "warnings": one.warnings}
