"""The present first: what views and people are told while a source has bulletins that we lack."""

import os
from pathlib import Path

import pytest

from tests.simulation.sources import Telegram
from tests.support import A, B, sql
from tracker.testing import Station

each_source = pytest.mark.parametrize("source", ["feed", "dmdata", "folder"])


@pytest.fixture
def told_of_a_warning(world):
    world.publish("warning", A, iwate="warning")
    world.start()
    world.wait(100)


def health(world):
    return [problem.type for problem in world.viewer.problems()]


@pytest.mark.parametrize("source", ["feed", "dmdata"])
def test_a_first_start_fetches_the_present_first_and_is_not_calm_meanwhile(world_with, source):
    world = world_with(source)
    sent = []
    for kind in "warning", "information", "earthquake", "warning", "earthquake", "information":
        world.wait(70)
        sent.append(world.publish(kind, A, iwate="major_warning"))
    world.source.fault, fetched = 2.0, []
    world.start()
    while len(fetched) < len(sent):
        fetched += [each for each in sent if each.requests and each not in fetched]
        if len(fetched) < 4:
            assert ("catching_up" in world.doubts(), "catching_up" in health(world)) == (True, True)
        world.wait(0.5)
    assert [sent.index(each) for each in fetched] == [3, 0, 5, 1, 4, 2]
    assert (health(world), world.receiver().told()) == ([], [("raised", "major_warning")])


def test_of_a_full_folder_the_newest_warning_is_read_first(world_with):
    world = world_with("folder")
    world.publish("warning", B, iwate="major_warning")
    for number in range(200):
        world.publish("earthquake", str(number))
    world.start()
    while not world.receiver().alerts:
        world.wait(0.1)
    assert len(world.viewer.bulletins()) < 201
    world.wait(30)
    assert (len(world.viewer.bulletins()), world.doubts()) == (201, [])


def test_a_new_warning_does_not_wait_for_old_earthquakes(world):
    for number in range(200):
        world.publish("earthquake", str(number), fault=3.0)
    world.start()
    world.wait(5)
    world.publish("warning", B, iwate="major_warning")
    world.wait(25)
    assert (world.receiver().told(), world.doubts()) == ([("raised", "major_warning")], [])


@each_source
@pytest.mark.parametrize("lifting_is_newest", [True, False])
def test_after_an_outage_with_a_lifting_and_a_major_warning_there_is_one_raised(
    world_with, source, lifting_is_newest
):
    world = world_with(source)
    world.publish("warning", A, iwate="warning")
    world.start()
    world.wait(30)
    world.kill()
    for event, level in [(B, "major_warning"), (A, "none")][:: 1 if lifting_is_newest else -1]:
        world.wait(100)
        world.publish("warning", event, iwate=level, fault=None if source == "folder" else 5.0)
    world.start()
    world.wait(120)
    assert world.receiver().told() == [("raised", "warning"), ("raised", "major_warning")]


@pytest.fixture
def held(world_with):
    def begin(source="feed"):
        world = world_with(source)
        world.publish("warning", A, iwate="warning")
        world.start()
        world.wait(100)
        stuck = world.publish("warning", B, noto="advisory", fault=503)
        world.wait(1)
        world.publish("warning", A, iwate="none")
        return world, stuck

    return begin


@pytest.mark.parametrize("source", ["feed", "folder"])
def test_a_lifting_waits_for_a_listed_bulletin_and_after_a_minute_that_is_one_doubt(held, source):
    world, stuck = held(source)
    world.wait(50)
    assert (world.receiver().told(), health(world)) == ([("raised", "warning")], ["catching_up"])
    world.wait(900)
    _, doubt = world.receiver().alerts
    assert [each["type"] for each in doubt["doubts"]] == ["catching_up"]
    assert [zone["level"] for zone in doubt["in_force"]] == ["warning"]
    assert "A warning bulletin is listed that we cannot read" in doubt["text"]
    assert "steps down (Iwate None)" in doubt["text"]
    stuck.fault = None
    world.wait(70)
    assert world.receiver().told()[2] == ("raised", "advisory")
    assert [zone["name"] for zone in world.receiver().alerts[-1]["in_force"]] == ["石川県能登"]


