"""Quantities that follow from others, where a file does not hold them itself."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solar.glossary.weather import QUANTITIES
from solar.physics.humidity import dew_point_from_relative_humidity, dew_point_from_specific_humidity

Values = NDArray[np.float32]


class Derivation(NamedTuple):
    result: str
    inputs: tuple[str, ...]
    formula: Callable[..., Values]  # of the inputs' daily values, in their order


# The first one whose inputs are at hand counts.
DERIVATIONS = (
    Derivation("dew_point", ("specific_humidity", "pressure"), dew_point_from_specific_humidity),
    Derivation("dew_point", ("relative_humidity", "air_temperature"), dew_point_from_relative_humidity),
)


def inputs_wanted(found: Collection[str]) -> set[str]:
    """The quantities that could make up for those that were not `found`."""
    return {name for derivation in DERIVATIONS if derivation.result not in found for name in derivation.inputs}


def with_derived(read: Mapping[str, Values]) -> dict[str, Values]:
    """The stored quantities: those that were read, and those that follow from them."""
    values = dict(read)
    for result, inputs, formula in DERIVATIONS:
        if result not in values and all(name in values for name in inputs):
            values[result] = formula(*(values[name] for name in inputs))
    return {name: daily for name, daily in values.items() if QUANTITIES[name].stored}
