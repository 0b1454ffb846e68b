"""The runner: it skips, marks, fetches ahead, writes, records and verifies, for the blocks of every stage.

Values are written first, and their entry last. An entry is marked as not done before its values are touched, so a
record never vouches for values that a killed run left half written.
"""

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from solar.messages.errors import SolarError, describe
from solar.physics import Array
from solar.pipeline.blocks import Block, Layers, Target, Values
from solar.pipeline.outcome import Outcome
from solar.pipeline.worker_memory import computing
from solar.pipeline.workers import Task, Workers
from solar.store.cube import checksum
from solar.store.reads import fetch_ahead
from solar.store.records import Entry
from solar.store.writes import WriteBehind

QUALITY = "quality"  # to a reader without the records, it says that a cell's other variables are there


def update(workers: Workers, title: str, blocks: Iterable[Block], count: int, days: int = 0) -> Outcome:
    """Make whatever is stale in some blocks. They are listed only as the workers get to them.

    `count` is the number of blocks, and `days` the number of days that they cover. Both are for showing progress.
    """
    tasks = (Task(str(block), partial(update_block, block), partial(check_block, block)) for block in blocks)
    return workers.run(title, tasks, count, days)


def verify(workers: Workers, blocks: Iterable[Block], count: int) -> Outcome:
    """Hold some blocks' shards to their records. `kept` counts the sound entries."""
    return workers.run("verify", (Task(str(block), partial(verify_block, block)) for block in blocks), count)


def update_block(block: Block) -> Outcome:
    return _Update(block).run()


def check_block(block: Block) -> Outcome | None:
    """The outcome of a block that needs no write, or else None. The block itself stays light enough to travel."""
    return _Update(copy.deepcopy(block)).check()


