"""Moving a store's days on the workers, for `solar extend`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.pipeline.outcome import Outcome
from solar.pipeline.workers import Task, Workers
from solar.store.contents import Contents
from solar.store.cube import Cube
from solar.store.relocation import copy_shards, relocating


def extend(old: Cube, contents: Contents, workers: Workers) -> Cube:
    tiles, periods = old.layout.tiles(), list(old.layout.period.pieces(old.layout.block_days))
    with relocating(old, contents) as root:
        tasks = (
            Task(f"Moving {days} in {old.url}", partial(_copy, old.url, root, tile, days))
            for days in periods
            for tile in tiles
        )
        if failures := workers.run("extend", tasks, len(tiles) * len(periods)).failures:
            raise SolarError(f"{next(iter(failures))}. The store is as it was; run `solar extend` again.")
    return Cube.open(old.url)


def _copy(url: str, root: Mapping[str, Any], tile: Grid, days: Period) -> Outcome:
    copy_shards(url, root, tile, days)
    return Outcome(written=len(days))
