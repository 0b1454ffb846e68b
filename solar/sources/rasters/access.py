"""Opening rasters wherever they lie: signed just before the read, retried, and with no token in any message."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar
from urllib.parse import urlparse

import planetary_computer
import rasterio
from rasterio.errors import NotGeoreferencedWarning

from solar import files
from solar.messages.errors import SolarError, describe, redact

T = TypeVar("T")

RETRY_PAUSES = (0.2, 1.0, 3.0)  # seconds
_GDAL = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",
    "GDAL_CACHEMAX": 64 << 20,
    "GDAL_HTTP_CONNECTTIMEOUT": 15,
    "GDAL_HTTP_TIMEOUT": 120,
    "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
}
_GDAL_REMOTE = _GDAL | {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",  # or GDAL remembers a failure, and no retry can succeed
}


class ReadError(SolarError):
    """A file that should be there could not be read."""


def redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage()), None
    return True


for _name in ("", "._env", "._err", "._base", "._io", ".env"):
    logging.getLogger(f"rasterio{_name}").addFilter(redact_record)


def read_raster(href: str, read: Callable[[rasterio.DatasetReader], T], georeferenced: bool = True) -> T:
    """Open a raster and apply `read`, signing anew at each attempt. Its CRS is parsed only if `georeferenced`."""
    pauses = list(RETRY_PAUSES) if files.is_url(href) else []
    while True:
        try:
            with _opened(href, georeferenced) as dataset:
                return read(dataset)
        except SolarError:
            raise
        except Exception as error:
            if not pauses:
                raise ReadError(f"Cannot read {href} ({describe(error)})") from None
            planetary_computer.sas.TOKEN_CACHE.clear()
            time.sleep(pauses.pop(0))


@contextmanager
def _opened(href: str, georeferenced: bool) -> Iterator[rasterio.DatasetReader]:
    with ExitStack() as stack:
        settings = _GDAL_REMOTE if files.is_url(href) else _GDAL
        if not georeferenced:
            settings = settings | {"GDAL_GEOREF_SOURCES": "NONE"}
        stack.enter_context(rasterio.Env(**settings))
        # Not `catch_warnings`, which is unsafe in threads. `crs_of` refuses such a file where it matters.
        warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")
        if urlparse(href).scheme in ("http", "https", "s3") or not files.is_url(href):
            yield stack.enter_context(rasterio.open(_signed(href)))
        else:
            yield stack.enter_context(rasterio.open(stack.enter_context(files.open_binary(href))))


def _signed(href: str) -> str:
    """A path that GDAL reads without further settings. S3 is thus set up once, for fsspec."""
    if not files.is_url(href):
        return href
    if href.startswith("s3://"):
        filesystem, path = files.filesystem_of(href)
        return f"/vsicurl/{filesystem.url(path)}"
    return f"/vsicurl/{planetary_computer.sign_url(href)}"
