"""Fitting the default method's relations one after another, each on the outputs of those before it."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, nnls

from solar.model import METHODS
from solar.model.air import daytime_excess
from solar.model.default import AllSky
from solar.model.instant import Instant
from solar.model.observations import Observations
from solar.model.regression import Fit, Regression
from solar.model.surface_temperature import DiurnalEvidence
from solar.model.variables import derive
from solar.physics import Array
from solar.physics.longwave import STEFAN_BOLTZMANN, black_body
from towers.data import AIR, COARSE, HUMIDITY, MODIS, Towers, TowerTable

FORMAT_VERSION = 1
WITHIN_ONE_DEVIATION = 0.6827
SURFACE_START = {"range": 15.0, "excess per range": 0.15, "offset": 0.0, "clear night": 1.0}


class Case:
    """A model on one table with some inputs withheld. It works out each quantity with the fit as it then stands."""

    def __init__(self, table: TowerTable, fit: Fit, kind: type[AllSky] | type[Instant] = AllSky) -> None:
        self.table = table
        batch, method = table.batch, METHODS["default"]
        declared = method.for_instants().declared if kind is Instant else method.declared
        self.shape = len(batch.dates), len(batch.ground.elevation)
        observed = Observations.of([batch.inputs], declared, batch.dates, self.shape[1], local_days=True, at_sites=True)
        self.model: Any = kind(batch.ground, observed, fit)

    def rows(self, values: Array) -> Array:
        return np.broadcast_to(values, self.shape)[self.table.batch.places].astype(float)

    def measured(self, column: str) -> Array:
        return self.table.measured[column].to_numpy()


Sample = tuple[Case, Regression, Array, Array]  # with each row's target, and what an error in it is multiplied by


def fit_all(towers: Towers) -> Fit:
    fit: dict[str, dict[str, float]] = {}
    withheld = [(*a, *b, *c) for a, b, c in product(((), MODIS), ((), COARSE), ((), HUMIDITY))]
    withheld += [(*AIR, *HUMIDITY), (*AIR, *HUMIDITY, *COARSE)]
    cases = [Case(towers.daily.without(columns), fit) for columns in withheld]
    # These sites have shortwave alone and no humidity, but many more climates.
    wide = [Case(towers.shortwave.without(columns), fit) for columns in ((), COARSE)]
    whole, no_humidity, no_weather = cases[0], cases[1], cases[-1]

    fit |= _solve(_air(case) for case in (whole, wide[0]))
    fit |= _solve(_dryness(case) for case in (no_humidity, no_weather))
    fit |= _solve(map(_clear_sky_index, cases + wide))
    fit |= _solve([_albedo(whole)])
    fit["surface"] = _surface(whole)
    fit |= _solve(map(_cover, cases))
    fit |= _variance(cases, fit)
    return fit | fit_instants(towers.overpasses, fit)


def fit_instants(table: TowerTable, daily_fit: Fit) -> Fit:
    fit = dict(daily_fit)
    case = Case(table, fit, Instant)
    excess = case.measured("lst") - case.measured("air_temperature")
    fit |= _solve([(case, case.model.excess_estimate, excess, np.ones(1))])
    return fit | _variance([case], fit)


def to_json(fit: Fit) -> str:
    rounded = {key: {term: float(f"{value:.4g}") for term, value in fit[key].items()} for key in sorted(fit)}
    note = "Written by `make fit`. docs/methods.md explains each relation; docs/accuracy.md credits the towers."
    return json.dumps({"format_version": FORMAT_VERSION, "note": note, "coefficients": rounded}, indent=2) + "\n"


def _air(case: Case) -> Sample:
    """Aqua alone would do as well; both tables have more of Terra."""
    day = case.model
    terra = day.observations[0]
    excess = case.rows(terra.lst) - case.measured("air_temperature")
    return case, daytime_excess(day.ground, day.sun, terra), excess, np.ones(1)


def _dryness(case: Case) -> Sample:
    depression = np.maximum(case.measured("air_temperature") - case.measured("dew_point"), 0)
    return case, case.model.dryness_estimate, np.sqrt(depression), np.ones(1)


def _clear_sky_index(case: Case) -> Sample:
    clear = case.rows(case.model.level_clear)
    return case, case.model.clear_sky_index_estimate, case.measured("obs_sw_in") / np.maximum(clear, 1), clear


def _albedo(case: Case) -> Sample:
    surface, sw_in = case.model.surface, case.measured("obs_sw_in")
    return case, surface.nadir_correction, case.measured("obs_sw_out") / sw_in - case.rows(surface.nadir), sw_in


def _surface(case: Case) -> dict[str, float]:
    """The loss is robust, since at two sites the thermometer and the radiometers disagree by several kelvin."""
    emissivity = case.rows(case.model.surface.emissivity)
    emitted = (case.measured("obs_lw_out") - (1 - emissivity) * case.measured("obs_lw_in")) / emissivity
    excess = (emitted / STEFAN_BOLTZMANN) ** 0.25 - case.measured("air_temperature")
    known, whole = np.isfinite(excess), case.model.diurnal_evidence
    per_overpass = ([case.rows(one)[known] for one in part] for part in (whole.above_air, whole.shapes, whole.weights))
    evidence = DiurnalEvidence(*per_overpass, case.rows(whole.ra)[known], case.rows(whole.clear)[known])

    def errors(numbers: Array) -> Array:
        return evidence.excess(dict(zip(SURFACE_START, numbers, strict=True))) - excess[known]

    best = least_squares(errors, list(SURFACE_START.values()), loss="soft_l1", bounds=([5, 0, -5, 0], [40, 1, 5, 10]))
    return dict(zip(SURFACE_START, map(float, best.x), strict=True))


def _cover(case: Case) -> Sample:
    """An error of a radiometer's own temperature shifts lw_in and lw_out alike, so the net fluxes count too."""
    model = case.model
    lw_in, emissivity = case.measured("obs_lw_in"), case.rows(model.surface.emissivity)
    blackbody_emission = case.rows(black_body(model.surface_temperature))
    for_net = (lw_in - case.measured("obs_lw_out")) / emissivity + blackbody_emission
    sw_net = case.rows((1 - model.albedo) * model.level_sw_in)
    for_all = (case.measured("obs_net_radiation") - sw_net) / emissivity + blackbody_emission
    target = pd.DataFrame(np.column_stack([lw_in, for_net, for_all])).mean(axis=1).to_numpy()
    air, clear = case.rows(black_body(model.air_temperature)), case.rows(model.clear_emissivity)
    return case, model.cover_estimate, (target / air - clear) / (1 - clear), (1 - clear) * air


