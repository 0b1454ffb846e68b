"""A worker's part of `overpass.zarr`. A block's record has two entries a map: what was seen, and what follows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solar.glossary.overpass import SEEN, STORED
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.model.at_overpass import REFERENCE, VERSION, Fitted, Flag, PlaceAndTime, estimate
from solar.physics import Array
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.scenes import Scene, is_sunlit
from solar.pipeline.terrain.ground import ground_entry
from solar.store.cube import Cube
from solar.store.overpasses import OverpassCube, OverpassTime, input_key
from solar.store.records import Entry, digest

METHOD = "overpass.method"
_WARNINGS = {
    Flag.IMPOSSIBLE: "Some cells are too bright for tang2006's albedo, and have no `sw_in` at the overpass",
    Flag.NO_REFERENCE: "Some cells have no cloud index: it needs two overpasses, and a cloud that outshines the ground",
}


@dataclass(frozen=True)
class Tile:
    """What travels to a worker."""

    url: str
    inputs_url: str
    grid: Grid
    force: bool

    def elevation(self) -> tuple[str, Callable[[], Array]]:
        """What it rests on, and how to get it."""
        inputs = Cube.open(self.inputs_url)
        entry = ground_entry(inputs, self.grid)
        return entry.input_fingerprint, partial(inputs.read_checked, "elevation", self.grid, None, entry)


class _Block:
    def __init__(self, tile: Tile, days: Period) -> None:
        self.store, self._tile, self._days, self.outcome = OverpassCube.open(tile.url), tile, days, Outcome()
        self.entries = self.store.records.load(tile.grid, days.start)
        self.method = self.store.layout.settings[METHOD]

    def entry(self, key: str) -> Entry:
        return self.entries.get(key, Entry())

    def redo(
        self,
        key: str,
        overpass: OverpassTime,
        names: Collection[str],
        new: Entry,
        make: Callable[[], Mapping[str, Array]],
    ) -> None:
        """If the new layers cannot be made, the old ones stay whole."""
        grid = self._tile.grid
        try:
            layers = {name: STORED[self.method][name].encode(values) for name, values in make().items()}
            self._save(key, Entry())
            self.store.erase(set(names) - set(layers), grid, overpass)
            totals = {str(flag.name): 1.0 for flag in _WARNINGS if np.any(layers.get("quality", 0) & int(flag))}
            self._save(key, replace(new, checksums=self.store.write(layers, grid, overpass), totals=totals))
            self.outcome.written += 1
        except Exception as error:
            message = self.outcome.fail(error, [overpass.time.date()])
            if not self.entry(key).done:
                self._save(key, Entry(error=message))

    def _save(self, key: str, entry: Entry) -> None:
        if self.entry(key) != entry:
            self.store.records.save(self._tile.grid, self._days.start, self.entries | {key: entry})
            self.entries[key] = entry


def observe(tile: Tile, days: Period, scenes: Sequence[Scene]) -> Outcome:
    block, (ground, elevation) = _Block(tile, days), tile.elevation()

    def read(scene: Scene) -> dict[str, Array]:
        if not is_sunlit(tile.grid, scene.overpass) or not (layers := scene.read(tile.grid)):
            return {}
        inside = np.isfinite(elevation() + layers["solar_zenith"])
        return {name: np.where(inside, values, np.nan) for name, values in layers.items()} if inside.any() else {}

    for scene in scenes:
        old = block.entry(key := input_key(scene.overpass))
        # A catalogue's hole must not erase what it once gave.
        if tile.force or not old.done or old.input_fingerprint != ground or not set(scene.sources) <= set(old.sources):
            new = Entry(True, scene.sources, ground, VERSION)
            block.redo(key, scene.overpass, SEEN[block.method], new, partial(read, scene))
    return replace(block.outcome, written=0)


def derive(tile: Tile, days: Period, model: Fitted | None) -> Outcome:
    block, (_, elevation) = _Block(tile, days), tile.elevation()
    store, reference = block.store, block.store.records.static(tile.grid)
    made = [name for name, one in STORED[block.method].items() if one.daily and name not in SEEN[block.method]]

    def make(overpass: OverpassTime, seen: Entry) -> dict[str, Array]:
        if not seen.checksums:
            return {}
        layers = store.read_layers(SEEN[block.method], tile.grid, overpass, seen)
        if block.method == "cloud_index":
            if not reference.done:
                raise SolarError(f"The ground's reflectance is not yet in {store.url}. Run again")
            layers |= store.read_layers(REFERENCE, tile.grid, None, reference)
        time = np.datetime64(overpass.time) + (1000 * np.nan_to_num(layers["scan_offset"])).astype("timedelta64[ms]")
        lon, lat = tile.grid.centres()
        return estimate(model, layers, PlaceAndTime(lat, lon, elevation(), time))

    for overpass in store.on(days):
        if not (seen := block.entry(input_key(overpass))).done:
            continue
        old, basis = (
            block.entry(key := str(overpass)),
            digest(seen.input_fingerprint, seen.checksums, reference.checksums),
        )
        if tile.force or not old.done or (old.input_fingerprint, old.sources) != (basis, seen.sources):
            block.redo(key, overpass, made, Entry(True, seen.sources, basis, VERSION), partial(make, overpass, seen))
        else:
            block.outcome.kept += 1
            block.outcome.outdated += min(old.version, seen.version) != VERSION
        for name in block.entry(key).totals:
            block.outcome.warnings[_WARNINGS[Flag[name]]].add(overpass.time.date())
    return block.outcome
