"""Plain objects in a store: in a folder, in a bucket, or in an Icechunk repository."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Protocol

from zarr.abc.store import Store

from solar import files
from solar.store.bucket import Bucket
from solar.store.concurrency import REQUESTS_AT_ONCE as REQUESTS_AT_ONCE
from solar.store.folder import Folder
from solar.store.reads import ReadAhead
from solar.store.s3 import S3

VERSIONED_SUFFIX = ".icechunk"

# Called before each write. It raises once the run that writes has lost its lease.
fence: ContextVar[Callable[[], None]] = ContextVar("fence", default=lambda: None)


class Place(Protocol):
    @property
    def store(self) -> Store: ...

    def get_many(self, keys: Iterable[str]) -> list[bytes | None]: ...

    def put_many(self, objects: Mapping[str, bytes | None]) -> None: ...

    def delete_all(self, prefix: str) -> None: ...


def plain_place(url: str) -> Folder | S3 | Bucket:
    if url.startswith("s3://"):
        return S3(url)
    return Bucket(url) if files.is_url(url) else Folder(url)


class Objects:
    """Each write is atomic: a reader gets the old object or the new one."""

    def __init__(self, url: str) -> None:
        self.url, self.versioned = url, url.endswith(VERSIONED_SUFFIX)
        self._place: Place
        if self.versioned:
            from solar.store.repository import Repository

            self._place = Repository(url)
        else:
            self._place = plain_place(url)
        self._reader = ReadAhead(self._place.get_many)

    @property
    def store(self) -> Store:
        return self._place.store

    def get(self, key: str) -> bytes | None:
        return self.get_many([key])[0]

    def get_many(self, keys: Iterable[str]) -> list[bytes | None]:
        return self._reader.get_many(list(keys))

    def expect(self, keys: Sequence[str]) -> None:
        """These objects will be read in this order, and not be written meanwhile."""
        self._reader = ReadAhead(self._place.get_many, keys)

    def put(self, key: str, data: bytes) -> None:
        self.put_many({key: data})

    def put_many(self, objects: Mapping[str, bytes | None]) -> None:
        """In any order. None deletes an object."""
        if objects:
            fence.get()()
            self._place.put_many(objects)

    def get_json(self, key: str) -> Any:
        data = self.get(key)
        return None if data is None else json.loads(data)

    def put_json(self, key: str, document: Any) -> None:
        self.put(key, json.dumps(document, separators=(",", ":")).encode())

    def names(self, prefix: str = "") -> list[str]:
        """Of the objects and folders right below a prefix, in a plain store."""
        return plain_place(self.url).names(prefix)

    def delete_all(self, prefix: str) -> None:
        fence.get()()
        self._place.delete_all(prefix)
