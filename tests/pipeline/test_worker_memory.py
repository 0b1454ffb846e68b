import os
import platform
import subprocess
import sys

import pytest

needs_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these controls")

PAGE_FAULTS = """
import resource, sys, numpy
from solar.pipeline.worker_memory import reuse_freed_memory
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
from solar.grid import LONLAT, Grid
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
