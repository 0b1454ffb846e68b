"""A file's text, and its identity."""

import codecs
import hashlib

from solar.files.locations import open_binary

_SAMPLES, _SAMPLE_BYTES = 1024, 1 << 20


def decode_text(data: bytes) -> str:
    """Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def content_hash(location: str) -> str:
    """Identify a file wherever it lies: by all its bytes up to 1 GiB, by evenly spread samples beyond."""
    with open_binary(location) as file:
        size = file.seek(0, 2)
        digest = hashlib.sha256(str(size).encode())
        for offset in range(0, size, max(size // _SAMPLES, _SAMPLE_BYTES)):
            file.seek(offset)
            digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()[:16]
