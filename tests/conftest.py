import tempfile
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Before the import of that module.
pytest.register_assert_rewrite("tests.support")

from tests.servers.postgres import Server  # noqa: E402
from tests.support import SCENARIOS, A, at, start, warn  # noqa: E402
from tracker import Tracker  # noqa: E402
from tracker.testing import Station, offshore  # noqa: E402

quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=80, derandomize=True, **quiet)
settings.register_profile("thorough", max_examples=4000, derandomize=False, **quiet)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_thread_is_left_running():
    """One that is would print into another test, minutes later."""
    before = set(threading.enumerate())
    yield
    for thread in set(threading.enumerate()) - before:
        if getattr(getattr(thread, "_target", None), "__module__", "").startswith("tracker."):
            thread.join(30)
            assert not thread.is_alive(), f"{thread.name} is still running"


@pytest.fixture
def drills(tmp_path):
    """The default database, holding every bundled scenario."""
    with Tracker(tmp_path / "tsunami.db") as tracker:
        tracker.ingest(SCENARIOS)
    return tmp_path / "tsunami.db"


@pytest.fixture(scope="session")
def postgres():
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        server.start()
        yield server
        server.stop()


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
