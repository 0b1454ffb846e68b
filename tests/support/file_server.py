"""A folder on a loopback server that notes each request, and holds or fails it as a test decides."""

import asyncio
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from aiohttp import web

from tests.support.traffic import serving_app

PATIENCE = 5  # seconds after which a held request is answered, so that a test fails and does not hang


class Request(NamedTuple):
    method: str
    name: str
    query: str
    at: float


class FileServer:
    """`fault(request)` returns None to serve the file, a status, or a status and headers."""

    def __init__(self, folder):
        self.folder, self.url = Path(folder), ""
        self.requests, self.sent, self.in_flight, self.most_in_flight = [], 0, 0, 0
        self.fault, self.delay = lambda request: None, 0
        self._crowd, self._crowded = 0, asyncio.Event()

    def url_of(self, path):
        return f"{self.url}/{Path(path).relative_to(self.folder)}"

    @property
    def heads(self):
        return sum(request.method == "HEAD" for request in self.requests)

    def hold_until(self, count):
        """Answer nothing before so many requests are in flight."""
        self._crowd = count

    async def answer(self, request):
        name = request.match_info["name"]
        self.requests.append(Request(request.method, name, request.query_string, time.monotonic()))
        self.in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self.in_flight)
        fault = self.fault(request)
        if self.in_flight < self._crowd:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._crowded.wait(), PATIENCE)
        if self._crowd:
            self._crowded.set()
        await asyncio.sleep(self.delay)
        self.in_flight -= 1
        if fault or not (self.folder / name).is_file():
            status, headers = fault if isinstance(fault, tuple) else (fault or 404, {})
            return web.Response(status=status, headers=headers)
        if request.method == "GET":
            self.sent += len(range((self.folder / name).stat().st_size)[request.http_range])
        return web.FileResponse(self.folder / name)


@contextmanager
def serving_files(folder):
    server, app = FileServer(folder), web.Application()
    app.router.add_get("/{name:.+}", server.answer)
    with serving_app(app) as server.url:
        yield server
