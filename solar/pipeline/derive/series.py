"""The blocks of `series.zarr`: the maps again, in shards of many days."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from solar.glossary import DAILY
from solar.physics import Array
from solar.pipeline.blocks import Target, Values
from solar.pipeline.derive.blocks import DerivedBlock, SourceMap
from solar.store.cube import checksum
from solar.store.reads import Shard


@dataclass
class SeriesBlock(DerivedBlock):
    activity = "Joining the series"

    def reads(self, batch: Sequence[Target]) -> Iterator[Shard]:
        """For a new shard. A stored one mostly holds all but a few of its maps, and only it can tell which."""
        maps = [] if batch[0].key in self.record else self.maps_of(batch[0])
        for name in self.store.variables:
            yield from (Shard(self.source, name, tile, day) for tile, day, entry in maps if name in entry.checksums)

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        """One variable at a time, to bound the memory."""
        first, maps = min(batch[0].days), self.maps_of(batch[0])
        yield Values({name: self._patched(name, first, maps)} for name in self.store.variables)

    def _patched(self, name: str, first: date, maps: Sequence[SourceMap]) -> Array:
        """The stored shard, with those days fetched again that do not have the checksum of their map."""
        variable, values = DAILY[name], self._stored(name, first)
        held = {(one.day - first).days: one for one in maps if one.day and name in one.entry.checksums}
        values[[index for index in range(len(values)) if index not in held]] = variable.fill
        stale = {index: one for index, one in held.items() if checksum(values[index]) != one.entry.checksums[name]}
        fetched = self.source.read_all_checked(self.tile, [(name, one.day, one.entry) for one in stale.values()])
        for index, layer in zip(stale, fetched, strict=True):
            values[index] = layer
        return values

    def _stored(self, name: str, first: date) -> Array:
        """Empty if the shard is new or damaged."""
        if str(first) in self.record:
            with suppress(ValueError, RuntimeError):
                return self.store.read(name, self.tile, first)
        return np.full((self.store.layout.shard_days, *self.tile.shape), DAILY[name].fill, DAILY[name].dtype)
