"""Caches of large arrays, which one stage needs and the next does not."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_clearers: list[Callable[[], None]] = []


def kept_for_a_stage(most: int) -> Callable[[Function], Function]:
    def keep(function: Function) -> Function:
        cached = lru_cache(most)(function)
        _clearers.append(cached.cache_clear)
        return cast(Function, cached)

    return keep


def clear_caches() -> None:
    for clear in _clearers:
        clear()
