"""Objects at any URL that fsspec knows."""

import asyncio
from collections.abc import Awaitable, Iterable, Mapping
from typing import Any

from zarr.core.buffer import default_buffer_prototype
from zarr.core.sync import sync
from zarr.storage import FsspecStore

from solar import files
from solar.messages.errors import BadInput, describe

REQUESTS_AT_ONCE = 10


class Bucket:
    def __init__(self, url: str) -> None:
        try:
            self.store = FsspecStore.from_url(url, files.storage_options(url))
        except (ValueError, ImportError) as error:
            raise BadInput(f"Cannot use {url} as a store ({describe(error)}). Give a path or an fsspec URL.") from None
        self._filesystem = self.store.fs

    def get_many(self, keys: Iterable[str]) -> list[bytes | None]:
        buffers = together(self.store.get(key, default_buffer_prototype()) for key in keys)
        return [None if buffer is None else buffer.to_bytes() for buffer in buffers]

    def put_many(self, objects: Mapping[str, bytes | None]) -> None:
        together(self._send(key, data) for key, data in objects.items())

    def create(self, key: str, data: bytes) -> bool:
        """Write an object unless it exists, by the store's conditional write, and say whether it was written."""
        try:
            sync(self._filesystem._pipe_file(self._path(key), data, mode="create"))
        except FileExistsError:
            return self.get_many([key])[0] == data  # a request that was sent again meets its own first try
        return True

    def names(self, prefix: str = "") -> list[str]:
        try:
            paths = sync(self._filesystem._ls(self._path(prefix), detail=False))
        except FileNotFoundError:
            return []
        return sorted(path.rstrip("/").rpartition("/")[2] for path in paths)

    def delete_all(self, prefix: str) -> None:
        sync(self.store.delete_dir(prefix))

    async def _send(self, key: str, data: bytes | None) -> None:
        if data is None:
            await self.store.delete(key)
        else:
            await self.store.set(key, default_buffer_prototype().buffer.from_bytes(data))

    def _path(self, key: str) -> str:
        return files.join(self.store.path, key)


def together(requests: Iterable[Awaitable[Any]]) -> list[Any]:
    """After a failure no request starts, and those under way end before it is raised: none may land later."""
    waiting, results, errors = enumerate(requests), {}, list[Exception]()

    async def serve() -> None:
        while not errors and (request := next(waiting, None)):
            try:
                results[request[0]] = await request[1]
            except Exception as error:
                errors.append(error)

    async def serve_all() -> None:
        await asyncio.gather(*(serve() for _ in range(REQUESTS_AT_ONCE)))

    sync(serve_all())
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(results))]
