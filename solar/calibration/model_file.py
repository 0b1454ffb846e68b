"""A model as JSON. Reading needs only `model` and `coefficients`, and a network's `scaling`."""

import difflib
import json
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from solar import files
from solar.calibration.declarations import MODELS, PRESETS
from solar.calibration.model import Model, preset
from solar.calibration.symbols import SYMBOLS
from solar.messages.errors import BadInput, describe
from solar.model.at_overpass import COEFFICIENTS
from solar.physics.network import Network, Scale, weight_names
from solar.physics.station_models import Formula, Linear

FORMAT_VERSION = 1
MAX_BYTES = 1 << 20

T = TypeVar("T")
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e9, le=1e9)]


class _Scale(BaseModel):
    mean: Number
    span: Annotated[Number, Field(gt=1e-9)]


class _Scores(BaseModel):
    rmse: Annotated[Number, Field(ge=0, le=50)] | None = None


class Saved(BaseModel):
    format_version: int = FORMAT_VERSION
    model: str
    coefficients: dict[str, Number]
    scaling: dict[str, _Scale] = {}
    range: dict[str, tuple[Number, Number]] = {}
    scores: _Scores = _Scores()


def model_parameters(model: Model) -> dict[str, Any]:
    """All that the estimates depend on."""
    saved = {"model": model.name, "coefficients": dict(model.function.coefficients), "range": dict(model.ranges)}
    if isinstance(network := model.function, Network):
        scales = {**network.inputs, model.declaration.target: network.output}
        return saved | {"scaling": {name: scale._asdict() for name, scale in scales.items()}}
    return saved


def to_json(model: Model, about: dict[str, Any]) -> str:
    declared = model.declaration
    head = {"format_version": FORMAT_VERSION, "model": model.name, "source": declared.source}
    symbols = {name: SYMBOLS[name].meaning for name in (declared.target, *declared.inputs)}
    document = head | {"equation": declared.equation, "symbols": symbols} | model_parameters(model) | about
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def load_model(location: str) -> Model:
    """A model's file or URL, or the name of a preset."""
    if location in PRESETS:
        return preset(location)
    near = difflib.get_close_matches(location.rpartition("/")[2], PRESETS, 1) or ["fao56"]
    return load_saved(location, _model, f", or a preset such as {near[0]}")


def load_saved(location: str, build: Callable[[Saved], T], alternative: str) -> T:
    """`build` raises ValueError for what does not make its kind of model."""
    try:
        with files.open_binary(location) as file:
            data = file.read(MAX_BYTES + 1)
    except Exception as error:
        raise BadInput(
            f"Cannot read the model {location} ({describe(error)}). "
            f"Give a JSON file that `solar calibrate` wrote{alternative}."
        ) from None
    try:
        return build(_parse(data, location))
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"`{'.'.join(map(str, problem['loc']))}`: {problem['msg'].lower()}"
    except (ValueError, RecursionError) as error:
        cause = str(error)
    raise BadInput(f"{location} is damaged, or is no model file ({cause[:200]}). Fit it again with `solar calibrate`.")


def _parse(data: bytes, location: str) -> Saved:
    if len(data) > MAX_BYTES:
        raise ValueError("it is over 1 MiB")
    if not isinstance(document := json.loads(files.decode_text(data)), dict):
        raise ValueError("it holds no JSON object")
    if isinstance(version := document.get("format_version"), int) and version > FORMAT_VERSION:
        raise BadInput(f"{location} has format {version}, but this solar knows up to {FORMAT_VERSION}. Upgrade solar.")
    return Saved.model_validate(document)


def _model(saved: Saved) -> Model:
    if saved.model in COEFFICIENTS:
        raise BadInput(f"{saved.model} is a model of one instant, not of a day. In a job, it is `overpass.model`.")
    if (declared := MODELS.get(saved.model)) is None:
        raise ValueError(f"there is no model {saved.model!r}")
    if saved.range.keys() - set(declared.inputs) or any(low > high for low, high in saved.range.values()):
        raise ValueError(f"`range` needs [lowest, highest] of {', '.join(declared.inputs)}")
    rmse = saved.scores.rmse or 0.0
    if isinstance(declared.form, Formula):
        expect("coefficients", saved.coefficients, list(declared.form.terms))
        return Model(saved.model, declared, Linear(declared.form, saved.coefficients), saved.range, rmse)
    names = weight_names(declared.form, max(len(saved.coefficients) // (len(declared.form) + 2), 1))
    expect("coefficients", saved.coefficients, names)
    expect("scaling", saved.scaling, [*declared.form, declared.target])
    scales = {name: Scale(scale.mean, scale.span) for name, scale in saved.scaling.items()}
    weights = np.array([saved.coefficients[name] for name in names])
    network = Network({name: scales[name] for name in declared.form}, scales[declared.target], weights)
    return Model(saved.model, declared, network, saved.range, rmse)


def expect(key: str, given: dict[str, Any], names: list[str]) -> None:
    if missing := [name for name in names if name not in given]:
        raise ValueError(f"`{key}` lacks {missing[0]}")
    if spare := given.keys() - set(names):
        raise ValueError(f"`{key}` has {min(spare)}, which does not belong there")