class _Update:
    def __init__(self, block: Block) -> None:
        self._block, self._outcome = block, Outcome()
        self._entries = dict(block.record)
        self._saved = dict(block.record)
        self._touched: set[str] = set()  # keys whose shards no longer are what the old entry says
        self._targets = list(block.targets())
        self._due = [stale for target in self._targets if (stale := self._mark(target))]
        self._writer = WriteBehind(block.store.objects.remote)
        self._writes: dict[str, list[Future[None]]] = defaultdict(list)  # in the background, by key
        self._made: list[tuple[Target, Entry]] = []

    def check(self) -> Outcome | None:
        return None if self._due or self._entries != self._saved else self._report()

    def run(self) -> Outcome:
        if self._due:
            batches = list(self._block.batches(self._due))
            fetch_ahead(shard for batch in batches for shard in self._block.reads(batch))
            self._save()
            with closing(self._writer), computing():
                for batch in batches:
                    self._make(batch)
            for target, entry in self._made:
                self._finish(target, entry)
        self._save()
        return self._report()

    def _mark(self, target: Target) -> Target | None:
        """What is to be made of a target: all of it, the variables that it lacks, or nothing."""
        old = self._old(target)
        if target.error:
            self._fail(target, target.error)
            return None
        if self._block.force or not target.is_current(old):
            self._entries[target.key] = Entry()
            return target
        self._outcome.outdated += old.version != target.version
        if lacking := [name for name in target.variables if name not in old.checksums]:
            return replace(target, variables=lacking, optional=())
        self._outcome.kept += 1
        return None

    def _make(self, batch: Sequence[Target]) -> None:
        finished = 0
        try:
            for target, values in zip(batch, self._block.make(batch), strict=True):
                self._store(target, values)
                finished += 1
        except Exception as error:
            for target in batch[finished:]:
                self._fail(target, error)

    def _store(self, target: Target, values: Values) -> None:
        checksums: dict[str, int] = {}
        for layers in [values.layers] if isinstance(values.layers, Mapping) else values.layers:
            checksums |= self._write(target, layers)
            del layers  # before the next are made: a shard of the series takes 550 MB
        if target.key in self._block.record and (absent := set(target.optional) - set(checksums)):
            self._submit(target, partial(self._block.store.erase, absent, self._block.tile, target.step), size=0)

        if (current := self._entries[target.key]).done:  # it only lacked these variables
            entry = replace(current, checksums=current.checksums | checksums)
        else:
            entry = self._block.entry(target, checksums, values.totals)
        if values.error:
            entry = replace(entry, done=False, error=self._outcome.fail(values.error, target.days))
        self._made.append((target, entry))

    def _finish(self, target: Target, entry: Entry) -> None:
        """Enter a target once all its writes have ended."""
        try:
            for write in self._writes[target.key]:
                write.result()
        except Exception as error:
            self._fail(target, error)
        else:
            self._entries[target.key] = entry
            self._outcome.written += entry.done

    def _write(self, target: Target, layers: Layers) -> dict[str, int]:
        """Write the layers that differ from what is stored, and return the checksums of all."""
        old = self._old(target)
        arrays = {str(name): np.asarray(values) for name, values in layers.items()}
        checksums = {name: checksum(values) for name, values in arrays.items()}
        stored = old.checksums if old.done and not self._block.force else {}
        changed = {name: values for name, values in arrays.items() if checksums[name] != stored.get(name)}
        if changed:
            quality = changed.pop(QUALITY, arrays.get(QUALITY))
            size = sum(values.nbytes for values in arrays.values())
            self._submit(target, partial(self._write_in_order, target, changed, quality), size)
        return checksums

    def _write_in_order(self, target: Target, layers: Mapping[str, Array], quality: Array | None) -> None:
        """`quality` is gone while the others are replaced, so that it never vouches for a mix of two runs."""
        store, tile = self._block.store, self._block.tile
        if layers and quality is not None and target.key in self._block.record:
            store.erase([QUALITY], tile, target.step)
        store.write(layers, tile, target.step)
        if quality is not None:
            store.write({QUALITY: quality}, tile, target.step)

    def _submit(self, target: Target, write: Callable[[], None], size: int) -> None:
        self._touched.add(target.key)
        if future := self._writer.submit(write, size):
            self._writes[target.key].append(future)

    def _fail(self, target: Target, error: Exception) -> None:
        """An entry that was not marked stays done. Else it names the error, and the old values if they are whole."""
        if not isinstance(error, SolarError):
            error = SolarError(f"{self._block.activity} failed ({describe(error)})")
        message = self._outcome.fail(error, target.days)
        if not self._entries.get(target.key, Entry()).done:
            whole = Entry() if target.key in self._touched else self._old(target)
            self._entries[target.key] = Entry(checksums=whole.checksums, error=message)

    def _report(self) -> Outcome:
        for target in self._targets:
            self._block.report(target, self._entries[target.key], self._outcome)
        failed = self._outcome.failed_days
        failed_before = {day for target in self._targets if self._old(target).error for day in target.days}
        tried = {day for target in self._targets for day in target.days} - (failed & failed_before)
        self._outcome.days_tried, self._outcome.days_newly_failed = len(tried), len(tried & failed)
        return self._outcome

    def _old(self, target: Target) -> Entry:
        return self._block.record.get(target.key, Entry())

    def _save(self) -> None:
        if self._entries != self._saved:
            self._block.store.records.save(self._block.tile, self._block.first_day, self._entries)
            self._saved = dict(self._entries)


@computing()
def verify_block(block: Block) -> Outcome:
    """An entry with a damaged shard is marked as not done, so that the next run makes it again."""
    store, outcome, entries = block.store, Outcome(), dict(block.record)
    place = f"on tile {store.layout.tile_name(block.tile)} of {block.url}"
    finished = store.ledger.days()
    for target in block.targets():
        entry = entries.get(target.key)
        if entry is None and finished and finished.issuperset(target.days):
            outcome.fail(SolarError(f"A record is damaged or missing {place}"), target.days)
        elif entry and not entry.done:
            outcome.fail(SolarError(entry.error or f"Not finished {place}"), target.days)
        elif entry and (damaged := store.damaged(block.tile, target.step, entry)):
            error = SolarError(f"Damaged or missing {place}: {', '.join(damaged)}")
            entries[target.key] = Entry(error=outcome.fail(error, target.days))
        elif entry and target.is_current(entry):
            outcome.kept += 1
        else:
            outcome.warnings[f"{block.url} is behind the maps; a run mends it"].update(target.days)
    if entries != block.record:
        store.records.save(block.tile, block.first_day, entries)
    return outcome
