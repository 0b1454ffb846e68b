"""Time and peak memory of `solar validate` on 1,000 stations, at 2 years and at 20, without `inputs.zarr` and with it.

The peer is a plain script: pandas reads the table, xarray picks the cells, and one variable is scored and written.
Run `python -m benchmarks.validation`; it exits 1 if solar passes 2 GB.
"""

import json
import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from solar.demo.scene import write_scene
from solar.demo.world import World
from solar.job.load import load_job
from solar.job.period import Period
from solar.physics.sun import extraterrestrial, sun_at_noon
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.pipeline.workers import connect
from solar.store.cube import INPUTS_NAME, RADIATION_NAME, Cube
from solar.tables.write import write_csv

STATIONS, YEARS, LIMIT = 1000, (2, 20), 2e9
PERIOD = Period(date(2003, 1, 1), date(2022, 12, 31))
MODEL_DAY = date(2003, 5, 15)
WEST, SOUTH, EAST, NORTH = BBOX = 44.5, 36.5, 47.0, 38.5
JOB = f"""
region.bbox = {list(BBOX)}
period = {{ start = {PERIOD.start}, end = {PERIOD.end} }}
sources = {{ catalog = "catalog/catalog.json", weather = "weather.nc" }}
output.store = "."
"""
SOLAR = "from solar.cli.main import main; main()"
PEER = """
import pandas as pd, pyproj, xarray as xr
table, maps = pd.read_csv("stations.csv", parse_dates=["date"]), xr.open_zarr("radiation.zarr")
sites = table.groupby("site")[["lon", "lat"]].first()
x, y = pyproj.Transformer.from_crs(4326, maps.spatial_ref.crs_wkt, always_xy=True).transform(sites.lon, sites.lat)
x, y = (xr.DataArray(axis, {"site": sites.index}) for axis in (x, y))
model = maps.sw_in.sel(time=slice(None, table.date.max())).sel(x=x, y=y, method="nearest").to_series()
pairs = table.join(model.rename("model"), on=["date", "site"])
print(((pairs.model - pairs.sw_in) ** 2).mean() ** 0.5)
pairs[["site", "date", "sw_in", "model"]].to_csv("pairs.csv")
"""
# A child inherits its parent's peak, so a small process stands between this one and the one measured.
METER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-c", *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def write_stores(folder: Path) -> None:
    """Run one day, and link its shards under every other: they cost the same to read, and are quick to make."""
    world = World((WEST - 0.2, SOUTH - 0.2, EAST + 0.2, NORTH + 0.2), (600, 700))
    write_scene(world, Period(MODEL_DAY, MODEL_DAY), folder)
    (folder / "job.toml").write_text(JOB)
    workers = partial(connect, None, 1, lambda steps, *_: steps)
    assert run(load_job(folder / "job.toml"), Request(start=MODEL_DAY, end=MODEL_DAY), workers).exit_status == 0
    for name in (INPUTS_NAME, RADIATION_NAME):
        store = Cube.open(str(folder / name))
        period, (tile,) = store.layout.period, store.layout.tiles()
        model = (MODEL_DAY - period.start).days
        for shard in list((folder / name).glob(f"*/c/{model}/0/0")):
            for index in set(range(len(period))) - {model}:
                link = shard.parents[2] / str(index) / "0" / "0"
                link.parent.mkdir(parents=True, exist_ok=True)
                link.unlink(missing_ok=True)
                os.link(shard, link)
        entries = {key: entry for key, entry in store.records.load(tile, MODEL_DAY).items() if str(MODEL_DAY) in key}
        for block in period.pieces(store.layout.block_days):
            copies = {key.replace(str(MODEL_DAY), str(day)): entry for day in block for key, entry in entries.items()}
            store.records.save(tile, block.start, copies)


def write_stations(path: Path, years: int) -> int:
    random = np.random.default_rng(0)
    days = np.arange(PERIOD.start, PERIOD.start + timedelta(round(365.25 * years)), dtype="datetime64[D]")
    lon, lat = (random.uniform(*span, (STATIONS, 1)).round(4) for span in ((WEST, EAST), (SOUTH, NORTH)))
    above = extraterrestrial(np.radians(lat), sun_at_noon(days, lon))
    shortwave = above * random.uniform(0.3, 0.75, above.shape)
    t_min = above / 20 - 12 + random.normal(0, 3, above.shape)
    measured = {"sw_in": shortwave, "net_radiation": 0.7 * shortwave - 40, "t_min": t_min}
    measured |= {"t_max": t_min + random.uniform(5, 15, above.shape), "humidity": random.uniform(20, 90, above.shape)}
    columns = {"site": np.arange(STATIONS)[:, None], "date": days, "lat": lat, "lon": lon, "elevation": 1500}
    columns |= {name: values.round(1) for name, values in measured.items()}
    write_csv(pd.DataFrame({name: np.broadcast_to(one, above.shape).ravel() for name, one in columns.items()}), path)
    return above.size


def measure(folder: Path, *arguments: str) -> tuple[float, float]:
    """CPU seconds and peak bytes."""
    ran = subprocess.run([sys.executable, "-c", METER, *arguments], cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    seconds, peak = map(float, ran.stdout.split())
    return seconds, peak


def validate(folder: Path, with_inputs: bool) -> tuple[float, float]:
    if not with_inputs:
        (folder / INPUTS_NAME).rename(folder / "aside")
    cost = measure(folder, SOLAR, "validate", "job.toml", "--stations", "stations.csv")
    if not with_inputs:
        (folder / "aside").rename(folder / INPUTS_NAME)
    assert ("RMSE, level" in (folder / "report/index.html").read_text()) == with_inputs
    return cost


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder, peaks = Path(scratch), []
        write_stores(folder)
        print("years  inputs   match-ups  CPU s  µs a row  peak GB  page MB  time / peer  peak / peer")
        for years in YEARS:
            rows = write_stations(folder / "stations.csv", years)
            peer_seconds, peer_peak = measure(folder, PEER)
            for with_inputs in (False, True):
                seconds, peak = validate(folder, with_inputs)
                pairs = sum(one["n"] for one in json.loads((folder / "report/metrics.json").read_text()).values())
                page = (folder / "report/index.html").stat().st_size
                print(
                    f"{years:5} {with_inputs!s:>7} {pairs:11,} {seconds:6.0f} {1e6 * seconds / rows:9.0f}"
                    f" {peak / 1e9:8.2f} {page / 1e6:8.1f} {seconds / peer_seconds:12.1f} {peak / peer_peak:12.2f}",
                    flush=True,
                )
                peaks.append(peak)
    return int(max(peaks) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
