"""A follower that has gone silent is a doubt of the national view."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest

from tests.support import A, at, from_now, run, run_json, sql, start, zones
from tracker import Tracker
from tracker.common.times import iso
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking, Progress, SourceStatus
from tracker.domain.rules.doubts import is_silent, source_doubts
from tracker.storage.bookkeeping import Followers
from tracker.testing import warning


@pytest.mark.parametrize(("interval", "patience"), [(1, 30), (60, 180)])
def test_silence_is_over_three_intervals_and_over_thirty_seconds(interval, patience):
    assert [is_silent(at(0), interval, at(0, patience + more)) for more in (0, 1)] == [False, True]
    assert is_silent(None, interval, at(0))


@pytest.mark.parametrize("shared", [False, True])
def test_every_machine_has_the_doubt_until_the_source_is_forgotten(shared, request):
    log = request.getfixturevalue("postgres").new_log() if shared else None
    here = ["--log", log] if shared else []
    there = [*here, "--db", "other.db"] if shared else []
    Path("inbox").mkdir()
    Path("once").mkdir()
    run("follow", "once", "--once", *here)
    with start("follow", "inbox", "--interval", 3600, *here) as following:
        assert "following" in following.stderr.readline()
        following.terminate()
    assert run_json("state", *there)["doubts"] == []

    ageing = f"followed_sources SET last_good_at = '{iso(datetime.now(UTC) - timedelta(hours=4))}'"
    if shared:
        with psycopg.connect(log) as connection:
            connection.execute(f"UPDATE tsunami_{ageing}")
    else:
        sql(f"UPDATE {ageing}")
    (doubt,) = run_json("state", *there)["doubts"]
    assert (doubt["type"], Path(doubt["source"]).name) == ("source_silent", "inbox")
    assert "The data may be old" in run("state", *there).stdout
    assert run_json("state", "--at", "2020-01-01 12:00", *there)["doubts"] == []

    run("follow", "inbox", "--forget", *here)
    assert run_json("state", *there)["doubts"] == []
    assert "it is not followed" in run("follow", "inbox", "--forget", *here, status=1).stderr


def test_what_a_dead_machine_lacked_holds_nothing_back_once_another_has_fetched_all():
    dead = Progress(at(0), (Lacking(Kind.WARNING, at(0), at(60)),), catching_up_since=at(0))
    for whole_at, expected in (at(0, 30), ["catching_up"]), (at(2), []):
        status = SourceStatus("jma", 60, at(2), None, True, (dead, Progress(at(2), whole_at=whole_at)))
        assert [doubt.type for doubt in source_doubts([status], at(2))] == expected


def test_a_status_is_never_newer_than_the_bulletins_that_it_is_read_with(postgres, monkeypatch):
    """Another machine records between our look at the log and our look at its status."""

    def statuses(self, really=Followers.statuses):
        if waiting:
            other.ingest(waiting.pop())
        return really(self)

    log, waiting = postgres.new_log(), [warning(from_now(), zones(iwate="warning"), event_id=A)]
    with Tracker("tsunami.db", log=log) as here, Tracker("other.db", log=log) as other:
        monkeypatch.setattr(Followers, "statuses", statuses)
        assert here.state().level == "warning"
