"""The derive stage: the maps to their series, means and overviews, and the STAC collections of all stores."""

from collections.abc import Callable, Iterator, Set
from datetime import date
from functools import partial
from itertools import chain

from solar import files
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.pipeline.derive.blocks import Block, update_block, verify_block
from solar.pipeline.derive.links import Link, waves
from solar.pipeline.derive.provenance import describe_stores
from solar.pipeline.derive.targets import publish_target
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.workers import Task, Workers
from solar.store.cube import Cube
from solar.store.derived import derived_names, find_derived


def derive(plan: Plan, radiation: Cube, workers: Workers) -> Outcome:
    """Follow the maps on the plan's days and area, and on all tiles for the days that a store's ledger lacks.

    Those are the days of a new store, of a period that has just settled, and those that `verify_derived` doubts.
    """
    outcome, refusals = Outcome(), Outcome()
    stores = _each_store(radiation, partial(publish_target, radiation, dates=plan.job.period), refusals)
    owed: dict[Cube, set[date]] = {}
    for wave in waves(radiation, stores, plan.area):
        for link in wave:
            unseen = set(link.target.layout.period) - link.target.ledger.days()
            owed[link.target] = unseen | owed.get(link.source, set())
        count = sum(1 for link in wave for _ in _updates(link, plan, owed[link.target]))
        tasks = chain.from_iterable(_updates(link, plan, owed[link.target]) for link in wave)
        outcome.add(workers.run("derive", tasks, count))
    for store, days in owed.items():
        _settle(store, days, plan.days, outcome)
    outcome.add(refusals)
    outcome.add(describe_stores(plan, radiation, stores, workers))
    return outcome


def verify_derived(radiation: Cube, workers: Workers, days: Period, area: Grid) -> Outcome:
    """Unmark what is missing or damaged. The next run mends it, whichever days it is for."""
    outcome = Outcome()
    stores = _each_store(radiation, partial(find_derived, radiation), outcome)
    for name, store in _each_store(
        radiation, lambda one: Cube.find(files.join(radiation.root, one)), Outcome()
    ).items():
        if name not in stores:  # as after a rollback of the maps
            store.ledger.amend(store.layout.period)
            outcome.fail(SolarError(f"{store.url} was not made from the maps as they are now; a run mends it"))
    for link in chain(*waves(radiation, stores, area)):
        spans, tiles = link.spans(days), link.target.layout.tiles(link.area)
        tasks = (_task(link, tile, span, verify_block) for span in spans for tile in tiles)
        found = workers.run("verify", tasks, len(spans) * len(tiles))
        link.target.ledger.amend(chain(*found.failures.values(), *found.warnings.values()))
        outcome.add(found)
    return outcome


def doubt_derived(radiation: Cube, days: Set[date]) -> None:
    """Have readers go to the maps, and the next run look again, for days that a dead run may have changed."""
    for store in _existing(radiation) if days else ():
        store.ledger.amend(days)


def clear_derived(radiation: Cube) -> None:
    """Drop all that was made from these maps, before they change their settings."""
    for store in _existing(radiation):
        store.clear()


def _existing(radiation: Cube) -> list[Cube]:
    return list(_each_store(radiation, partial(find_derived, radiation), Outcome()).values())


def _each_store(radiation: Cube, reach: Callable[[str], Cube | None], outcome: Outcome) -> dict[str, Cube]:
    """A store that cannot be used fails alone."""
    stores = {}
    for name in derived_names(radiation.layout):
        try:
            if store := reach(name):
                stores[name] = store
        except SolarError as error:
            outcome.fail(error)
    return stores


def _settle(store: Cube, owed: Set[date], asked: Period, outcome: Outcome) -> None:
    """Readers of the series trust its ledger, so it must lose the days of a failure. One without days may be of any."""
    failures = outcome.failures.values()
    failed = set(chain(*failures)) if all(failures) else {*owed, *asked}
    if owed or failed:
        store.ledger.amend(failed, owed - failed)


def _updates(link: Link, plan: Plan, owed: Set[date]) -> Iterator[Task]:
    layout = link.target.layout
    for span in link.spans(owed | set(plan.days)):
        everywhere = any(day in owed for day in span or owed)
        for tile in layout.tiles(None if everywhere else link.area):
            force = plan.request.force and bool((span or layout.period) & plan.days and tile.overlap(link.area))
            yield _task(link, tile, span, partial(update_block, recipe=link.recipe, force=force))


def _task(link: Link, tile: Grid, span: Period | None, work: Callable[[Block], Outcome]) -> Task:
    name = f"{span or 'The static layers'} on tile {link.target.layout.tile_name(tile)} of {link.target.url}"
    return Task(name, partial(work, Block(link.source.url, link.target.url, tile, span)))
