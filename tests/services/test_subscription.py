"""The change feed loses nothing to a closed pipe, a kill, a restart or an outage."""

import json
import signal
from pathlib import Path

import pytest

from tests.servers.sse import listening, serving
from tests.support import A, B, drop, eventually, from_now, many_bulletins, run, running, warn, zones
from tracker import Tracker
from tracker.testing import warning


def followed():
    return [
        json.loads(line) for line in run("follow", "inbox", "--once", "--format", "json").stdout.splitlines()
    ]


def record(*bulletins):
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(*bulletins)


def expiring(seconds):
    return warning(from_now(-90), zones(iwate="forecast"), event_id=A, expires_at=from_now(seconds))


def has_expired():
    with Tracker("tsunami.db") as tracker:
        return tracker.state(A).phase == "expired"


def test_what_a_closed_pipe_did_not_take_is_printed_after_a_restart():
    drop(warn(0, iwate="warning"))
    with running("follow", "inbox", "--format", "json") as following:
        following.stdout.close()
        assert following.wait() == 141
    assert followed()[0]["after"] == "warning"
    assert followed() == []


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_stopped_in_a_backlog_it_prints_the_rest_next_time(stop):
    many_bulletins(Path("inbox"), 2)
    with running("follow", "inbox", "--format", "json") as following:
        lines = [following.stdout.readline()]
        following.send_signal(stop)
        lines += following.stdout.readlines()
    told = [*(json.loads(line) for line in lines if line.endswith("\n")), *followed()]
    with Tracker("tsunami.db") as tracker:
        history = [change.to_dict() for event in tracker.events() for change in tracker.history(event.event)]
    assert set(map(json.dumps, told)) == set(map(json.dumps, history))
    assert len(lines) < len(history)


def test_an_ingest_and_an_expiry_between_two_runs_are_printed_once():
    record(warn(0, "1", noto="warning"))
    drop(expiring(3))
    assert {change["event"] for change in followed()} == {A}
    eventually(has_expired)
    record(warn(0, B, noto="warning"))
    told = [(change["event"], change["type"]) for change in followed()]
    assert ((B, "zone_level_changed") in told, told.count((A, "forecast_expired"))) == (True, 1)
    assert followed() == []


def test_on_starting_the_table_says_what_stands():
    drop(warning(from_now(-60), zones(iwate="major_warning"), event_id=A))
    followed()
    assert "Japan: Major warning in force" in run("follow", "inbox", "--once").stdout


def test_a_subscriber_gets_again_what_it_had_not_finished_with():
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, B, noto="warning"))
        changes = tracker.subscribe("mine")
        tracker.ingest(warn(0, iwate="warning"), warn(9, iwate="none"))
        history = list(tracker.history(A))
        first_bulletin = [change for change in history if change.bulletin == history[0].bulletin]
        taken = [next(changes) for _ in range(len(first_bulletin) + 1)]
    with Tracker("tsunami.db") as tracker:
        assert taken[:-1] + list(tracker.subscribe("mine", wait=False)) == history
        assert list(tracker.subscribe("mine", wait=False)) == list(tracker.subscribe("new", wait=False)) == []


def test_an_expiry_that_a_later_bulletin_replaced_is_told_in_its_place():
    with Tracker("tsunami.db") as tracker:
        tracker.subscribe("mine")
        tracker.ingest(warn(0, iwate="forecast", expires=30))
        tracker.ingest(warn(60, iwate="advisory"))
        assert list(tracker.subscribe("mine", wait=False)) == list(tracker.history(A))


def test_a_client_that_has_had_no_change_yet_loses_nothing_to_a_restart():
    record(expiring(3))
    with serving() as client, listening(client) as listener:
        last_id = listener.last_id
    eventually(has_expired)
    record(warn(0, B, noto="warning"))
    with serving() as client, listening(client, last_id) as listener:
        assert (listener.next("forecast_expired")["event"], listener.next()["event"]) == (A, B)


def test_a_client_whose_id_is_past_the_end_of_a_restored_log_gets_the_last_day():
    record(warn(0, iwate="major_warning"))
    with serving() as client, listening(client, "900500000") as listener:
        assert listener.next()["after"] == "major_warning"


def test_an_expiry_that_was_past_when_recorded_is_told_again_if_unfinished():
    with Tracker("tsunami.db") as tracker:
        changes = tracker.subscribe("mine", wait=False)
        tracker.ingest(warn(0, iwate="forecast", expires=30))
        next(change for change in changes if change.type == "forecast_expired")
        assert list(tracker.subscribe("mine", wait=False))[-1].type == "forecast_expired"


def test_a_folder_keeps_its_place_however_it_is_typed():
    Path("inbox").mkdir()
    run("follow", Path("inbox").resolve(), "--once")
    record(warn(0, iwate="warning"))
    assert followed()[0]["after"] == "warning"


def test_the_stream_can_be_narrowed_to_zones():
    record()
    with serving() as client, listening(client, zone=["miyagi", "石川県能登"]) as listener:
        record(warn(0, iwate="warning", miyagi="advisory", noto="warning"))
        assert [listener.next()["zone"], listener.next()["zone"]] == ["220", "360"]
        assert client.get("/api/stream?zone=atlantis").status_code == 404


def test_the_stream_outlives_an_outage_and_health_tells_of_it(postgres):
    log = postgres.new_log()
    with serving("--log", log) as client, listening(client) as before:
        postgres.stop()
        try:
            health = eventually(lambda: (answer := client.get("/api/health")).status_code == 503 and answer)
            assert [reason["type"] for reason in health.json()["reasons"]] == ["log"]
            assert "tsunami_tracker_zones" not in client.get("/metrics").text
            with listening(client, before.last_id) as during:
                postgres.start()
                run(
                    "ingest",
                    "-",
                    "--db",
                    "other.db",
                    "--log",
                    log,
                    input=warn(0, iwate="warning"),
                    text=False,
                )
                assert before.next()["after"] == during.next()["after"] == "warning"
        finally:
            if not postgres.is_running:
                postgres.start()
