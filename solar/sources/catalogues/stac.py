"""Reading STAC documents, from servers and files."""

import json
import os
import posixpath
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pystac.utils import make_absolute_href
from pystac_client.stac_api_io import StacApiIO
from urllib3 import Retry

from solar import files
from solar.messages.errors import BadInput, SolarError, describe
from solar.sources.granules import Item

TIMEOUT = (10, 90)  # seconds to connect, and to answer
RETRY = Retry(  # it also waits as long as a Retry-After header asks
    total=6,
    connect=2,
    read=3,
    other=0,
    backoff_factor=0.5,
    status_forcelist=(408, 429, 500, 502, 503, 504),
    allowed_methods=None,  # a search by POST is as safe to repeat as one by GET
    raise_on_status=False,
)


def read_all(hrefs: Collection[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    with ThreadPoolExecutor(8) as pool:
        yield from zip(hrefs, pool.map(read_json, hrefs), strict=True)


def read_json(location: str) -> dict[str, Any]:
    try:
        if location.startswith(("http://", "https://")):
            text = StacApiIO(timeout=TIMEOUT, max_retries=RETRY).read_text(location)
        else:
            with files.open_binary(location) as file:
                text = files.decode_text(file.read())
    except IsADirectoryError:
        remedy = "Give the catalog.json in it, or write one with `solar catalog`."
        raise BadInput(f"`sources.catalog` {location} is a folder. {remedy}") from None
    except Exception as error:
        if files.is_url(location) and not isinstance(error, ValueError | ImportError):
            raise unreachable(location, error) from None
        raise BadInput(f"`sources.catalog`: cannot read {location} ({describe(error)}). Check the path.") from None
    try:
        document = json.loads(text.lstrip("\ufeff"))
        if not isinstance(document, dict):
            raise ValueError("not an object")
    except ValueError as error:
        raise BadInput(f"`sources.catalog`: {location} is not STAC JSON ({error}). Mend or replace it.") from None
    return document


def unreachable(url: str, error: Exception) -> SolarError:
    status = f"HTTP {error.status_code}, " if getattr(error, "status_code", None) else ""  # type: ignore[attr-defined]
    return SolarError(
        f"The catalogue at {url} is unreachable ({status}{describe(error)}). "
        "Check `sources.catalog` and the network, then run again."
    )


def absolute(href: str, location: str) -> str:
    if href.startswith("file://"):
        return unquote(href.removeprefix("file://"))
    if files.is_url(href):
        return href
    if location.startswith(("http://", "https://")):
        return make_absolute_href(href, location)
    # In a path or a key, `#` and `?` are letters like any other.
    if files.is_url(location):
        scheme, _, key = location.partition("://")
        return f"{scheme}://{posixpath.normpath(posixpath.join(posixpath.dirname(key), href))}"
    return os.path.normpath(Path(location).parent / href)


def with_absolute_hrefs(item: dict[str, Any], location: str) -> Item:
    try:
        for asset in item["assets"].values():
            asset["href"] = absolute(asset["href"], location)
        return item | {"id": str(item["id"])}
    except (KeyError, AttributeError, TypeError) as error:
        raise BadInput(f"`sources.catalog`: {location} is not a STAC item ({describe(error)}). Mend it.") from None
