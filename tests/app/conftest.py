import pytest

from tests.support import A, at, start, warn
from tracker import Tracker
from tracker.testing import Station, offshore


@pytest.fixture
def warning_class_wave():
    """The default database, with an offshore gauge that signals one."""
    buoy = Station("21090", "岩手釜石沖", qualifier="observing", revised=True)
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, iwate="advisory"), offshore(at(5), [buoy], event_id=A))


@pytest.fixture
def served(drills):
    """`serve` on a free port, with its address as `url`."""
    with start("serve", "--port", 0) as process:
        process.url = process.stderr.readline().split()[-1].rstrip("/")
        yield process
        process.terminate()