@pytest.mark.parametrize("restarts", [False, True])
def test_after_an_hour_the_lifting_goes_out_and_says_that_a_bulletin_is_missing(held, restarts):
    world, stuck = held()
    for _ in range(7):
        world.wait(500)
        if restarts:
            world.kill()
            world.start()
    assert [type_ for type_, _ in world.receiver().told()] == ["raised", "doubt"]
    world.wait(200)
    (ended,) = world.receiver().alerts[2:]
    assert (ended["type"], "A warning bulletin is missing" in ended["text"]) == ("ended", True)
    assert (world.doubts(), health(world)) == (["warning_missed"], [])
    stuck.fault = None
    world.wait(200)
    assert (world.receiver().told()[3:], world.doubts()) == ([("raised", "advisory")], [])


def test_an_earthquake_bulletin_that_cannot_be_fetched_holds_nothing_back(world, told_of_a_warning):
    world.publish("earthquake", B, fault="hang")
    world.publish("warning", A, iwate="none")
    world.wait(30)
    assert (world.receiver().told()[1:], world.doubts()) == ([("ended", "none")], [])


def test_a_lifting_that_waits_for_its_destination_also_waits_for_a_listed_bulletin(world, told_of_a_warning):
    world.receiver().fault = "down"
    world.publish("warning", A, iwate="none")
    world.wait(100)
    world.publish("warning", B, iwate="major_warning", fault=503)
    world.wait(25)
    world.receiver().fault = None
    world.wait(300)
    assert [type_ for type_, _ in world.receiver().told()] == ["raised", "doubt"]
    assert "We hold no" not in world.receiver().texts[1]


def test_one_bulletin_that_raises_and_lowers_is_one_alert(world, monkeypatch):
    monkeypatch.setattr("tracker.watch.watcher._SECONDS_TO_SETTLE", 2)
    world.publish("warning", A, iwate="warning", miyagi="advisory")
    world.start()
    world.wait(100)
    world.publish("warning", A, iwate="advisory", miyagi="warning")
    world.wait(100)
    assert [len(alert["zones"]) for alert in world.receiver().alerts] == [2, 2]


def test_a_new_watch_does_not_tell_what_came_and_went_before_it(world):
    for level in "major_warning", "none":
        world.publish("warning", A, iwate=level)
        world.wait(100)
    world.start()
    world.wait(100)
    assert (len(world.viewer.bulletins()), world.receiver().alerts) == (2, [])


def test_a_level_that_came_and_went_a_second_time_is_missed_too(world):
    world.start()
    for levels in ["major_warning"], ["advisory"], ["warning", "advisory"]:
        world.wait(100)
        world.kill()
        for level in levels:
            world.publish("warning", A, iwate=level)
            world.wait(100)
        world.start()
    world.wait(100)
    assert [type_ for type_, _ in world.receiver().told()] == ["raised", "lowered", "missed"]


def test_what_neither_feed_covers_is_a_gap_until_the_long_one_does(world, told_of_a_warning):
    world.kill()
    world.wait(100)
    world.publish("warning", B, noto="advisory")
    world.wait(1500)
    world.publish("warning", A, iwate="none")
    world.start()
    world.wait(100)
    (ended,) = world.receiver().alerts[1:]
    assert (world.doubts(), health(world)) == (["source_gap"], [])
    assert ([doubt["type"] for doubt in ended["doubts"]], "may be missing" in ended["text"]) == (
        ["source_gap"],
        True,
    )
    world.kill()
    world.start()
    world.wait(100)
    assert world.doubts() == ["source_gap"]
    world.wait(1600)
    assert (world.doubts(), world.receiver().told()[2:]) == ([], [("raised", "advisory")])


def test_a_short_outage_leaves_no_gap(world):
    world.start()
    world.wait(3400)
    world.kill()
    world.wait(400)
    world.source.list_fault = 503
    world.start()
    world.wait(5)
    assert world.doubts() == []


