"""HDF4 and HDF5 files behind one interface, wherever they lie."""

import struct
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Protocol

import h5py
import numpy as np
from numpy.typing import NDArray
from pyhdf.error import HDF4Error
from pyhdf.SD import SD, SDC

from solar.messages.errors import describe
from solar.sources.nasa.damage import BadFile, check_hdf, damaged
from solar.sources.nasa.downloads import local_copy
from solar.sources.nasa.hdf4_layers import Layers, OtherLayout
from solar.sources.nasa.metadata import Metadata
from solar.sources.rasters.access import ReadError

Index = slice | int | tuple[slice | int, ...]
ALL = slice(None)

_HDF4_LIBRARY = threading.RLock()  # it is not thread-safe, even across files
_HDF4_TYPES = {
    **{SDC.INT8: "i1", SDC.UINT8: "u1", SDC.UCHAR8: "u1", SDC.INT16: ">i2", SDC.UINT16: ">u2"},
    **{SDC.INT32: ">i4", SDC.UINT32: ">u4", SDC.FLOAT32: ">f4", SDC.FLOAT64: ">f8"},
}


class Hdf(Protocol):
    """Layers go by their bare names. Values are as stored."""

    @property
    def layers(self) -> Sequence[str]: ...

    def metadata(self) -> Metadata: ...

    def shape(self, layer: str) -> tuple[int, ...]: ...

    def attributes(self, layer: str) -> dict[str, Any]: ...

    def read(self, layer: str, index: Index = ALL) -> NDArray[Any]: ...


@contextmanager
def open_hdf(href: str, cached: bool = True) -> Iterator[Hdf]:
    """Raises BadFile, with the cause and the remedy, for a login page, a truncated file or a missing layer."""
    with local_copy(href, cached) as path, ExitStack() as stack:
        try:
            version = check_hdf(raw := stack.enter_context(path.open("rb")), href)
        except OSError as error:
            raise ReadError(f"Cannot read {href} ({describe(error)}). Restore it, or index its folder again.") from None
        with _guarded(href):
            file = _Hdf4(path, raw, href) if version == 4 else _Hdf5(raw, href)
        with closing(file):
            yield file


@contextmanager
def _guarded(href: str) -> Iterator[None]:
    try:
        yield
    except (HDF4Error, OSError, ValueError, RuntimeError, KeyError, EOFError, struct.error, zlib.error) as error:
        raise damaged(href, error) from None


def _require(layer: str, layers: Sequence[str], href: str) -> None:
    if layer not in layers:
        raise BadFile(href, f"lacks the layer {layer}. Download the granule with all its layers")


class _Hdf4:
    def __init__(self, path: Path, raw: IO[bytes], href: str) -> None:
        self._href, self._raw, self._checked = href, raw, Layers(raw)
        with _HDF4_LIBRARY:
            self._file = SD(str(path))
            self._listed = self._file.datasets()
        self.layers = list(self._listed)

    def metadata(self) -> Metadata:
        with _guarded(self._href):
            return Metadata.read(self._raw, 4)

    def shape(self, layer: str) -> tuple[int, ...]:
        _require(layer, self.layers, self._href)
        return tuple(np.atleast_1d(self._listed[layer][1]).tolist())

    def attributes(self, layer: str) -> dict[str, Any]:
        with self._selected(layer) as dataset:
            return dataset.attributes()

    def read(self, layer: str, index: Index = ALL) -> NDArray[Any]:
        with self._selected(layer) as dataset:
            if dtype := _HDF4_TYPES.get(self._listed[layer][2]):
                with suppress(OtherLayout):
                    parts = index if isinstance(index, tuple) else (index,)
                    return self._checked.read(dataset.ref(), dtype, self.shape(layer), parts)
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
    def __init__(self, raw: IO[bytes], href: str) -> None:
        self._href, self._raw, self._file = href, raw, h5py.File(raw)
        self._datasets = _datasets(self._file)
        self.layers = list(self._datasets)

    def metadata(self) -> Metadata:
        with _guarded(self._href):
            return Metadata.read(self._raw, 5)

    def shape(self, layer: str) -> tuple[int, ...]:
        return self._selected(layer).shape

    def attributes(self, layer: str) -> dict[str, Any]:
        with _guarded(self._href):
            return dict(self._selected(layer).attrs)

    def read(self, layer: str, index: Index = ALL) -> NDArray[Any]:
        with _guarded(self._href):
            return self._selected(layer)[index]

    def close(self) -> None:
        self._file.close()

    def _selected(self, layer: str) -> h5py.Dataset:
        _require(layer, self.layers, self._href)
        return self._datasets[layer]


def _datasets(file: h5py.File) -> dict[str, h5py.Dataset]:
    """All of an HDF5 file's arrays, by their bare names."""
    paths: list[str] = []
    file.visit(paths.append)
    return {path.rpartition("/")[2]: node for path in paths if isinstance(node := file[path], h5py.Dataset)}
