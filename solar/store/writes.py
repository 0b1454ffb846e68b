"""Writing in the background, so that a block goes on computing while a far store answers."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context

WRITES_AT_ONCE = 24  # each is the layers of one day, or of one day of a feed
WAITING_BYTES = 96 << 20  # of arrays that are not yet written


class WriteBehind:
    """Writes to a disk, and those too large to wait, are made at once. Close it before the record is saved."""

    def __init__(self, remote: bool) -> None:
        self._pool = ThreadPoolExecutor(WRITES_AT_ONCE) if remote else None
        self._waiting: deque[tuple[Future[None], int]] = deque()

    def submit(self, write: Callable[[], None], size: int) -> Future[None] | None:
        """None if the write has been made. `size` is the bytes that it holds on to."""
        while self._waiting and size + sum(held for _, held in self._waiting) > WAITING_BYTES:
            wait([self._waiting.popleft()[0]])
        if self._pool is None or size > WAITING_BYTES:
            write()
            return None
        future = self._pool.submit(copy_context().run, write)  # with this thread's lease and transaction
        self._waiting.append((future, size))
        return future

    def close(self) -> None:
        """Wait for all writes. Their errors stay in their futures."""
        if self._pool:
            self._pool.shutdown()
