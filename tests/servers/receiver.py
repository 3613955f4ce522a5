"""A loopback server that takes webhooks."""

import json
import time
from typing import NamedTuple

from tests.servers.loopback import LoopbackServer, QuietHandler

# Some of Apprise's services want this of an answer.
_ANSWER = b'{"requestId": "1"}'


class Request(NamedTuple):
    path: str
    headers: dict
    body: bytes
    status: int
    at: float


class Receiver(LoopbackServer):
    """`statuses` are the answers to its next requests, one each; then it is 200. "hang" never answers.

    "slow" is 200 after five seconds.
    """

    def __init__(self, *statuses, tls=None):
        super().__init__(_Handler, tls)
        self.url = f"http://{self.address}/hook/t0ken"
        self.statuses, self.requests = list(statuses), []

    @property
    def alerts(self):
        """Those that it took."""
        return [json.loads(request.body)["data"] for request in self.requests if request.status == 200]


class _Handler(QuietHandler):
    def do_POST(self):  # noqa: N802 - http.server chooses the name
        length = int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) < length:
            return
        status = self.server.statuses.pop(0) if self.server.statuses else 200
        self.server.requests.append(Request(self.path, dict(self.headers), body, status, time.perf_counter()))
        if status == "hang":
            self.server.closing.wait()
            return
        if status == "slow":
            time.sleep(5)
        self.send_response(200 if status == "slow" else status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", str(len(_ANSWER)))
        self.end_headers()
        self.wfile.write(_ANSWER)
