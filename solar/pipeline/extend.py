"""Giving a store an earlier start. Zarr counts days from the first, so every shard gets another key.

The shards are copied under Zarr's other key encoding, and the root object then switches to it at once. So a reader
never finds a value under a wrong date, and an interruption leaves the store as it was.
"""

import json
from collections.abc import Mapping
from contextvars import Context
from functools import partial
from typing import Any

from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.pipeline.outcome import Outcome
from solar.pipeline.workers import Task, Workers
from solar.store.cube import ROOT_KEY, Cube
from solar.store.objects import Objects


def next_key_encoding(old: Cube) -> str:
    """Icechunk knows only the default one, and its transaction hides the move."""
    return "v2" if old.layout.key_encoding == "default" and not old.objects.versioned else "default"


def move(old: Cube, rendered: Mapping[str, bytes], workers: Workers) -> Cube:
    root = json.loads(rendered[ROOT_KEY])
    new = Cube.publish(old.url, rendered) if old.objects.versioned else Cube(old.objects, root)
    for name in new.daily_variables:
        new.delete_shards(name)  # what an interrupted move left
    tiles, blocks = old.layout.tiles(), list(old.layout.period.pieces(old.layout.block_days))
    tasks = (
        Task(f"Moving {days} in {old.url}", partial(_copy_block, old.url, root, tile, days))
        for days in blocks
        for tile in tiles
    )
    if failures := workers.run("extend", tasks, len(tiles) * len(blocks)).failures:
        raise SolarError(f"{next(iter(failures))}. The store is as it was; run `solar extend` again.")
    if old.objects.versioned:
        return new
    new = Cube.publish(old.url, rendered)
    drop_former_shards(new)
    return new


def drop_former_shards(cube: Cube) -> None:
    if not cube.objects.versioned:
        for name in cube.daily_variables:
            cube.delete_shards(name, next_key_encoding(cube))


def _copy_block(url: str, root: Mapping[str, Any], tile: Grid, days: Period) -> Outcome:
    old, new = Context().run(Cube.open, url), Cube(Objects(url), root)  # the old one as published, outside any draft
    names = [name for name in old.daily_variables if name in new.variables]
    for day in days:
        shards = old.objects.get_many(old.key(name, tile, day) for name in names)
        new.objects.put_many({new.key(name, tile, day): data for name, data in zip(names, shards, strict=True) if data})
    return Outcome(written=len(days))
