"""HDF4 and HDF5 files behind one interface, wherever they lie."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import h5py
import numpy as np
from numpy.typing import NDArray
from pyhdf.error import HDF4Error
from pyhdf.SD import SD

from solar.errors import describe
from solar.sources.access import ReadError
from solar.sources.damage import BadFile, check_hdf, damaged
from solar.sources.downloads import local_copy

Index = slice | int | tuple[slice | int, ...]
ALL = slice(None)

_HDF4_LIBRARY = threading.RLock()  # it is not thread-safe, even across files


class Hdf(Protocol):
    """Layers go by their bare names. Values are as stored."""

    @property
    def layers(self) -> Sequence[str]: ...

    def shape(self, layer: str) -> tuple[int, ...]: ...

    def attributes(self, layer: str | None = None) -> dict[str, Any]:
        """A layer's, or the file's own."""

    def read(self, layer: str, index: Index = ALL) -> NDArray[Any]: ...


@contextmanager
def open_hdf(href: str) -> Iterator[Hdf]:
    """Raises BadFile, with the cause and the remedy, for a login page, a truncated file or a missing layer."""
    with local_copy(href) as path:
        try:
            with path.open("rb") as raw:
                version = check_hdf(raw, href)
        except OSError as error:
            raise ReadError(f"Cannot read {href} ({describe(error)}). Restore it, or index its folder again.") from None
        with _guarded(href):
            file = _Hdf4(path, href) if version == 4 else _Hdf5(path, href)
        try:
            yield file
        finally:
            file.close()


@contextmanager
def _guarded(href: str) -> Iterator[None]:
    try:
        yield
    except (HDF4Error, OSError, ValueError, RuntimeError) as error:
        raise damaged(href, error) from None


def _require(layer: str, layers: Sequence[str], href: str) -> None:
    if layer not in layers:
        raise BadFile(href, f"lacks the layer {layer}. Download the granule with all its layers")


class _Hdf4:
    def __init__(self, path: Path, href: str) -> None:
        self._href = href
        with _HDF4_LIBRARY:
            self._file = SD(str(path))
            self._shapes = {
                name: tuple(np.atleast_1d(info[1]).tolist()) for name, info in self._file.datasets().items()
            }
        self.layers = list(self._shapes)

    def shape(self, layer: str) -> tuple[int, ...]:
        _require(layer, self.layers, self._href)
        return self._shapes[layer]

    def attributes(self, layer: str | None = None) -> dict[str, Any]:
        if layer is None:
            with _HDF4_LIBRARY, _guarded(self._href):
                return self._file.attributes()
        with self._selected(layer) as dataset:
            return dataset.attributes()

    def read(self, layer: str, index: Index = ALL) -> NDArray[Any]:
        with self._selected(layer) as dataset:
            return np.asarray(dataset[index])

    def close(self) -> None:
        with _HDF4_LIBRARY, _guarded(self._href):
            self._file.end()

    @contextmanager
    def _selected(self, layer: str) -> Iterator[Any]:
        _require(layer, self.layers, self._href)
        with _HDF4_LIBRARY, _guarded(self._href):
            dataset = self._file.select(layer)
            try:
                yield dataset
            finally:
                dataset.endaccess()


class _Hdf5:
    def __init__(self, path: Path, href: str) -> None:
        self._href, self._file = href, h5py.File(path, locking=False)
        self._datasets = datasets(self._file)
        self.layers = list(self._datasets)

    def shape(self, layer: str) -> tuple[int, ...]:
        return self._selected(layer).shape

    def attributes(self, layer: str | None = None) -> dict[str, Any]:
        with _guarded(self._href):
            return dict((self._selected(layer) if layer else self._file).attrs)

    def read(self, layer: str, index: Index = ALL) -> NDArray[Any]:
        with _guarded(self._href):
            return self._selected(layer)[index]

    def close(self) -> None:
        self._file.close()

    def _selected(self, layer: str) -> h5py.Dataset:
        _require(layer, self.layers, self._href)
        return self._datasets[layer]


def datasets(file: h5py.File) -> dict[str, h5py.Dataset]:
    """All of an HDF5 file's arrays, by their bare names."""
    paths: list[str] = []
    file.visit(paths.append)
    return {path.rpartition("/")[2]: node for path in paths if isinstance(node := file[path], h5py.Dataset)}
