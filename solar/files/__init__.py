"""The user's files, at paths and URLs alike."""

from solar.files.content import content_hash, decode_text, detect_encoding
from solar.files.locations import filesystem_of, is_url, join, open_binary, resolve, storage_options

__all__ = [
    "content_hash",
    "decode_text",
    "detect_encoding",
    "filesystem_of",
    "is_url",
    "join",
    "open_binary",
    "resolve",
    "storage_options",
]
