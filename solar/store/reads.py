"""Fetching shards before they are asked for, so that a block waits for the store less often."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from solar.job.grid import Grid

if TYPE_CHECKING:
    from solar.store.cube import Cube, Step

SHARDS_AT_ONCE = 20  # of one day and tile each, so at most 20 MB


class Shard(NamedTuple):
    """One variable of a store, on one tile and one step of time."""

    store: "Cube"
    name: str
    tile: Grid
    step: "Step"


def fetch_ahead(shards: Iterable[Shard]) -> None:
    """Tell the stores which shards will be read, and in which order."""
    keys: dict[Cube, list[str]] = {}
    for store, name, tile, step in shards:
        keys.setdefault(store, []).append(store.key(name, tile, step))
    for store, expected in keys.items():
        store.objects.expect(expected)


class ReadAhead:
    """A request for expected objects also fetches those that are expected next."""

    def __init__(self, fetch: Callable[[Sequence[str]], list[bytes | None]], expected: Sequence[str] = ()) -> None:
        self._fetch = fetch
        self._expected = list(dict.fromkeys(expected))
        self._positions = {key: position for position, key in enumerate(self._expected)}
        self._waiting: dict[str, bytes | None] = {}

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]:
        found = {key: self._waiting.pop(key) for key in keys if key in self._waiting}
        missing = [key for key in keys if key not in found]
        if missing:
            following = self._following(missing[-1], SHARDS_AT_ONCE - len(missing))
            found |= zip(missing + following, self._fetch(missing + following), strict=True)
            if following:
                self._waiting = {key: found[key] for key in following}
        return [found[key] for key in keys]

    def _following(self, key: str, count: int) -> list[str]:
        if key not in self._positions or count <= 0:
            return []
        first = self._positions[key] + 1
        return self._expected[first : first + count]
