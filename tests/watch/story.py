"""Gives bulletins to a watch in this process, and collects its alerts."""

import json
from datetime import timedelta
from itertools import count

from tests.support import A, from_now, zones
from tests.wording.told import output
from tracker import Tracker
from tracker.testing import warning
from tracker.watch import watcher


class Story:
    """Each bulletin is sent a minute and a half after the last, beginning an hour ago."""

    def __init__(self, monkeypatch):
        self.options, self._monkeypatch = [], monkeypatch
        self._began, self._steps = from_now(-3600), count()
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

    @property
    def text(self):
        return self.alerts[-1]["text"]

    def wait(self, hours):
        self._monkeypatch.setattr(watcher, "_now", lambda: from_now(hours * 3600))
