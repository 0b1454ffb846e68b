"""Ranges of bytes from a server, fetched on an event loop that runs beside the worker's own thread."""

import asyncio
import atexit
import os
import ssl
import threading
import time
from collections.abc import Coroutine
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlparse
from urllib.request import getproxies

import aiohttp
import requests
from yarl import URL

from solar.files import traffic
from solar.messages.errors import SolarError, describe
from solar.sources.rasters import access, signing
from solar.sources.rasters.access import MissingFile, NeedsGdal, ReadError
from solar.sources.rasters.throttle import Throttle
from solar.sources.retry_after import asked_pause

T = TypeVar("T")

TIMEOUT = aiohttp.ClientTimeout(sock_connect=15, sock_read=60)  # seconds; the second is between two pieces of an answer
LONGEST_RETRY_AFTER = 300  # seconds; a server that asks for more is given up on
BUSY = (429, 503)

_starting = threading.Lock()


class _Refused(Exception):
    def __init__(self, status: int, retry_after: float) -> None:
        super().__init__(f"HTTP {status}")
        self.status, self.retry_after = status, retry_after


def start(work: Coroutine[Any, Any, T]) -> Future[T]:
    with _starting:
        return asyncio.run_coroutine_threadsafe(work, _loop())


async def fetch_range(href: str, span: range, concurrency: int) -> bytes:
    """Less comes back where the file ends. While a request waits to be repeated, others take its turn."""
    throttle = _throttle(urlparse(href).netloc, concurrency)
    pauses = list(access.RETRY_PAUSES)
    busy_pauses = sorted(2 * pauses)  # the throttle takes some rounds to find what the server bears
    while True:
        try:
            return await _request(href, span, throttle)
        except (SolarError, NeedsGdal):
            raise
        except aiohttp.ClientSSLError as error:  # GDAL may have been given other certificates
            raise NeedsGdal from error
        except _Refused as refusal:
            left = busy_pauses if refusal.status in BUSY else pauses
            if not left or refusal.retry_after > LONGEST_RETRY_AFTER:
                raise ReadError(f"Cannot read {href} ({refusal})") from None
            await asyncio.sleep(left.pop(0))
        except Exception as error:
            if not pauses:
                raise ReadError(f"Cannot read {href} ({describe(error)})") from None
            await asyncio.sleep(pauses.pop(0))


async def _request(href: str, span: range, throttle: Throttle) -> bytes:
    async with throttle.turn():
        sent_at = time.monotonic()
        url = signing.signed_at_once(href) or await asyncio.to_thread(signing.signed, href)
        as_signed = URL(requests.utils.requote_uri(url), encoded=True)  # yarl's own quoting would break a signature
        async with _session().get(as_signed, headers={"Range": f"bytes={span.start}-{span.stop - 1}"}) as response:
            if response.status in (200, 416):  # the server ignores ranges, or the file is cut short
                raise NeedsGdal
            content = await response.read()  # of a refusal too, so that the connection can be used again
        if response.status == 206:
            throttle.speed_up()
            traffic.count(len(content))
            return content
        if response.status == 404:
            raise MissingFile(href)
        if response.status in (401, 403):
            signing.forget_token(url)
        retry_after = asked_pause(response.headers)
        if response.status in BUSY and retry_after <= LONGEST_RETRY_AFTER:
            throttle.back_off(sent_at, retry_after)
        raise _Refused(response.status, retry_after)


@cache
def _throttle(host: str, concurrency: int) -> Throttle:
    return Throttle(concurrency)


@cache
def _loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="solar-rasters", daemon=True).start()
    return loop


@cache
def _session() -> aiohttp.ClientSession:
    """One for the process, so that connections outlast blocks. Like GDAL, it heeds `https_proxy` and `.netrc`."""
    certificates = ssl.create_default_context()
    certificates.load_verify_locations(requests.utils.DEFAULT_CA_BUNDLE_PATH)  # Python on macOS may have none
    session = aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(limit=0, ssl=certificates),
        headers={"Accept-Encoding": "identity"},
        timeout=TIMEOUT,
        trust_env=_has_proxy_or_netrc(),  # to look at each request costs a tenth of its processor time
    )
    atexit.register(lambda: start(session.close()).result())
    return session


def _has_proxy_or_netrc() -> bool:
    return bool(getproxies().keys() & {"http", "https"}) or Path(os.getenv("NETRC", "~/.netrc")).expanduser().exists()
