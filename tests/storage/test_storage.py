"""The stored format, and checking and repairing it."""

import base64
import json
import zlib
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.support import A, answers, at, run, run_json, sql, warn
from tracker import StorageError, Tracker
from tracker.testing import Zone, warning


def edit_entry(topic, edit):
    ((position, state),) = sql("SELECT rowid, state FROM stored_events WHERE topic = ? LIMIT 1", topic)
    edit(entry := json.loads(state))
    sql("UPDATE stored_events SET state = ? WHERE rowid = ?", json.dumps(entry).encode(), position)


def test_a_bulletin_is_a_record_and_an_event_for_each_change_in_plain_json():
    data = warn(0, iwate="warning")
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(data, data)
    log = [
        (topic, json.loads(state))
        for topic, state in sql("SELECT topic, state FROM stored_events ORDER BY rowid")
    ]
    assert [topic for topic, _ in log] == [
        "log_created",
        "bulletin_recorded",
        "zone_level_changed",
        "phase_changed",
        "was_in_force_changed",
        "headlines_changed",
        "key_claimed",
    ]
    assert log[2][1] == {
        "before": "none",
        "after": "warning",
        "subject": "210",
        "name": "岩手県",
        "zone": "210",
    }
    assert zlib.decompress(base64.b64decode(log[1][1]["delivery"]["original"]["zlib"])) == data


def test_the_log_stays_in_proportion_when_bulletins_come_newest_first():
    with Tracker("tsunami.db") as tracker:
        for minutes in reversed(range(40)):
            tracker.ingest(warn(minutes, iwate=("advisory", "warning")[minutes % 2]))
        assert len(tracker.history(A, type="zone_level_changed")) == 40
    assert sql("SELECT count(*) FROM stored_events")[0][0] < 50


def test_another_programs_settings_do_not_reach_the_log():
    foreign = {
        "PERSISTENCE_MODULE": "eventsourcing.popo",
        "SQLITE_DBNAME": "other.db",
        "TSUNAMI_SQLITE_DBNAME": "other.db",
    }
    run(
        "ingest",
        "code-telegram",
        env=foreign | {"CIPHER_KEY": "c2VjcmV0", "COMPRESSOR_TOPIC": "zlib", "CREATE_TABLE": "n"},
    )
    assert run_json("verify")["bulletins"] == 3
    assert not Path("other.db").exists()


def test_a_newer_format_is_refused(drills):
    sql("PRAGMA user_version = 3")
    assert "newer format 3" in run("events", status=1).stderr


def test_the_tables_store_levels_and_a_view_applies_the_expiry(drills):
    where = "WHERE event = '20251105090000-drill' AND code = '530'"
    assert sql(f"SELECT level, name_en, missing_stations FROM zones {where}") == [
        ("forecast", "Wakayama Prefecture", '["53002"]')
    ]
    assert sql(f"SELECT level FROM zones_now {where}") == [("none",)]
    assert sql("SELECT phase FROM events_now WHERE event = '20251105090000-drill'") == [("expired",)]


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (
            "UPDATE zones SET level = 'none' WHERE code = '530'",
            "zones 20251105090000-drill 530: level is 'none', not 'forecast'",
        ),
        ("UPDATE zones SET level = 'purple' WHERE code = '530'", "level is 'purple'"),
        ("DELETE FROM stations WHERE code = '53002'", "53002 is missing"),
        ("INSERT INTO event_ids VALUES ('x', 'x', 'x')", "should not be there"),
        ("UPDATE changes SET after = 'none' WHERE after = 'major_warning'", "differs in more rows"),
        ("DROP TABLE tides", "table tides is missing"),
    ],
)
def test_verify_names_a_damaged_projection_and_rebuild_repairs_it(drills, damage, named):
    sql(damage)
    differences = run_json("verify", status=1)["differences"]
    assert {difference["where"] for difference in differences} == {"projections"}
    assert any(named in difference["message"] for difference in differences)
    run("rebuild")
    assert run_json("verify")["ok"]


