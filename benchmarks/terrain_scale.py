"""What the terrain costs as the DEM grows, and a worker's peak memory in a job of one day.

The DEMs are the Sierra Nevada, mirrored to size. Run `python -m benchmarks.terrain_scale`; it exits 1 if a worker
passes 2 GB.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import rasterio
from distributed import Client, LocalCluster
from rasterio.transform import from_bounds

from benchmarks.rig import peak_bytes
from benchmarks.terrain_jobs import SIERRA_FILE, write_job, write_sources
from solar.demo.scene import write_cog
from solar.job.grid import Grid
from solar.job.load import load_job
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.pipeline.worker_memory import WORKER_ENVIRONMENT
from solar.pipeline.workers import connect

# Pixels along the DEM's side, their size and that of a cell. The last has the area of the Urmia job.
CASES = ((1500, 30, 30), (3000, 30, 30), (6000, 30, 30), (6000, 30, 990), (3720, 90, 1000))
LIMIT = 2e9


def write_case(folder: Path, side: int, pixel: int, cell: int) -> Path:
    pixels = Grid(32611, pixel, 297_000 // pixel, 4_158_000 // pixel, side, side)
    with rasterio.open(SIERRA_FILE) as file:
        heights = file.read(1)[:: pixel // 30, :: pixel // 30]
    heights = np.pad(heights, (0, side - len(heights)), "symmetric")
    write_cog(folder / "dem.tif", heights, pixels.crs, from_bounds(*pixels.bounds, side, side))
    grid = Grid.covering(pixels.bounds, pixels.epsg, cell)
    write_sources(folder, grid, 1)
    return write_job(folder, grid, folder / "dem.tif", 1)


def measure(job: Path) -> tuple[float, int]:
    """The CPU seconds of the terrain stage, and the worker's peak bytes."""
    os.environ.update(WORKER_ENVIRONMENT)
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, memory_limit=0, **options) as cluster,
        Client(cluster) as client,
    ):
        seconds = {}

        def timed(steps: Iterable[Outcome], title: str, *_: int) -> Iterator[Outcome]:
            started = sum(client.run(time.process_time).values())
            yield from steps
            seconds[title] = sum(client.run(time.process_time).values()) - started

        result = run(
            load_job(job), Request(str(job.parent / "out")), lambda: connect(cluster.scheduler_address, None, timed)
        )
        assert result.exit_status == 0, result.outcomes
        return seconds["terrain"], max(client.run(peak_bytes).values())


def main() -> int:
    print("DEM          pixel, m  cell, m  terrain, CPU s  µs a pixel  worker's peak, GB")
    peaks = []
    for side, pixel, cell in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            seconds, peak = measure(write_case(Path(scratch), side, pixel, cell))
        costs = f"{seconds:14.1f}  {1e6 * seconds / side**2:10.2f}  {peak / 1e9:17.2f}"
        print(f"{side} × {side}  {pixel:8}  {cell:7}  {costs}", flush=True)
        peaks.append(peak)
    return int(max(peaks) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
