"""The unpublished state of a versioned store, for code that works with or without Icechunk."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from solar.store.objects import VERSIONED_SUFFIX, fence

if TYPE_CHECKING:
    from solar.store.repository import Fork, Transaction

# What `Objects` reads and writes at that store's URL: the transaction on the client, and a fork of it on a worker.
draft: "ContextVar[Transaction | Fork | None]" = ContextVar("draft", default=None)
_transaction: "ContextVar[Transaction | None]" = ContextVar("transaction", default=None)


@contextmanager
def transaction(url: str, resume: str | None = None) -> Iterator[None]:
    """Work that was saved under the same word, `resume`, and never published is taken up.

    In a plain store each write shows at once, and this and the functions below do nothing.
    """
    if not url.endswith(VERSIONED_SUFFIX):
        yield
        return
    from solar.store.repository import Transaction

    opened = Transaction(url, resume)
    tokens = draft.set(opened), _transaction.set(opened)
    try:
        yield
        opened.save()
    finally:
        draft.reset(tokens[0])
        _transaction.reset(tokens[1])
        opened.close()


def fork() -> "Fork | None":
    opened = _transaction.get()
    return opened.fork() if opened else None


def merge(forked: "Fork | None") -> None:
    if forked and (opened := _transaction.get()):
        opened.session.merge(forked.session)


def publish(tag: str | None = None) -> None:
    if opened := _transaction.get():
        fence.get()()
        opened.publish(tag)
