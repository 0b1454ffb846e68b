"""What the blocks of all derived stores share: each target is one shard along time, made from another store."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import ClassVar, NamedTuple

from solar.job.grid import Grid
from solar.job.period import Period
from solar.pipeline.blocks import Block, Target
from solar.store.cube import Cube
from solar.store.reads import Shard
from solar.store.records import STATIC, Entry, digest


class SourceMap(NamedTuple):
    """A finished tile of the source, on one day or month. The static layers have no day."""

    tile: Grid
    day: date | None
    entry: Entry


@dataclass
class DerivedBlock(Block):
    """Its days are whole shards of its store."""

    has_static_layers: ClassVar[bool] = False

    source_url: str

    def targets(self) -> Iterator[Target]:
        for days in self.store.layout.pieces(self.days) if self.days else [None]:
            maps, step = self.maps_under(days), days.start if days else None
            if maps or _key(step) in self.record:
                yield Target(key=_key(step), step=step, days=list(days or ()), fingerprint=self._fingerprint(maps))

    def reads(self, batch: Sequence[Target]) -> Iterator[Shard]:
        for tile, day, entry in self.maps_of(batch[0]):
            yield from (Shard(self.source, name, tile, day) for name in self.store.variables if name in entry.checksums)

    def maps_of(self, target: Target) -> list[SourceMap]:
        return self.maps_under(Period(min(target.days), max(target.days)) if target.days else None)

    def maps_under(self, days: Period | None) -> list[SourceMap]:
        steps = [piece.start for piece in self.source.layout.pieces(days)] if days else [None]
        return [
            SourceMap(tile, day, entry)
            for tile, entries in self._source_records.items()
            for day in steps
            if (entry := entries.get(_key(day), Entry())).done
        ]

    def _fingerprint(self, maps: Sequence[SourceMap]) -> str:
        """Of the source's checksums, so a map that was computed again to the same values changes nothing."""
        names, tile_name = self.store.variables, self.source.layout.tile_name
        return digest([(tile_name(m.tile), m.day, {name: m.entry.checksums.get(name) for name in names}) for m in maps])

    @cached_property
    def source(self) -> Cube:
        return Cube.open(self.source_url)

    @cached_property
    def _source_records(self) -> dict[Grid, dict[str, Entry]]:
        factor = round(self.tile.resolution / self.source.layout.grid.resolution)
        return {tile: self._source_entries(tile) for tile in self.source.layout.tiles(self.tile.refined(factor))}

    def _source_entries(self, tile: Grid) -> dict[str, Entry]:
        records, layout = self.source.records, self.source.layout
        if self.days is None:
            return records.load(tile, None)
        if layout.interval == "day":
            return records.over(tile, self.days)
        return records.of_blocks(tile, [month.start for month in layout.pieces(self.days)])


def _key(day: date | None) -> str:
    return STATIC if day is None else str(day)
