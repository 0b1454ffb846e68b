"""The compute stage: `inputs.zarr` to `radiation.zarr`."""

import logging

from solar.job.period import Period
from solar.pipeline import runner
from solar.pipeline.compute.blocks import MapsBlock, StaticBlock
from solar.pipeline.local_shortwave.source import opener
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.recorded import verify_store
from solar.pipeline.stage import Run, Stage
from solar.pipeline.visits import dirty_days
from solar.pipeline.workers import Workers
from solar.store.cube import Cube
from solar.store.derived import mark_derived_dirty

log = logging.getLogger(__name__)


class ComputeStage(Stage):
    name = "compute"
    command = "compute"

    def __init__(self, plan: Plan) -> None:
        self._local_shortwave = plan.local

    def run(self, run: Run) -> Outcome:
        inputs, maps = run.stores.inputs, run.stores.maps
        mark_derived_dirty(maps, dirty_days(run.session.lease.inherited))

        tiles = maps.layout.tiles(run.area)
        copies = (StaticBlock(maps.url, tile, None, run.force, inputs.url) for tile in tiles)
        outcome = runner.update(run.workers, "static layers", copies, len(tiles)).uncounted()

        land = list(outcome.land)
        periods = [days for period in run.periods for days in period.pieces(maps.layout.block_days)]
        openers = ((days, opener(self._local_shortwave, days)) for days in periods)
        blocks = (
            MapsBlock(maps.url, tile, days, run.force, inputs.url, open_inputs)
            for days, open_inputs in openers
            for tile in land
        )
        outcome.add(
            runner.update(run.workers, "compute", blocks, len(periods) * len(land), days=sum(map(len, periods)))
        )

        failed = bool(run.exit_status or outcome.exit_status)
        run.published = run.session.commit(f"run-{run.session.lease.id}", failed)
        if not run.published:
            log.error("Nothing was published, since a part failed. The next run takes up the finished work.")
            outcome.pending.update(*run.periods)
        return outcome

    @staticmethod
    def verify(maps: Cube, days: Period, workers: Workers) -> Outcome:
        outcome = verify_store(maps, days, workers)
        outcome.pending = outcome.failed_days
        return outcome
