"""What one tile of an input store holds around some days."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date

import numpy as np
import xarray as xr

from solar.glossary import INPUTS, SOURCE_LAYERS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.model.inputs import Inputs
from solar.model.observations import labelled
from solar.physics import Array
from solar.pipeline.ingest.feeds import OPTIONAL_FEEDS, entry_key
from solar.store.cube import Cube
from solar.store.reads import Shard
from solar.store.records import Entry

Windows = Mapping[str, int]  # for each feed, the days on either side that a day draws on
FeedDay = tuple[str, date, Entry]  # a feed, a day, and what the record says of the two


class IngestedTile:
    def __init__(self, cube: Cube, tile: Grid, days: Period) -> None:
        """It loads the records of `days`, and no values."""
        self.tile, self._cube = tile, cube
        self.ground = cube.records.static(tile)
        self._entries = cube.records.over(tile, days)
        self.absent_feeds = OPTIONAL_FEEDS - {feed for feed, _, _ in self._recorded()}

    def entry(self, feed: str, day: date) -> Entry:
        return self._entries.get(entry_key(day, feed), Entry(done=feed in OPTIONAL_FEEDS))

    def around(self, day: date, windows: Windows) -> Iterator[FeedDay]:
        """The entries that a day draws on."""
        for feed, window in windows.items():
            if feed not in self.absent_feeds:
                for other in Period(day, day).padded(window):
                    yield feed, other, self.entry(feed, other)

    def static(self, name: str, cells: Array) -> Array:
        return INPUTS[name].decode(self._cube.read_checked(name, self.tile, None, self.ground).take(cells))

    def static_reads(self, names: Collection[str]) -> list[Shard]:
        """The shards of those of some static layers that the tile has."""
        return [Shard(self._cube, name, self.tile, None) for name in self.ground.checksums if name in names]

    def daily(self, feeds: Collection[str], inputs: Inputs, days: Period, cells: Array) -> dict[str, Array]:
        """The declared `inputs` that the feeds hold, still packed, as (`days` and the input's time window, cells).

        Cells are counted along the tile's rows.
        """
        wanted = self._wanted(feeds, inputs, days)
        is_whole_tile = np.array_equal(cells, np.arange(self.tile.rows * self.tile.columns))
        layers: dict[str, Array] = {}
        for (name, day, _), values in zip(wanted, self._cube.read_all_checked(self.tile, wanted), strict=True):
            span, variable = days.padded(inputs[name].days), SOURCE_LAYERS[name]
            if name not in layers:
                layers[name] = np.full((len(span), len(cells)), variable.fill, variable.dtype)
            layers[name][(day - span.start).days] = values.ravel() if is_whole_tile else values.take(cells)
        return layers

    def daily_reads(self, feeds: Collection[str], inputs: Inputs, days: Period) -> list[Shard]:
        """The shards that `daily` reads, in its order."""
        return [Shard(self._cube, name, self.tile, day) for name, day, _ in self._wanted(feeds, inputs, days)]

    def _wanted(self, feeds: Collection[str], inputs: Inputs, days: Period) -> list[tuple[str, date, Entry]]:
        spans = {name: days.padded(declared.days) for name, declared in inputs.items()}
        return [
            (name, day, entry)
            for feed, day, entry in self._recorded()
            for name in entry.checksums
            if feed in feeds and name in spans and day in spans[name]
        ]

    def _recorded(self) -> Iterator[FeedDay]:
        for key, entry in self._entries.items():
            day, _, feed = key.partition("/")  # as `entry_key` joins them
            yield feed, date.fromisoformat(day), entry


def dates_of(days: Period) -> Array:
    return np.datetime64(days.start) + np.arange(len(days))


def by_window(layers: Mapping[str, Array], inputs: Inputs, days: Period) -> list[xr.Dataset]:
    """Layers over the days that `IngestedTile.daily` reads, labelled for the model: a Dataset for each time window."""
    windows: dict[int, dict[str, Array]] = defaultdict(dict)
    for name, values in layers.items():
        windows[inputs[name].days][name] = values
    return [labelled(alike, dates_of(days.padded(window))) for window, alike in windows.items()]
