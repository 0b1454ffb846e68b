"""A worker's memory: kept for the next array within a block, and given back between two blocks."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import lru_cache
from typing import TypeVar

from solar.sources.caches import clear_caches
from solar.store.heap import LARGEST_REUSED, give_back_freed_memory

T = TypeVar("T")

# The thresholds that glibc would reach by itself, in bytes. It reads them once, when a process starts.
# Dask's nanny sets the second to 64 kB, which also stops glibc from adapting the first. Every temporary array then
# takes fresh pages from the kernel, and that costs more than the arithmetic.
WORKER_ENVIRONMENT = {
    "MALLOC_MMAP_THRESHOLD_": str(LARGEST_REUSED),
    "MALLOC_TRIM_THRESHOLD_": str(2 * LARGEST_REUSED),
}

_turn = threading.Lock()
_task: ContextVar[tuple[str, bool] | None] = ContextVar("task", default=None)  # its stage, and whether it takes turns


def run_in_stage(stage: str, taking_turns: bool, work: Callable[[], T]) -> T:
    """Run a task on a worker, in a context of its own."""
    _task.set((stage, taking_turns))
    return work()


@contextmanager
def computing() -> Iterator[None]:
    """The part of a block that needs the processor and the memory. Its records and last writes lie outside."""
    if (task := _task.get()) is None:
        yield
        return
    stage, taking_turns = task
    with _turn if taking_turns else nullcontext():
        begin_block(stage)
        yield


def begin_block(stage: str) -> None:
    _enter(stage)
    give_back_freed_memory()


@lru_cache(maxsize=1)
def _enter(stage: str) -> None:
    """Acts when the stage changes, since the cache holds only the last one."""
    clear_caches()
