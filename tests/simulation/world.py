"""The real `run` service, between simulated sources and destinations. Only the wires are not its own."""

import json
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import apprise
from attrs import define, field

from tests.simulation.machine import EPOCH, Machine, Process
from tests.simulation.sources import Feed, Folder, Relay, Telegram
from tests.support import zones
from tracker.application import Application
from tracker.live import follower, service
from tracker.live.config import read_config
from tracker.sources.live import dmdata, folder, http
from tracker.sources.live.http import FetchError, Response, UnreachableError
from tracker.sources.toml_tables import read_toml
from tracker.storage import bookkeeping
from tracker.storage.store import Store
from tracker.testing import Quake, earthquake, information, retraction, warning
from tracker.watch import watcher
from tracker.wording.language import Language

POLL_SECONDS = 2
# Idle loops turn more slowly than they really do, so that a simulated hour takes a second or so.
_SLOWER = (
    (service, "_WATCH_POLL_SECONDS", 10),
    (watcher, "_IDLE_SECONDS", 20),
    (follower, "_IDLE_SECONDS", 20),
    (service, "_CHECK_SECONDS", 9),
    (folder, "_USUAL_INTERVAL", POLL_SECONDS),
    (dmdata.Relay, "interval", 10),
    (dmdata, "_STOP_POLL_SECONDS", 5),
    (dmdata, "_IDLE_SECONDS", POLL_SECONDS),
)
HOOK = 'webhook = ["https://hook.test/"]'


@define
class Attempt:
    at: float
    # A program's alert, or a person's title and body.
    alert: dict
    is_taken: bool = False
    status: int = 0
    # Whether the destination answers within the 15 seconds that it is owed.
    is_in_time: bool = False


@define
class Receiver:
    """`fault` is None, "down", "hang", "mute" (it takes the alert and does not say so), a status, or a delay.

    `refuses` picks single alerts that it answers with 500.
    """

    fault: object = None
    refuses: object = None
    retry_after: float = 0
    attempts: list = field(factory=list)
    on_attempt: object = None

    @property
    def alerts(self):
        return [each.alert for each in self.attempts if each.is_taken]

    def told(self):
        return [(alert["type"], alert["level"]) for alert in self.alerts]

    @property
    def texts(self):
        return [alert["text"] for alert in self.alerts]


