"""A worker's memory: kept for the next array within a block, and given back between two blocks."""

from functools import lru_cache

from solar.sources.caches import clear_caches
from solar.store.heap import LARGEST_REUSED, give_back_freed_memory

# The thresholds that glibc would reach by itself, in bytes. It reads them once, when a process starts.
# Dask's nanny sets the second to 64 kB, which also stops glibc from adapting the first. Every temporary array then
# takes fresh pages from the kernel, and that costs more than the arithmetic.
WORKER_ENVIRONMENT = {
    "MALLOC_MMAP_THRESHOLD_": str(LARGEST_REUSED),
    "MALLOC_TRIM_THRESHOLD_": str(2 * LARGEST_REUSED),
}


def begin_block(stage: str) -> None:
    _enter(stage)
    give_back_freed_memory()


@lru_cache(maxsize=1)
def _enter(stage: str) -> None:
    """Acts when the stage changes, since the cache holds only the last one."""
    clear_caches()