def _variance(cases: list[Case], fit: Fit) -> Fit:
    """Non-negative least squares on the squared errors, then scaled so that 68 % of them lie within one deviation."""
    samples = []
    for case in cases:
        variance = case.model.tower_variance
        case.model.fit = {**fit, variance.name: dict.fromkeys(variance.terms, 0.0)}
        net = case.rows(derive(["net_radiation"], case.model.fluxes(), rounded=False)["net_radiation"])
        samples.append((case, variance, np.square(net - case.measured("obs_net_radiation")), np.ones(1)))
    return _solve(samples, _calibrated)


def _calibrated(terms: Array, squared_errors: Array) -> Array:
    weights = np.ones(len(terms))
    for _ in range(3):  # a squared error scatters in step with its own mean
        scaled = terms * weights[:, None]
        root = np.linalg.cholesky(scaled.T @ scaled).T
        numbers = nnls(root, np.linalg.solve(root.T, scaled.T @ (squared_errors * weights)))[0]
        weights = 1 / np.maximum(terms @ numbers, 0.05 * squared_errors.mean())
    return numbers * np.quantile(squared_errors * weights, WITHIN_ONE_DEVIATION)


def _least_squares(terms: Array, target: Array) -> Array:
    return np.linalg.solve(terms.T @ terms, terms.T @ target)


def _solve(samples: Iterable[Sample], solver: Callable[[Array, Array], Array] = _least_squares) -> Fit:
    """Each set of inputs is fitted on the rows that have just those."""
    blocks, names = defaultdict(list), {}
    for case, regression, target, scale in samples:
        for key, weight, terms in regression.variants():
            block = np.column_stack([*(case.rows(regression.term(term)) for term in terms), target]) * scale[:, None]
            blocks[key].append(block[(case.rows(weight) == 1) & np.isfinite(block).all(axis=1)])
            names[key] = terms
    rows = {key: np.concatenate(parts) for key, parts in blocks.items()}
    return {
        key: dict(zip(names[key], map(float, solver(block[:, :-1], block[:, -1])), strict=True))
        for key, block in rows.items()
    }
