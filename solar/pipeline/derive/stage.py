"""The derive stage: the maps to their series, means and overviews, and the STAC collections of all stores."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain, groupby, zip_longest

from solar import files
from solar.job.grid import Grid
from solar.job.period import Period, first_of_piece, runs
from solar.job.schema import Dates
from solar.messages.errors import SolarError
from solar.pipeline import runner
from solar.pipeline.derive.blocks import DerivedBlock
from solar.pipeline.derive.means import MeansBlock
from solar.pipeline.derive.overviews import OverviewBlock
from solar.pipeline.derive.provenance import describe_stores
from solar.pipeline.derive.series import SeriesBlock
from solar.pipeline.derive.stores import publish_derived
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.recorded import verify_metadata
from solar.pipeline.stage import Run, Stage
from solar.pipeline.workers import Workers
from solar.store.cube import Cube
from solar.store.derived import MEANS_NAMES, SERIES_NAME, agrees, derived_names, overview_names


class DeriveStage(Stage):
    name = "derive"
    command = "compute"

    def __init__(self, plan: Plan) -> None:
        self._dates = plan.job.period

    def run(self, run: Run) -> Outcome | None:
        if not run.published:
            return None
        outcome = Outcome()
        for days in run.periods:
            outcome.add(derive(run.stores.maps, self._dates, days, run.area, run.force, run.workers))
        return outcome

    @staticmethod
    def verify(maps: Cube, days: Period, workers: Workers) -> Outcome:
        """What is unmarked here is mended by the next run, whichever days that is for."""
        outcome = Outcome()
        stores = _open_each(maps, lambda name: Cube.find(files.join(maps.root, name)), outcome)
        for name in [name for name, store in stores.items() if not agrees(store.layout, maps.layout)]:
            store = stores.pop(name)  # as after a rollback of the maps
            store.ledger.amend(store.layout.period)
            outcome.fail(SolarError(f"{store.url} was not made from the maps as they are now; a run mends it"))
        for one in chain(*_rounds(maps, stores, maps.layout.grid)):
            periods, tiles = one.block_periods(days), one.store.layout.tiles()
            blocks = (one.block(tile, period, force=False) for period in periods for tile in tiles)
            found = runner.verify(workers, blocks, len(periods) * len(tiles))
            trouble = [*found.failures.values(), *found.warnings.values()]
            one.store.ledger.amend(day for some in trouble for day in some or [one.store.layout.period.start])
            verify_metadata(one.store, found)
            outcome.add(found)
        return outcome


def derive(maps: Cube, dates: Dates, days: Period, area: Grid, force: bool, workers: Workers) -> Outcome:
    """Follow the maps on some days and an area, and on all tiles for the pending days, which a store's ledger lacks.

    Those are the days of a new store or variable, of a period that has just settled, and those that failed.
    """
    outcome, refusals = Outcome(), Outcome()
    stores = _open_each(maps, partial(publish_derived, maps, dates=dates), refusals)
    pending: dict[Cube, set[date]] = {}

    def blocks(derived_stores: Sequence[DerivedStore]) -> Iterator[DerivedBlock]:
        return chain.from_iterable(one.blocks(days, pending[one.store], force) for one in derived_stores)

    for derived_stores in _rounds(maps, stores, area):
        for one in derived_stores:
            unfinished = set(one.store.layout.period) - one.store.ledger.days()
            pending[one.store] = unfinished | pending.get(one.source, set())
        outcome.add(runner.update(workers, "derive", blocks(derived_stores), sum(1 for _ in blocks(derived_stores))))

    for store, own in pending.items():
        # Readers of the series trust its ledger. A failure that names no days may be of any.
        failed = outcome.failed_days if all(outcome.failures.values()) else own | set(days)
        if own or failed:
            store.ledger.amend(failed, own - failed)
    outcome.add(refusals)
    outcome.add(describe_stores(maps, stores, days, area, workers))
    return outcome


@dataclass(frozen=True)
class DerivedStore:
    """A store, and the one that it is made from."""

    store: Cube
    source: Cube
    kind: type[DerivedBlock]
    area: Grid  # the store's whole tiles over the area of the run

    def block(self, tile: Grid, days: Period | None, force: bool) -> DerivedBlock:
        return self.kind(self.store.url, tile, days, force, self.source.url)

    def blocks(self, days: Period, pending: Set[date], force: bool) -> Iterator[DerivedBlock]:
        layout = self.store.layout
        for period in self.block_periods(pending | set(days)):
            everywhere = not pending.isdisjoint(period) if period else bool(pending)
            asked = bool((period or layout.period) & days)
            for tile in layout.tiles(None if everywhere else self.area):
                yield self.block(tile, period, force and asked and tile.overlap(self.area) is not None)

    def block_periods(self, days: Iterable[date]) -> list[Period | None]:
        """The whole shards that hold some days, joined where they share a record. None is the static layers."""
        layout = self.store.layout
        shards = dict.fromkeys(shard for period in runs(days) for shard in layout.pieces(period))
        records = [list(own) for _, own in groupby(shards, lambda one: first_of_piece(one.start, layout.block_days))]
        periods: list[Period | None] = [Period(own[0].start, own[-1].end) for own in records]
        return [None, *periods] if periods and self.kind.has_static_layers else periods


def _rounds(maps: Cube, stores: Mapping[str, Cube], area: Grid) -> list[list[DerivedStore]]:
    """The stores of a round may be made side by side, once those of the round before are done."""
    chains = [
        _chain(maps, stores, area, SeriesBlock, [SERIES_NAME]),  # first, since its blocks take the longest
        _chain(maps, stores, area, MeansBlock, MEANS_NAMES.values()),
        _chain(maps, stores, area, OverviewBlock, overview_names(maps.layout).values()),
    ]
    return [[one for one in derived_stores if one] for derived_stores in zip_longest(*chains)]


def _chain(
    source: Cube, stores: Mapping[str, Cube], area: Grid, kind: type[DerivedBlock], names: Iterable[str]
) -> list[DerivedStore]:
    """Each store is made from the one before it."""
    derived_stores, area = [], source.layout.grid.whole_tiles(source.layout.tile_cells, area)
    for name in names:
        if not (store := stores.get(name)):
            break
        grid = store.layout.grid
        area = grid.whole_tiles(store.layout.tile_cells, area.coarsened(round(grid.resolution / area.resolution)))
        derived_stores.append(DerivedStore(store, source, kind, area))
        source = store
    return derived_stores


def _open_each(maps: Cube, open_store: Callable[[str], Cube | None], outcome: Outcome) -> dict[str, Cube]:
    """A store that cannot be used fails alone."""
    names, stores = derived_names(maps.layout), {}
    with ThreadPoolExecutor(len(names)) as pool:
        opened = [pool.submit(copy_context().run, open_store, name) for name in names]
    for name, future in zip(names, opened, strict=True):
        try:
            if store := future.result():
                stores[name] = store
        except SolarError as error:
            outcome.fail(error)
    return stores
