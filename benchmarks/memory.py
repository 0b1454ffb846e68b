"""Peak memory of a worker on a 1200 × 1200 grid, at 10 days and at 100.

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

SIDE, LENGTHS, LIMIT = 1200, (10, 100), 1.5e9


def measure(folder: Path, days: int) -> tuple[int, int, float]:
    root = folder / f"out-{days}"
    measured = run_whole(write_job(folder, days), str(root))
    period = slice(str(START), str(START + timedelta(days - 1)))
    cubes = [xr.open_zarr(root / name).sel(time=period) for name in ("inputs.zarr", "radiation.zarr")]
    assert cubes[1].sw_in.shape == (days, SIDE, SIDE)
    return measured.worker_bytes, sum(4 * one.size for cube in cubes for one in cube.values()), measured.seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        write_big_scene(Path(scratch), SIDE, SIDE, max(LENGTHS))
        print("days  worker's peak, GB  cubes as float32, GB  ratio  seconds")
        peaks = []
        for days in LENGTHS:
            peak, whole, seconds = measure(Path(scratch), days)
            print(f"{days:4}  {peak / 1e9:17.2f}  {whole / 1e9:20.1f}  {peak / whole:5.2f}  {seconds:7.0f}", flush=True)
            peaks.append(peak)
    return int(max(peaks) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
