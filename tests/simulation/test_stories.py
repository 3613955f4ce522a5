"""A few seeds of the simulation. docs/development.md says how to run thousands."""

import pytest

from tests.simulation.put_back import FAULTS, play_with
from tests.simulation.story import Story, play

# Each of these once found a fault.
FOUND = [527, 545]


@pytest.mark.parametrize("seed", sorted({*range(4), *FOUND, *(seed for seed, _ in FAULTS.values())}))
def test_the_invariants_hold(seed, monkeypatch):
    play(seed, monkeypatch)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_is_put_back_is_caught(fault, monkeypatch):
    with pytest.raises(AssertionError):
        play_with(fault, FAULTS[fault][0], monkeypatch)


def test_a_seed_always_gives_the_same_run(tmp_path_factory):
    runs = []
    for _ in range(2):
        with pytest.MonkeyPatch.context() as monkeypatch:
            monkeypatch.chdir(tmp_path_factory.mktemp("story"))
            story = Story(14, monkeypatch)
            story.play()
            runs.append({name: each.attempts for name, each in story.world.receivers.items()})
    assert runs[0] == runs[1] != {}
