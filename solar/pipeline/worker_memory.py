"""A worker's memory: kept for the next array within a stage, and given back between two stages."""

import ctypes
import platform
from functools import cache, lru_cache

from solar.sources.caches import clear_caches

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_LARGEST_REUSED = 32 << 20  # bytes


@lru_cache(maxsize=1)
def enter_stage(title: str) -> None:
    """Acts when the title changes. A series' large arrays could not use the heap that the maps' small ones left."""
    reuse_freed_memory()
    clear_caches()
    if _has_glibc():
        ctypes.CDLL(None).malloc_trim(0)


def reuse_freed_memory() -> None:
    """Restore the thresholds that glibc would reach by itself.

    Dask starts workers with MALLOC_TRIM_THRESHOLD_, which stops glibc from adapting them. Every temporary array then
    takes fresh pages from the kernel, and that costs more than the arithmetic.
    """
    if _has_glibc():
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED)
        mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)


@cache
def _has_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
