"""Whole shards in Zarr's `sharding_indexed` format: packed chunks, then an index of them, then its checksum.

docs/stores.md says why neither zarr-python nor zarrs packs them, and `benchmarks/shards.py` compares the three.
"""

import io
import math
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from types import EllipsisType
from typing import Any, Final, Literal

import google_crc32c
import numpy as np
from numcodecs import blosc
from numpy.typing import DTypeLike, NDArray
from zarr.codecs import BloscCodec, Crc32cCodec

from solar.store import heap

blosc.use_threads = False  # Blosc's own threads share one global context

_NO_CHUNK = 2**64 - 1  # the index's offset and length of a chunk that holds only the fill value
_INDEX_ENTRY = struct.Struct("<2Q")  # a chunk's offset and length, in bytes
_CRC_BYTES = 4
_BLOSC_HEADER = struct.Struct("<4xI4xI")  # of its fields, the unpacked and the packed size
_OUTSIDE_HEAP = 2 * heap.LARGEST_REUSED  # bytes, which no heap of a thread has room for
_CRC = {"name": "crc32c"}
_COMPRESSOR: Final = "zstd"
_LEVEL = 1
_SHUFFLES = {"shuffle": blosc.SHUFFLE, "bitshuffle": blosc.BITSHUFFLE}


def compressors(dtype: str, checked: bool) -> list[BloscCodec | Crc32cCodec]:
    """The codecs of each chunk, as the array's metadata declares them.

    A reader fetches a shard's index, then a chunk. If a rerun replaces the shard in between, the chunk's checksum
    turns what would be garbage into an error.
    """
    packing = BloscCodec(typesize=np.dtype(dtype).itemsize, cname=_COMPRESSOR, clevel=_LEVEL, shuffle=_shuffle(dtype))
    return [packing, Crc32cCodec()] if checked else [packing]


@dataclass(frozen=True)
class Shards:
    """One array's shards. Each is cut into chunks along its rows and columns only."""

    chunk: tuple[int, ...]  # without the axis of time, where a shard holds one step of it
    sides: tuple[int, ...]  # rows and columns
    fill: NDArray[Any]  # one value, of the array's type
    checked: bool  # whether each chunk ends in its CRC-32C

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> "Shards":
        sharding = metadata["codecs"][0]["configuration"]
        chunk = sharding["chunk_shape"]
        if metadata["dimension_names"][0] == "time" and chunk[0] == 1:
            chunk = chunk[1:]
        return cls(
            chunk=tuple(chunk),
            sides=tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"][-2:]),
            fill=np.array(metadata["fill_value"], np.dtype(metadata["data_type"]).newbyteorder("<")),
            checked=_CRC in sharding["codecs"],
        )

    def shape(self, cells: tuple[int, int]) -> tuple[int, ...]:
        return *self.chunk[:-2], *cells

    def encode(self, values: NDArray[Any]) -> bytes | None:
        """None if there is no value to store. At the grid's edge, `values` are fewer than the shard has room for."""
        # A list of chunks would be held twice when joined, and a buffer that grows within the heap leaves copies there.
        shard = io.BytesIO(bytes(min(values.nbytes, _OUTSIDE_HEAP)))
        index = bytearray()
        for place in self._places():
            part = values[place]
            if self._is_empty(part):
                index += _INDEX_ENTRY.pack(_NO_CHUNK, _NO_CHUNK)
                continue
            packed = self._pack(self._padded(part))
            index += _INDEX_ENTRY.pack(shard.tell(), len(packed))
            shard.write(packed)
        if not shard.tell():
            return None
        shard.write(_append_crc(bytes(index)))
        shard.truncate()
        return shard.getvalue()

    def decode(self, data: bytes | None, cells: tuple[int, int]) -> NDArray[Any]:
        """A damaged shard raises ValueError, or RuntimeError from Blosc."""
        if math.prod(self.shape(cells)) * self.fill.itemsize > heap.LARGEST_REUSED:
            heap.give_back_freed_memory()  # a series' shard takes up to 550 MB, and so did the one before
        if data is None:
            return np.full(self.shape(cells), self.fill)
        places = list(self._places())
        index_bytes = len(places) * _INDEX_ENTRY.size
        index = _strip_crc(data[-index_bytes - _CRC_BYTES :])
        if len(index) != index_bytes:
            raise ValueError("the shard's index is damaged")
        values = np.empty(self.shape(cells), self.fill.dtype)
        for place, (offset, length) in zip(places, _INDEX_ENTRY.iter_unpack(index), strict=True):
            if offset == _NO_CHUNK:
                values[place] = self.fill
                continue
            rows, columns = values[place].shape[-2:]
            values[place] = self._unpack(data[offset : offset + length])[..., :rows, :columns]
        return values

    def _padded(self, part: NDArray[Any]) -> NDArray[Any]:
        """A whole, contiguous chunk. Beyond the grid's edge it holds the fill value."""
        chunk = np.empty(self.chunk, self.fill.dtype)
        rows, columns = part.shape[-2:]
        chunk[..., :rows, :columns] = part
        chunk[..., rows:, :] = self.fill
        chunk[..., columns:] = self.fill
        return chunk

    def _pack(self, chunk: NDArray[Any]) -> bytes:
        """Blosc chooses its blocks. Those of 256 kB are a fifth faster, but a small basin takes 40 % more room."""
        packed = blosc.compress(chunk, _COMPRESSOR.encode(), _LEVEL, _SHUFFLES[_shuffle(chunk.dtype)])
        return _append_crc(packed) if self.checked else packed

    def _unpack(self, data: bytes) -> NDArray[Any]:
        """Blosc trusts the two sizes in a chunk's header, so they are checked first."""
        if self.checked:
            data = _strip_crc(data)
        chunk = np.empty(self.chunk, self.fill.dtype)
        if len(data) < _BLOSC_HEADER.size or _BLOSC_HEADER.unpack_from(data) != (chunk.nbytes, len(data)):
            raise ValueError("a chunk of the shard is damaged")
        blosc.decompress(data, chunk)
        return chunk

    def _is_empty(self, part: NDArray[Any]) -> bool:
        """Most chunks show a value in their first cell."""
        if not part.size:
            return True
        is_fill = np.isnan if math.isnan(self.fill) else self.fill.__eq__
        return bool(is_fill(part.flat[0]) and is_fill(part).all())

    def _places(self) -> Iterator[tuple[EllipsisType, slice, slice]]:
        """Where each chunk lies in the shard's values, in the order of the index."""
        rows, columns = self.chunk[-2:]
        for top, left in product(range(0, self.sides[0], rows), range(0, self.sides[1], columns)):
            yield ..., slice(top, top + rows), slice(left, left + columns)


def _shuffle(dtype: DTypeLike) -> Literal["shuffle", "bitshuffle"]:
    """Rounded floats end in zero bits. Each chunk's header says how it was shuffled, so a store may hold both kinds."""
    return "bitshuffle" if np.dtype(dtype).kind == "f" else "shuffle"


def _append_crc(data: bytes) -> bytes:
    return data + struct.pack("<I", google_crc32c.value(data))


def _strip_crc(data: bytes) -> bytes:
    body, crc = data[:-_CRC_BYTES], data[-_CRC_BYTES:]
    if crc != struct.pack("<I", google_crc32c.value(body)):
        raise ValueError("a checksum of the shard is wrong")
    return body
