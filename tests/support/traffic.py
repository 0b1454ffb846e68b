"""A static web server, and a relay that counts and delays what passes to any loopback server."""

import asyncio
import re
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from aiohttp import web

REQUEST_LINE = re.compile(rb"(GET|HEAD|PUT|POST|DELETE) (/\S*) HTTP/1\.1\r\n")
BACKLOG = 1024  # connections that may arrive at once


@dataclass
class Traffic:
    url: str = ""
    requests: list = field(default_factory=list)
    received: int = 0  # bytes, with the headers
    sent: int = 0
    delay: float = 0.0  # seconds for which each request is held

    def reset(self):
        self.requests, self.received, self.sent = [], 0, 0


@contextmanager
def _event_loop():
    """Yields a function that runs a coroutine in another thread."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    async def cancel_others():
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def wait(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result()

    try:
        yield wait
    finally:
        wait(cancel_others())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def static_server(folder):
    """Files and ranges of them, and no listings."""
    app = web.Application()
    app.router.add_static("/", folder)
    with serving_app(app) as url:
        yield url


@contextmanager
def serving_app(app):
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.01)
    with _event_loop() as wait:
        wait(runner.setup())
        wait(web.TCPSite(runner, "127.0.0.1", 0, backlog=BACKLOG).start())
        try:
            yield f"http://127.0.0.1:{runner.addresses[0][1]}"
        finally:
            wait(runner.cleanup())


@contextmanager
def counted(url, delay=0.0):
    traffic = Traffic(delay=delay)

    async def note_request(data):
        traffic.sent += len(data)
        if line := REQUEST_LINE.match(data):
            traffic.requests.append(b" ".join(line.groups()).decode())
            await asyncio.sleep(traffic.delay)

    async def note_answer(data):
        traffic.received += len(data)

    async def pass_on(reader, writer, note):
        try:
            while data := await reader.read(1 << 18):
                await note(data)
                writer.write(data)
                await writer.drain()
        finally:
            writer.close()

    async def relay(reader, writer):
        answers, requests = await asyncio.open_connection("127.0.0.1", urlsplit(url).port)
        with suppress(OSError, asyncio.CancelledError):
            await asyncio.gather(pass_on(reader, requests, note_request), pass_on(answers, writer, note_answer))

    async def close():
        server.close()

    with _event_loop() as wait:
        server = wait(asyncio.start_server(relay, "127.0.0.1", 0, backlog=BACKLOG))
        traffic.url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        try:
            yield traffic
        finally:
            wait(close())
