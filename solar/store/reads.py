"""Fetching shards before they are asked for, so that a block waits for the store less often."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

from solar.job.grid import Grid

if TYPE_CHECKING:
    from solar.store.cube import Cube, Step

# A packed shard of one day and tile takes under 0.5 MB, so a store's waiting shards take at most 80 MB.
SHARDS_AT_ONCE, BATCHES_AHEAD = 32, 4

_pool = ThreadPoolExecutor(4 * BATCHES_AHEAD, "read-ahead")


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
    """Fetches expected objects in the background, a few batches beyond the one that is being read."""

    def __init__(self, fetch: Callable[[Sequence[str]], list[bytes | None]], expected: Sequence[str] = ()) -> None:
        keys = list(dict.fromkeys(expected))
        self._fetch = fetch
        self._batches = [keys[first : first + SHARDS_AT_ONCE] for first in range(0, len(keys), SHARDS_AT_ONCE)]
        self._places = {key: divmod(position, SHARDS_AT_ONCE) for position, key in enumerate(keys)}
        self._fetched: dict[int, Future[list[bytes | None]]] = {}
        self._started = 0  # batches
        self._move_to(0)

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]:
        """An object that was not expected, or is asked for long after its turn, is fetched now."""
        found = {}
        for key in filter(self._places.__contains__, keys):
            batch, index = self._places[key]
            self._move_to(batch)
            if batch in self._fetched:
                found[key] = self._fetched[batch].result()[index]
        if missing := [key for key in keys if key not in found]:
            found |= zip(missing, self._fetch(missing), strict=True)
        return [found[key] for key in keys]

    def _move_to(self, batch: int) -> None:
        for passed in [number for number in self._fetched if number < batch - 1]:
            del self._fetched[passed]
        for number in range(max(self._started, batch), min(batch + BATCHES_AHEAD, len(self._batches))):
            self._fetched[number] = _pool.submit(self._fetch, self._batches[number])
            self._started = number + 1
