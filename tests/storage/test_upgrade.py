"""Databases that the first release wrote, and that release itself beside today's."""

import json
import shutil
import sys
from itertools import pairwise
from pathlib import Path

import httpx
import psycopg
import pytest

from tests.benchmarks import speed
from tests.servers.postgres import PASSWORD
from tests.storage.faults import dies_at, without_root
from tests.support import (
    JMA,
    SCENARIOS,
    SHARED,
    A,
    B,
    answers,
    at,
    eventually,
    inform,
    levels,
    many_bulletins,
    needs_jma,
    run,
    run_json,
    sql,
    start,
    warn,
)
from tracker import Tracker
from tracker.application import Application
from tracker.queries.change_feed import ChangeFeed
from tracker.testing import retraction

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's signals and permissions")

# The first release has nothing in force for either event.
MISJUDGED = (
    *(warn(0, miyagi="advisory"), retraction(at(5), event_id=A), warn(5, iwate="major_warning")),
    warn(0, B, noto="major_warning"),
    inform(5, ids=B, noto="none"),
    retraction(at(6), "information", event_id=B),
)
CORRECTED = {"210": "major_warning", "360": "major_warning"}


@pytest.fixture
def inputs():
    Path("in").mkdir()
    for number, data in enumerate(MISJUDGED):
        Path(f"in/{number}.xml").write_bytes(data)
    return "in", SCENARIOS


@pytest.fixture
def fresh(inputs):
    with Tracker() as tracker:
        tracker.ingest(*inputs)
        return answers(tracker)


@pytest.fixture
def old(release, inputs):
    release.run("ingest", *inputs)
    assert release.json("state")["zones"] == []
    return Path("tsunami.db")


def log_entries():
    return sql("SELECT rowid, * FROM stored_events")


def test_it_appends_one_correction_for_an_event_and_rewrites_nothing(release, old, fresh):
    entries, bulletins = log_entries(), release.json("bulletins")
    done = run("state", "--format", "json")
    assert ({z["code"]: z["level"] for z in json.loads(done.stdout)["zones"]}, done.stderr) == (CORRECTED, "")
    upgraded = log_entries()
    assert upgraded[: len(entries)] == entries
    assert sorted(json.loads(e[4])["event"] for e in upgraded if e[3] == "event_restated") == sorted(fresh)
    with Tracker(old) as tracker:
        assert (answers(tracker), tracker.verify().differences) == (fresh, ())
        assert {b.id: b.to_dict()["received_at"] for b in tracker.bulletins()} == {
            b["id"]: b["received_at"] for b in bulletins
        }
        tracker.rebuild()
        assert (answers(tracker), log_entries()) == (fresh, upgraded)


def test_a_corrected_event_goes_on_from_its_corrected_state(old):
    with Tracker(old) as tracker:
        assert tracker.ingest(*MISJUDGED, warn(9, f"{A} {B}", iwate="advisory")).recorded == 1
        assert (levels(tracker.state(B)), tracker.verify().differences) == ({"210": "advisory"}, ())
        assert tracker.history(A, type="zone_level_changed")[-1].before == "major_warning"


def test_a_correction_is_not_news_and_the_streams_ids_stay(release, old):
    def streamed(serving, last_event):
        """Each change's id and event, up to the first of an event that was recorded to mark the end."""
        url, told = serving.stderr.readline().split()[-1] + "api/stream", []
        with serving, httpx.stream("GET", url, headers={"Last-Event-ID": "0"}, trust_env=False) as response:
            for id_, data in pairwise(response.iter_lines()):
                if id_.startswith("id: ") and last_event not in told[-1:]:
                    told += [id_, json.loads(data[6:])["event"]]
                    if told[-1] == last_event:
                        serving.terminate()
        return told

    release.run("ingest", "-", input=warn(0, "1", miyagi="warning"), text=False)
    before = streamed(release.start("serve", "--port", 0), "1")
    Path("inbox").mkdir()
    assert run("follow", "inbox", "--once", "--format", "json").stdout == ""
    run("ingest", "-", input=warn(0, "2", miyagi="warning"), text=False)
    after = streamed(start("serve", "--port", 0), "2")
    assert (after[: len(before)], after[len(before) + 1 :: 2]) == (before, ["1", "2"])


