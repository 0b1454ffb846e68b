"""The calibration's speed beside scipy's least squares, and its accuracy on real stations and towers.

Run `python -m benchmarks.calibration`, with the real data in place. It exits 1 if a limit is missed.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from solar.calibration.declarations import MODELS
from solar.calibration.fitting import HIDDEN_SIZES
from solar.calibration.page import ranking
from solar.calibration.ranking import calibrate
from solar.calibration.splits import validation_part
from solar.calibration.symbols import arrays, from_table
from solar.calibration.tables import read_table, read_tables
from solar.physics.network import Network, Scale
from solar.physics.station_models import Formula, Linear, fao56_sky, lst_factors
from solar.stations.hints import Hints
from tests.support.real_data import REAL_DATA

TOWERS = [str(REAL_DATA / "points" / name) for name in ("towers_daily.csv", "towers_shortwave.csv")]
STATION_LIMIT, NETWORK_LIMIT = 10, 60  # seconds
NOISE = 1.0  # MJ m-2 d-1, in the generated days


def timed(work: Callable[[], object]) -> tuple[object, float]:
    started = time.process_time()
    with threadpool_limits(1):
        return work(), time.process_time() - started


def scipy_station_models(days: pd.DataFrame, names: list[str]) -> None:
    """The same fits, each year left out, as a script with `least_squares` does them."""
    for formula in (MODELS[name].form for name in names):
        assert isinstance(formula, Formula)
        whole = days.dropna(subset=["Rs", *formula.inputs])
        for year in whole.date.dt.year.unique():
            factors = arrays(whole[whole.date.dt.year != year])
            design, target = np.column_stack(formula.columns(factors)), factors["Rs"] / formula.scale(factors)
            least_squares(lambda x, a=design, b=target: a @ x - b, np.zeros(design.shape[1]), method="lm")


def scipy_network(days: pd.DataFrame, inputs: tuple[str, ...]) -> None:
    """MINPACK's Levenberg-Marquardt, for about ten epochs of each size."""
    factors = arrays(days[~validation_part(days.date.to_numpy())])
    scales, output = {name: Scale.of(factors[name]) for name in inputs}, Scale.of(factors["Rs"])
    for units in HIDDEN_SIZES:
        first = np.random.default_rng(units).normal(0, 1, units * (len(inputs) + 2) + 1)
        least_squares(lambda x: Network(scales, output, x)(factors) - factors["Rs"], first, method="lm", max_nfev=10)


def generated_days() -> pd.DataFrame:
    """Three years at Ahvaz's latitude: cloud dims the sun, and the sun that is left heats the ground."""
    rng, dates = np.random.default_rng(0), pd.date_range("2006-01-01", "2008-12-30")
    ra, _ = fao56_sky(np.radians(31.3), dates.to_numpy("M8[D]"))
    share = rng.beta(2, 0.8, len(dates))
    true = Linear(MODELS["rietveld"].form, {"a": 0.2, "b": 0.85, "c": -0.3})({"Ra": ra, "s": share})
    days = from_table(pd.DataFrame({"site": "generated", "date": dates, "lat": 31.3}))
    for satellite in ("terra", "aqua"):
        night = 263 + 0.9 * ra + rng.normal(0, 2, len(dates))
        days = days.assign(**lst_factors(satellite, night + 3 + 0.8 * true + rng.normal(0, 1.5, len(dates)), night))
    return days.assign(s=share, Rs=true + rng.normal(0, NOISE, len(dates)))


def show(title: str, scores: pd.DataFrame) -> None:
    print(f"\n{title}\n{scores[['model', 'n', 'rmse', 'mbe', 'r2']].round(3).to_string(index=False)}", flush=True)


def main() -> int:
    sion = from_table(read_table(str(REAL_DATA / "stations/meteoswiss/VS_NBCN.csv"), Hints(lat=46.2186)).table)
    found, seconds = timed(lambda: calibrate(sion))
    _, peer = timed(lambda: scipy_station_models(sion, [name for name in found.fits if name in MODELS]))
    show(f"Sion: {seconds:.1f} CPU s; scipy {peer:.1f}; ratio {seconds / peer:.2f}", found.scores)
    missed = seconds > STATION_LIMIT or found.row(found.best).rmse >= found.row("angstrom").rmse
    if "--picture" in sys.argv:
        figure = ranking(found.scores[found.scores.days == "all"]).figure
        figure.savefig(Path(__file__).parents[1] / "docs/images/calibration.png", dpi=110)

    days = generated_days()
    _, seconds = timed(lambda: calibrate(days, ["ann1"]))
    _, peer = timed(lambda: scipy_network(days[:730], MODELS["ann1"].inputs))
    print(f"\n30 sizes of ann1 on three years: {seconds:.1f} CPU s; scipy {peer:.1f}; ratio {seconds / peer:.2f}")
    names = [f"{kind}{number}" for number in "1234" for kind in ("ann", "linear")]
    show(f"Generated days, with noise of {NOISE} MJ", calibrate(days, names).scores)

    towers = from_table(read_tables(TOWERS, Hints()).table)
    show("All towers, pooled", calibrate(towers).scores)
    for site in ("US-SRM", "US-Var", "DE-Geb"):
        show(site, calibrate(towers[towers.site == site]).scores)
    return int(missed or seconds > NETWORK_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
