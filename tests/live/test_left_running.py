"""No fault of the disk or of another process ends a service, stalls it in silence, or gives a calm answer."""

import resource
import shutil
import threading
from pathlib import Path

import psycopg
import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate
from prometheus_client.parser import text_string_to_metric_families

from tests.servers.feed import FeedServer
from tests.servers.receiver import Receiver
from tests.servers.sse import listening, serving
from tests.support import A, B, drop, eventually, from_now, levels, run, run_json, running, sql, warn, zones
from tracker import StorageError, Tracker
from tracker.common import supervisor as stall_alarm
from tracker.testing import warning

MAJOR = warning(from_now(-60), zones(iwate="major_warning"), event_id=A)


def test_one_command_goes_from_nothing_to_a_live_map():
    Path("inbox").mkdir()
    with serving("--follow", "inbox") as client, listening(client) as listener:
        drop(MAJOR)
        assert listener.next()["after"] == client.get("/api/state").json()["level"] == "major_warning"
        eventually(lambda: client.get("/api/health").json() == {"ok": True, "reasons": []})
        metrics = {
            (sample.name, *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(client.get("/metrics").text)
            for sample in family.samples
        }
        assert (
            metrics["tsunami_tracker_zones", "major_warning"]
            == metrics["tsunami_tracker_stream_clients",]
            == 1
        )
        client.process.terminate()
        assert client.process.wait() == 0


def test_health_names_a_silent_source_and_an_undelivered_alert():
    drop(MAJOR)
    run("follow", "inbox", "--once")
    with Receiver(500) as receiver:
        run("watch", "home", "--once", "--webhook", receiver.url, status=1)
    sql("UPDATE followed_sources SET continuous = 1, last_good_at = '2020-01-01T00:00:00Z'")
    with serving() as client:
        answer = client.get("/api/health")
    assert (answer.status_code, "t0ken" in answer.text) == (503, False)
    assert [reason["type"] for reason in answer.json()["reasons"]] == ["source_silent", "undelivered_alert"]


def test_a_feed_whose_warning_cannot_be_fetched_is_not_a_good_source():
    with FeedServer() as feed:
        feed.publish({"1": MAJOR})
        feed.faults["/data/1"] = [503] * 99
        with serving("--follow", feed.feed) as client:
            eventually(lambda: client.get("/api/health").status_code == 503)
            assert [doubt["type"] for doubt in client.get("/api/state").json()["doubts"]] == ["catching_up"]


def test_the_openapi_description_is_valid_and_fits_real_answers(drills):
    with serving() as client:
        description = client.get("/openapi.json").json()
        validate(description)
        for schema in description["components"]["schemas"].values():
            schema["additionalProperties"] = False  # so that a field which it lacks is noticed
        events, statuses = [event["event"] for event in client.get("/api/events").json()], set()
        for path, item in description["paths"].items():
            for url in {path.format(event=event) for event in (*events, "nothing")} - {
                "/api/stream",
                "/metrics",
            }:
                for query in "", "?at=2025-11-05T09:41":
                    answer = client.get(url + query)
                    schema = item["get"]["responses"][str(answer.status_code)]["content"]["application/json"][
                        "schema"
                    ]
                    Draft202012Validator({**schema, "components": description["components"]}).validate(
                        answer.json()
                    )
                    statuses.add(answer.status_code)
    assert statuses == {200, 400, 404}


def test_a_regenerated_file_can_be_moved_over_the_one_in_use():
    Path("inbox").mkdir()
    with serving("--follow", "inbox") as client, listening(client) as listener:
        drop(MAJOR)
        listener.next()
        run("ingest", "nankai-trough")
        run("regenerate", "new.db")
        Path("new.db").replace("tsunami.db")
        assert client.get("/api/state").json()["level"] == "major_warning"
        drop(warn(0, B, noto="warning"))
        eventually(lambda: listener.next()["event"] == B)
        assert (run_json("verify")["bulletins"], sql("PRAGMA integrity_check")) == (15, [("ok",)])


def test_a_deleted_file_is_noticed_and_nothing_is_lost_once_it_is_back():
    drop(MAJOR)
    run("follow", "inbox", "--once")
    shutil.copy("tsunami.db", "backup")
    with serving() as client, running("follow", "inbox") as following:
        assert "following" in following.stderr.readline()
        Path("tsunami.db").unlink()
        drop(warn(0, B, noto="warning"))
        assert "deleted" in following.stderr.readline()
        assert client.get("/api/state").status_code == client.get("/api/health").status_code == 503
        Path("backup").rename("tsunami.db")
        eventually(lambda: client.get(f"/api/events/{B}").status_code == 200)
        assert run_json("verify")["ok"]


@pytest.mark.parametrize(
    "command",
    [("regenerate", "out"), ("export", "20251105", "out"), ("report", "20251105", "--output", "out")],
)
def test_on_a_full_disk_nothing_stands_under_the_final_name(drills, command):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    size = 40_000 if command[0] != "export" else 9_000
    with Tracker(drills) as keeping_its_files:
        keeping_its_files.events()
        before = set(Path().iterdir())
        assert "out" in run(*command, status=1, preexec_fn=limit).stderr
        assert set(Path().iterdir()) == before
    run(*command)


def test_a_writer_that_stalls_in_the_shared_log_is_named(postgres):
    log = postgres.new_log()
    with Tracker("tsunami.db", log=log) as tracker, psycopg.connect(log) as stalled:
        stalled.execute("LOCK TABLE tsunami_events IN EXCLUSIVE MODE")
        with pytest.raises(StorageError, match="another writer holds it"):
            tracker.ingest(MAJOR)
        stalled.rollback()
        assert tracker.ingest(MAJOR).recorded == 1


@pytest.mark.filterwarnings("ignore:the shared log was restored")
@pytest.mark.parametrize("grows_again", [False, True])
def test_a_restored_shared_log_gets_new_projections(postgres, grows_again):
    log = postgres.new_log()
    with Tracker("tsunami.db", log=log) as tracker, psycopg.connect(log, autocommit=True) as connection:
        tracker.ingest(warn(0, iwate="major_warning"))
        ((dumped,),) = connection.execute("SELECT max(notification_id) FROM tsunami_events")
        tracker.ingest(warn(5, iwate="none"))
        connection.execute("DELETE FROM tsunami_events WHERE notification_id > %s", [dumped])
        connection.execute(
            "SELECT setval(pg_get_serial_sequence('tsunami_events', 'notification_id'), %s)", [dumped]
        )
        if grows_again:
            with Tracker("other.db", log=log) as other:
                other.ingest(warn(0, B, noto="warning", miyagi="warning"), warn(5, B, noto="advisory"))
        done = run("state", A, "--log", log)
        assert ("Major warning" in done.stdout, "restored" in done.stderr) == (True, True)
        tracker.ingest(warn(9, iwate="warning"))
        assert (levels(tracker.state(A)), tracker.verify().differences) == ({"210": "warning"}, ())


def test_work_that_does_not_return_is_said_to_be_stalled(monkeypatch):
    monkeypatch.setattr(stall_alarm, "PATIENCE_SECONDS", 0.01)
    rang = threading.Event()
    with stall_alarm.StallAlarm("the database", lambda words: "still busy" in words and rang.set()):
        assert rang.wait(60)
