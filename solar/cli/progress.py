"""How far a stage has come, in words."""

import time
from collections.abc import Callable
from datetime import timedelta


class Progress:
    """Of `count` blocks, which cover `days` days if they have any."""

    def __init__(self, count: int, days: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._count, self._days, self._clock = count, days, clock
        self._started = clock()
        self.done = self._bytes = 0

    def advance(self, outcome: object) -> None:
        self.done += 1
        self._bytes += getattr(outcome, "bytes_moved", 0)

    def __str__(self) -> str:
        seconds = self._clock() - self._started
        if self._days:  # blocks come in the order of their days
            parts = [f"{self._days * self.done // self._count:,} of {self._days:,} days"]
        else:
            parts = [f"{self.done:,} of {self._count:,} blocks"]
        if self._bytes and seconds:
            parts.append(f"{self._bytes / 1e6 / seconds:.1f} MB/s")
        if self.done < self._count:
            parts.append(f"{timedelta(seconds=round(seconds * (self._count - self.done) / self.done))} left")
        return ", ".join(parts)
