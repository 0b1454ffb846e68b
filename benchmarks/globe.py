"""All land at 1 km, planned for one year and for 25, without running it; and estimates for three sizes of job.

The real stages make their first 6,000 tasks, and a real scheduler hands out every twentieth, with the work left out.
Every tile counts as land. The catalogue is made up, and lists a granule of each product on every tile.
Run `python -m benchmarks.globe`.
"""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import islice, product

from benchmarks.rig import measuring, peak_bytes
from solar.job.grid import Grid
from solar.job.period import Period
from solar.job.schema import Job
from solar.model.halos import samples_around
from solar.operations.estimate import Estimate
from solar.pipeline.dask_workers import DaskWorkers
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Request, make_bare_plan
from solar.pipeline.run import STAGES
from solar.pipeline.stage import Run
from solar.pipeline.stores import Stores
from solar.pipeline.workers import Task
from solar.sources.catalogues.search import Search
from solar.sources.granules import Granule
from solar.sources.products import PRODUCTS
from solar.store.layout import TILE_CELLS
from solar.store.session import write_session

WORLD, LAND_SHARE, MADE = [-180, -60, 180, 84], 0.29, 6000
JOBS = {  # the grid, and the share of its tiles that are land
    "A basin, 112,000 km²": (Grid(32638, 1000, 415, 4260, 310, 360), 1.0),
    "A country, 1.6 million km²": (Grid(32639, 1000, 100, 4250, 1280, 1280), 1.0),
    "All land but Antarctica": (Grid(6933, 1000, -17_350, 7300, 13_700, 34_700), LAND_SHARE),
}


class MadeUp:
    generated, served, elevation_elsewhere = True, True, None

    def granules(self, names, bbox, period, tiles):
        for name, day, tile in product({"MOD11A1", "MYD11A1", "MCD43A4", "MOD10A1"} & set(names), period, tiles):
            hrefs = {band.asset: f"/{name}/{day}/{tile}/{band.asset}.tif" for band in PRODUCTS[name].bands}
            yield Granule(name, day, tile, "061", "2021001000000", hrefs)

    def items(self, collection, bbox):
        for lon, lat in product(range(-180, 180, 2), range(-60, 84)) if collection.endswith("90") else ():
            yield {"id": f"{lon}_{lat}", "bbox": [lon, lat, lon + 1, lat + 1], "assets": {"data": {"href": "/dem.tif"}}}


class Dry(DaskWorkers):
    def __init__(self, client, grid):
        super().__init__(client, self._watch)
        self._tiles = list(grid.tiles(TILE_CELLS))
        self.planned, self.most_held = 0, 0

    def run(self, title, tasks, count, days=0):
        self.planned += count
        static = title in ("terrain", "static layers")
        chosen = islice(tasks, 100) if static else islice(tasks, 0, MADE, 20)
        super().run(title, (Task(one.name, partial(_skip, one.work)) for one in chosen), count)
        return Outcome(land=list(self._tiles) if static else [])

    def _watch(self, outcomes, *_):
        for outcome in outcomes:
            self.most_held = max(self.most_held, len(self._client.cluster.scheduler.tasks))
            yield outcome


def _skip(work) -> Outcome:
    return Outcome()


def plan_for(years: int) -> str:
    period = {"start": date(2025 - years, 1, 1), "end": date(2024, 12, 31)}
    job = Job.model_validate(
        {"name": "land", "region": {"bbox": WORLD}, "period": period, "sources": {"weather": "none"}}
    )
    with tempfile.TemporaryDirectory() as root, measuring(2) as (client, _):
        started, plan = time.perf_counter(), make_bare_plan(job, Request(root))
        plan = replace(plan, search=Search([MadeUp()], plan.extent.grid, samples_around(plan.extent.grid)))
        workers = Dry(client, plan.extent.grid)
        with write_session(plan.radiation_url, "run", wait=0) as session:
            run = Run(workers, session, Stores(plan, workers), plan.days, [plan.days], plan.area, force=False)
            for stage in (stage(plan) for stage in STAGES if stage.is_wanted(plan)):
                stage.run(run)
    rows, columns = plan.extent.grid.shape
    return (
        f"{years:2} years of {rows:,} x {columns:,} cells: {workers.planned:,} tasks, "
        f"at most {workers.most_held} in the scheduler; client and scheduler {peak_bytes() / 1e9:.2f} GB; "
        f"{time.perf_counter() - started:.0f} s"
    )


def print_estimates() -> None:
    for (name, (grid, share)), years in product(JOBS.items(), (1, 25)):
        tiles = list(grid.tiles(TILE_CELLS))
        land = {tile: tile.rows * tile.columns for tile in tiles[: round(share * len(tiles))]}
        days = Period(date(2001, 1, 1), date(2000 + years, 12, 31))
        print(f"{name}, {years} years: {Estimate.of(grid, land, days)}")


def main() -> None:
    for years in (1, 25):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own_process:
            print(own_process.submit(plan_for, years).result(), flush=True)
    print_estimates()


if __name__ == "__main__":
    main()
