"""An ordinary night's run on a store of 20 years, beside one on a store of a month.

The grid is small, so that whatever grows with the record weighs the most. The 20 years are really run, but only the
last months have granules. Run `.ci/with-servers .venv/bin/python -m benchmarks.night`.
"""

import os
import statistics
import tempfile
import time
from contextlib import nullcontext
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.big_scene import START, write_big_scene, write_job
from benchmarks.rig import measuring, new_bucket, run_whole
from solar.job.load import load_job
from solar.job.period import Period
from solar.pipeline.dask_workers import DaskWorkers
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from tests.support.proxy import proxying
from tests.support.scenes import Scene

SIDE, DAYS_WITH_GRANULES, NIGHTS = 24, 90, 5
LAST = START + timedelta(DAYS_WITH_GRANULES - 1)
STARTS = {"a month": LAST - timedelta(NIGHTS + 29), "20 years": LAST - timedelta(NIGHTS + 7304)}


def write_jobs(folder: Path) -> dict[str, Path]:
    write_big_scene(folder, SIDE, SIDE, DAYS_WITH_GRANULES)
    days = np.array(list(Period(min(STARTS.values()), LAST)), "datetime64[ns]")
    weather = xr.load_dataset(folder / "weather.nc").isel(time=[0] * len(days))
    weather.assign_coords(time=days).drop_encoding().to_netcdf(folder / "weather.nc")
    text = write_job(folder, 1).read_text()
    for name, start in STARTS.items():
        (folder / f"{name}.toml").write_text(text.replace(f"start = {START}\nend = {START}", f"start = {start}"))
    return {name: folder / f"{name}.toml" for name in STARTS}


def go_to(folder: Path, today: date):
    return Scene(folder).withhold(*(f"A{day:%Y%j}" for day in Period(today + timedelta(1), LAST + timedelta(1))))


def main() -> None:
    bucket = new_bucket()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        jobs, costs = write_jobs(folder), {name: [] for name in STARTS}
        restore = go_to(folder, LAST - timedelta(NIGHTS))
        for name, job in jobs.items():
            print(f"Making {name}: {run_whole(job, f'{bucket}/{name}')}", flush=True)
        with proxying(os.environ["AWS_ENDPOINT_URL"]) as proxy:
            os.environ["AWS_ENDPOINT_URL"] = proxy.url
            with measuring(2) as (client, _):
                for today in Period(LAST - timedelta(NIGHTS - 1), LAST):
                    restore()
                    restore = go_to(folder, today)
                    for name, job in jobs.items():
                        proxy.requests.clear()
                        workers, started = DaskWorkers(client, lambda steps, *_: steps), time.perf_counter()
                        result = run(load_job(job), Request(f"{bucket}/{name}"), lambda: nullcontext(workers))  # noqa: B023
                        assert (result.exit_status, result.plan.period.end) == (0, today)
                        costs[name].append((time.perf_counter() - started, len(proxy.requests)))
    medians = {name: [statistics.median(part) for part in zip(*nights, strict=True)] for name, nights in costs.items()}
    for name, (seconds, requests) in medians.items():
        print(f"A night on {name:<9}{seconds:5.1f} s, {requests:,} requests to S3")
    ratios = np.divide(medians["20 years"], medians["a month"])
    print(f"  {ratios[0]:.2f} times the time and {ratios[1]:.2f} times the requests (aim: 1.5)")


if __name__ == "__main__":
    main()