def test_a_row_that_cannot_be_read_says_to_rebuild(drills):
    sql("UPDATE zones SET level = 'purple'")
    assert "rebuild" in run("state", "20251105", status=1).stderr


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda: edit_entry("zone_level_changed", lambda e: e.update(after="forecast")), "history differs"),
        (lambda: edit_entry("station_went_missing", lambda e: e.update(subject="0")), "projections stopped"),
        (
            lambda: edit_entry("bulletin_recorded", lambda e: e["delivery"]["original"].update(sha256="0")),
            "digest",
        ),
        (
            lambda: edit_entry("bulletin_recorded", lambda e: e["delivery"]["bulletin"].update(id="?")),
            "should not be there",
        ),
        (lambda: sql("UPDATE stored_events SET state = x'00' WHERE rowid = 9"), "position 9"),
        (lambda: sql("DELETE FROM stored_events WHERE rowid = 9"), "is missing"),
        (lambda: sql("DELETE FROM stored_events WHERE topic = 'key_claimed' AND rowid < 99"), "is missing"),
        (lambda: sql("DELETE FROM stored_events WHERE rowid > 99"), "log ends before"),
    ],
    ids=range(8),
)
def test_verify_names_a_damaged_log(drills, damage, named):
    damage()
    assert any(named in difference["message"] for difference in run_json("verify", status=1)["differences"])


def test_a_projection_stops_at_an_entry_that_it_cannot_read_and_the_old_tables_stay(drills):
    with Tracker(drills) as tracker:
        before = answers(tracker)
        sql("UPDATE stored_events SET topic = 'from_the_future' WHERE rowid = 9")
        with pytest.raises(StorageError, match="position 9"):
            tracker.rebuild()
        assert answers(tracker) == before


def test_dropped_tables_are_made_anew_on_opening(drills):
    before = run_json("history", "20251105")
    sql("DROP TABLE changes")
    assert run_json("history", "20251105") == before


def test_regenerate_needs_only_the_original_bytes_and_keeps_receive_times(drills):
    with Tracker(drills) as tracker:
        before, bulletins = answers(tracker), tracker.bulletins()
    edit_entry("bulletin_recorded", lambda entry: entry["delivery"].update(bulletin="misread"))
    sql("DELETE FROM stored_events WHERE topic LIKE 'zone%'")
    run("regenerate", "new.db")
    with Tracker("new.db") as tracker:
        assert (answers(tracker), tracker.bulletins(), tracker.verify().ok) == (before, bulletins, True)
    assert "exists already" in run("regenerate", "new.db", status=1).stderr


def test_a_writer_with_an_old_view_decides_again():
    with Tracker("tsunami.db") as one, Tracker("tsunami.db") as other:
        one.ingest(warn(0, iwate="advisory"))
        other.ingest(warn(5, iwate="warning"), warn(7, iwate="major_warning"))
        assert one.ingest(warn(5, iwate="warning"), warn(9, iwate="none")).duplicates == 1
        assert other.state(A, at=at(9)).zones[0].peak_level == "major_warning"
        assert other.verify().ok


def test_the_views_leave_a_forecast_standing_until_its_expiry():
    now = datetime.now(UTC)
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warning(now, [Zone("210", "forecast", 0.2)], expires_at=now + timedelta(hours=1)))
    assert sql("SELECT phase, level FROM events_now") == [("forecast_only", "forecast")]
    assert sql("SELECT level, height_metres FROM zones_now") == [("forecast", 0.2)]


def test_a_long_change_is_stored_compressed_and_reads_back():
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warning(at(0), [Zone("210", "warning")], event_id=A, text="避難" * 200))
        tracker.rebuild()
        assert tracker.state(A).comments[0].free_text == "避難" * 200
    ((state,),) = sql("SELECT state FROM stored_events WHERE topic = 'comment_changed'")
    assert (
        json.loads(zlib.decompress(base64.b64decode(json.loads(state)["zlib"])))["after"]["free_text"]
        == "避難" * 200
    )