def test_a_feed_that_answers_but_is_frozen_is_silent_at_once(world):
    world.source.frozen_at = 0
    world.wait(6 * 3600 - 100)
    world.start()
    world.wait(30)
    assert "source_silent" not in world.doubts()
    world.wait(100)
    assert (health(world), world.receiver().told()) == (["source_silent"], [("doubt", "none")])
    assert sum("frozen" in line for line in world.said) == 1
    world.source.frozen_at = None
    world.wait(40)
    assert (health(world), "no longer silent" in world.receiver().texts[-1]) == ([], True)


def test_after_a_power_cut_a_network_that_is_a_little_late_alerts_nobody(world):
    world.start()
    world.wait(100)
    world.kill()
    world.wait(3300)
    world.source.fault = "down"
    world.start()
    world.wait(30)
    assert world.doubts() == ["catching_up", "source_silent"]
    world.source.fault = None
    world.wait(200)
    assert (world.doubts(), world.receiver().alerts) == ([], [])


def test_a_dead_second_source_holds_a_lifting_back_for_five_minutes_only(world_with):
    world = world_with("feed", "dmdata")
    world.sources[1].fault = 401
    world.publish("warning", A, iwate="warning")
    world.start()
    world.wait(100)
    world.publish("warning", A, iwate="none")
    world.wait(230)
    assert [type_ for type_, _ in world.receiver().told()] == ["raised", "doubt", "ended"]


@pytest.mark.parametrize("status", [401, 402, 403])
def test_a_relay_that_refuses_us_is_asked_again_every_few_minutes(world_with, status):
    world = world_with("dmdata")
    world.source.fault = status
    world.start()
    world.wait(600)
    assert any(f"HTTP {status}" in line for line in world.said)
    world.source.fault = None
    world.publish("warning", A, iwate="warning")
    world.wait(130)
    assert (world.doubts(), ("raised", "warning") in world.receiver().told()) == ([], True)


def test_429_for_one_of_the_relays_telegrams_holds_up_no_other(world_with):
    world = world_with("dmdata")
    world.publish("warning", A, iwate="warning")
    world.wait(1)
    world.publish("warning", B, noto="advisory", fault=429)
    world.start()
    world.wait(8)
    assert world.receiver().told() == [("raised", "warning")]


def test_feeds_that_differ_only_in_the_query_are_both_read_and_its_key_is_not_kept(world_with):
    world = world_with("?key=t0ken-a", "?key=t0ken-b")
    for source, event in zip(world.sources, (A, B), strict=True):
        source.publish(world.telegram("warning", event, iwate="warning"))
    world.publish("earthquake", A, fault=503)
    world.start()
    world.wait(30)
    world.sources[1].fault = "down"
    world.wait(100)
    assert (len(world.viewer.bulletins()), world.doubts()) == (2, ["source_silent"])
    tables = [name for (name,) in sql("SELECT name FROM sqlite_master WHERE type = 'table'")]
    assert "t0ken" not in str([world.said, *(sql(f"SELECT * FROM {name}") for name in tables)])


def test_on_a_full_disk_no_view_is_calm_and_people_are_told_once(world):
    world.start()
    world.wait(100)
    world.machine.is_disk_full = True
    world.publish("warning", A, iwate="major_warning")
    world.wait(22)
    assert world.doubts() == ["catching_up"]
    world.wait(300)
    assert world.receiver().told() == [("doubt", "none")]
    world.machine.is_disk_full = False
    world.wait(30)
    assert world.receiver().told()[1] == ("raised", "major_warning")
    assert len(sql("SELECT * FROM alert_attempts")) == len(world.receiver().attempts)


@pytest.mark.parametrize("source", ["feed", "folder"])
def test_a_renamed_warning_that_cannot_be_read_puts_its_source_in_doubt(world_with, source):
    world = world_with(source)
    world.start()
    world.wait(30)
    telegram = world.telegram("warning", A, iwate="warning")
    telegram.title = "津波警報・注意報・予報b"
    telegram.data = telegram.data.replace("予報a<".encode(), "予報b<".encode()).replace(
        b"Forecast", b"Outlook"
    )
    world.source.publish(telegram)
    world.wait(120)
    assert world.doubts() == ["catching_up" if source == "feed" else "warning_missed"]
    assert world.receiver().told() == [("doubt", "none")]


