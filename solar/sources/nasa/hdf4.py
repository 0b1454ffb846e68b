"""An HDF4 file's table of contents: linked blocks of (tag, reference, offset, length), all big-endian.

The library opens only local paths, and may read a damaged file without a word. This much reads from a bucket too.
"""

import struct
from functools import lru_cache
from typing import IO, NamedTuple

SIGNATURE = b"\x0e\x03\x13\x01"
_EMPTY, _TABLE_HEADER, _TABLE_ROWS = 1, 1962, 1963  # tags


class Element(NamedTuple):
    tag: int
    reference: int
    offset: int
    length: int


def elements(file: IO[bytes]) -> list[Element]:
    """All that the file lists. Raises EOFError if any of it lies beyond the end."""
    found: list[Element] = []
    size, seen, block = file.seek(0, 2), set(), len(SIGNATURE)
    while block:
        if block in seen:
            raise ValueError("its table of contents runs in a circle")
        seen.add(block)
        count, following = struct.unpack(">HI", _bytes(file, block, 6))
        found += _elements_in(_bytes(file, block + 6, 12 * count))
        block = following
    if any(element.offset + element.length > size for element in found):
        raise EOFError
    return found


@lru_cache(maxsize=512)  # a file's table is walked to check it, to find its layers, and to read its metadata
def _elements_in(block: bytes) -> tuple[Element, ...]:
    listed = map(Element._make, struct.iter_unpack(">HHii", block))
    return tuple(element for element in listed if element.tag != _EMPTY and element.offset >= 0 and element.length > 0)


def texts(file: IO[bytes], containing: str) -> dict[str, str]:
    """The attributes whose names hold a word in lower case, as text."""
    listed, found = elements(file), {}
    rows = {element.reference: element for element in listed if element.tag == _TABLE_ROWS}
    for element in sorted(listed, key=lambda element: element.offset):
        if element.tag == _TABLE_HEADER and (values := rows.get(element.reference)):
            name = _table_name(_bytes(file, element.offset, element.length))
            if containing in name.lower():
                found[name] = _bytes(file, values.offset, values.length).rstrip(b"\0").decode("latin-1")
    return found


def _table_name(header: bytes) -> str:
    """It follows the fields' types, sizes, offsets, orders and names."""
    fields = int.from_bytes(header[8:10])
    place = 10 + 8 * fields
    for _ in range(fields):
        place += 2 + int.from_bytes(header[place : place + 2])
    return header[place + 2 : place + 2 + int.from_bytes(header[place : place + 2])].decode("latin-1")


def _bytes(file: IO[bytes], offset: int, length: int) -> bytes:
    file.seek(offset)
    if len(data := file.read(length)) < length:
        raise EOFError
    return data
