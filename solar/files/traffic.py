"""A count of the bytes that this process downloads, and reads from stores or writes to them. It is for progress."""

import threading

_lock = threading.Lock()
_unreported = 0


def count(size: int) -> None:
    global _unreported
    with _lock:
        _unreported += size


def take() -> int:
    """The bytes since the last call."""
    global _unreported
    with _lock:
        size, _unreported = _unreported, 0
    return size
