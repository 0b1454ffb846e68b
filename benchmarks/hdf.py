"""The CPU time of ingesting one MODIS tile from its original HDF4 file, beside the same layers in COGs.

The real MOD11A1 granule of Brazil is listed under each of 8 days. `python -m benchmarks.hdf` exits 1 if
HDF4 costs more than twice as much for the whole tile.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from datetime import date
from pathlib import Path

import numpy as np
from rasterio.transform import from_bounds

from solar.demo.scene import write_cog
from solar.job.load import load_job
from solar.job.period import Period
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.pipeline.workers import Task, Workers
from tests.support.real_data import REAL_DATA

DAYS, REPEATS, LIMIT = Period(date(2019, 11, 1), date(2019, 11, 8)), 3, 2.0
REGIONS = {"the whole tile": [-40.0, -9.9, -30.6, -0.1], "a basin of 3° × 3°": [-39.0, -7.5, -36.0, -4.5]}


class Timed(Workers):
    """Runs tasks here, and adds up the time of those that ingest granules."""

    def __init__(self) -> None:
        super().__init__(lambda steps, *_: steps)
        self.seconds = 0.0

    def outcomes(self, title: str, tasks: Iterable[Task], count: int) -> Iterator[Outcome]:
        for task in tasks:
            started = time.process_time()
            outcome = task.work()
            self.seconds += (time.process_time() - started) * task.name.startswith("Ingesting")
            yield outcome


def ingest_seconds(folder: Path, assets: dict[str, Path], bbox: list[float]) -> float:
    listed = {"type": "Feature", "assets": {key: {"href": str(path)} for key, path in assets.items()}}
    items = [listed | {"id": f"MOD11A1.A{day:%Y%j}.h14v09.006"} for day in DAYS]
    (folder / "items.json").write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    (folder / "job.toml").write_text(
        f"[region]\nbbox = {bbox}\n[period]\nstart = {DAYS.start}\nend = {DAYS.end}\n"
        '[sources]\ncatalog = "items.json"\ndem = "dem.tif"\nalbedo = 0.2\nweather = "none"\n'
    )
    workers, request = Timed(), Request(tempfile.mkdtemp(dir=folder))
    result = run(load_job(folder / "job.toml"), request, lambda: nullcontext(workers), ["ingest"])
    assert result.exit_status == 0, result.outcomes
    return workers.seconds


def main(shared: Path) -> int:
    cogs = (shared / "scenes" / "brazil").rglob("MOD11A1*.tif")
    formats = [
        {path.stem.partition("_")[2]: path for path in cogs},
        {"file": next((shared / "granules").glob("MOD11A1.A2019305.*.hdf"))},
    ]
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        level = np.full((16, 16), 100, np.float32)
        write_cog(Path(scratch, "dem.tif"), level, "EPSG:4326", from_bounds(-44, -13, -28, 3, 16, 16))
        print(f"{'CPU seconds a day':20}  COGs  HDF4  ratio")
        for name, bbox in REGIONS.items():
            trials = [[ingest_seconds(Path(scratch), assets, bbox) for assets in formats] for _ in range(REPEATS)]
            from_cogs, from_hdf = np.min(trials, axis=0) / len(DAYS)
            ratios.append(from_hdf / from_cogs)
            print(f"{name:20} {from_cogs:5.2f} {from_hdf:5.2f} {ratios[-1]:6.2f}", flush=True)
    return int(ratios[0] > LIMIT)


if __name__ == "__main__":
    sys.exit(main(REAL_DATA))
