"""Sending several requests at once, from code that is not asynchronous."""

import asyncio
from collections.abc import Awaitable, Iterable
from typing import TypeVar

from fsspec.asyn import get_loop

T = TypeVar("T")

REQUESTS_AT_ONCE = 10  # by threads
ASYNC_REQUESTS_AT_ONCE = 32


def together(requests: Iterable[Awaitable[T]]) -> list[T]:
    """The results in order. Give a generator, so that a request is only made when its turn comes.

    After a failure no request starts, and those under way end before it is raised: none may land later.
    """
    waiting = enumerate(requests)
    results: dict[int, T] = {}
    errors: list[Exception] = []

    async def serve() -> None:
        while not errors and (turn := next(waiting, None)):
            index, request = turn
            try:
                results[index] = await request
            except Exception as error:
                errors.append(error)

    async def serve_all() -> None:
        await asyncio.gather(*(serve() for _ in range(ASYNC_REQUESTS_AT_ONCE)))

    # fsspec's event loop has a thread of its own, so this also works where a loop is running, as in a notebook.
    asyncio.run_coroutine_threadsafe(serve_all(), get_loop()).result()
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(results))]
