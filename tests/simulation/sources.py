"""Simulated places that bulletins come from: JMA's two feeds, the dmdata.jp relay, and a folder."""

import base64
import hashlib
import json
import os
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

from attrs import define, field

from tests.simulation.machine import EPOCH, Event
from tracker.common.times import iso

TITLES = {
    "warning": "津波警報・注意報・予報a",
    "information": "津波情報a",
    "earthquake": "震源・震度に関する情報",
}
CODES = {"warning": "VTSE41", "information": "VTSE51", "earthquake": "VXSE53"}


@define(eq=False)
class Telegram:
    data: bytes
    kind: str
    event: str
    # Seconds, as all times here are.
    sent: float
    # By zone. None if it gives no levels.
    levels: dict | None
    title: str = ""
    listed: float = 0
    name: str = ""
    # What a request for it is answered with, in place of itself.
    fault: object = None
    # When the running process was first shown that it exists, and how often it has been asked for.
    shown: float | None = None
    requests: int = 0


class Source:
    """`fault` is what every request meets: None, "down", "hang", a status, or seconds of delay."""

    def __init__(self, machine):
        self.machine, self.telegrams, self.fault = machine, [], None
        # The same, for the long feed or the relay's list alone.
        self.list_fault = None
        # In the order of the requests that it gets.
        self.faults_seen = []

    def publish(self, telegram):
        telegram.listed, telegram.name = self.machine.seconds, f"{len(self.telegrams)}"
        self.telegrams.append(telegram)

    def obtainable(self):
        return self.telegrams

    def _untried(self, *kinds):
        return [t for t in self.telegrams if t.kind in kinds and t.shown is not None and not t.requests]

    def _show(self, telegrams):
        for each in telegrams:
            each.shown = self.machine.seconds if each.shown is None else each.shown


def _time(seconds):
    return iso(EPOCH + timedelta(seconds=seconds))


class Feed(Source):
    """The short feed holds ten minutes. The long one holds all, as of the last full hour."""

    def __init__(self, machine, query=""):
        super().__init__(machine)
        self.query, self.follow = query, f"https://jma.test/feed/eqvol.xml{query}"
        self.frozen_at = None

    def publish(self, telegram):
        super().publish(telegram)
        telegram.name += self.query

    def as_of(self, feed):
        now = self.machine.seconds if self.frozen_at is None else self.frozen_at
        return now if feed == "eqvol.xml" else (now + 300) // 3600 * 3600 - 300

    def _listed(self, feed):
        as_of = self.as_of(feed)
        oldest = as_of - 600 if feed == "eqvol.xml" else -1
        return [each for each in self.telegrams if oldest < each.listed <= as_of]

    def obtainable(self):
        return [*self._listed("eqvol.xml"), *self._listed("eqvol_l.xml")]

    def fault_of(self, url):
        telegram = self._asked_for(url)
        return self.fault or (telegram.fault if telegram else self.list_fault if "_l.xml" in url else None)

    def _asked_for(self, url):
        return next((each for each in self.telegrams if url.endswith(f"/data/{each.name}")), None)

    def note_request(self, url):
        if telegram := self._asked_for(url):
            telegram.requests += 1
            if telegram.kind == "earthquake" and self._untried("warning"):
                self.faults_seen.append("an earthquake was fetched before a warning")

    def answer(self, method, url, headers):
        if telegram := self._asked_for(url):
            return telegram.data, {}
        feed = urlsplit(url).path.rpartition("/")[2]
        listed = self._listed(feed)
        entries = "".join(
            f"<entry><title>{each.title or TITLES[each.kind]}</title><updated>{_time(each.listed)}</updated>"
            f'<link href="https://jma.test/data/{each.name}"/></entry>'
            for each in reversed(listed)
        )
        updated = _time(self.as_of(feed) // 60 * 60)
        body = (
            f'<feed xmlns="http://www.w3.org/2005/Atom"><updated>{updated}</updated>{entries}</feed>'.encode()
        )
        etag = hashlib.sha256(body).hexdigest()
        if headers.get("If-None-Match") == etag:
            return None, {}
        self._show(listed)
        return body, {"ETag": etag}


@define
class _Socket:
    relay: "Relay"
    woken: Event
    messages: list = field(factory=list)

    def push(self, message):
        self.messages.append(json.dumps(message))
        self.woken.set()

    def recv(self, timeout):
        if not self.messages:
            self.woken.clear()
            self.woken.wait(timeout)
        if self.relay.fault == "down":
            raise ConnectionResetError("connection reset")
        if not self.messages:
            raise TimeoutError
        return self.messages.pop(0)

    def send(self, text):
        if self.relay.socket is self and self.relay.fault != "hang" and json.loads(text)["type"] == "ping":
            self.push({"type": "pong"})


class Relay(Source):
    follow = "dmdata"

    def __init__(self, machine):
        super().__init__(machine)
        self.socket, self._asked = None, []

    def publish(self, telegram):
        super().publish(telegram)
        if self.socket and self.fault not in ("down", "hang") and not telegram.fault:
            body, head = base64.b64encode(telegram.data).decode(), {"type": CODES[telegram.kind]}
            self.socket.push(
                {"type": "data", "id": telegram.name, "head": head, "encoding": "base64", "body": body}
            )
            self._show([telegram])
            telegram.requests += 1

    @contextmanager
    def connect(self, url, **_):
        self.socket = socket = _Socket(self, Event(self.machine))
        socket.push({"type": "start"})
        self._asked = []
        try:
            yield socket
        finally:
            self.socket = None

    def fault_of(self, url):
        name = url.partition("/v1/")[2]
        return self.fault or (
            self.telegrams[int(name)].fault if name else self.list_fault if "telegram?" in url else None
        )

    def note_request(self, url):
        if name := url.partition("/v1/")[2]:
            self.telegrams[int(name)].requests += 1
            self._asked.append(name)
            if self._asked[-4:] == [name] * 4 and self._untried("warning", "information") and not self.fault:
                self.faults_seen.append("one telegram holds up the others")

    def answer(self, method, url, headers):
        if name := url.partition("/v1/")[2]:
            return self.telegrams[int(name)].data, {}
        if method != "GET":
            return json.dumps({"websocket": {"id": 1, "url": "wss://ws.api.dmdata.jp/v2"}}).encode(), {}
        self._show(self.telegrams)
        items = [
            {"id": each.name, "head": {"type": CODES[each.kind]}, "receivedTime": _time(each.listed)}
            for each in reversed(self.telegrams)
        ]
        return json.dumps({"items": items}).encode(), {}


class Folder(Source):
    """Its files are real. With any fault but a delay, they cannot be opened."""

    follow = "inbox"

    def __init__(self, machine, monkeypatch):
        super().__init__(machine)
        Path("inbox").mkdir()
        really_open = Path.open

        def open_(path, *arguments, **options):
            if path.parent.name == "inbox" and machine.current:
                telegram = self.telegrams[int(path.name)]
                self._show([telegram])
                telegram.requests += 1
                if any(fault and not isinstance(fault, float) for fault in (self.fault, telegram.fault)):
                    raise PermissionError(13, "Permission denied")
            return really_open(path, *arguments, **options)

        monkeypatch.setattr(Path, "open", open_)

    def publish(self, telegram):
        super().publish(telegram)
        path = Path("inbox", telegram.name)
        path.write_bytes(telegram.data)
        for each in path, path.parent:
            os.utime(each, (self.machine.now().timestamp(),) * 2)
