"""Caches of large arrays, which one stage needs and the next does not."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

_clearers: list[Callable[[], None]] = []


def stage_cache(maxsize: int) -> Callable[[Function], Function]:
    """An `lru_cache` that `clear_caches` empties between stages."""

    def decorate(function: Function) -> Function:
        cached = lru_cache(maxsize)(function)
        _clearers.append(cached.cache_clear)
        return cast(Function, cached)

    return decorate


class RecentArrays:
    """A stage's cache that is bounded in bytes, and can tell what it holds."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._lock = most_bytes, threading.Lock()
        self._arrays: OrderedDict[Hashable, NDArray[Any]] = OrderedDict()
        on_stage_change(self._clear)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._arrays

    def get(self, key: Hashable, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        if (array := self._arrays.get(key)) is None:
            array = make()
        with self._lock:
            self._arrays[key] = array
            self._arrays.move_to_end(key)
            held = sum(kept.nbytes for kept in self._arrays.values())
            while held > self._most_bytes:
                held -= self._arrays.popitem(last=False)[1].nbytes
        return array

    def _clear(self) -> None:
        with self._lock:
            self._arrays.clear()


def on_stage_change(clear: Callable[[], None]) -> None:
    """For a cache of another kind."""
    _clearers.append(clear)


def clear_caches() -> None:
    for clear in _clearers:
        clear()
