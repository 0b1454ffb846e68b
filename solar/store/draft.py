"""The unpublished state of a versioned store, for code that works with or without Icechunk."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from solar.store.objects import VERSIONED_SUFFIX

if TYPE_CHECKING:
    from solar.store.repository import Fork, Transaction

# What `Objects` reads and writes at that store's URL: the transaction on the client, and a fork of it on a worker.
draft: "ContextVar[Transaction | Fork | None]" = ContextVar("draft", default=None)


@contextmanager
def transaction(url: str, resume: bool = True) -> "Iterator[Transaction | None]":
    """None for a plain store, where each write shows at once."""
    if not url.endswith(VERSIONED_SUFFIX):
        yield None
        return
    from solar.store.repository import open_transaction

    with open_transaction(url, resume) as opened:
        yield opened
