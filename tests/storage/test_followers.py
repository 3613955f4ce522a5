"""A follower that has gone silent is a doubt of the national view."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest

from tests.support import at, run, run_json, sql, start
from tracker.domain.source_status import is_silent
from tracker.domain.times import iso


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
