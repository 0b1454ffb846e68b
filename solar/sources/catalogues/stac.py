"""Reading STAC documents, from servers and files."""

import json
import os
import posixpath
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin

from solar import files
from solar.messages.errors import BadInput, describe
from solar.sources.catalogues.ahead import ahead
from solar.sources.catalogues.server import Server, Unreachable
from solar.sources.granules import Item

DOCUMENTS_AT_ONCE = 8


def read_all(hrefs: Collection[str], server: Server) -> Iterator[tuple[str, dict[str, Any]]]:
    read = partial(read_json, server=server)
    documents = ahead(read, hrefs, DOCUMENTS_AT_ONCE) if any(map(files.is_url, hrefs)) else map(read, hrefs)
    return zip(hrefs, documents, strict=True)


def read_json(location: str, server: Server) -> dict[str, Any]:
    try:
        if location.startswith(("http://", "https://")):
            text = server.ask(location).decode()
        else:
            with files.open_binary(location) as file:
                text = files.decode_text(file.read())
    except Unreachable:
        raise
    except IsADirectoryError:
        remedy = "Give the catalog.json in it, or write one with `solar catalog`."
        raise BadInput(f"`sources.catalog` {location} is a folder. {remedy}") from None
    except Exception as error:
        if files.is_url(location) and not isinstance(error, ValueError | ImportError):
            raise Unreachable.at(location, describe(error)) from None
        raise BadInput(f"`sources.catalog`: cannot read {location} ({describe(error)}). Check the path.") from None
    try:
        document = json.loads(text.lstrip("\ufeff"))
        if not isinstance(document, dict):
            raise ValueError("not an object")
    except ValueError as error:
        raise BadInput(f"`sources.catalog`: {location} is not STAC JSON ({error}). Mend or replace it.") from None
    return document


def absolute(href: str, location: str) -> str:
    if href.startswith("file://"):
        return unquote(href.removeprefix("file://"))
    if files.is_url(href):
        return href
    if location.startswith(("http://", "https://")):
        return urljoin(location, href)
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
