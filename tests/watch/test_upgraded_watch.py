"""A watch that release 1.1.0 left in mid-story carries on, with nothing told twice."""

import json

import pytest

from tests.servers.feed import FeedServer
from tests.servers.mail import MailServer
from tests.servers.receiver import Receiver
from tests.support import A, eventually, from_now, run, run_json, sql, zones
from tests.tools.editions import SECOND_RELEASE, release
from tracker.testing import Station, information, warning


@pytest.fixture
def old(tmp_path):
    return release(SECOND_RELEASE, tmp_path / "old")


def record(program, seconds, level, *stations):
    build = information if stations else warning
    data = build(from_now(seconds - 900), zones(iwate=level), *[stations] * bool(stations), event_id=A)
    program("ingest", "-", input=data, text=False)


def test_what_it_had_told_is_not_told_again_and_the_story_goes_on(old):
    gauge = Station("21001", "宮古", 4, "at_least", rising=True)
    old.run("watch", "home", "--test")
    record(old.run, 0, "major_warning")
    old.run("watch", "home", "--once")
    record(old.run, 100, "warning")
    record(old.run, 200, "warning", gauge)
    assert "Tsunami gauges" in old.run("watch", "home", "--once").stdout
    assert [run("watch", "home", "--once").stdout for _ in range(2)] == ["", ""]
    record(run, 300, "none")
    assert json.loads(run("watch", "home", "--once", "--format", "json").stdout)["type"] == "ended"


def test_its_waiting_alerts_arrive_with_their_ids_and_each_recipient_gets_the_present(old):
    with Receiver(*[503] * 3) as hook, MailServer() as smtp:
        to = "--webhook", hook.url, "--notify", smtp.url("gone@example.com,duty@example.com")
        old.run("watch", "home", "--test", *to, status=1)
        for number, level in enumerate(["advisory", "major_warning"]):
            record(old.run, number * 100, level)
            old.run("watch", "home", "--once", *to, status=1)
        ids = list(dict.fromkeys(each["id"] for each in old.json("alerts")))
        smtp.letters.clear()
        for _ in range(2):
            assert run("watch", "home", "--once", *to, status=1).stdout == ""
    assert [(a["id"], a["superseded"], a["in_force"][0]["level"]) for a in hook.alerts] == [
        (ids[1], True, "advisory"),
        (ids[2], False, "major_warning"),
    ]
    assert smtp.subjects("duty@example.com") == ["Major tsunami warning: Iwate"]


def test_a_feed_with_a_query_is_not_fetched_again_and_leaves_no_silent_twin(old):
    with FeedServer() as feed:
        feed.publish({"1": warning(from_now(-60), zones(iwate="warning"), event_id=A)})
        feed.pages["/feed/eqvol.xml?key=1"] = feed.pages["/feed/eqvol.xml"]
        with old.start("follow", f"{feed.feed}?key=1") as following:
            eventually(lambda: "following" in following.stderr.readline())
            following.terminate()
        sql("UPDATE followed_sources SET last_good_at = '2020-01-01T00:00:00Z'")
        run("follow", f"{feed.feed}?key=1", "--once")
    assert (feed.requests["/data/1"], run_json("state")["doubts"]) == (1, [])
