"""A worker's memory: kept for the next array within a block, and given back between two blocks."""

import ctypes
import platform
from functools import cache, lru_cache

from solar.sources.caches import clear_caches

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_LARGEST_REUSED = 32 << 20  # bytes


def begin_block(stage: str) -> None:
    """A block's large arrays do not fit the gaps that the last one left, so the heap would grow from block to block."""
    _enter(stage)
    if _has_glibc():
        ctypes.CDLL(None).malloc_trim(0)


@lru_cache(maxsize=1)
def _enter(stage: str) -> None:
    """Acts when the stage changes."""
    reuse_freed_memory()
    clear_caches()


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
