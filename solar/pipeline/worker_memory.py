"""A worker's memory: kept for the next array within a block, and given back between two blocks."""

from functools import lru_cache

from solar.heap import give_back_freed_memory, reuse_freed_memory
from solar.sources.caches import clear_caches


def begin_block(stage: str) -> None:
    _enter(stage)
    give_back_freed_memory()


@lru_cache(maxsize=1)
def _enter(stage: str) -> None:
    """Acts when the stage changes."""
    reuse_freed_memory()
    clear_caches()
