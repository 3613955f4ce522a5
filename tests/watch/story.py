"""Gives bulletins to a watch in this process, and collects its alerts."""

import json
from contextlib import closing
from datetime import timedelta
from itertools import count
from pathlib import Path

from tests.support import A, from_now, zones
from tests.wording.told import output
from tracker import Tracker
from tracker.application import Application
from tracker.common import clock
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking, Progress, SourceStatus
from tracker.domain.model.values import Level
from tracker.domain.rules.doubts import BULLETIN_PATIENCE
from tracker.storage.store import Store
from tracker.testing import warning
from tracker.watch import watcher
from tracker.watch.coast import Scope
from tracker.watch.destinations import Destination, Outcome
from tracker.watch.watcher import Watch
from tracker.wording.language import Language


class Receiver(Destination):
    """It answers with `status`, which may also be a function of the alert."""

    def __init__(self, name="receiver", *, is_a_person=False):
        self.name, self.is_a_person, self.status, self.taken = name, is_a_person, 200, []

    def send(self, outgoing):
        status = self.status(outgoing.alert) if callable(self.status) else self.status
        self.taken += [outgoing] * (status == 200)
        return Outcome(f"HTTP {status}", status == 200, status)


class Story:
    """Each bulletin is sent a minute and a half after the last, beginning an hour ago."""

    def __init__(self, monkeypatch):
        self.options, self._monkeypatch = [], monkeypatch
        self._began, self._steps = clock.now().replace(microsecond=0) - timedelta(hours=1), count()
        self.complaints = []
        self.record()

    def next(self):
        return self._began + timedelta(seconds=90 * next(self._steps))

    def warn(self, event=A, mode="actual", **levels):
        return warning(self.next(), zones(**levels), event_id=event, mode=mode)

    def record(self, *bulletins, db="tsunami.db", received_at=None):
        with Tracker(db) as tracker:
            for bulletin in bulletins:
                tracker.ingest(bulletin, received_at=received_at)

    def told(self, *bulletins, db="tsunami.db"):
        self.record(*bulletins, db=db)
        lines = output("watch", "home", "--once", "--format", "json", "--db", db, *self.options).splitlines()
        self.alerts = [json.loads(line) for line in lines]
        return [(alert["type"], alert["level"]) for alert in self.alerts]

    def deliver(self, receiver, *bulletins, also=(), **watch):
        """One look of a watch. Gives the alerts that this destination took."""
        self.record(*bulletins)
        receiver.taken, scope = [], Scope((), Level.ADVISORY)
        with Application("tsunami.db") as app:
            app.report_to(self.complaints.append)
            watched = Watch(
                name="home", scope=scope, t=Language("en"), destinations=[receiver, *also], **watch
            )
            app.watcher(watched, app.path).once()
        self.alerts = [each.alert for each in receiver.taken]
        return [(alert["type"], alert["level"]) for alert in self.alerts]

    def source_lacks(self, kind, *, minutes=0):
        """A source has listed a bulletin of that kind for so long, and we wait for it. None ends that."""
        now = clock.now().replace(microsecond=0)
        since = now - timedelta(minutes=minutes)
        lacking = (Lacking(Kind(kind), since, since + BULLETIN_PATIENCE),) if kind else ()
        status = SourceStatus("jma", 60, now, None, False, [Progress(now, lacking, since if kind else None)])
        with closing(Store(Path("tsunami.db"))) as store:
            store.followers.note(status, "follower")

    @property
    def lines(self):
        return self.text.splitlines()

    @property
    def text(self):
        return self.alerts[-1]["text"]

    def wait(self, hours):
        self._monkeypatch.setattr(watcher, "_now", lambda: from_now(hours * 3600))
