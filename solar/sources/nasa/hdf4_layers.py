"""Deflated HDF4 layers, inflated here so that their checksums count.

The library stops inflating once it has the values asked for, short of the checksum. One changed byte in a granule
then gives wrong temperatures and no error.
"""

import struct
import zlib
from itertools import product
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from solar.sources.nasa import hdf4

_LINK, _COMPRESSED, _CHUNK, _VALUES, _LAYER, _TABLE_ROWS, _GROUP = 20, 40, 61, 702, 720, 1963, 1965  # tags
_SPECIAL = 0x4000  # set in the tag of an element that holds a description in place of its bytes
_LINKED, _PACKED, _CHUNKED = 1, 3, 5  # kinds of description
_DEFLATE = 4


class OtherLayout(Exception):
    """The layer is not deflated, so it has no checksum, and is left to the library."""


class Layers:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._elements = {(element.tag, element.reference): element for element in hdf4.elements(file)}

    def read(self, layer: int, dtype: str, shape: tuple[int, ...], index: tuple[slice | int, ...]) -> NDArray[Any]:
        """A part of the layer that has this reference number."""
        reference, stored = self._values_of(layer), np.dtype(dtype)
        if (_VALUES | _SPECIAL, reference) not in self._elements:
            raise OtherLayout
        description = self._raw(_VALUES | _SPECIAL, reference)
        if int.from_bytes(description[:2]) == _CHUNKED:
            values = self._from_chunks(description, stored, shape, index)
        else:
            values = np.frombuffer(self._content(_VALUES, reference), stored).reshape(shape)
        return np.array(values[index], stored.newbyteorder("="))

    def _values_of(self, layer: int) -> int | None:
        for tag, reference in self._elements:
            if tag == _GROUP:
                group = self._raw(tag, reference)
                count = int.from_bytes(group[:2])
                numbers = struct.unpack_from(f">{2 * count}H", group, 2)
                members = dict(zip(numbers[:count], numbers[count:], strict=True))
                if members.get(_LAYER) == layer and _VALUES in members:  # HDF-EOS's own groups list layers too
                    return members[_VALUES]
        return None

    def _from_chunks(
        self, description: bytes, stored: np.dtype[Any], shape: tuple[int, ...], index: tuple[slice | int, ...]
    ) -> NDArray[Any]:
        """Only the chunks that `index` touches are filled in."""
        rank, table = len(shape), int.from_bytes(description[25:27])
        sides = struct.unpack_from(f">{3 * rank}i", description, 35)[2::3]
        fill = np.frombuffer(description, stored, 1, 35 + 12 * rank + 4)
        rows = struct.iter_unpack(f">{rank}iHH", self._content(_TABLE_ROWS, table))
        chunks = {row[:rank]: row[-1] for row in rows}
        index += (slice(None),) * (rank - len(index))
        touched = (
            np.unique(np.arange(n)[part] // side).tolist() for n, part, side in zip(shape, index, sides, strict=True)
        )
        values = np.empty(shape, stored)
        for place in product(*touched):
            target = values[tuple(slice(n * side, (n + 1) * side) for n, side in zip(place, sides, strict=True))]
            if place in chunks:
                chunk = np.frombuffer(self._content(_CHUNK, chunks[place]), stored).reshape(sides)
                target[...] = chunk[tuple(map(slice, target.shape))]
            else:
                target[...] = fill
        return values

    def _content(self, tag: int, reference: Any) -> bytes:
        if (tag, reference) in self._elements:
            return self._raw(tag, reference)
        if (tag | _SPECIAL, reference) not in self._elements:  # declared, but never written
            raise OtherLayout
        description = self._raw(tag | _SPECIAL, reference)
        kind = int.from_bytes(description[:2])
        if kind == _LINKED:
            length, _, _, table = struct.unpack_from(">iiiH", description, 2)
            return self._linked(table, length)
        if kind == _PACKED:
            _, length, packed, _, coding = struct.unpack_from(">HiHHH", description, 2)
            if coding == _DEFLATE and length:
                return zlib.decompress(self._content(_COMPRESSED, packed), bufsize=min(length, 1 << 28))
        raise OtherLayout

    def _linked(self, table: int, length: int) -> bytes:
        blocks, seen = [], {0}
        while table not in seen:
            seen.add(table)
            table, *references = np.frombuffer(self._raw(_LINK, table), ">u2").tolist()
            blocks += [self._raw(_LINK, reference) for reference in references if (_LINK, reference) in self._elements]
        if len(joined := b"".join(blocks)) < length:
            raise ValueError("a block is missing")
        return joined[:length]

    def _raw(self, tag: int, reference: Any) -> bytes:
        element = self._elements[tag, reference]
        self._file.seek(element.offset)
        return self._file.read(element.length)
