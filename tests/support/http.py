"""A loopback HTTP server whose answers a test decides."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def serving(answer):
    """`answer(path, body)` returns a status, and bytes or JSON. Yields the server's URL."""
    return serving_with_headers(lambda path, body, _: answer(path, body))


@contextmanager
def serving_with_headers(answer):
    """`answer(path, body, headers)` may return headers too, as a third part."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content, *own = answer(self.path, json.loads(body) if body else None, self.headers)
            content = content if isinstance(content, bytes) else json.dumps(content).encode()
            whole, headers = len(content), {"Accept-Ranges": "bytes"}
            if status == 200 and (wanted := self.headers.get("Range")):
                first, last = map(int, wanted.removeprefix("bytes=").split("-"))
                status, content = 206, content[first : last + 1]
                headers["Content-Range"] = f"bytes {first}-{first + len(content) - 1}/{whole}"
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(content)} | dict(*own)).items():
                self.send_header(name, str(value))
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(content)

        do_GET = do_HEAD = do_POST = respond

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
