"""A basin-year from COGs on a disk to Zarr on S3: with one worker and two, and beside ten times the work.

Run `.ci/with-servers .venv/bin/python -m benchmarks.scale [PART ...]`.
The parts are workers, cells and days.
"""

import argparse
import tempfile
from pathlib import Path

import fsspec

from benchmarks.big_scene import write_big_scene, write_job
from benchmarks.rig import Measured, new_bucket, run_whole

ROWS, COLUMNS = 310, 360


def sizes_in(root: str) -> dict[str, int]:
    found = fsspec.filesystem("s3").find(root, detail=True)
    return {key.removeprefix(f"{root[5:]}/"): about["size"] for key, about in found.items()}


def against_one_worker(job_file: Path, root: str, two: Measured) -> None:
    one = run_whole(job_file, root, workers=1)
    print(f"one worker      {one}\n  two are {one.seconds / two.seconds:.2f} times as fast (aim: 1.7)")


def ten_times(what: str, size: tuple[int, int, int], basin_job: Path, bucket: str) -> None:
    """Between two runs of the basin, since a shared machine's speed drifts within the hour that this takes."""
    with tempfile.TemporaryDirectory() as scratch:
        write_big_scene(Path(scratch), *size)
        before = run_whole(basin_job, f"{bucket}/before-{what}")
        more = run_whole(write_job(Path(scratch), size[2]), f"{bucket}/{what}")
        after = run_whole(basin_job, f"{bucket}/after-{what}")
    print(f"the basin       {before}\nten times the {what:<6}{more}\nthe basin again {after}")
    time = 2 * more.seconds / (before.seconds + after.seconds)
    memory = 2 * more.worker_bytes / (before.worker_bytes + after.worker_bytes)
    print(f"  {time:.1f} times the time (aim: 11), {memory:.2f} the memory (1.2)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["workers", "cells", "days"])
    parser.add_argument("--days", type=int, default=365)
    chosen, bucket = parser.parse_args(), new_bucket()
    with tempfile.TemporaryDirectory() as scratch:
        folder, days = Path(scratch), chosen.days
        write_big_scene(folder, ROWS, COLUMNS, days)
        run_whole(write_job(folder, 1), f"{bucket}/warm")  # compiles the kernels
        base = run_whole(write_job(folder, days), f"{bucket}/basin")
        sizes = sizes_in(f"{bucket}/basin")
        print(f"{ROWS} x {COLUMNS} x {days} {base}\n  {len(sizes):,} objects, {sum(sizes.values()) / 1e6:.0f} MB")
        if "workers" in chosen.parts:
            against_one_worker(write_job(folder, days), f"{bucket}/one", base)
            on_disk = run_whole(write_job(folder, days), f"{folder}/two")  # with no server to share the cores
            print(f"to a folder     {on_disk}")
            against_one_worker(write_job(folder, days), f"{folder}/one", on_disk)
        larger = {"cells": (round(ROWS * 10**0.5), round(COLUMNS * 10**0.5), days), "days": (ROWS, COLUMNS, 10 * days)}
        for what, size in larger.items():
            if what in chosen.parts:
                ten_times(what, size, write_job(folder, days), bucket)


if __name__ == "__main__":
    main()
