"""Whole models: the ground and what was observed over it go in, daily fluxes come out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from solar.model import default, instant, long2010
from solar.model.ground import Ground
from solar.model.inputs import Observations
from solar.physics import Array


@dataclass(frozen=True)
class Method:
    fluxes: Callable[[Ground, Observations], Mapping[str, Array]]
    instant: Callable[[Ground, Observations], Mapping[str, Array]]
    version: int  # rises whenever the same inputs would give other values
    definitions: str
    looks_around: bool = False  # whether it reads the surroundings


METHODS = {
    "default": Method(default.fluxes, instant.fluxes, 2, default.DEFINITIONS, looks_around=True),
    "long2010": Method(long2010.fluxes, long2010.instant, 2, long2010.DEFINITIONS),
}
