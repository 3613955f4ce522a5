"""A loopback server that takes webhooks."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Request(NamedTuple):
    path: str
    headers: dict
    body: bytes
    status: int
    at: float


class Receiver(ThreadingHTTPServer):
    """`statuses` are the answers to its next requests, one each; then it is 200. "hang" never answers."""

    def __init__(self, *statuses):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.address}/hook/t0ken"
        self.statuses, self.requests, self.closing = list(statuses), [], threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def alerts(self):
        """Those that it took."""
        return [json.loads(request.body)["data"] for request in self.requests if request.status == 200]

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """Senders are killed on purpose."""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) < length:
            return
        status = self.server.statuses.pop(0) if self.server.statuses else 200
        self.server.requests.append(Request(self.path, dict(self.headers), body, status, time.perf_counter()))
        if status == "hang":
            self.server.closing.wait()
            return
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
