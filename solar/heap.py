"""What glibc does with freed memory. With another C library, nothing here acts."""

import ctypes
import platform
from functools import cache

LARGEST_REUSED = 32 << 20  # bytes
ALWAYS_MAPPED = 64 << 20  # bytes, which no heap of a thread has room for
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def reuse_freed_memory() -> None:
    """Restore the thresholds that glibc would reach by itself.

    Dask starts workers with MALLOC_TRIM_THRESHOLD_, which stops glibc from adapting them. Every temporary array then
    takes fresh pages from the kernel, and that costs more than the arithmetic.
    """
    if _has_glibc():
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, LARGEST_REUSED)
        mallopt(_M_TRIM_THRESHOLD, 2 * LARGEST_REUSED)


def give_back_freed_memory() -> None:
    """The gaps within the heap stay resident otherwise, beside new arrays that do not fit them."""
    if _has_glibc():
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _has_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
