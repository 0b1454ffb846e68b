"""Making requests ahead of their use."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from multiprocessing.pool import ThreadPool
from typing import TypeVar

Argument = TypeVar("Argument")
Result = TypeVar("Result")


def ahead(function: Callable[[Argument], Result], arguments: Iterable[Argument], count: int) -> Iterator[Result]:
    """Like `map`, but the next `count` results are made meanwhile, each in a thread."""
    waiting = iter(arguments)
    # The threads of `concurrent.futures` would keep a stopped process alive until their last retry.
    with ThreadPool(count) as pool:
        under_way = deque(pool.apply_async(function, [argument]) for argument in islice(waiting, count))
        while under_way:
            result = under_way.popleft().get()
            under_way.extend(pool.apply_async(function, [argument]) for argument in islice(waiting, 1))
            yield result
