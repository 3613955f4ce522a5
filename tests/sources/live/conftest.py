"""For the tests of a source by itself: a simulated clock, and no follower, log or network."""

import pytest
from sqlite_utils import Database

from tests.simulation.machine import Machine
from tracker.common.errors import BulletinError
from tracker.sources.files import RawBulletin, Rejection, Spoiled
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.parsing import parse


class Recorder:
    """It keeps the names and bytes of what can be read, and counts the times that the source was heard."""

    def __init__(self):
        self.names, self.data, self.times_heard = [], [], 0

    def heard(self):
        self.times_heard += 1

    def note(self):
        pass

    def record(self, found):
        rejected = []
        for each in found:
            if isinstance(each, Rejection | Spoiled):
                rejected.append(Rejection(each.source, each.reason))
            elif isinstance(each, RawBulletin):
                try:
                    parse(each.data)
                except BulletinError as error:
                    rejected.append(Rejection(each.source, str(error)))
                else:
                    self.names.append(each.source)
                    self.data.append(each.data)
        return rejected


@pytest.fixture
def recorder():
    return Recorder()


@pytest.fixture
def machine(monkeypatch):
    machine = Machine(monkeypatch)
    machine.on_kill = lambda: None
    return machine


@pytest.fixture
def checkpoints():
    db = Database(memory=True)
    yield FeedCheckpoints(lambda: db)
    db.close()
