"""A basin-year from COGs on a disk to Zarr on S3: beside a floor, the plain way, and ten times the work.

Run `.ci/with-servers .venv/bin/python -m benchmarks.scale [PART ...]`.
The parts are floor, plain, workers, cells and days.
"""

import argparse
import os
import tempfile
from pathlib import Path

import fsspec
import numpy as np
import rasterio
import xarray as xr

from benchmarks.big_scene import write_big_scene, write_job
from benchmarks.plain_way import items_of, run_plainly
from benchmarks.rig import Measured, measuring, new_bucket, run_whole
from solar.store.cube import open_product
from solar.store.objects import Objects

ROWS, COLUMNS = 310, 360
TASKS = 48  # of the floor


def floor(folder: Path, sizes: dict[str, int], url: str) -> Measured:
    """Decode each asset once, and write as many objects of the same sizes, with the same client."""
    hrefs = [asset["href"] for item in items_of(folder, "*") for asset in item["assets"].values()]
    with measuring(2) as (client, measured):
        client.gather(client.map(_read, [hrefs[i::TASKS] for i in range(TASKS)], pure=False))
        client.gather(client.map(_write, [list(sizes.items())[i::TASKS] for i in range(TASKS)], url=url))
    return measured


def _read(hrefs: list[str]) -> None:
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"):
        for href in hrefs:
            with rasterio.open(href) as file:
                file.read(1)


def _write(sizes: list[tuple[str, int]], url: str) -> None:
    noise = os.urandom(max(size for _, size in sizes))
    for first in range(0, len(sizes), 20):
        Objects(url).put_many({key: noise[:size] for key, size in sizes[first : first + 20]})


def sizes_in(root: str) -> dict[str, int]:
    found = fsspec.filesystem("s3").find(root, detail=True)
    return {key.removeprefix(f"{root[5:]}/"): about["size"] for key, about in found.items()}


def against_the_plain_way(folder: Path, days: int, bucket: str) -> None:
    ours = run_whole(write_job(folder, days, "long2010"), f"{bucket}/long2010")
    maps = open_product(f"{bucket}/long2010")
    with measuring(2) as (_, plain):
        run_plainly(folder, maps.layout.grid, maps.layout.period, f"{bucket}/plain.zarr")
    one, other = (
        store.net_radiation[days // 2].values for store in (maps.dataset(), xr.open_zarr(f"{bucket}/plain.zarr"))
    )
    print(f"long2010        {ours}\nthe plain way   {plain}")
    speed, memory = plain.seconds / ours.seconds, ours.worker_bytes / plain.worker_bytes
    print(f"  ours is {speed:.2f} times as fast (aim: 5), in {memory:.2f} of the memory")
    print(f"  their net radiation differs by a median of {np.nanmedian(np.abs(one - other)):.1f} W/m²")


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
    parser.add_argument("parts", nargs="*", default=["floor", "plain", "workers", "cells", "days"])
    parser.add_argument("--days", type=int, default=365)
    chosen, bucket = parser.parse_args(), new_bucket()
    with tempfile.TemporaryDirectory() as scratch:
        folder, days = Path(scratch), chosen.days
        write_big_scene(folder, ROWS, COLUMNS, days)
        run_whole(write_job(folder, 1), f"{bucket}/warm")  # compiles the kernels
        base = run_whole(write_job(folder, days), f"{bucket}/basin")
        sizes = sizes_in(f"{bucket}/basin")
        print(f"{ROWS} x {COLUMNS} x {days} {base}\n  {len(sizes):,} objects, {sum(sizes.values()) / 1e6:.0f} MB")
        if "floor" in chosen.parts:
            least = floor(folder, sizes, f"{bucket}/floor")
            print(f"the floor       {least}\n  the job takes {base.seconds / least.seconds:.2f} times that (aim: 2.5)")
        if "plain" in chosen.parts:
            against_the_plain_way(folder, days, bucket)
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
