"""Holding every shard to its record. What fails is marked as not done, so that the next run makes it again."""

import json
from contextlib import suppress
from datetime import date
from functools import partial

from numcodecs import Zstd

from solar import files
from solar.job.grid import Grid
from solar.job.period import Period, runs
from solar.messages.errors import BadInput, SolarError
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.derive.stage import verify_derived
from solar.pipeline.entries import verified
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.verify import verify_overpasses
from solar.pipeline.run import Connect
from solar.pipeline.visits import dirty_days, in_reach
from solar.pipeline.workers import Task, Workers
from solar.store.cube import INPUTS_NAME, ROOT_KEY, SURROUNDINGS_NAME, Cube
from solar.store.derived import derived_names, find_derived
from solar.store.draft import publish, transaction
from solar.store.lease import leased
from solar.store.records import STATIC
from solar.store.template import render


def verify(product: Cube, days: Period, connect: Connect, wait: float) -> Outcome:
    """`kept` counts the sound entries."""
    inputs_url = files.join(product.root, INPUTS_NAME)
    with leased(product.root, "verify", wait) as lease, transaction(product.url), connect() as workers:
        maps = Cube.open(product.url)
        days &= maps.layout.period.padded(MAX_WINDOW_DAYS)  # as far as the inputs go
        lease.announce([days & maps.layout.period])
        of_derived = _verify_derived(maps, days, workers)  # first: they are held to the maps' records
        outcome = _verify_store(maps, days, maps.ledger.days(), workers)
        doubtful = {day for failed in outcome.failures.values() for day in failed}
        for store in filter(None, map(Cube.find, (inputs_url, files.join(inputs_url, SURROUNDINGS_NAME)))):
            outcome.add(found := _verify_store(store, days, set(), workers))
            doubtful |= in_reach(runs(day for failed in found.failures.values() for day in failed))
        maps.ledger.amend(doubtful | dirty_days(lease.inherited))
        outcome.add(verify_overpasses(product.root, workers, days))
        publish()
        lease.settle()
    outcome.add(of_derived)
    return outcome


def _verify_derived(maps: Cube, days: Period, workers: Workers) -> Outcome:
    outcome = verify_derived(maps, workers, days, maps.layout.grid)
    for name in derived_names(maps.layout):
        with suppress(BadInput):  # verify_derived has named a store that does not open
            if store := find_derived(maps, name):
                _mend_metadata(store, outcome)
    return outcome


def _verify_store(store: Cube, days: Period, finished: set[date], workers: Workers) -> Outcome:
    layout = store.layout
    tiles, blocks = layout.tiles(), list((days & layout.period).pieces(layout.block_days))
    due = ((block, None if block is None else finished.intersection(block)) for block in (None, *blocks))
    tasks = (
        Task(f"Verifying {block or 'the static layers'}", partial(_verify_block, store.url, tile, block, promised))
        for block, promised in due
        for tile in tiles
    )
    outcome = workers.run("verify", tasks, len(tiles) * (len(blocks) + 1))
    _mend_metadata(store, outcome)
    return outcome


def _verify_block(url: str, tile: Grid, days: Period | None, promised: set[date] | None) -> Outcome:
    store, outcome = Cube.open(url), Outcome()
    place, block = f"on tile {store.layout.tile_name(tile)} of {url}", days.start if days else None
    entries = store.records.load(tile, block)
    checked = dict(entries)
    for key, entry in entries.items():
        day = None if key == STATIC else date.fromisoformat(key[:10])
        if not (day and days and day not in days):
            checked[key] = verified(entry, store.damaged(tile, day, entry), [day] if day else [], place, outcome)
    if checked != entries:
        store.records.save(tile, block, checked)
    lost = [day for day in promised or () if str(day) not in entries]
    if lost and store.records.static(tile).totals.get("cells", 1):
        outcome.fail(SolarError(f"A record is damaged or missing {place}"), lost)
    return outcome


def _mend_metadata(store: Cube, outcome: Outcome) -> None:
    """The root object repeats each array's metadata, and the coordinates follow from it."""
    if store.objects.versioned:
        return
    arrays = store.objects.get_json(ROOT_KEY)["consolidated_metadata"]["metadata"]
    due = {f"{name}/{ROOT_KEY}": json.dumps(metadata).encode() for name, metadata in arrays.items()}
    due |= {key: data for key, data in render(store.layout, [], {}, {}).items() if "/c/" in key}
    held = dict(zip(due, store.objects.get_many(due), strict=True))
    wrong = {key: data for key, data in due.items() if not _same(key, held[key], data)}
    if wrong:
        store.objects.put_many(wrong)
        outcome.fail(SolarError(f"{store.url}: {', '.join(wrong)} had been damaged, and are written anew"))


def _same(key: str, held: bytes | None, due: bytes) -> bool:
    """Another version of the compressor may pack the same values otherwise."""
    decode = json.loads if key.endswith(ROOT_KEY) else Zstd().decode
    try:
        return held is not None and (held == due or decode(held) == decode(due))
    except (ValueError, RuntimeError):
        return False
