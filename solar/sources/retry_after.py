"""The pause that a busy server asks for."""

from collections.abc import Mapping
from contextlib import suppress

from urllib3 import Retry
from urllib3.exceptions import InvalidHeader


def asked_pause(headers: Mapping[str, str]) -> float:
    """Seconds, by `Retry-After`; 0 if that header is absent or unreadable."""
    with suppress(InvalidHeader):
        return Retry().parse_retry_after(headers.get("Retry-After", "0"))
    return 0
