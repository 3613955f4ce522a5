"""The shared log, on a real server that these tests start on loopback."""

from pathlib import Path

import pytest

from tests.servers.feed import FeedServer
from tests.servers.postgres import PASSWORD
from tests.support import SCENARIOS, A, answers, eventually, run, run_json, start, warn
from tracker import StorageError, Tracker


def test_each_machine_catches_up_when_asked(postgres):
    log = postgres.new_log()
    with Tracker("one.db", log=log) as one, Tracker("two.db", log=log) as two, Tracker() as alone:
        assert two.events() == []
        one.ingest(SCENARIOS)
        alone.ingest(SCENARIOS)
        assert answers(two) == answers(alone)
        assert two.ingest(SCENARIOS).recorded == 0
        two.rebuild()
        assert two.verify().ok
    assert len(run_json("events", "--db", "three.db", "--log", log)) == 7


def test_writers_that_start_together_record_each_bulletin_once(postgres):
    log = postgres.new_log()
    writers = [start("ingest", SCENARIOS, "--db", f"{n}.db", "--log", log) for n in range(3)]
    recorded = sum(int(writer.communicate()[0].split()[0]) for writer in writers)
    assert (
        recorded
        == run_json("verify", "--db", "0.db", "--log", log)["bulletins"]
        == len(list(SCENARIOS.glob("*/[0-9]*")))
    )


def test_projections_of_another_log_are_refused(postgres, drills):
    first, second = postgres.new_log(), postgres.new_log()
    run("ingest", "code-telegram", "--db", "first.db", "--log", first)
    for command in (["events"], ["ingest", "nankai-trough"], ["rebuild"]):
        for db in ("first.db", drills):
            assert "another log" in run(*command, "--db", db, "--log", second, status=1).stderr
        assert "--log" in run(*command, "--db", "first.db", status=1).stderr
    assert run_json("events", "--db", "second.db", "--log", second) == []


def test_a_password_never_appears(postgres):
    log = postgres.new_log()
    mistakes = (
        log.replace("tracker:", "nobody:"),
        f"{log}_absent",
        f"{log}?sslmode=require",
        f"{log}?x=y",
        log.replace("@", "%zz@"),
    )
    mistakes += (
        log.replace(PASSWORD, f"a@{PASSWORD}"),
        log.replace(PASSWORD, f"{PASSWORD}/a"),
        log.replace("postgresql", "mysql"),
    )
    for url in mistakes:
        with pytest.raises(StorageError) as raised:
            Tracker("one.db", log=url)
        assert PASSWORD not in str(raised.value)
    done = run("events", "--log", mistakes[0], status=1)
    assert (PASSWORD in done.stderr, done.stderr.count("\n")) == (False, 1)
    assert PASSWORD not in run("events", log, status=2).stderr + run("events", "--db", log, status=1).stderr
    run("ingest", "code-telegram", "--log", log)
    assert PASSWORD.encode() not in Path("tsunami.db").read_bytes()


def test_two_followers_outlive_each_other_and_a_restart_of_the_server(postgres):
    log = postgres.new_log()
    with FeedServer() as feed:
        telegrams = {"1": warn(0, iwate="advisory")}
        feed.publish({})
        one, two = (
            start("follow", feed.feed, "--interval", 0.1, "--db", f"{n}.db", "--log", log) for n in (1, 2)
        )
        try:
            assert all("following" in follower.stderr.readline() for follower in (one, two))
            feed.publish(telegrams)
            for follower in (one, two):
                assert any("Advisory: Iwate" in line for line in follower.stdout)
            one.kill()
            postgres.stop()
            try:
                feed.publish(telegrams | {"2": warn(5, iwate="warning")})
                assert "PostgreSQL" in two.stderr.readline()
            finally:
                postgres.start()
            assert any("Warning: Iwate" in line for line in two.stdout)
        finally:
            for follower in (one, two):
                follower.kill()
                follower.communicate()
    with Tracker("1.db", log=log) as tracker:
        eventually(lambda: len(tracker.bulletins(A)) == 2)
        assert tracker.verify().ok


def test_regenerate_moves_a_database_to_a_shared_log(postgres, drills):
    log = postgres.new_log()
    run("regenerate", "shared.db", "--new-log", log)
    assert run_json("bulletins", "--db", "elsewhere.db", "--log", log) == run_json("bulletins")


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "EUC_JP"])
def test_a_database_in_another_encoding_holds_the_log(postgres, encoding):
    log = postgres.new_log(encoding)
    Path("受信").mkdir()
    Path("受信/1.xml").write_bytes(warn(0, iwate="warning"))
    run("follow", "受信", "--once", "--log", log)
    assert run_json("state", A, "--db", "other.db", "--log", log)["level"] == "warning"
    assert "受信" in run("follow", "受信", "--forget", "--log", log).stderr
