import tempfile
from pathlib import Path

import pytest

from tests.storage.postgres_server import Server
from tests.tools.editions import first_release


@pytest.fixture(scope="session")
def postgres():
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        server.start()
        yield server
        server.stop()


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    return first_release(tmp_path_factory.mktemp("release"))
