"""Caches of large arrays, which one stage needs and the next does not."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_clearers: list[Callable[[], None]] = []


def stage_cache(maxsize: int) -> Callable[[Function], Function]:
    """An `lru_cache` that `clear_caches` empties between stages."""

    def decorate(function: Function) -> Function:
        cached = lru_cache(maxsize)(function)
        _clearers.append(cached.cache_clear)
        return cast(Function, cached)

    return decorate


def on_stage_change(clear: Callable[[], None]) -> None:
    """For a cache of another kind."""
    _clearers.append(clear)


def clear_caches() -> None:
    for clear in _clearers:
        clear()
