"""The blocks of `overpass.zarr`. A record has two entries for each overpass: its input layers, and its results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solar.glossary.overpass import SEEN, STORED
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.model.at_overpass import REFERENCE, VERSION, Fitted, Flag, PlaceAndTime, estimate
from solar.physics import Array
from solar.pipeline.blocks import Block, Target, Values
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.scenes import Scene, is_sunlit
from solar.pipeline.terrain.ground import BlockOnTerrain
from solar.store.overpasses import OverpassCube, OverpassTime, input_key
from solar.store.reads import Shard
from solar.store.records import Entry, digest

METHOD = "overpass.method"
_WARNINGS = {
    Flag.IMPOSSIBLE: "Some cells are too bright for tang2006's albedo, and have no `sw_in` at the overpass",
    Flag.NO_REFERENCE: "Some cells have no cloud index: it needs two overpasses, and a cloud that outshines the ground",
}


@dataclass
class OverpassBlock(Block):
    @cached_property
    def store(self) -> OverpassCube:
        return OverpassCube.open(self.url)

    @property
    def method(self) -> str:
        return self.store.layout.settings[METHOD]

    def encoded(self, layers: Mapping[str, Array]) -> dict[str, Array]:
        return {name: STORED[self.method][name].encode(values) for name, values in layers.items()}


@dataclass
class _OnTerrain(OverpassBlock, BlockOnTerrain):
    days: Period

    @cached_property
    def _elevation(self) -> Array:
        return self._inputs.read_checked("elevation", self.tile, None, self._terrain)


@dataclass
class ScenesBlock(_OnTerrain):
    """What the satellite saw, on the cells that have terrain."""

    activity = "Reading the overpasses"

    scenes: Sequence[Scene]

    def targets(self) -> Iterator[Target]:
        for scene in self.scenes:
            yield Target(
                key=input_key(scene.overpass),
                step=scene.overpass,
                days=[scene.overpass.time.date()],
                optional=SEEN[self.method],
                fingerprint=self._terrain.input_fingerprint,
                sources=scene.sources,
                version=VERSION,
            )

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        scene = next(scene for scene in self.scenes if scene.overpass == batch[0].step)
        yield Values(self.encoded(self._read(scene)))

    def _read(self, scene: Scene) -> dict[str, Array]:
        if not is_sunlit(self.tile, scene.overpass) or not (layers := scene.read(self.tile)):
            return {}
        inside = np.isfinite(self._elevation) & np.isfinite(layers["solar_zenith"])
        return {name: np.where(inside, values, np.nan) for name, values in layers.items()} if inside.any() else {}


@dataclass
class ShortwaveBlock(_OnTerrain):
    """The method's results, for each overpass whose input layers are stored."""

    activity = "Computing the shortwave at the overpasses"

    model: Fitted | None

    def targets(self) -> Iterator[Target]:
        results = [name for name, one in STORED[self.method].items() if one.daily and name not in SEEN[self.method]]
        for overpass in self.store.on(self.days):
            if (seen := self._seen(overpass)).done:
                yield Target(
                    key=str(overpass),
                    step=overpass,
                    days=[overpass.time.date()],
                    optional=results,
                    fingerprint=digest(seen.input_fingerprint, seen.checksums, self._reference.checksums),
                    sources=seen.sources,
                    version=VERSION,
                )

    def reads(self, batch: Sequence[Target]) -> Iterator[Shard]:
        overpass = _overpass_of(batch[0])
        if seen := self._seen(overpass).checksums:
            yield from (Shard(self.store, name, self.tile, overpass) for name in SEEN[self.method] if name in seen)
            yield from (Shard(self.store, name, self.tile, None) for name in self._reference.checksums)

    def make(self, batch: Sequence[Target]) -> Iterator[Values]:
        layers = self.encoded(self._estimate(_overpass_of(batch[0])))
        warnings = [flag for flag in _WARNINGS if np.any(layers.get("quality", 0) & int(flag))]
        yield Values(layers, totals={str(flag.name): 1.0 for flag in warnings})

    def report(self, target: Target, entry: Entry, outcome: Outcome) -> None:
        for name in entry.totals:
            outcome.warnings[_WARNINGS[Flag[name]]].update(target.days)
        outcome.outdated += entry.version == VERSION != self._seen(_overpass_of(target)).version

    def _estimate(self, overpass: OverpassTime) -> Mapping[str, Array]:
        seen = self._seen(overpass)
        if not seen.checksums:
            return {}
        layers = self.store.read_layers(SEEN[self.method], self.tile, overpass, seen)
        if self.method == "cloud_index":
            if not self._reference.done:
                raise SolarError(f"The ground's reflectance is not yet in {self.url}. Run again")
            layers |= self.store.read_layers(REFERENCE, self.tile, None, self._reference)
        time = np.datetime64(overpass.time) + (1000 * np.nan_to_num(layers["scan_offset"])).astype("timedelta64[ms]")
        longitude, latitude = self.tile.centres()
        return estimate(self.model, layers, PlaceAndTime(latitude, longitude, self._elevation, time))

    def _seen(self, overpass: OverpassTime) -> Entry:
        return self.record.get(input_key(overpass), Entry())

    @cached_property
    def _reference(self) -> Entry:
        return self.store.records.static(self.tile)


def _overpass_of(target: Target) -> OverpassTime:
    assert isinstance(target.step, OverpassTime)
    return target.step
