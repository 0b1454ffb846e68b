"""How the shards of one tile and one piece of time are made from those of another store."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solar.glossary import OUTPUTS
from solar.glossary.daily import DAY_COUNT
from solar.job.grid import Grid
from solar.job.period import Period
from solar.physics.blocks import block_means
from solar.store.cube import Cube, checksum
from solar.store.derived import BUDGET, OVERVIEW_STEP
from solar.store.records import Entry

Values = NDArray[Any]
Part = tuple[Grid, date | None, Entry]  # a finished tile and day of the source; no day for the static layers
# Source, target, the target's tile, its days, the parts under them. Yields each variable in turn, to bound the memory.
Recipe = Callable[[Cube, Cube, Grid, Period | None, Sequence[Part]], Iterator[tuple[str, Values]]]

_SAMPLED = ("quality", "aspect")  # bits and angles have no mean


def series(
    source: Cube, target: Cube, tile: Grid, days: Period | None, parts: Sequence[Part]
) -> Iterator[tuple[str, Values]]:
    assert days
    entries = {day: entry for _, day, entry in parts if day}
    for name in target.variables:
        yield name, _patched(source, target, name, tile, days.start, entries)


def _patched(source: Cube, target: Cube, name: str, tile: Grid, first: date, entries: Mapping[date, Entry]) -> Values:
    """The stored shard, with those days fetched again that do not have the checksum of their map."""
    try:
        values = target.read(name, tile, first)
    except (ValueError, RuntimeError):
        values = np.full((target.layout.shard_days, *tile.shape), OUTPUTS[name].fill, OUTPUTS[name].dtype)
    steps = {(day - first).days: day for day in entries}
    values[[step for step in range(len(values)) if step not in steps]] = OUTPUTS[name].fill
    stale = {step: day for step, day in steps.items() if checksum(values[step]) != entries[day].checksums[name]}
    maps = source.read_all_checked(tile, [(name, day, entries[day]) for day in stale.values()])
    for step, found in zip(stale, maps, strict=True):
        values[step] = found
    return values


def means(
    source: Cube, target: Cube, tile: Grid, days: Period | None, parts: Sequence[Part]
) -> Iterator[tuple[str, Values]]:
    """Of days, or of means weighed by their days. All fluxes count the same days, so the budget's sums hold."""
    weighed = DAY_COUNT.name in source.variables
    names = [*BUDGET, DAY_COUNT.name] if weighed else BUDGET
    layers = source.read_all_checked(tile, [(name, day, entry) for _, day, entry in parts for name in names])
    sums, count = {name: np.zeros(tile.shape) for name in BUDGET}, np.zeros(tile.shape, np.uint32)
    for _ in parts:
        found = {name: next(layers) for name in names}
        valued = np.isfinite(found["net_radiation"])
        count += found[DAY_COUNT.name] if weighed else valued
        for name, total in sums.items():
            added = found[name] * found[DAY_COUNT.name].astype(float) if weighed else found[name]
            np.add(total, added, out=total, where=valued)
    for name, total in sums.items():
        yield name, _mean(total, count).astype(np.float32)
    yield DAY_COUNT.name, count


def overview(
    source: Cube, target: Cube, tile: Grid, days: Period | None, parts: Sequence[Part]
) -> Iterator[tuple[str, Values]]:
    fine = tile.refined(OVERVIEW_STEP)
    names = [name for name in target.variables if OUTPUTS[name].daily == bool(days)]
    mosaics = {name: np.full(fine.shape, OUTPUTS[name].fill, OUTPUTS[name].dtype) for name in names}
    for part, day, entry in parts:
        shared, held = fine.overlap(part), [name for name in names if name in entry.checksums]
        assert shared
        for name, values in zip(held, source.read_all_checked(part, [(n, day, entry) for n in held]), strict=True):
            mosaics[name][fine.slices(shared)] = values[part.slices(shared)]
    for name, values in mosaics.items():
        if name in _SAMPLED:
            yield name, _sampled(values, name)
        else:
            yield name, OUTPUTS[name].encode(block_means(values, OVERVIEW_STEP))


def _sampled(values: Values, name: str) -> Values:
    """Each square's first cell that has a value."""
    sample = values[::OVERVIEW_STEP, ::OVERVIEW_STEP].copy()
    for row, column in product(range(OVERVIEW_STEP), repeat=2):
        empty = sample == 0 if name == "quality" else np.isnan(sample)
        np.copyto(sample, values[row::OVERVIEW_STEP, column::OVERVIEW_STEP], where=empty)
    return sample


def _mean(total: Values, count: Values) -> Values:
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0)
