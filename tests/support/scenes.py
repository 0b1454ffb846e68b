"""Scenes and stores, as tests handle them."""

import json
import shutil
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr

from solar.demo.scene import write_scene
from solar.demo.world import World
from solar.job.load import load_job
from solar.job.period import Period
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.pipeline.workers import Workers

DAYS = Period(date(2020, 5, 14), date(2020, 5, 16))
JOB = f"""
[region]
bbox = [-41.0, 40.15, -40.6, 40.45]

[period]
start = {DAYS.start}
end = {DAYS.end}

[sources]
catalog = "catalog/catalog.json"
weather = "weather.nc"
albedo = 0.2

[model]
method = "default"

[output]
store = "out"
"""


@dataclass(frozen=True)
class Scene:
    folder: Path

    def at(self, folder):
        return Scene(folder)

    @property
    def job(self):
        return self.folder / "job.toml"

    @property
    def out(self):
        return self.folder / "out"

    def edit(self, old, new):
        text = self.job.read_text()
        assert old in text
        self.job.write_text(text.replace(old, new))

    def maps(self):
        return open_maps(self.out)

    def assets(self, pattern):
        found = sorted((self.folder / "catalog").rglob(pattern))
        assert found
        return found

    def withhold(self, *parts):
        """Unlist the granules whose ids hold any of `parts`; returns a function that lists them again."""
        originals = {path: path.read_text() for path in self.assets("collection.json")}
        for path, text in originals.items():
            collection = json.loads(text)
            collection["links"] = [link for link in collection["links"] if not any(p in link["href"] for p in parts)]
            path.write_text(json.dumps(collection))
        return lambda: [path.write_text(text) for path, text in originals.items()]


class Plain(World):
    """Level ground of one kind, under a cloud that hides all of it or none."""

    def __init__(self):
        super().__init__((-41.4, 39.8, -40.2, 40.8), (100, 120))
        self.elevation_map[:] = self._smooth_elevation[:] = 1200
        self._patches[:] = 0

    def cloudy(self, lon, lat, day, hour):
        return np.full(np.shape(lon), (day.day, int(hour) % 24) in {(15, 10), (15, 13), (15, 22), (16, 13), (14, 1)})


class InProcess(Workers):
    """Runs tasks here, where a test can watch them or stop them between two writes."""

    def __init__(self):
        super().__init__(lambda steps, *_: steps)

    def outcomes(self, title, tasks, count):
        return (task.work() for task in tasks)


def run_job(job_file, root, commands=("ingest", "compute"), **choices):
    return run(load_job(job_file), Request(str(root), **choices), lambda: nullcontext(InProcess()), commands)


def write_small_scene(folder):
    write_scene(World((-41.1, 40.05, -40.5, 40.55), (200, 240)), DAYS, folder)
    (folder / "job.toml").write_text(JOB)
    return Scene(folder)


def copy_real_scene(shared, name, folder):
    return Scene(shutil.copytree(shared / "scenes" / name, folder / name, copy_function=shutil.copyfile))


def open_maps(root):
    return xr.open_zarr(f"{root}/radiation.zarr").load()


def assert_same_values(a, b):
    xr.testing.assert_equal(a, b)


def snapshot(root):
    """When each file was last written."""
    return {str(path.relative_to(root)): path.stat().st_mtime_ns for path in Path(root).rglob("*") if path.is_file()}


def rewritten(before, root):
    after = snapshot(root)
    return sorted(name for name in before.keys() | after.keys() if before.get(name) != after.get(name))