@linux_only
def test_killed_at_any_step_it_finishes_the_next_time(old, fresh):
    step = 0
    while dies_at(step := step + 1 + step // 8, "events", "--db", shutil.copy(old, f"{step}.db")):
        with Tracker(f"{step}.db") as tracker:
            assert (answers(tracker), tracker.verify().differences) == (fresh, ())
        assert sql(
            "SELECT count(*) FROM stored_events WHERE topic = 'event_restated'", path=f"{step}.db"
        ) == [(len(fresh),)]
    assert step > 50


@pytest.mark.parametrize("shared", [False, True])
def test_processes_that_upgrade_at_once_show_progress_and_correct_it_once(release, inputs, request, shared):
    log = request.getfixturevalue("postgres").new_log() if shared else None
    where = ["--log", log] if shared else []
    release.run("ingest", *inputs, many_bulletins(Path("many"), 8), *where)
    asking = [start("state", "--format", "json", *where) for _ in range(3)]
    told = [process.communicate() for process in asking]
    assert [{z["code"]: z["level"] for z in json.loads(out)["zones"]} for out, _ in told] == [CORRECTED] * 3
    assert any("up to date" in progress for _, progress in told)
    assert run_json("verify", *where)["ok"]
    once_each = [(len(run_json("events", "--all", *where)),)]
    restated = "SELECT count(*) FROM {} WHERE topic = 'event_restated'"
    if shared:
        with psycopg.connect(log) as connection:
            assert connection.execute(restated.format("tsunami_events")).fetchall() == once_each
    else:
        assert sql(restated.format("stored_events")) == once_each


@linux_only
def test_a_read_only_file_gives_the_corrected_answers_and_is_left_as_it_is(old):
    queries = (
        ["history", A],
        ["state", B, "--at", "2020/1/1 12:06"],
        ["state", A, "--at", "2020/1/1 12:01"],
        ["verify"],
    )
    expected = [run_json(*query, "--db", shutil.copy(old, "copy.db")) for query in queries]
    before = old.read_bytes()
    old.chmod(0o444)
    assert [run_json(*query, before=without_root()) for query in queries] == expected
    assert (old.read_bytes(), expected[1]["level"]) == (before, "major_warning")


def test_a_shared_log_is_corrected_for_every_machine_and_answers_a_user_who_may_only_read(
    release, postgres, inputs, fresh
):
    log = postgres.new_log()
    release.run("ingest", *inputs, "--log", log)
    with psycopg.connect(log, autocommit=True) as connection:
        connection.execute(
            f"CREATE USER reader PASSWORD '{PASSWORD}'; GRANT SELECT ON tsunami_events TO reader"
        )
    reader = log.replace("//tracker:", "//reader:")
    assert "may only read" in run("rebuild", "--log", reader, status=1).stderr
    for file, url in (
        ("reader.db", reader),
        ("tsunami.db", log),
        ("new.db", log),
    ):
        with Tracker(file, log=url) as tracker:
            assert (answers(tracker), tracker.verify().differences) == (fresh, ())


def test_the_release_refuses_a_newer_file_whether_it_was_upgraded_or_is_new(release, old):
    run("events")
    run("ingest", "code-telegram", "--db", "new.db")
    for file in (old, "new.db"):
        for command in (["state"], ["ingest", "in"], ["rebuild"]):
            assert "upgrade tsunami-tracker" in release.run(*command, "--db", file, status=1).stderr


def test_the_release_never_answers_from_a_shared_log_that_was_upgraded(release, postgres, inputs):
    log = postgres.new_log()
    release.run("ingest", *inputs, "--log", log)
    run("events", "--db", "today.db", "--log", log)
    for file in ("tsunami.db", "another.db"):
        for command in (["state"], ["ingest", "in"]):
            done = release.run(*command, "--db", file, "--log", log, status=1)
            assert (done.stdout, "upgraded_by_newer_release" in done.stderr) == ("", True)


def test_the_release_stops_answering_if_the_file_is_upgraded_under_it(release, old):
    with release.start("serve", "--port", 0) as serving:
        try:
            url = serving.stderr.readline().split()[-1] + "api/state"
            assert httpx.get(url, trust_env=False).json()["level"] == "none"
            run("events")
            assert httpx.get(url, trust_env=False).status_code == 503
        finally:
            serving.terminate()


def test_what_the_release_still_records_after_the_upgrade_is_corrected_too(release):
    Path("inbox").mkdir()
    release.run("ingest", SCENARIOS / "code-telegram")
    with release.start("follow", "inbox", "--interval", 0.05) as following, Tracker("tsunami.db") as tracker:
        try:
            assert "following" in following.stderr.readline()
            tracker.events()
            Path("all.xml").write_bytes(b"".join(MISJUDGED))
            Path("all.xml").rename("inbox/all.xml")
            eventually(lambda: levels(tracker.state(at=at(9))) == CORRECTED)
        finally:
            following.terminate()
        assert tracker.verify().differences == ()


def test_damaged_bytes_stop_an_upgrade_by_name_and_regenerate_saves_the_rest(old):
    damaged = "json_set(CAST(state AS TEXT), '$.delivery.original.sha256', '0')"
    sql(f"UPDATE stored_events SET state = CAST({damaged} AS BLOB) WHERE rowid = 2")
    before = log_entries()
    assert "`regenerate`" in run("state", status=1).stderr
    assert run_json("regenerate", "new.db", status=1)["recorded"] == 42
    assert log_entries() == before


@needs_jma
def test_jmas_telegrams_as_the_release_stored_them(release):
    given = JMA, SHARED / "faults/retracted-and-reissued"
    release.run("ingest", *given)
    run("ingest", *given, "--db", "fresh.db")
    with Tracker("tsunami.db") as upgraded, Tracker("fresh.db") as fresh:
        assert (answers(upgraded), upgraded.verify().differences) == (answers(fresh), ())
        assert upgraded.state("20250310").level == "major_warning"


@needs_jma
def test_a_new_file_is_at_most_a_fifth_larger_than_its_xml():
    folders = [JMA / "samples" / name for name in ("2011-tohoku", "2015-satsuma", "2016-drill")]
    telegrams = list(speed.under_other_ids(speed.tsunami_telegrams(folders), 108))
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(*telegrams)
    assert Path("tsunami.db").stat().st_size <= 1.2 * sum(map(len, telegrams))


@pytest.mark.parametrize(
    ("lost", "words"),
    [
        ("rowid >= ?", "log ends before"),
        ("rowid = ?", "is missing"),
        ("rowid = ? OR rowid = 2", "is missing"),
    ],
)
@pytest.mark.parametrize("last_event", [A, B])
def test_a_log_that_has_lost_a_warning_is_not_upgraded_to_an_all_clear(release, lost, words, last_event):
    for data in (
        warn(0, iwate="advisory"),
        warn(5, iwate="none"),
        warn(9, last_event, iwate="major_warning"),
    ):
        release.run("ingest", "-", input=data, text=False)
    ((last,),) = sql("SELECT max(rowid) FROM stored_events WHERE topic = 'bulletin_recorded'")
    sql(f"DELETE FROM stored_events WHERE {lost}", last)
    assert words in run("state", status=1).stderr


def test_an_old_bulletin_that_joined_two_events_is_never_streamed_with_anothers_changes(release):
    story = warn(0, iwate="advisory"), warn(1, B, noto="advisory"), warn(5, iwate="major_warning")
    for data in (*story, retraction(at(5), event_id=f"{A} {B}")):
        release.run("ingest", "-", input=data, text=False)
    with Application("tsunami.db") as tracker:
        updates = ChangeFeed(tracker._store, at(600), 0).updates(at(600))
    assert {change.after for change in updates[-1].changes if change.type == "zone_level_changed"} == {"none"}


def test_a_writer_that_the_release_overtakes_leaves_a_sound_log(release, monkeypatch):
    release.run("ingest", "-", input=warn(0, B, noto="advisory"), text=False)
    lowered = warn(0, iwate="major_warning") + inform(5, iwate="none")
    lowered += retraction(at(6), "information", event_id=A)
    Path("inbox").mkdir()
    with (
        release.start("follow", "inbox", "--interval", 0.05) as following,
        Application("tsunami.db") as tracker,
    ):
        assert "following" in following.stderr.readline()
        record = tracker._store.log.record

        def overtaken(deliveries):
            Path("both.xml").write_bytes(lowered)
            Path("both.xml").rename("inbox/both.xml")
            eventually(
                lambda: sql("SELECT count(*) FROM stored_events WHERE topic = 'bulletin_recorded'") == [(4,)]
            )
            following.kill()
            return record(deliveries)

        monkeypatch.setattr(tracker._store.log, "record", overtaken)
        try:
            tracker.ingest(warn(9, iwate="warning"))
        finally:
            following.kill()
        assert (tracker.state(A).level, tracker.verify().differences) == ("warning", ())
