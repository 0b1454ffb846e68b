"""The two ends of the cloud index: each cell's darkest sight over a series of maps, and the region's brightest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from solar.glossary.overpass import STORED
from solar.job.period import Period
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.blocks import Tile
from solar.pipeline.workers import Task, Workers
from solar.store.cube import checksum
from solar.store.overpasses import OverpassCube, input_key
from solar.store.records import Entry, digest

LEAST_SIGHTS = 2  # with one, every cell would be its own ground, and so cloudless
FEW_MAPS, DIM_CLOUD = 10, 0.6  # below either, the ends are doubtful


def find_ends(store: OverpassCube, tiles: Sequence[Tile], series: Period, days: Period, workers: Workers) -> Outcome:
    """Bring the tiles' static layers up to date. Warnings are given for `days`."""
    tasks = (Task("The ground's reflectance", partial(_darkest, tile, series)) for tile in tiles)
    outcome = workers.run("ground reflectance", tasks, len(tiles))
    cloud = max(store.records.static(grid).totals.get("brightest", 0.0) for grid in store.layout.tiles())
    tasks = (Task("The cloud's reflectance", partial(_set_cloud, tile, cloud)) for tile in tiles)
    outcome.add(workers.run("cloud reflectance", tasks, len(tiles)))
    if (count := len(store.on(series))) < FEW_MAPS or cloud < DIM_CLOUD:
        doubt = (
            f"The cloud index rests on {count} overpasses, whose brightest cell reflects {cloud:.2f}. It holds only "
            "if each cell was seen clear, and one under thick cloud: lengthen the period"
        )
        if mapped := {one.time.date() for one in store.on(days)}:
            outcome.warnings[doubt] = mapped
    return outcome


def _darkest(tile: Tile, series: Period) -> Outcome:
    store = OverpassCube.open(tile.url)
    maps = store.on(series)
    dates = [one.time.date() for one in maps]
    entries = store.records.over(tile.grid, Period(min(dates), max(dates))) if maps else {}
    seen = {
        one: entry for one in sorted(maps) if "channel_1" in (entry := entries.get(input_key(one), Entry())).checksums
    }
    basis = digest([entry.checksums["channel_1"] for entry in seen.values()])
    if (old := store.records.static(tile.grid)).done and old.input_fingerprint == basis and not tile.force:
        return Outcome()
    darkest, sights, brightest = np.full(tile.grid.shape, np.nan), np.zeros(tile.grid.shape, int), 0.0
    for one, entry in seen.items():
        values = store.read_checked("channel_1", tile.grid, one, entry)
        darkest, sights = np.fmin(darkest, values), sights + np.isfinite(values)
        brightest = float(np.fmax.reduce(values, None, initial=brightest))
    ground = STORED["cloud_index"]["ground_reflectance"].encode(np.where(sights >= LEAST_SIGHTS, darkest, np.nan))
    store.records.save_static(tile.grid, Entry())
    checksums = store.write({"ground_reflectance": ground}, tile.grid, None)
    store.records.save_static(tile.grid, Entry(True, [], basis, checksums=checksums, totals={"brightest": brightest}))
    return Outcome()


def _set_cloud(tile: Tile, cloud: float) -> Outcome:
    store = OverpassCube.open(tile.url)
    entry, layer = store.records.static(tile.grid), np.full(tile.grid.shape, cloud, np.float32)
    if entry.done and entry.checksums.get("cloud_reflectance") != checksum(layer):
        ground = {"ground_reflectance": entry.checksums["ground_reflectance"]}
        store.records.save_static(tile.grid, replace(entry, checksums=ground))
        both = ground | store.write({"cloud_reflectance": layer}, tile.grid, None)
        store.records.save_static(tile.grid, replace(entry, checksums=both))
    return Outcome()
