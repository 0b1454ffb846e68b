"""Holding the shards of `overpass.zarr` to their records. What fails is marked for the next run to make again."""

from datetime import date
from functools import partial

from solar import files
from solar.job.grid import Grid
from solar.job.period import Period, first_of_piece
from solar.messages.errors import SolarError
from solar.pipeline.entries import verified
from solar.pipeline.outcome import Outcome
from solar.pipeline.workers import Task, Workers
from solar.store.cube import INPUTS_NAME, Cube
from solar.store.overpasses import OVERPASS_NAME, OverpassCube, OverpassTime, input_key
from solar.store.records import STATIC


def verify_overpasses(root: str, workers: Workers, days: Period) -> Outcome:
    """The caller holds the lease on `root`. `kept` counts the sound entries."""
    outcome = Outcome()
    try:
        if (store := OverpassCube.find(files.join(root, OVERPASS_NAME))) is None:
            return outcome
        maps = store.on(days)
    except SolarError as error:
        outcome.fail(error)
        return outcome
    blocks: dict[date | None, list[OverpassTime]] = {None: []}
    for one in maps:
        blocks.setdefault(first_of_piece(one.time.date(), store.layout.block_days), []).append(one)
    inputs, finished, tiles = Cube.find(files.join(root, INPUTS_NAME)), store.ledger.days(), store.layout.tiles()
    land = {tile for tile in tiles if inputs and inputs.records.static(tile).totals.get("cells")}

    def task(tile: Grid, block: date | None, own: list[OverpassTime]) -> Task:
        promised = finished & {one.time.date() for one in own if tile in land}
        return Task("Verifying the overpasses", partial(_verify_block, store.url, tile, block, own, promised))

    tasks = (task(tile, block, own) for block, own in blocks.items() for tile in tiles)
    outcome = workers.run("verify", tasks, len(blocks) * len(tiles))
    store.ledger.amend({day for failed in outcome.failures.values() for day in failed})
    return outcome


def _verify_block(url: str, tile: Grid, block: date | None, maps: list[OverpassTime], promised: set[date]) -> Outcome:
    store, outcome = OverpassCube.open(url), Outcome()
    entries, place = store.records.load(tile, block), f"on tile {store.layout.tile_name(tile)} of {url}"
    if promised and not entries:
        outcome.fail(SolarError(f"A record is damaged or missing {place}"), promised)
    keys = [STATIC, *(key for one in maps for key in (input_key(one), str(one)))]
    checked = dict(entries)
    for key in keys:
        if entry := entries.get(key):
            step, days = store.locate(key)
            checked[key] = verified(entry, store.damaged(tile, step, entry), days, place, outcome)
    if checked != entries:
        store.records.save(tile, block, checked)
    return outcome
