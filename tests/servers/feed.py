"""A loopback server that stands in for JMA's."""

import hashlib
import os
import time
from collections import Counter
from urllib.parse import urljoin

from tests.servers.loopback import LoopbackServer, QuietHandler

EARTHQUAKE = "震源・震度に関する情報"


class FeedServer(LoopbackServer):
    """`pages` maps a path to bytes; `faults` to what happens on its next requests, one each."""

    def __init__(self, tls=None):
        super().__init__(_Handler, tls)
        self.url = f"http{'s' if tls else ''}://{self.address}"
        self.feed = f"{self.url}/feed/eqvol.xml"
        self.pages, self.faults, self.delay = {}, {}, 0
        self.requests, self.not_modified = Counter(), Counter()

    def publish(self, telegrams, feed="eqvol.xml", title="津波警報・注意報・予報a"):
        """Oldest first. A name may be a whole URL. One that begins with q is an earthquake bulletin."""
        self.pages |= {f"/data/{name}": data for name, data in telegrams.items()}
        entries = "".join(
            f"<entry><title>{EARTHQUAKE if name[0] == 'q' else title}</title>"
            f"<updated>2020-01-01T03:0{name if name.isdigit() else 0}:00Z</updated>"
            f'<link href="{urljoin(self.url + "/data/", name)}"/></entry>'
            for name in reversed(telegrams)
        )
        self.pages[f"/feed/{feed}"] = f'<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'.encode()


class _Handler(QuietHandler):
    def do_GET(self):  # noqa: N802 - http.server chooses the name
        server, body = self.server, self.server.pages.get(self.path)
        server.requests[self.path] += 1
        time.sleep(server.delay)
        fault = (server.faults.get(self.path) or [None]).pop(0)
        etag = body and f'"{hashlib.sha256(body).hexdigest()}"'
        if isinstance(fault, tuple):
            self.answer(*fault)
        elif body is None or isinstance(fault, int):
            self.answer(fault or 404, {})
        elif fault == "corrupt":
            self.answer(200, {"Content-Length": len(body)})
            os.write(self.connection.fileno(), b"\x17\x03\x03\x00\x20" + bytes(32))
        elif fault == "trickle":
            self.answer(200, {"Content-Length": 10**6})
            while not server.closing.wait(0.05):
                self.wfile.write(b" ")
        elif fault in ("half", "cut off"):
            self.answer(
                200, {"Content-Length": len(body) // (2 if fault == "half" else 1)}, body[: len(body) // 2]
            )
        elif self.headers.get("If-None-Match") == etag:
            server.not_modified[self.path] += 1
            self.answer(304, {})
        else:
            self.answer(200, {"ETag": etag, "Content-Length": len(body)}, body)