class World:
    def __init__(self, monkeypatch, *sources):
        """Each source is "feed", "?query" for one of several feeds, "dmdata" or "folder"."""
        self.machine = machine = Machine(monkeypatch)
        machine.on_kill = self._after_a_kill
        makers = {"feed": Feed, "dmdata": Relay, "folder": lambda machine: Folder(machine, monkeypatch)}
        self.sources = [makers[name](machine) if name in makers else Feed(machine, name) for name in sources]
        self.source = self.sources[0]
        self.receivers, self.said, self.kills = {}, [], []
        self.process, self.started_at, self.settings, self._viewer = None, 0, "", None
        for owner, name, value in _SLOWER:
            monkeypatch.setattr(owner, name, value)
        self._wire(monkeypatch)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        if self._viewer:
            self._viewer.close()

    def receiver(self, name="hook.test"):
        """By a webhook's host, or a person's address."""
        return self.receivers.setdefault(name, Receiver())

    def start(self, settings=None, *, watch=HOOK):
        """`settings` are the file's, less `follow`. They stay for the next start."""
        self.settings = settings or self.settings or f"interval = 20\n[watch.town]\n{watch}"
        text = f"follow = {json.dumps([source.follow for source in self.sources])}\n{self.settings}"
        if any(isinstance(source, Folder) for source in self.sources):
            text = text.replace("interval = 20\n", "")

        def main():
            t, path = Language("en"), Path("tsunami.db")
            config = read_config(read_toml(text.encode()), t, ())
            service.Service(config, path, "tracker.toml", lambda: Store(path), t, self.said.append).start()

        self.process, self.started_at = Process(), self.machine.seconds
        self.machine.start_thread(main, self.process)
        self.wait(0.01)

    def kill(self):
        if self.process:
            self.machine.kill(self.process)

    def _after_a_kill(self):
        self.process = None
        self.kills.append(self.machine.seconds)
        bookkeeping.UNWRITTEN.clear()

    def wait(self, seconds):
        self.machine.run_until(self.machine.seconds + seconds)

    @property
    def viewer(self):
        self._viewer = self._viewer or Application("tsunami.db")
        return self._viewer

    def doubts(self):
        return [doubt.type for doubt in self.viewer.state().doubts]

    def telegram(self, kind, event, *, ago=0, stations=(), **levels):
        """`kind` may also be "retraction"."""
        sent = int(self.machine.seconds - ago)
        time = EPOCH + timedelta(seconds=sent)
        header = {"event_id": event, "quakes": [Quake(EPOCH, "三陸沖", 38, 143, 10, 7 + int(event[-1]) / 10)]}
        if kind == "retraction":
            return Telegram(retraction(time, event_id=event), "warning", event, sent, {})
        if kind == "earthquake":
            return Telegram(earthquake(time, **header), kind, event, sent, None)
        if kind == "information":
            return Telegram(information(time, zones(**levels), stations, **header), kind, event, sent, levels)
        data = warning(time, zones(**levels), comments=["0121", "0122", "0123"], **header)
        return Telegram(data, kind, event, sent, levels)

    def publish(self, kind, event, *, fault=None, **contents):
        telegram = self.telegram(kind, event, **contents)
        telegram.fault = fault
        self.source.publish(telegram)
        return telegram

    def _wire(self, monkeypatch):
        world, machine = self, self.machine

        class Wires:
            def __init__(self, url, headers=None, seconds=None):
                self._seconds = seconds or http.MAX_RESPONSE_SECONDS

            def request(self, method, url, headers=None, json=None):
                return world._request(method, url, headers or {}, self._seconds)

            def send(self, method, url, headers, body=None):
                alert = json.loads(body)["data"] if body else {}
                return world._deliver(world.receiver(urlsplit(url).hostname), alert, self._seconds)

            def close(self):
                pass

        def run(self, stopped, run=follower.Follower.run):
            machine.current.may_be_overtaken = True
            run(self, stopped)

        for name in "__init__", "request", "send", "close":
            monkeypatch.setattr(http.Origin, name, vars(Wires)[name])
        monkeypatch.setattr(follower.Follower, "run", run)
        monkeypatch.setattr(apprise.Apprise, "notify", lambda *given, **more: self._notify(*given, **more))
        monkeypatch.setattr(dmdata, "certificates", lambda: None)
        monkeypatch.setattr(dmdata, "connect", lambda url, **_: self._source_of("dmdata").connect(url))
        monkeypatch.setenv("DMDATA_API_KEY", "key")

    def _source_of(self, url):
        if "dmdata" in url:
            return next(source for source in self.sources if isinstance(source, Relay))
        return next(each for each in self.sources if isinstance(each, Feed) and url.endswith(each.query))

    def _meet(self, fault, limit, pause=0):
        """Takes the time that an exchange takes, and raises as the real client would."""
        delay = fault if isinstance(fault, float) else limit + 1 if fault in ("hang", "mute") else 0.15
        self.machine.sleep(min(delay, limit))
        self.machine.step()
        if fault == "down":
            raise UnreachableError("no connection could be made")
        if delay > limit:
            raise FetchError("no whole answer")
        if isinstance(fault, int):
            raise FetchError(f"HTTP {fault}", status=fault, pause=pause)

    def _request(self, method, url, headers, limit):
        source = self._source_of(url)
        source.note_request(url)
        self._meet(source.fault_of(url), limit)
        return Response(url, *source.answer(method, url, headers))

    def _deliver(self, receiver, alert, limit):
        self.machine.step()
        fault = receiver.fault
        if not isinstance(fault, str | int) and receiver.refuses and receiver.refuses(alert):
            fault = 500
        is_taken = fault is None or fault == "mute" or isinstance(fault, float)
        attempt = Attempt(
            self.machine.seconds, alert, is_taken, status=fault if isinstance(fault, int) else 0
        )
        attempt.is_in_time = is_taken and fault != "mute"
        receiver.attempts.append(attempt)
        if receiver.on_attempt:
            receiver.on_attempt(attempt)
        self._meet(fault, limit, receiver.retry_after)
        return 200

    def _notify(self, services, body, title, kind, body_format, log_callback):
        """As Apprise does: to each recipient in turn, and a failure if any of them fails."""
        (own,), is_sent = services, True
        for target in own.targets:
            message = {"title": title, "text": f"{title}\n{body}".strip(), "kind": kind}
            try:
                if len(body) > own.body_maxlen:
                    raise FetchError("too long", status=400)
                address = target if isinstance(target, str) else target[1]
                self._deliver(self.receiver(address), message, own.socket_read_timeout)
            except FetchError as error:
                log_callback(SimpleNamespace(message=f"error={error.status}"), own)
                is_sent = False
        return is_sent
