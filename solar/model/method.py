"""What a method declares of itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from solar.model.ground import Ground
from solar.model.halos import Halo
from solar.model.inputs import HALO_AVERAGES, INSTANT_INPUTS, Inputs
from solar.model.observations import Observations
from solar.physics import Array

# It returns the model's quantities by name: the parts of the budget, and the state that they were made from.
Fluxes = Callable[[Ground, Observations], Mapping[str, Array]]


@dataclass(frozen=True)
class Method:
    fluxes: Fluxes  # daily means
    instant: Fluxes  # at one clear instant a day, on level ground
    inputs: Inputs  # what it reads at the cell itself
    halos: tuple[Halo, ...]  # what it reads of the land around
    version: int  # rises whenever the same inputs would give other values
    definitions: str  # for the attributes of its maps
    lacks: tuple[str, ...] = ()  # the quantities that it cannot give, and which come out as NaN

    @property
    def declared(self) -> Inputs:
        """All that `fluxes` may be given, and may read."""
        return {**self.inputs, **HALO_AVERAGES}

    def for_instants(self) -> "Method":
        return replace(self, fluxes=self.instant, inputs={**self.inputs, **INSTANT_INPUTS}, halos=())
