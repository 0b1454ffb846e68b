"""Fitting `cloud_index` and `band_regression` to the shortwave that stations measured at the overpass."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solar.calibration import splits
from solar.calibration.fitting import DAYS_PER_COEFFICIENT, MIN_DAYS, Unfit
from solar.calibration.overpass.file import EQUATIONS, to_json
from solar.calibration.overpass.table import MEASURED, headers_of, layers_of, with_ends
from solar.messages.errors import BadInput
from solar.model.at_overpass import (
    CHANNELS,
    COEFFICIENTS,
    MAX_ZENITH,
    REGRESSORS,
    TEHRAN,
    Fitted,
    estimate,
    index_of,
    scaled_terms,
)
from solar.physics.reflected import fao56_extraterrestrial
from solar.report import plots
from solar.report.folder import PAGE, publishing
from solar.report.page import SCORE_COLUMNS, render, table
from solar.report.scores import score
from solar.stations.formats import known
from solar.stations.hints import Hints
from solar.tables.layout import find_layout
from solar.tables.members import opened
from solar.tables.sheet import load_sheet
from solar.tables.write import write_csv

PUBLISHED = "cloud_index_tehran"
SCORES = ["n", "rmse", "mbe", "r2", "nse", "relative_rmse"]
BRIGHTEST = 1.2  # of Ra: the edge of a cloud adds light, but seldom so much


@dataclass(frozen=True)
class OverpassFit:
    model: Fitted
    rows: pd.DataFrame  # with `left_out`, the estimate of a fit that did not see the row
    scored_on: str

    @property
    def scores(self) -> dict[str, float]:
        found = score(self.rows["left_out"], self.rows[MEASURED])
        return {name: round(found[name], 4) for name in SCORES} | {"n": int(found["n"])}


def holds_overpasses(location: str, hints: Hints) -> bool:
    """A logger's inputs may be called channels too, so the fourth must look like kelvin."""
    with opened(location, known.choose) as members:
        try:
            layout = find_layout(members[0], hints)
            headers = headers_of(list(layout.header), Hints())
            if headers.get(MEASURED) == MEASURED and "channel_1" in headers:
                return True
            if not set(CHANNELS) <= set(headers):
                return False
            return bool((np.abs(load_sheet(layout, hints).numbers(headers["channel_4"]) - 270) < 80).mean() > 0.5)
        except (BadInput, IndexError):
            return False  # the reader of station files knows more formats, and says what is wrong


def fit_overpasses(
    rows: pd.DataFrame, methods: Collection[str], split: str, seed: int
) -> tuple[dict[str, OverpassFit], dict[str, str]]:
    """The fits, best first and with the published line beside them; and why the other methods have none."""
    rows, fits, skipped = _usable(with_ends(rows)), {}, {}
    for method in methods or COEFFICIENTS:
        try:
            fits[method] = _scored(method, rows, split, seed)
        except Unfit as reason:
            skipped[method] = str(reason)
    if not fits:
        raise BadInput("No model can be fitted. " + " ".join(f"{name}: {why}." for name, why in skipped.items()))
    if twin := fits.get(TEHRAN.method):
        published = twin.rows.assign(left_out=estimate(TEHRAN, *layers_of(twin.rows))["sw_in"])
        fits[PUBLISHED] = OverpassFit(TEHRAN, published, twin.scored_on)
    return dict(sorted(fits.items(), key=lambda pair: pair[1].scores["rmse"])), skipped


def write_fits(fits: dict[str, OverpassFit], skipped: dict[str, str], location: str, notes: Sequence[str]) -> None:
    scores = pd.DataFrame([{"model": name, **one.scores, "unit": "W/m2"} for name, one in fits.items()])
    pictures = [
        plots.picture(plots.scatter(one.rows[MEASURED], one.rows["left_out"], "Station, W/m²", "Model, W/m²"), name)
        for name, one in fits.items()
    ]
    saved = {name: one for name, one in fits.items() if name != PUBLISHED}
    shown = table(scores, {"model": ("Model", "")} | {name: SCORE_COLUMNS[name] for name in SCORES})
    content = {"fits": saved, "equations": EQUATIONS, "skipped": skipped, "notes": notes, "published": PUBLISHED}
    with publishing(location) as folder:
        write_csv(scores, folder / "scores.csv")
        for name, one in saved.items():
            finite = {key: value if np.isfinite(value) else None for key, value in one.scores.items()}
            about = {"scores_w_m2": finite | {"left_out": one.scored_on}}
            (folder / f"{name}.json").write_text(to_json(one.model, about), "utf-8")
        page = render("solar.calibration", "overpass.html", scores=shown, pictures=pictures, **content)
        (folder / PAGE).write_text(page, "utf-8")


