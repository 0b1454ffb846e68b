"""Objects as files on a disk."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from zarr.storage import LocalStore

_ABSENT = (FileNotFoundError, IsADirectoryError, NotADirectoryError)


class Folder:
    def __init__(self, path: str) -> None:
        self._root = Path(path)
        self.store = LocalStore(path, read_only=True)  # a writable one would create the folder, even to read

    def get_many(self, keys: Iterable[str]) -> list[bytes | None]:
        return [_read(self._root / key) for key in keys]

    def put_many(self, objects: Mapping[str, bytes | None]) -> None:
        for key, data in objects.items():
            if data is None:
                (self._root / key).unlink(missing_ok=True)
            else:
                with _draft(self._root / key, data) as draft:
                    draft.replace(self._root / key)

    def create(self, key: str, data: bytes) -> bool:
        """Write an object unless it exists, and say whether it was written."""
        path = self._root / key
        try:
            with _draft(path, data) as draft:
                try:
                    os.link(draft, path)
                except OSError:  # some file systems have no links; there a reader may glimpse an empty file
                    with path.open("xb") as file:
                        file.write(data)
        except FileExistsError:
            if path.is_file():
                return False
            raise
        return True

    def names(self, prefix: str = "") -> list[str]:
        try:
            return sorted(path.name for path in (self._root / prefix).iterdir())
        except _ABSENT:
            return []

    def delete_all(self, prefix: str) -> None:
        with suppress(*_ABSENT):
            shutil.rmtree(self._root / prefix)


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except _ABSENT:
        return None


@contextmanager
def _draft(path: Path, data: bytes) -> Iterator[Path]:
    """A finished file beside `path`, to be renamed or linked, so that no reader sees half an object."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        draft.write_bytes(data)
        yield draft
    finally:
        draft.unlink(missing_ok=True)
