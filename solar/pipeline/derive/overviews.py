"""The blocks of an overview, each from the maps or from the next finer overview."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from solar.glossary import DAILY, STATIC, Variable
from solar.physics import Array
from solar.physics.blocks import block_means
from solar.pipeline.blocks import Target, Values
from solar.pipeline.derive.blocks import DerivedBlock
from solar.store.derived import OVERVIEW_STEP


@dataclass
class OverviewBlock(DerivedBlock):
    activity = "Making an overview"
    has_static_layers = True

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        fine = self.tile.refined(OVERVIEW_STEP)
        variables = [one for one in (DAILY if self.days else STATIC).values() if one.name in self.store.variables]
        mosaics = {one.name: np.full(fine.shape, one.fill, one.dtype) for one in variables}
        for tile, day, entry in self.maps_of(batch[0]):
            shared = fine.overlap(tile)
            assert shared
            names = [name for name in self.store.variables if name in entry.checksums]
            layers = self.source.read_all_checked(tile, [(name, day, entry) for name in names])
            for name, values in zip(names, layers, strict=True):
                mosaics[name][fine.slices(shared)] = values[tile.slices(shared)]
        yield Values({one.name: _coarsened(one, mosaics.pop(one.name)) for one in variables})


def _coarsened(variable: Variable, values: Array) -> Array:
    if variable.averaging == "mean":
        return variable.encode(block_means(values, OVERVIEW_STEP))
    sample = values[::OVERVIEW_STEP, ::OVERVIEW_STEP].copy()  # each square's first cell that has a value
    for row, column in product(range(OVERVIEW_STEP), repeat=2):
        empty = np.isnan(sample) if np.isnan(variable.fill) else sample == variable.fill
        np.copyto(sample, values[row::OVERVIEW_STEP, column::OVERVIEW_STEP], where=empty)
    return sample
