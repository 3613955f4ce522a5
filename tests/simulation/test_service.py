"""`run` looks after itself: parts are started again, the operator is told, and the heartbeat means health."""

import shutil
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.simulation.world import HOOK
from tests.support import A
from tracker import StorageError
from tracker.live import follower
from tracker.storage.store import Store

SETTINGS = f"""interval = 20
operator = ["mailto://mail.test?from=us@mail.test&to=operator@mail.test"]
heartbeat = "https://monitor.test/ping"
[watch.town]
{HOOK}
"""


@pytest.fixture(autouse=True)
def disk(monkeypatch):
    usage = SimpleNamespace(free=10**10)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    return usage


@pytest.fixture
def operator(world):
    world.start(SETTINGS)
    world.wait(100)
    return world.receiver("operator@mail.test")


def health(world):
    return [problem.type for problem in world.viewer.problems()]


def news(operator):
    """Each message's lines, without its title, their times and its last line."""
    return [line[12:] for text in operator.texts for line in reversed(text.splitlines()[1:-1])]


def test_the_heartbeat_is_fetched_once_healthy_and_each_minute_while_healthy(world):
    world.source.fault, beats = "down", world.receiver("monitor.test").attempts
    world.start(SETTINGS)
    world.wait(100)
    assert beats == []
    world.source.fault = None
    world.wait(300)
    assert (len(beats) > 3, {round(b.at - a.at, -1) for a, b in pairwise(beats)}) == (True, {60})
    world.source.fault = "down"
    world.wait(100)
    del beats[:]
    world.wait(300)
    assert beats == []


def test_a_quiet_day_and_a_passing_fault_tell_the_operator_nothing(world, operator):
    world.receiver().fault = 503
    world.publish("warning", A, iwate="warning")
    while not world.receiver().attempts:
        world.wait(1)
    world.wait(3)
    world.receiver().fault = None
    world.wait(300)
    assert operator.attempts == []


def test_the_operator_hears_of_a_trouble_once_and_of_its_end_also_across_a_restart(world, operator):
    world.source.fault = 503
    world.wait(600)
    world.kill()
    world.start()
    world.wait(200)
    (trouble,) = news(operator)
    assert (trouble.startswith("Trouble: https://jma.test/"), "HTTP 503" in trouble) == (True, True)
    world.source.fault = None
    world.wait(120)
    assert news(operator) == [trouble, trouble.replace("Trouble", "Over")]
    assert [message["kind"] for message in operator.alerts] == ["warning", "success"]


def test_a_trouble_that_also_cut_off_the_operator_is_told_afterwards(world, operator):
    world.source.fault = operator.fault = "down"
    world.wait(600)
    world.source.fault = None
    world.wait(200)
    operator.fault = None
    world.wait(100)
    assert (len(operator.alerts), [line[:4] for line in news(operator)]) == (1, ["Trou", "Over"])


def test_a_destination_that_takes_nothing_is_a_trouble_until_it_is_taken_out_of_the_file(world, operator):
    world.receiver().fault = 404
    world.publish("warning", A, iwate="warning")
    world.wait(100)
    assert ("cannot reach webhook hook.test" in news(operator)[0], health(world)) == (
        True,
        ["undelivered_alert"],
    )
    world.kill()
    world.start(SETTINGS.replace(HOOK, ""))
    world.wait(100)
    assert (news(operator)[1][:4], health(world)) == ("Over", [])


def test_a_disk_that_is_nearly_full_is_a_trouble(world, operator, disk):
    disk.free = 50 << 20
    world.wait(60)
    assert news(operator) == ["Trouble: The database's disk has only 50 MB left."]


def test_a_part_that_fails_is_started_again_and_loses_nothing(world, operator, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(follower.Follower, "rest", lambda *_: 1 / 0)
        world.wait(100)
        assert any("keeps failing: ZeroDivisionError" in line for line in news(operator))
    world.publish("warning", A, iwate="warning")
    world.wait(120)
    assert (world.receiver().told(), news(operator)[-1][:4]) == ([("raised", "warning")], "Over")
    assert sum("it is started again" in line for line in world.said) == 1


@pytest.mark.parametrize("from_the_start", [False, True])
def test_without_the_log_people_and_the_operator_are_told_and_it_goes_on_afterwards(
    world, operator, monkeypatch, from_the_start
):
    def away(*_, **__):
        raise StorageError("the PostgreSQL log: connection refused")

    world.publish("warning", A, iwate="warning")
    world.wait(60)
    with monkeypatch.context() as patch:
        patch.setattr(Store, "__init__" if from_the_start else "guard", away)
        if from_the_start:
            world.kill()
            world.start()
        world.wait(100)
    assert world.receiver().told() == [("raised", "warning"), ("doubt", "warning")]
    assert "nothing from the database" in world.receiver().texts[1]
    assert news(operator) == ["Trouble: the PostgreSQL log: connection refused"]
    world.publish("warning", A, iwate="major_warning")
    world.wait(100)
    assert (("raised", "major_warning") in world.receiver().told(), news(operator)[-1][:4]) == (True, "Over")


def test_a_watch_that_has_stopped_fails_the_health_check_until_it_is_taken_out_of_the_file(world_with):
    world = world_with("?a", "?b")
    world.start(f"{SETTINGS}[watch.old]")
    world.wait(100)
    world.kill()
    world.wait(40)
    assert health(world).count("watch_stopped") == 2
    del world.sources[1]
    world.start(SETTINGS)
    world.wait(300)
    assert (health(world), world.receiver().alerts) == ([], [])


def test_a_watch_that_starts_without_its_database_forgets_nothing(world):
    world.publish("warning", A, iwate="warning")
    world.start()
    world.wait(60)
    world.kill()
    Path("tsunami.db").rename("away.db")
    Path("tsunami.db").mkdir()
    world.start()
    world.wait(100)
    Path("tsunami.db").rmdir()
    Path("away.db").rename("tsunami.db")
    world.wait(100)
    world.publish("warning", A, iwate="none")
    world.wait(100)
    assert [type_ for type_, _ in world.receiver().told() if type_ != "doubt"] == ["raised", "ended"]
    assert "the database is no longer silent" in world.receiver().texts[2]
    assert "We hold no" not in world.receiver().texts[1]
