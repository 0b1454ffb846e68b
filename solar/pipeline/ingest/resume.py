"""The blocks that a killed run had ingested, whose granules the next run need not search for again."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import takewhile

from solar.job.grid import Grid
from solar.job.period import Period
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.ingest.block_feeds import FeedSearch
from solar.pipeline.ingest.feeds import OPTIONAL_FEEDS, Feed, entry_key
from solar.pipeline.stage import Run
from solar.sources.catalogues.ahead import ahead
from solar.store.cube import Cube
from solar.store.records import Entry

RECORDS_AT_ONCE = 8


def ingested_before_the_kill(run: Run, search: FeedSearch, blocks: Sequence[Period]) -> list[Period]:
    """A record does not say which run wrote it. So a block counts only if the killed run was the first to need it."""
    plan, inputs = run.stores.plan, run.stores.inputs
    interrupted = {day for period in run.session.lease.inherited for day in period.padded(MAX_WINDOW_DAYS)}
    if not interrupted or run.force or plan.request.narrowed or run.stores.last_run_failed():
        return []
    if search.choice.lacks_login:  # only a search tells which days wait for it
        return []

    def is_ingested(block: Period) -> bool:
        wanted = search.unsearched(block)
        return _holds(inputs, wanted.on_grid, block) and _holds(run.stores.surroundings, wanted.on_samples, block)

    suspects = [block for block in blocks if interrupted.issuperset(block)]
    count = len(list(takewhile(bool, ahead(is_ingested, suspects, RECORDS_AT_ONCE))))
    ingested = suspects[:count]
    if ingested and not plan.job.period.end:  # the newest days may have been ingested before their granules came
        settled = ingested[-1].end - timedelta(MAX_WINDOW_DAYS + plan.job.period.look_back)
        ingested = [block for block in ingested if block.end <= settled]
    finished = run.stores.finished_days()
    return [block for block in ingested if finished.isdisjoint(block.padded(MAX_WINDOW_DAYS))]


def _holds(store: Cube, feeds_by_tile: Mapping[Grid, Sequence[Feed]], block: Period) -> bool:
    for tile, feeds in feeds_by_tile.items():
        record = store.records.load(tile, block.start)
        for feed in feeds:
            absent = Entry(done=feed.name in OPTIONAL_FEEDS)
            if not all(record.get(entry_key(day, feed.name), absent).done for day in feed.days):
                return False
    return True
