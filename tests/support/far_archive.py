"""A STAC API and its files on loopback, which hold each request as a far server does, and fail as they are told."""

import asyncio
import json
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from aiohttp import web

from tests.support.traffic import serving_app

PAGE_LIMIT = 1000  # Planetary Computer's
CONFORMS_TO = [f"https://api.stacspec.org/v1.0.0/{part}" for part in ("core", "item-search")]


@dataclass
class FarArchive:
    """The catalogue is at `{url}/stac`, and the files below `{url}/files`. Settings may change while it serves."""

    file_of: Callable[[str], Path | None]  # from the path below `/files/`
    items: Sequence[dict] = ()
    url: str = ""
    delay: float = 0.0  # seconds for which each request is held
    failing_searches: float = 0.0  # the share that is answered with 504
    file_status: int | None = None  # the answer to every request for a file, such as 404
    searches: int = 0  # pages, with the failed ones
    file_requests: Counter = field(default_factory=Counter)  # by path
    file_bytes: int = 0
    _contents: dict[Path, memoryview] = field(default_factory=dict)
    _chance: random.Random = field(default_factory=lambda: random.Random(0))

    def reset(self) -> None:
        self.searches, self.file_requests, self.file_bytes = 0, Counter(), 0

    async def landing_page(self, _: web.Request) -> web.Response:
        await asyncio.sleep(self.delay)
        search = {"rel": "search", "type": "application/geo+json", "href": f"{self.url}/stac/search"}
        links = [search | {"method": method} for method in ("GET", "POST")]
        about = {"type": "Catalog", "id": "far", "stac_version": "1.0.0", "description": "Generated."}
        return web.json_response(about | {"conformsTo": CONFORMS_TO, "links": links})

    async def search(self, request: web.Request) -> web.Response:
        self.searches += 1
        query = await request.json() if request.method == "POST" else _parsed(request)
        await asyncio.sleep(self.delay)
        if self._chance.random() < self.failing_searches:
            return web.Response(status=504, text="The request exceeded the maximum allowed time")
        found = [item for item in self.items if _matches(item, query)]
        first = int(query.get("token", 0))
        end = first + min(int(query.get("limit", 250)), PAGE_LIMIT)
        following = {"rel": "next", "method": "POST", "href": f"{self.url}/stac/search", "body": query | {"token": end}}
        page = {"type": "FeatureCollection", "features": found[first:end]}
        page["links"] = [following] if end < len(found) else []
        return web.Response(text=json.dumps(page), content_type="application/geo+json")

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        self.file_requests[name] += 1
        await asyncio.sleep(self.delay)
        if self.file_status or not (path := self.file_of(name)):
            return web.Response(status=self.file_status or 404)
        if path not in self._contents:
            self._contents[path] = memoryview(path.read_bytes())
        content, status = self._contents[path], 200
        headers = {"Accept-Ranges": "bytes", "Last-Modified": "Fri, 01 Jan 2021 00:00:00 GMT"}
        if "Range" in request.headers:
            first, end, _ = request.http_range.indices(len(content))
            if first >= end:
                return web.Response(status=416, headers={"Content-Range": f"bytes */{len(content)}"})
            headers["Content-Range"] = f"bytes {first}-{end - 1}/{len(content)}"
            content, status = content[first:end], 206
        if request.method == "HEAD":
            return web.Response(status=status, headers=headers | {"Content-Length": str(len(content))})
        self.file_bytes += len(content)
        return web.Response(status=status, headers=headers, body=bytes(content), content_type="image/tiff")


@contextmanager
def far_archive(file_of: Callable[[str], Path | None], delay: float = 0.0) -> Iterator[FarArchive]:
    """Give it its `items` once it serves, since their hrefs hold its URL."""
    archive, app = FarArchive(file_of, delay=delay), web.Application()
    app.router.add_get("/stac", archive.landing_page)
    app.router.add_get("/stac/search", archive.search)
    app.router.add_post("/stac/search", archive.search)
    app.router.add_get("/files/{name:.+}", archive.file)
    with serving_app(app) as archive.url:
        yield archive


def _parsed(request: web.Request) -> dict:
    query = dict(request.query)
    return query | {key: query[key].split(",") for key in ("collections", "bbox") if key in query}


def _matches(item: dict, query: dict) -> bool:
    """By the item's box and its whole span of time. All times are in UTC, so they compare as text."""
    if item["collection"] not in query.get("collections", [item["collection"]]):
        return False
    if when := query.get("datetime"):
        start, end = when.split("/")[0], when.split("/")[-1]
        own = item["properties"]
        if own.get("end_datetime", own["datetime"]) < start or own.get("start_datetime", own["datetime"]) > end != "..":
            return False
    west, south, east, north = map(float, query.get("bbox") or (-180, -90, 180, 90))
    left, bottom, right, top = item["bbox"]
    return left <= east and right >= west and bottom <= north and top >= south
