import tempfile
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.storage.postgres_server import Server  # noqa: E402
from tests.support import SCENARIOS  # noqa: E402 - after the line above, which must come first
from tracker import Tracker  # noqa: E402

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
