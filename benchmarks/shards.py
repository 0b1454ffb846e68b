"""Our packing of shards against zarr-python's, with its own codecs and with zarrs: maps and series, disk and S3.

Run `.ci/with-servers .venv/bin/python -m benchmarks.shards`; without the servers it leaves out S3. It takes about
four minutes. Each figure comes from a new process with a worker's environment and one thread for the codecs.
"""

import os
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import obstore.store
import zarr
from zarr.storage import LocalStore, ObjectStore, StorePath

from benchmarks.rig import new_bucket, peak_bytes
from solar.glossary import OUTPUTS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.pipeline.worker_memory import WORKER_ENVIRONMENT
from solar.store.cube import Cube, checksum
from solar.store.derived import SERIES_DAYS
from solar.store.layout import Layout
from solar.store.records import Entry
from solar.store.template import render
from tests.support.traffic import Traffic, counted

START = date(2020, 1, 1)
FLUXES = ("net_radiation", "sw_in", "sw_net", "lw_in", "lw_out", "lw_net")
PIPELINES = {"zarrs": "zarrs.ZarrsCodecPipeline", "zarr-python": zarr.config.get("codec_pipeline.path")}


@dataclass(frozen=True)
class Case:
    name: str
    side: int  # cells
    days: int
    shard_days: int
    variables: tuple[str, ...]
    repeats: int  # of which the fastest counts

    @property
    def layout(self) -> Layout:
        grid = Grid(32638, 1000.0, 400, 4200, self.side, self.side)
        return Layout(grid, Period(START, START + timedelta(self.days - 1)), {}, shard_days=self.shard_days)

    def values(self) -> np.ndarray:
        """One shard of a smooth flux with noise, rounded as stored. It packs about as well as real maps."""
        random, wave = np.random.default_rng(0), np.sin(np.arange(self.side) / 40)
        values = np.empty((self.shard_days, self.side, self.side), np.float32)
        for day in range(self.shard_days):
            flux = 200 + 40 * np.outer(wave, wave) + random.normal(0, 4, values.shape[1:])
            values[day] = OUTPUTS["sw_in"].encode(flux)
        return values if self.shard_days > 1 else values[0]


CASES = (
    Case("small maps", 100, 16, 1, FLUXES, 5),
    Case("maps", 512, 16, 1, FLUXES, 3),
    Case("series", 512, SERIES_DAYS, SERIES_DAYS, FLUXES[:1], 1),
)


class Ours:
    def __init__(self, url: str) -> None:
        self.cube = Cube.open(url)

    def write(self, names: tuple[str, ...], day: date, values: np.ndarray) -> None:
        self.cube.write(dict.fromkeys(names, values), self.cube.layout.grid, day)

    def read(self, names: tuple[str, ...], day: date, expected: int) -> None:
        entry = Entry(checksums=dict.fromkeys(names, expected))
        assert not self.cube.damaged(self.cube.layout.grid, day, entry)


class Library:
    """Does the same work: it takes the metadata from the root object, and sums each layer for the record."""

    def __init__(self, url: str) -> None:
        cube = Cube.open(url)
        store = LocalStore(url)
        if url.startswith("s3://"):  # zarrs takes no s3fs
            store = ObjectStore(obstore.store.from_url(url, client_options={"allow_http": True}))
        self.shard_days = cube.layout.shard_days
        self.arrays = {
            name: zarr.Array.from_dict(StorePath(store, name), dict(cube.metadata[name])) for name in cube.variables
        }

    def write(self, names: tuple[str, ...], day: date, values: np.ndarray) -> None:
        for name in names:
            self.arrays[name][self._days(day)] = values
            checksum(values)

    def read(self, names: tuple[str, ...], day: date, expected: int) -> None:
        for name in names:
            assert checksum(self.arrays[name][self._days(day)]) == expected

    def _days(self, day: date) -> int | slice:
        first = (day - START).days
        return first if self.shard_days == 1 else slice(first, first + self.shard_days)


def open_with(contender: str, url: str) -> Ours | Library:
    if contender == "ours":
        return Ours(url)
    warnings.filterwarnings("ignore", "Successfully reconstructed a store")  # zarrs makes its own client for S3
    pipeline = {"codec_pipeline.path": PIPELINES[contender], "codec_pipeline.strict": True}
    zarr.config.set(pipeline | {"threading.max_workers": 1})
    return Library(url)


def measure(contender: str, case: Case, url: str, expected: int | None) -> tuple[float, int, int]:
    """Write all shards or, given their checksum, read them. Returns processor seconds, peak bytes and the checksum."""
    values = case.values() if expected is None else None
    seconds = []
    for _ in range(case.repeats):
        store = open_with(contender, url)
        started = time.process_time()
        for days in case.layout.pieces(case.layout.period):
            if values is None:
                store.read(case.variables, days.start, expected)
            else:
                store.write(case.variables, days.start, values)
        seconds.append(time.process_time() - started)
    return min(seconds), peak_bytes(), expected if values is None else checksum(values)


def compare(case: Case, place: str, root: str, traffic: Traffic) -> None:
    ours: dict[str, float] = {}
    for contender in ("ours", *PIPELINES):
        url = f"{root}/{case.name.replace(' ', '-')}-{contender}.zarr"
        cube = Cube.publish(url, render(case.layout, [OUTPUTS[name] for name in case.variables], {}, {}))
        shards = len(case.layout.pieces(case.layout.period)) * len(case.variables)
        expected = None
        for action in ("write", "read"):
            traffic.reset()
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                seconds, peak, expected = process.submit(measure, contender, case, url, expected).result()
            requests = sum("/c/" in request for request in traffic.requests) / case.repeats / shards
            stored = len(cube.objects.get(cube.key(case.variables[0], case.layout.grid, START)))
            ratio = seconds / ours.setdefault(action, seconds)
            print(
                f"{case.name:<11}{place:<6}{action:<7}{contender:<12}{seconds:8.3f}"
                f"{ratio:9.2f}{peak / 1e9:9.2f}{requests:10.1f}{stored / 1e6:10.3f}",
                flush=True,
            )
        cube.clear()


def overwrites_in_place(contender: str, folder: str) -> bool:
    """Whether a reader who has a shard's file open sees it change. A kill then leaves half a shard."""
    case = CASES[0]
    cube = Cube.publish(f"{folder}/{contender}.zarr", render(case.layout, [OUTPUTS["sw_in"]], {}, {}))
    store, path = open_with(contender, cube.url), Path(cube.url, cube.key("sw_in", case.layout.grid, START))
    store.write(("sw_in",), START, case.values())
    with path.open("rb") as reader:
        before = path.read_bytes()
        store.write(("sw_in",), START, case.values() + 1)
        return reader.read() != before


def main() -> None:
    os.environ.update(WORKER_ENVIRONMENT | {"RAYON_NUM_THREADS": "1"})
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        places = {"disk": (folder, Traffic())}
        if "SOLAR_TEST_S3" in os.environ:
            bucket, traffic = new_bucket(), stack.enter_context(counted(os.environ["SOLAR_TEST_S3"]))
            os.environ["AWS_ENDPOINT_URL"] = traffic.url
            places["S3"] = bucket, traffic
        print(f"{'':<36}{'CPU, s':>8}{'to ours':>9}{'peak, GB':>9}{'requests':>10}{'MB':>10}  (the last two per shard)")
        for case in CASES:
            for place, (root, traffic) in places.items():
                compare(case, place, root, traffic)
        for contender in ("ours", *PIPELINES):
            print(f"{contender} overwrites a file in place: {overwrites_in_place(contender, folder)}")


if __name__ == "__main__":
    main()