def test_what_a_feed_left_out_while_it_stood_still_is_found_in_the_long_one(world):
    world.start()
    world.wait(3400)
    world.source.frozen_at = world.machine.seconds
    world.wait(100)
    world.publish("warning", A, iwate="warning")
    world.wait(3500)
    world.source.frozen_at = None
    world.wait(60)
    assert world.receiver().told() == [("raised", "warning")]


def test_a_lifting_after_a_feed_stood_still_says_that_bulletins_may_be_missing(world, told_of_a_warning):
    world.source.frozen_at = world.machine.seconds
    world.wait(100)
    world.publish("warning", B, iwate="major_warning")
    world.wait(800)
    world.publish("warning", A, iwate="none")
    world.source.frozen_at = None
    world.wait(60)
    assert (world.doubts(), "may be missing" in world.receiver().texts[-1]) == (["source_gap"], True)


def test_a_relay_that_comes_back_long_after_the_start_is_catching_up_again(world_with):
    world = world_with("dmdata")
    world.publish("warning", A, iwate="warning")
    world.start()
    world.wait(100)
    world.kill()
    world.source.fault = "down"
    world.start()
    world.publish("warning", B, iwate="major_warning")
    world.wait(420)
    world.source.fault, world.source.list_fault = None, 503
    while not world.source.socket:
        world.wait(1)
    world.publish("warning", A, iwate="none")
    world.wait(20)
    world.source.list_fault = None
    world.wait(100)
    assert [type_ for type_, _ in world.receiver().told() if type_ != "doubt"] == ["raised", "raised"]


def test_a_waiting_step_down_within_an_alert_of_another_type_waits_too(world):
    world.publish("warning", A, iwate="major_warning")
    world.start()
    world.wait(100)
    world.receiver().fault = "down"
    world.publish("information", A, iwate="advisory", stations=[Station("21001", "宮古", 0.3)])
    world.wait(100)
    world.publish("warning", B, iwate="major_warning", fault=503)
    world.wait(25)
    world.receiver().fault = None
    world.wait(300)
    assert [type_ for type_, _ in world.receiver().told()] == ["raised", "doubt"]


def test_a_summary_is_not_calm_while_a_warning_is_listed_and_unread(world):
    world.start(watch='notify = ["mailto://mail.test?from=us@mail.test&to=duty@mail.test"]')
    world.wait(50)
    person = world.receiver("duty@mail.test")
    person.fault = world.source.fault = "down"
    world.wait(100)
    world.source.fault = None
    world.wait(100)
    world.publish("warning", A, iwate="major_warning", fault=503)
    world.wait(100)
    person.fault = None
    world.wait(100)
    (text,) = person.texts
    assert (text.startswith("We cannot say yet"), "Check JMA's own warnings" in text) == (True, True)


@pytest.mark.parametrize("name", ["empty/new", "299"])
def test_a_full_folder_notices_at_once_a_file_in_an_empty_subfolder_or_its_newest_rewritten(world_with, name):
    world = world_with("folder")
    Path("inbox/empty").mkdir()
    for _ in range(300):
        world.source.publish(Telegram(b"", "earthquake", "", 0, None))
        world.wait(0.01)
    world.start()
    world.wait(30)
    for step, level in enumerate(["advisory", "warning", "major_warning"], 1):
        Path("inbox", name).write_bytes(world.telegram("warning", A, iwate=level).data)
        os.utime(Path("inbox", name), (world.machine.now().timestamp(),) * 2)
        world.wait(5)
        assert len(world.receiver().alerts) == step


def test_a_full_disk_does_not_make_us_download_the_feed_more_often(world, monkeypatch):
    world.start()
    world.wait(100)
    asked = []
    monkeypatch.setattr(world.source, "note_request", asked.append)
    world.machine.is_disk_full = True
    world.wait(600)
    assert 25 < sum(url.endswith("eqvol.xml") for url in asked) < 40
