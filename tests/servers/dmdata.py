"""Loopback servers that stand in for dmdata.jp's API v2, written from its documentation."""

import base64
import gzip
import hashlib
import json
import threading
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from urllib.parse import parse_qsl, urlsplit

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from tests.servers.loopback import LoopbackServer, QuietHandler

KEY = "AKe.s3cr3t-key"


class DmdataServer(LoopbackServer):
    """The contract has one socket. `faults` maps "start", "close", "list" or "data" to statuses, one each."""

    def __init__(self):
        super().__init__(_Handler)
        self.url = f"http://{self.address}"
        self.telegrams, self.faults, self.requests, self.received = [], {}, [], []
        # Sockets hold their place until they are closed properly, or by a request.
        self.tickets, self.places, self.connections = {}, set(), []
        self.started, self.page_size, self.is_deaf, self.first_message = [], 100, False, None
        self._sockets = serve(self._serve, "127.0.0.1", 0, subprotocols=["dmdata.v2"], ping_interval=None)
        self.socket_url = f"ws://127.0.0.1:{self._sockets.socket.getsockname()[1]}"
        threading.Thread(target=self._sockets.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self._sockets.shutdown()
        super().__exit__()

    def asked(self, what):
        return [detail for name, detail in self.requests if name == what]

    def publish(self, data, type_="VTSE41", *, pushed=True, at=None, test=False, **message):
        body = data if type_ == "WEPA60" else gzip.compress(data)
        id_, head = hashlib.sha384(body).hexdigest(), {"type": type_, "author": "RJTD", "test": test}
        received = (at or datetime.now(UTC)).isoformat(timespec="milliseconds")
        self.telegrams.insert(0, {"id": id_, "head": head, "receivedTime": received, "data": data})
        if pushed and (not test or self.started[-1].get("test") == "including"):
            packing = {"compression": None if type_ == "WEPA60" else "gzip", "encoding": "base64"}
            self.send(
                {"type": "data", "id": id_, "head": head, **packing, "body": base64.b64encode(body).decode()}
                | message
            )
        return id_

    def send(self, message):
        self.connections[-1].send(message if isinstance(message, str) else json.dumps(message))

    def fail(self, code):
        self.send({"type": "error", "error": "Closed.", "code": code, "close": True})

    def break_off(self):
        self.connections[-1].socket.shutdown(2)

    def _serve(self, connection):
        socket_id = self.tickets.pop(dict(parse_qsl(urlsplit(connection.request.path).query))["ticket"], None)
        self.received.append({"headers": str(connection.request.headers)})
        with suppress(ConnectionClosed):
            first, self.first_message = self.first_message, None
            if socket_id is None or first:
                connection.send(
                    json.dumps({"type": "error", "error": "No.", "code": first or 4404, "close": True})
                )
                return
            self.places.add(socket_id)
            connection.send(json.dumps({"type": "start", "socketId": socket_id}))
            self.connections.append(connection)
            for message in map(json.loads, connection):
                self.received.append(message)
                if message["type"] == "ping" and not self.is_deaf:
                    connection.send(json.dumps({"type": "pong"}))
        if connection.protocol.close_rcvd and not self.is_deaf:
            self.places.discard(socket_id)


class _Handler(QuietHandler):
    def do_POST(self):  # noqa: N802 - http.server chooses the names
        server, wanted = self.server, json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self._refuses("start", wanted) or (server.places and self._error(409)):
            return
        server.started.append(wanted)
        ticket = uuid.uuid4().hex
        server.tickets[ticket] = socket_id = 100 + len(server.started)
        socket = {"id": socket_id, "url": f"{server.socket_url}/v2/websocket?ticket={ticket}"}
        self._json({"ticket": ticket, "websocket": socket, "classifications": wanted["classifications"]})

    def do_DELETE(self):  # noqa: N802
        socket_id = int(self.path.removeprefix("/v2/socket/"))
        if not (
            self._refuses("close", socket_id) or (socket_id not in self.server.places and self._error(404))
        ):
            self.server.places.discard(socket_id)
            self.answer(200, {})

    def do_GET(self):  # noqa: N802
        server, url = self.server, urlsplit(self.path)
        if url.path.startswith("/v1/"):
            if not self._refuses("data", url.path[4:]):
                self.answer(200, {}, next(t["data"] for t in server.telegrams if t["id"] == url.path[4:]))
        elif not self._refuses("list", query := dict(parse_qsl(url.query))):
            items = [t for t in server.telegrams if query.get("test") == "including" or not t["head"]["test"]]
            start = int(query.get("cursorToken", 0))
            end = start + min(server.page_size, int(query.get("limit", 20)))
            more = {"nextToken": str(end)} if items[end:] else {}
            self._json({"items": [{**item, "data": None} for item in items[start:end]], **more})

    def _refuses(self, what, detail):
        self.server.requests.append((what, detail))
        if self.headers["Authorization"] != f"Basic {base64.b64encode(f'{KEY}:'.encode()).decode()}":
            return self._error(401)
        fault = (self.server.faults.get(what) or [None]).pop(0)
        if isinstance(fault, tuple):
            self.answer(*fault)
        return isinstance(fault, tuple) or (fault and self._error(fault))

    def _error(self, status):
        error = {"message": f"Refused {self.headers['Authorization']}", "code": status}
        self.answer(status, {}, json.dumps({"status": "error", "error": error}).encode())
        return True

    def _json(self, answer):
        self.answer(
            200, {"Content-Type": "application/json"}, json.dumps({"status": "ok", **answer}).encode()
        )
