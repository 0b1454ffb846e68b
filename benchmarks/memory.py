"""Peak memory of a worker on a 1200 × 1200 grid, at 10 days and at 100; and on the largest shard of the series.

The peer is the least that a plain xarray script needs: the job's input and output cubes, loaded.
Run `python -m benchmarks.memory`; it exits 1 if a worker passes 1.5 GB.
"""

import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import xarray as xr

from benchmarks.big_scene import START, write_big_scene, write_job
from benchmarks.rig import run_whole
from solar.store.derived import SERIES_DAYS
from solar.store.layout import TILE_CELLS

SIZES, LIMIT = ((1200, 10), (1200, 100), (TILE_CELLS, SERIES_DAYS)), 1.5e9  # cells a side, and days; bytes


def measure(folder: Path, side: int, days: int) -> tuple[int, int, float]:
    write_big_scene(folder, side, side, days)
    root = folder / "out"
    measured = run_whole(write_job(folder, days), str(root))
    period = slice(str(START), str(START + timedelta(days - 1)))
    cubes = [xr.open_zarr(root / name).sel(time=period) for name in ("inputs.zarr", "radiation.zarr")]
    assert cubes[1].sw_in.shape == (days, side, side)
    return measured.worker_bytes, sum(4 * one.size for cube in cubes for one in cube.values()), measured.seconds


def main() -> int:
    print("side  days  worker's peak, GB  cubes as float32, GB  ratio  seconds")
    peaks = []
    for side, days in SIZES:
        with tempfile.TemporaryDirectory() as scratch:
            peak, whole, seconds = measure(Path(scratch), side, days)
        figures = f"{peak / 1e9:17.2f}  {whole / 1e9:20.1f}  {peak / whole:5.2f}  {seconds:7.0f}"
        print(f"{side:4}  {days:4}  {figures}", flush=True)
        peaks.append(peak)
    return int(max(peaks) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
