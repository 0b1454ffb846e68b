"""Objects in an Icechunk repository. Readers follow `main`; a run works on a branch, and moves `main` at its end."""

import hashlib
import json
import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlparse

from zarr.abc.store import Store
from zarr.buffer import default_buffer_prototype

from solar import files
from solar.messages.errors import BadInput
from solar.store.concurrency import together
from solar.store.formats import Transaction, current_transaction
from solar.store.layout import RECORDS
from solar.store.s3 import access_to

try:
    import icechunk
except ImportError:
    raise BadInput("An Icechunk store needs the package icechunk. Install it with `pip install icechunk`.") from None

icechunk.set_logs_filter("error")  # it warns of concurrent commits on a disk, which the lease rules out

MAIN = "main"
_METADATA = "zarr.json"
# Icechunk holds nothing but Zarr's metadata and chunks, so each record is a chunk of one sparse array.
_SHELF = f"{RECORDS}/blocks"
_SHELF_METADATA = {
    "zarr_format": 3,
    "node_type": "array",
    "shape": [2**31] * 3,
    "data_type": "uint8",
    "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [1] * 3}},
    "chunk_key_encoding": {"name": "default"},
    "fill_value": 0,
    "codecs": [{"name": "bytes"}],
    "attributes": {"comment": "Not values: each chunk is a JSON record of finished work."},
}


class Repository:
    """Through the current transaction, or else as `main` is when it is first read."""

    def __init__(self, url: str) -> None:
        self._transaction = current if (current := current_transaction.get()) and current.url == url else None
        self._url = url
        self._main: Store | None = None

    @property
    def store(self) -> Store:
        if self._transaction:
            return self._transaction.session.store
        self._main = self._main or icechunk.Repository.open(_storage(self._url)).readonly_session(MAIN).store
        return self._main

    def get_many(self, keys: Iterable[str]) -> list[bytes | None]:
        if not (self._transaction or self._main or icechunk.Repository.exists(_storage(self._url))):
            return [None for _ in keys]
        store = self.store
        return together(_get(store, key) for key in keys)

    def put_many(self, objects: Mapping[str, bytes | None]) -> None:
        metadata = {key: data for key, data in objects.items() if key.endswith(_METADATA)}
        if f"{RECORDS}/{_METADATA}" in metadata:
            metadata[f"{_SHELF}/{_METADATA}"] = json.dumps(_SHELF_METADATA).encode()
        for key, data in metadata.items():  # an array has to exist before its chunks
            together([self._send(key, data)])
        together(self._send(_chunk_key(key), data) for key, data in objects.items() if key not in metadata)

    def delete_all(self, prefix: str) -> None:
        """Of the records, or of an array's chunks. Dropping the array's node drops them all."""
        key = f"{_SHELF if prefix == RECORDS else prefix.removesuffix('/c')}/{_METADATA}"
        if metadata := self.get_many([key])[0]:
            together([self._send(key, None)])
            together([self._send(key, metadata)])

    async def _send(self, key: str, data: bytes | None) -> None:
        if data is None:
            await self.store.delete(key)
        else:
            await self.store.set(key, default_buffer_prototype().buffer.from_bytes(data))


@dataclass
class Fork:
    """A worker's view of a transaction. It travels back with the references to the chunks that it wrote."""

    url: str
    session: Any


class Branch(Transaction):
    """Work that `main` does not show until it is committed. A later run takes up what a failed one saved."""

    session: icechunk.Session

    def __init__(self, url: str, resume_key: str | None) -> None:
        self.url, self._resume_key = url, resume_key
        self._repository = icechunk.Repository.open_or_create(_storage(url))
        self._begin()

    def fork(self) -> Fork:
        self.save()
        return Fork(self.url, self.session.fork())

    def merge(self, fork: Fork) -> None:
        self.session.merge(fork.session)

    def save(self, message: str = "Unpublished work") -> None:
        if self.session.has_uncommitted_changes:
            self.session.commit(message)
            self.session = self._repository.writable_session(self._branch)

    def commit(self, tag: str | None = None) -> None:
        self.save(tag or "Record the finished days")
        if (tip := self._repository.lookup_branch(self._branch)) != self._base:
            self._repository.reset_branch(MAIN, tip, from_snapshot_id=self._base)
            if tag:
                self._repository.create_tag(tag, tip)
            self._repository.delete_branch(self._branch)
            self._begin()

    def close(self) -> None:
        with suppress(icechunk.IcechunkError):  # an empty branch does no harm
            if self._repository.lookup_branch(self._branch) == self._base:
                self._repository.delete_branch(self._branch)

    def _begin(self) -> None:
        """The branch is named for its base, so work that started before a rollback is never taken up."""
        self._base = self._repository.lookup_branch(MAIN)
        self._branch = f"unpublished-{self._base}-{self._resume_key}" if self._resume_key else "scratch"
        if self._branch not in self._repository.list_branches():
            self._repository.create_branch(self._branch, self._base)
        elif not self._resume_key:
            self._repository.reset_branch(self._branch, self._base)
        self.session = self._repository.writable_session(self._branch)


async def _get(store: Store, key: str) -> bytes | None:
    if key == ".zgroup":
        return None
    buffer = await store.get(_chunk_key(key), default_buffer_prototype())
    data = None if buffer is None else buffer.to_bytes()
    return None if key == _METADATA and data and not json.loads(data).get("attributes") else data  # a new repository


def _chunk_key(key: str) -> str:
    if not key.startswith(f"{RECORDS}/") or key.endswith(_METADATA):
        return key
    place = struct.unpack_from("<3I", hashlib.sha256(key.encode()).digest())
    return "/".join([_SHELF, "c", *(str(index >> 1) for index in place)])


def _storage(url: str) -> Any:
    if not files.is_url(url):
        return icechunk.local_filesystem_storage(url)
    parts = urlparse(url)
    place: dict[str, Any] = {"bucket": parts.netloc, "prefix": parts.path.strip("/")}
    if parts.scheme in ("gs", "gcs"):
        return icechunk.gcs_storage(**place, from_env=True)
    if parts.scheme != "s3":
        raise BadInput(f"{url}: Icechunk works in a folder, or at s3:// or gs://. Choose one of those.")
    access = access_to(parts.netloc)
    options: dict[str, Any] = {"from_env": True} if access.credentials else {"anonymous": True}
    if access.endpoint:
        options |= {"endpoint_url": access.endpoint, "allow_http": True, "force_path_style": not access.by_host}
    return icechunk.s3_storage(**place, **options, region=access.region)
