"""The blocks of `monthly.zarr`, from the days, and of `yearly.zarr`, from the months."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solar.glossary.daily import DAY_COUNT
from solar.physics import Array
from solar.pipeline.blocks import Target, Values
from solar.pipeline.derive.blocks import DerivedBlock, SourceMap


@dataclass
class MeansBlock(DerivedBlock):
    """All variables count the days that have a net radiation, so that the budget's sums hold for the means."""

    activity = "Averaging"

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        sums = {name: np.zeros(self.tile.shape) for name in self.store.variables if name != DAY_COUNT.name}
        day_count = np.zeros(self.tile.shape, np.uint32)
        for one in self.maps_of(batch[0]):
            layers = self._read(one)
            valued = np.isfinite(layers["net_radiation"])
            days = layers.get(DAY_COUNT.name)  # by which a month is weighed
            day_count += valued if days is None else days
            for name, total in sums.items():
                values = layers.get(name, np.nan)  # no mean, until a new variable is filled in for all its days
                np.add(total, values if days is None else values * days.astype(float), out=total, where=valued)
        means = {name: _mean(total, day_count) for name, total in sums.items()}
        yield Values(means | {DAY_COUNT.name: day_count})

    def _read(self, one: SourceMap) -> dict[str, Array]:
        names = [name for name in self.store.variables if name in one.entry.checksums]
        layers = self.source.read_all_checked(self.tile, [(name, one.day, one.entry) for name in names])
        return dict(zip(names, layers, strict=True))


def _mean(total: Array, count: Array) -> Array:
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0).astype(np.float32)
