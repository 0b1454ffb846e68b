"""The cloud index's reference reflectances: each cell's least over a series of maps, and the region's greatest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solar.job.grid import Grid
from solar.job.period import Period
from solar.physics import Array
from solar.pipeline import runner
from solar.pipeline.blocks import Target, Values
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.blocks import OverpassBlock
from solar.pipeline.workers import Workers
from solar.store.cube import checksum
from solar.store.overpasses import OverpassCube, OverpassTime, input_key
from solar.store.reads import Shard
from solar.store.records import STATIC, Entry, digest

LEAST_OBSERVATIONS = 2  # with one, every cell would be its own ground, and so cloudless
FEW_MAPS, DIM_CLOUD = 10, 0.6  # below either, the references are doubtful


def update_references(
    store: OverpassCube, tiles: Sequence[Grid], series: Period, days: Period, workers: Workers, force: bool
) -> Outcome:
    """Bring the tiles' static layers up to date. Warnings are given for `days`."""
    grounds = (GroundReflectanceBlock(store.url, tile, None, force, series) for tile in tiles)
    outcome = runner.update(workers, "ground reflectance", grounds, len(tiles))

    cloud = max(store.records.static(tile).totals.get("brightest", 0.0) for tile in store.layout.tiles())
    clouds = (CloudReflectanceBlock(store.url, tile, None, force=False, reflectance=cloud) for tile in tiles)
    outcome.add(runner.update(workers, "cloud reflectance", clouds, len(tiles)))

    count, mapped = len(store.on(series)), {overpass.time.date() for overpass in store.on(days)}
    if mapped and (count < FEW_MAPS or cloud < DIM_CLOUD):
        doubt = (
            f"The cloud index rests on {count} overpasses, whose brightest cell reflects {cloud:.2f}. It holds only "
            "if each cell was seen clear, and one under thick cloud: lengthen the period"
        )
        outcome.warnings[doubt] = mapped
    return outcome.uncounted()


@dataclass
class GroundReflectanceBlock(OverpassBlock):
    activity = "Finding the ground's reflectance"

    series: Period

    def targets(self) -> Iterator[Target]:
        yield Target(fingerprint=digest([entry.checksums["channel_1"] for entry in self._seen.values()]))

    def reads(self, batch: Sequence[Target]) -> Iterator[Shard]:
        return (Shard(self.store, "channel_1", self.tile, overpass) for overpass in self._seen)

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        darkest, observations, brightest = np.full(self.tile.shape, np.nan), np.zeros(self.tile.shape, int), 0.0
        for overpass, entry in self._seen.items():
            values = self.store.read_checked("channel_1", self.tile, overpass, entry)
            darkest = np.fmin(darkest, values)
            observations += np.isfinite(values)
            brightest = float(np.fmax.reduce(values, None, initial=brightest))
        ground = np.where(observations >= LEAST_OBSERVATIONS, darkest, np.nan)
        yield Values(self.encoded({"ground_reflectance": ground}), totals={"brightest": brightest})

    @cached_property
    def _seen(self) -> dict[OverpassTime, Entry]:
        """The overpasses of the series that have a reflectance on this tile."""
        entries = self.store.records.over(self.tile, self.series & self.store.layout.period)
        found = {overpass: entries.get(input_key(overpass), Entry()) for overpass in sorted(self.store.on(self.series))}
        return {overpass: entry for overpass, entry in found.items() if "channel_1" in entry.checksums}


@dataclass
class CloudReflectanceBlock(OverpassBlock):
    """It joins the ground's reflectance in the static entry, once all tiles have told their brightest cell."""

    activity = "Storing the cloud's reflectance"

    reflectance: float

    def targets(self) -> Iterator[Target]:
        if (entry := self.record.get(STATIC, Entry())).done:
            changed = entry.checksums.get("cloud_reflectance") != checksum(self._layer)
            yield Target(fingerprint=entry.input_fingerprint, superseded=changed)

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        entry = self.record[STATIC]
        ground = self.store.read_checked("ground_reflectance", self.tile, None, entry)
        yield Values({"ground_reflectance": ground, "cloud_reflectance": self._layer}, entry.totals)

    @property
    def _layer(self) -> Array:
        return np.full(self.tile.shape, self.reflectance, np.float32)
