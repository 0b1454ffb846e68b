"""Giving freed memory back to the system. With a C library other than glibc, nothing happens."""

import ctypes
import platform
from functools import cache

# Bytes. A worker takes arrays up to this size from its heap, and larger ones too if the heap has a gap that fits.
LARGEST_REUSED = 32 << 20


def give_back_freed_memory() -> None:
    """The gaps within the heap stay resident otherwise, beside new arrays that do not fit them.

    No environment variable does this: glibc by itself trims only the top of the heap.
    """
    if _has_glibc():
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _has_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
