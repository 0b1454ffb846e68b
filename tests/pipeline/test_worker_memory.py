import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from solar.pipeline.dask_workers import _local_cluster
from solar.pipeline.worker_memory import WORKER_ENVIRONMENT

needs_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these controls")

PROJECT = Path(__file__).parents[2]

PAGE_FAULTS = """
import resource, numpy
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(200):
    numpy.ones(1 << 17)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@needs_glibc
def test_temporary_arrays_take_no_fresh_pages_as_they_do_under_dasks_setting():
    unset = {name: value for name, value in os.environ.items() if name not in WORKER_ENVIRONMENT}
    dasks, ours = (
        int(subprocess.check_output([sys.executable, "-c", PAGE_FAULTS], env=unset | settings))
        for settings in ({"MALLOC_TRIM_THRESHOLD_": "65536"}, WORKER_ENVIRONMENT)
    )
    assert ours < dasks / 20


@needs_glibc
def test_local_workers_are_born_with_the_settings(monkeypatch):
    """glibc sees only the environment that a process starts with, which is what psutil reads."""
    for name in WORKER_ENVIRONMENT:
        monkeypatch.delenv(name)
    with _local_cluster(1) as cluster:
        born_with = psutil.Process(cluster.workers[0].pid).environ()
    assert born_with.items() >= WORKER_ENVIRONMENT.items()


@pytest.mark.parametrize("path", ["Dockerfile", "k8s/base/dask-cluster.yaml", "docs/operations.md"])
def test_other_workers_are_given_the_same_settings(path):
    text = (PROJECT / path).read_text("utf-8")
    assert dict(re.findall(r'(MALLOC_\w+)(?:=|, value: ")(\d+)', text)) == WORKER_ENVIRONMENT


BETWEEN_BLOCKS = """
import numpy, psutil
from solar.job.grid import LONLAT, Grid
from solar.pipeline.worker_memory import begin_block
from solar.sources.rasters.sampling import centres
grid, resident = Grid(32638, 1000, 400, 4200, 8, 8), lambda: psutil.Process().memory_info().rss
begin_block("compute")
kept, arrays = centres(grid, LONLAT), [numpy.ones(1 << 17) for _ in range(200)]
del arrays[:-1]  # the last one pins the top of the heap
before = resident()
begin_block("compute")
assert centres(grid, LONLAT) is kept and before - resident() > 150e6
begin_block("derive")
assert centres(grid, LONLAT) is not kept
"""


@needs_glibc
def test_a_worker_gives_its_heap_back_after_a_block_and_its_caches_after_a_stage():
    assert subprocess.run([sys.executable, "-c", BETWEEN_BLOCKS], env=os.environ | WORKER_ENVIRONMENT).returncode == 0


LARGE_SHARDS = """
import numpy, psutil
from solar.pipeline.worker_memory import begin_block
from solar.store.shards import Shards
resident = lambda: psutil.Process().memory_info().rss
begin_block("compute")
arrays = [numpy.ones(1 << 17) for _ in range(120)]
del arrays[:-1]
begin_block("derive")
shards, before = Shards((100, 16, 16), (512, 512), numpy.array(1, "f4"), True), resident()
size = shards.decode(None, (512, 512)).nbytes  # in the gap that the last block left
splits_the_gap = numpy.ones(size // 3, "u1")
values = shards.decode(None, (512, 512))
assert resident() - before < 1.5 * size, (resident() - before) / size
"""


@needs_glibc
def test_a_series_shard_is_not_held_beside_the_freed_pages_of_the_last():
    assert subprocess.run([sys.executable, "-c", LARGE_SHARDS], env=os.environ | WORKER_ENVIRONMENT).returncode == 0
