import pytest

from tests.support import start


@pytest.fixture
def served(drills):
    """`serve` on a free port, with its address as `url`."""
    with start("serve", "--port", 0) as process:
        process.url = process.stderr.readline().split()[-1].rstrip("/")
        yield process
        process.terminate()
