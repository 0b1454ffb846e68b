"""A model of the shortwave at the overpass, as JSON."""

import json
from collections.abc import Mapping
from typing import Any

from solar.calibration.model_file import FORMAT_VERSION, Saved, expect, load_saved
from solar.messages.errors import BadInput
from solar.model.at_overpass import COEFFICIENTS, REGRESSORS, TEHRAN, Fitted

EQUATIONS = {
    "cloud_index": "sw_in = extraterrestrial (a cloud_index + b)",
    "band_regression": "sw_in = b0 + "
    + " + ".join(f"b{number} {name}" for number, name in enumerate(REGRESSORS, 1))
    + ", each scaled from 0 to 1 over its range",
}


def model_parameters(model: Fitted) -> dict[str, Any]:
    """All that the estimates depend on."""
    return {"model": model.method, "coefficients": dict(model.coefficients), "range": dict(model.ranges)}


def to_json(model: Fitted, about: Mapping[str, Any]) -> str:
    head = {"format_version": FORMAT_VERSION, "source": "Rahimikhoob et al.", "equation": EQUATIONS[model.method]}
    return (
        json.dumps(head | model_parameters(model) | dict(about), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    )


def load_fitted(location: str) -> Fitted:
    """A model's file or URL, or "cloud_index" for the published one."""
    if location == TEHRAN.method:
        return TEHRAN
    if location in COEFFICIENTS:
        raise BadInput(f"{location} is always fitted. Give the JSON file that `solar calibrate` wrote in its place.")
    return load_saved(location, _fitted, "")


def _fitted(saved: Saved) -> Fitted:
    if saved.model not in COEFFICIENTS:
        raise ValueError(f"it holds {saved.model!r}, where an overpass needs {' or '.join(COEFFICIENTS)}")
    expect("coefficients", saved.coefficients, list(COEFFICIENTS[saved.model]))
    expect("range", saved.range, [*REGRESSORS, "sw_in"] if saved.model == "band_regression" else [])
    if any(low >= high for low, high in saved.range.values()):
        raise ValueError("`range` needs [lowest, highest]")
    return Fitted(saved.model, saved.coefficients, saved.range)
