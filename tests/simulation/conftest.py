from contextlib import ExitStack

import pytest

from tests.simulation.world import World


@pytest.fixture
def world_with(monkeypatch):
    with ExitStack() as stack:
        yield lambda *sources: stack.enter_context(World(monkeypatch, *sources))


@pytest.fixture
def world(world_with):
    return world_with("feed")
