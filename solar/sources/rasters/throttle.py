"""How many requests one server gets at a time."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

FEWEST = 2  # requests at a time, however busy the server is
ANSWERS_PER_STEP = 8  # good answers that raise the limit by one


class Throttle:
    """A limit that halves when the server says that it is busy, and climbs back as it answers. For one event loop."""

    def __init__(self, concurrency: int) -> None:
        self._concurrency, self._limit = concurrency, float(concurrency)
        self._in_flight = 0
        self._waiting: deque[asyncio.Future[None]] = deque()
        self._halved_at = self._resume_at = 0.0

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Requests go in the order in which they come."""
        turn = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        self._admit()
        try:
            await turn
            while (seconds := self._resume_at - time.monotonic()) > 0:
                await asyncio.sleep(seconds)
            yield
        finally:
            if not turn.cancelled():
                self._in_flight -= 1
                self._admit()

    def speed_up(self) -> None:
        self._limit = min(self._limit + 1 / ANSWERS_PER_STEP, self._concurrency)

    def back_off(self, sent_at: float, retry_after: float) -> None:
        """The requests that were in flight together are refused together, and count as one warning."""
        now = time.monotonic()
        self._resume_at = max(self._resume_at, now + retry_after)
        if sent_at >= self._halved_at:
            self._limit = max(self._limit / 2, min(FEWEST, self._concurrency))
            self._halved_at = now

    def _admit(self) -> None:
        while self._waiting and self._in_flight < int(self._limit):
            turn = self._waiting.popleft()
            if not turn.cancelled():
                self._in_flight += 1
                turn.set_result(None)
