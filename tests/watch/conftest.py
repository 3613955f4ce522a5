import pytest

from tests.watch.story import Story


@pytest.fixture
def story(monkeypatch):
    return Story(monkeypatch)
