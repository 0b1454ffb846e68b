import os
import platform
import subprocess
import sys

import pytest

needs_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these controls")

PAGE_FAULTS = """
import resource, sys, numpy
from solar.heap import reuse_freed_memory
if sys.argv[1] == "reuse":
    reuse_freed_memory()
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(200):
    numpy.ones(1 << 17)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@needs_glibc
def test_temporary_arrays_take_no_fresh_pages_under_dasks_setting():
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    plain, reusing = (
        int(subprocess.check_output([sys.executable, "-c", PAGE_FAULTS, choice], env=environment))
        for choice in ("plain", "reuse")
    )
    assert reusing < plain / 20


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
    assert subprocess.run([sys.executable, "-c", BETWEEN_BLOCKS]).returncode == 0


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
    assert subprocess.run([sys.executable, "-c", LARGE_SHARDS]).returncode == 0