def _usable(rows: pd.DataFrame) -> pd.DataFrame:
    if (rows := rows.dropna(subset=["time", "lat", "lon", MEASURED])).empty:
        raise BadInput(f"No row has a time and a measured shortwave. Add it in W/m², as the column {MEASURED}.")
    layers, place_and_time = layers_of(rows)
    above = fao56_extraterrestrial(place_and_time.latitude, place_and_time.longitude, place_and_time.time)
    too_bright = rows[MEASURED] > BRIGHTEST * above + 20
    if too_bright.mean() > 0.1:
        raise BadInput(
            f"In {too_bright.sum()} of {len(rows)} rows more light is measured than the sun gives at that time and "
            "place. Times must be UTC, or else give --utc-offset; and check the longitude, and that the unit is W/m²."
        )
    rows = rows.assign(extraterrestrial=above, cloud_index=index_of(layers))
    if (rows := rows[~too_bright & (layers["solar_zenith"] <= MAX_ZENITH)]).empty:
        raise BadInput("All rows lie at night or under a low sun. Times must be UTC, or else give --utc-offset.")
    if not (rows[MEASURED] > 0.1 * rows["extraterrestrial"]).any():
        raise BadInput("The measured shortwave never reaches a tenth of the sun's. Give it in W/m².")
    return rows


def _scored(method: str, rows: pd.DataFrame, split: str, seed: int) -> OverpassFit:
    """Under the split by years the saved coefficients are fitted on all rows; otherwise they are the ones scored."""
    rows = rows.dropna(subset=["cloud_index"] if method == "cloud_index" else list(CHANNELS))
    dates = rows["time"].to_numpy("M8[D]")
    if (count := len(np.unique(dates))) < (least := max(MIN_DAYS, DAYS_PER_COEFFICIENT * len(COEFFICIENTS[method]))):
        inputs = "channel 1 and a cloud in the series" if method == "cloud_index" else "all five channels"
        raise Unfit(f"it needs overpasses on {least} days, with {inputs}, and has {count}")
    (tests, scored_on), left_out = splits.folds(dates, split, np.random.default_rng(seed)), np.full(len(rows), np.nan)
    for test in tests:
        model = _fit(method, rows[~test])
        left_out[test] = estimate(model, *layers_of(rows[test]))["sw_in"]
    model = model if len(tests) == 1 else _fit(method, rows)
    return OverpassFit(model, rows.assign(left_out=left_out).dropna(subset="left_out"), scored_on)


def _fit(method: str, rows: pd.DataFrame) -> Fitted:
    ranges, ones, measured = {}, np.ones(len(rows)), rows[MEASURED].to_numpy()
    if method == "cloud_index":
        terms, target = [rows["cloud_index"].to_numpy(), ones], measured / rows["extraterrestrial"].to_numpy()
    else:
        columns = {name: rows[name].to_numpy() for name in REGRESSORS} | {"sw_in": measured}
        ranges = {name: (float(values.min()), float(values.max())) for name, values in columns.items()}
        if constant := [name for name, (low, high) in ranges.items() if high - low < 1e-6]:
            raise Unfit(f"{constant[0]} is constant")
        terms, target = [ones, *scaled_terms(columns, ranges)], (measured - measured.min()) / np.ptp(measured)
    coefficients, _, rank, _ = np.linalg.lstsq(np.column_stack(terms), target, rcond=1e-6)
    if rank < len(terms):
        raise Unfit("its terms are collinear in these rows, so the coefficients cannot be told apart")
    return Fitted(method, dict(zip(COEFFICIENTS[method], coefficients.tolist(), strict=True)), ranges)
