"""What one tile of an input store holds around some days."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date

import numpy as np

from solar.glossary import INPUTS, SOURCE_LAYERS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.physics import Array
from solar.pipeline.ingest.feeds import OPTIONAL_FEEDS, entry_key
from solar.store.cube import Cube
from solar.store.records import Entry

Reaches = Mapping[str, int]  # for each feed, the days on either side that a day draws on


class Ingested:
    def __init__(self, cube: Cube, tile: Grid, days: Period, reaches: Reaches) -> None:
        self.tile, self._cube = tile, cube
        self.ground = cube.records.static(tile)
        self._entries = cube.records.over(tile, days.padded(max(reaches.values())))
        self.absent = OPTIONAL_FEEDS - {key[11:] for key in self._entries}

    def entry(self, feed: str, day: date) -> Entry:
        return self._entries.get(entry_key(day, feed), Entry(done=feed in OPTIONAL_FEEDS))

    def around(self, day: date, reaches: Reaches) -> Iterator[tuple[str, date, Entry]]:
        for feed, days in reaches.items():
            for other in () if feed in self.absent else Period(day, day).padded(days):
                yield feed, other, self.entry(feed, other)

    def static(self, name: str, cells: Array) -> Array:
        return INPUTS[name].decode(self._cube.read_checked(name, self.tile, None, self.ground).take(cells))

    def daily(
        self, feeds: Collection[str], days: Period, reach: Callable[[str], int], cells: Array
    ) -> dict[str, Array]:
        """Still packed, as (days within each layer's reach, cells). Cells are counted along the tile's rows."""
        spans: dict[str, Period] = {}
        wanted = []
        for key, entry in self._entries.items():
            day, feed = date.fromisoformat(key[:10]), key[11:]
            for name in entry.checksums if feed in feeds else ():
                if day in (span := days.padded(reach(name))):
                    spans[name] = span
                    wanted.append((name, day, entry))
        layers = {
            n: np.full((len(span), len(cells)), SOURCE_LAYERS[n].fill, SOURCE_LAYERS[n].dtype)
            for n, span in spans.items()
        }
        whole = len(cells) == self.tile.rows * self.tile.columns and bool((np.diff(cells) == 1).all())
        for (name, day, _), values in zip(wanted, self._cube.read_all_checked(self.tile, wanted), strict=True):
            layers[name][(day - spans[name].start).days] = values.ravel() if whole else values.take(cells)
        return layers
