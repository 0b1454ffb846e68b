"""The formats of a store. All that differs between plain Zarr and Icechunk is here, or behind what is named here."""

from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from zarr.abc.store import Store

from solar import files
from solar.store.bucket import Bucket
from solar.store.folder import Folder

if TYPE_CHECKING:
    from solar.store.s3 import S3


class Backend(Protocol):
    """Where a store's objects lie."""

    @property
    def store(self) -> Store: ...

    def get_many(self, keys: Iterable[str]) -> list[bytes | None]: ...

    def put_many(self, objects: Mapping[str, bytes | None]) -> None: ...

    def delete_all(self, prefix: str) -> None: ...


class Transaction:
    """A run's writes to one store. In plain Zarr each shows at once, which leaves this class nothing to do."""

    def __init__(self, url: str, resume_key: str | None) -> None:
        """Work that a failed run saved under the same key is taken up."""
        self.url = url

    def fork(self) -> Any:
        """What a worker writes through. It comes back to `merge`."""

    def merge(self, fork: Any) -> None: ...

    def save(self) -> None:
        """Keep the work so far, without showing it."""

    def commit(self, tag: str | None = None) -> None:
        """Show the work so far to readers."""

    def close(self) -> None: ...


# What this thread's writes go through: the transaction on the client, and its fork on a worker
current_transaction: ContextVar[Any] = ContextVar("current_transaction", default=None)


@dataclass(frozen=True)
class Format:
    suffix: str
    media_type: str
    opener: str  # the function that a user opens it with
    transactional: bool  # whether readers see a run whole or not at all
    backend: Callable[[str], Backend]
    transaction: Callable[[str, str | None], Transaction]


def plain_place(url: str) -> "Folder | S3 | Bucket":
    if url.startswith("s3://"):
        from solar.store.s3 import S3  # botocore is slow to import

        return S3(url)
    return Bucket(url) if files.is_url(url) else Folder(url)


def _repository(url: str) -> Backend:
    from solar.store.repository import Repository  # icechunk is optional

    return Repository(url)


def _branch(url: str, resume_key: str | None) -> Transaction:
    from solar.store.repository import Branch

    return Branch(url, resume_key)


FORMATS = {  # by `output.format`
    "zarr": Format(
        suffix=".zarr",
        media_type="application/vnd.zarr; version=3",
        opener="xarray.open_zarr",
        transactional=False,
        backend=plain_place,
        transaction=Transaction,
    ),
    "icechunk": Format(
        suffix=".icechunk",
        media_type="application/vnd.zarr+icechunk",
        opener="solar.open_maps",
        transactional=True,
        backend=_repository,
        transaction=_branch,
    ),
}


def format_of(url: str) -> Format:
    return next((one for one in FORMATS.values() if url.endswith(one.suffix)), FORMATS["zarr"])
