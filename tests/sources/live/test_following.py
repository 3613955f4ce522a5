import json
import re
import signal
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.servers.feed import FeedServer
from tests.support import (
    JMA,
    A,
    B,
    eventually,
    from_now,
    many_bulletins,
    needs_jma,
    run,
    run_json,
    start,
    warn,
    zones,
)
from tracker.live.follower import Follower
from tracker.live.sources import source_for
from tracker.sources.live import http
from tracker.storage.store import Store
from tracker.testing import warning

FIRST, SECOND, THIRD = warn(0, iwate="advisory"), warn(5, iwate="warning"), warn(9, iwate="none")


@pytest.fixture
def server():
    with FeedServer() as server:
        yield server


@pytest.fixture
def follow():
    """A follower in this process, whose passes the test makes by hand."""
    with closing(Store(Path("tsunami.db"))) as store:
        sources = []

        def begin(name, interval=0.001):
            sources.append(source_for(name, interval, continuous=True).open(store))
            told, warned = [], []
            follower = Follower(store, sources[-1], told.append, warned.append)
            follower.source, follower.told, follower.warned = sources[-1], told, warned
            return follower

        yield begin
        for source in sources:
            source.close()


def level_changes(output):
    return [
        change["after"]
        for change in map(json.loads, output.splitlines())
        if change["type"] == "zone_level_changed"
    ]


def test_each_file_is_fetched_once_also_across_restarts_and_requests_are_conditional(server):
    server.publish({"1": FIRST, "2": SECOND}, "eqvol_l.xml")
    server.publish({"2": SECOND})
    assert level_changes(run("follow", server.feed, "--once", "--format", "json").stdout) == ["warning"]
    run("rebuild")
    assert run("follow", server.feed, "--once").stdout == ""
    assert server.not_modified == {"/feed/eqvol.xml": 1, "/feed/eqvol_l.xml": 1}
    server.publish({"2": SECOND, "3": THIRD})
    assert "Lifted: Iwate" in run("follow", server.feed, "--once").stdout
    assert [server.requests[f"/data/{n}"] for n in "123"] == [1, 1, 1]


def test_other_titles_are_never_downloaded(server):
    server.publish({"ash": b"<ash/>"}, title="降灰予報（定時）")
    run("follow", server.feed, "--once")
    assert not server.requests["/data/ash"]


@pytest.mark.parametrize("fault", [404, 429, 500, 503, "half", "cut off", "trickle"])
@pytest.mark.parametrize("path", ["/feed/eqvol.xml", "/data/1"])
def test_it_outlives_a_fault_and_a_failed_telegram_holds_up_no_newer_one(
    server, follow, monkeypatch, path, fault
):
    if fault == "trickle":
        monkeypatch.setattr(http, "MAX_RESPONSE_SECONDS", 2)
    server.publish({"1": FIRST, "2": SECOND})
    server.faults[path] = [fault]
    follower = follow(server.feed)
    assert not follower.one_pass()
    assert len(follower.told) == (path == "/data/1")
    assert ("tried again" if path == "/data/1" else "no good poll yet") in follower.warned[0]
    eventually(lambda: follower.one_pass() and len(follower.told) == 2)
    assert run_json("state", A)["level"] == "warning"


def test_a_failed_telegram_is_retried_after_a_restart(server):
    server.publish({"1": FIRST})
    server.faults["/data/1"] = [500]
    assert "HTTP 500" in run("follow", server.feed, "--once", status=1).stderr
    assert "Advisory: Iwate" in run("follow", server.feed, "--once").stdout


def test_it_backs_off_honours_retry_after_and_says_how_old_its_last_good_poll_is(server, follow):
    server.publish({})
    follower = follow(server.feed, interval=60)
    assert follower.one_pass()
    server.faults["/feed/eqvol.xml"] = [500] * 9 + [(429, {"Retry-After": 900})]
    waits = [follower.one_pass() or follower.source.seconds_to_next_pass() for _ in range(10)]
    assert waits == pytest.approx([5, 10, 20, 40, 60, 60, 60, 60, 60, 900], abs=4)
    assert re.search(r"HTTP 429; last good poll \d+ s ago", follower.warned[-1])


def test_one_request_to_slow_down_holds_up_nothing_and_a_second_ends_the_pass(server, follow):
    server.publish({"1": FIRST, "2": SECOND, "3": THIRD, "4": THIRD})
    server.faults = {f"/data/{name}": [(429, {"Retry-After": 900})] for name in "42"}
    follower = follow(server.feed)
    assert not follower.one_pass()
    assert (len(follower.told), server.requests["/data/1"]) == (1, 0)
    assert follower.source.seconds_to_next_pass() > 800


def test_the_long_feed_is_read_until_its_next_update_and_again_after_an_outage(server, follow):
    server.publish({})
    server.publish({}, "eqvol_l.xml")
    follower = follow(server.feed)
    follower.one_pass()
    server.publish({"1": FIRST}, "eqvol_l.xml")
    assert all(follower.one_pass() for _ in range(3))
    assert (server.requests["/feed/eqvol_l.xml"], len(follower.told)) == (2, 1)
    server.publish({"1": FIRST, "2": SECOND}, "eqvol_l.xml")
    server.faults["/feed/eqvol.xml"] = [503]
    assert [follower.one_pass(), follower.one_pass(), len(follower.told)] == [False, True, 2]


def test_links_and_redirects_are_followed_only_on_the_feeds_own_origin(server):
    with FeedServer() as other:
        other.pages["/1"] = FIRST
        server.publish({f"{other.url}/1": b"", "away": b"", "moved": b"", "circle": b""})
        server.pages["/here"] = SECOND
        server.faults = {
            "/data/away": [(302, {"Location": f"{other.url}/1"})],
            "/data/moved": [(301, {"Location": "/here"})],
            "/data/circle": [(302, {"Location": "/data/circle"})] * 99,
        }
        done = run("follow", server.feed, "--once", "--format", "json", status=1)
        assert not other.requests
    assert level_changes(done.stdout) == ["warning"]
    assert (done.stderr.count("not on the source's own origin"), done.stderr.count("too many redirects")) == (
        2,
        1,
    )


def test_a_response_past_the_limit_is_given_up(server):
    server.publish({"1": FIRST + b" " * http.MAX_RESPONSE_BYTES, "2": SECOND})
    assert "limit of 16 MiB; given up" in run("follow", server.feed, "--once", status=1).stderr
    assert len(run_json("bulletins")) == 1


@needs_jma
@pytest.mark.parametrize(
    ("name", "wanted"), [("20240101T2053_eqvol_noto.xml", 128), ("20211112T1049_eqvol.xml", 1)]
)
def test_of_jmas_recorded_feeds_only_the_titles_that_we_read_are_fetched(server, name, wanted):
    feed = re.sub(
        rb"https?://www\.data\.jma\.go\.jp/developer/xml",
        server.url.encode(),
        (JMA / "feeds" / name).read_bytes(),
    )
    paths = {path.decode() for path in re.findall(rb'href="[^"]*(/data/[^"]*)', feed)}
    server.pages = {"/feed/eqvol.xml": feed, **dict.fromkeys(paths, FIRST)}
    run("follow", server.feed, "--once")
    fetched = {path for path in server.requests if path.startswith("/data/")}
    assert fetched == {path for path in paths if re.search("VTSE|VXSE5|VXSE61", path)}
    assert len(fetched) == wanted < len(paths)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_tells_changes_as_they_happen_and_stops_cleanly_even_in_a_download(server, stop):
    server.publish({})
    with start("follow", server.feed, "--interval", 0.05, "--format", "json") as process:
        assert "following" in process.stderr.readline()
        server.faults["/data/1"] = ["trickle"]
        server.publish({"1": FIRST, "2": SECOND})
        assert json.loads(process.stdout.readline())["after"] == "warning"
        eventually(lambda: server.requests["/data/1"])
        process.send_signal(stop)
        assert (process.communicate()[1], process.returncode) == ("", 0)


def test_a_folder_is_followed_as_files_appear_and_half_written_ones_wait(follow):
    Path("inbox").mkdir()
    follower = follow("inbox")
    Path("inbox/1.xml.tmp").write_bytes(FIRST)
    Path("inbox/2.xml").write_bytes(SECOND[:500])
    assert follower.one_pass()
    assert not follower.told
    Path("inbox/1.xml.tmp").rename("inbox/1.xml")
    Path("inbox/2.xml").write_bytes(SECOND)
    Path("inbox/3.xml").write_bytes(THIRD[:500])
    assert [follower.one_pass() for _ in range(3)] == [True, False, True]
    assert len(follower.told) == 2
    assert [words for words in follower.warned if "cut short" in words] == [
        "inbox/3.xml: cut short: the XML ends before </Report>"
    ]


def test_a_long_backlog_from_another_process_is_told_whole(follow, tmp_path):
    Path("inbox").mkdir()
    follower = follow("inbox")
    run("ingest", many_bulletins(tmp_path / "many", 9))
    follower.one_pass()
    assert len({news.position for news in follower.told[:117]}) == 117 == len(follower.told) - 9


def test_an_expiry_is_told_once_when_its_time_comes(follow):
    Path("inbox").mkdir()
    follower, now = follow("inbox"), datetime.now(UTC)
    Path("inbox/1").write_bytes(
        warning(now, zones(iwate="forecast"), event_id=A, expires_at=now + timedelta(seconds=2))
    )
    Path("inbox/2").write_bytes(
        warning(now, zones(noto="forecast"), event_id=B, expires_at=now + timedelta(hours=2))
    )
    eventually(lambda: follower.one_pass() and len(follower.told) > 2)
    follower.one_pass()
    told = [change for news in follower.told[2:] for change in news.changes]
    assert [(change.event, change.type) for change in told] == [(A, "forecast_expired")]


def test_the_source_is_always_named_and_a_wrong_one_makes_no_database():
    run("follow", status=2)
    assert "nowhere" in run("follow", "nowhere", status=1).stderr
    assert not Path("tsunami.db").exists()


def test_a_file_that_cannot_be_opened_at_the_first_look_is_read_later(follow, monkeypatch):
    def refuse(path, *arguments, really_open=Path.open):
        if path.name == "1.xml":
            raise PermissionError(13, "Permission denied")
        return really_open(path, *arguments)

    Path("inbox").mkdir()
    Path("inbox/1.xml").write_bytes(FIRST)
    follower = follow("inbox")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        assert not follower.one_pass()
    assert [doubt["type"] for doubt in run_json("state")["doubts"]] == ["catching_up"]
    eventually(lambda: follower.one_pass() and follower.told)
    assert run_json("state")["doubts"][0]["type"] == "stale"


def test_while_a_listed_bulletin_is_lacking_no_command_gives_an_all_clear(server):
    lifted = [
        warning(from_now(n), zones(iwate=level), event_id=A) for n, level in ((-99, "warning"), (0, "none"))
    ]
    server.publish({"1": lifted[0]})
    run("follow", server.feed, "--once")
    server.publish({"1": lifted[0], "2": FIRST, "3": lifted[1]})
    server.faults["/data/2"] = [503]
    told = run("follow", server.feed, "--once", status=1).stdout
    assert ("This event alone is lifted" in told, "All warnings" in told) == (True, False)
    assert run("state").stdout.startswith("Japan: Catching up")
    for command in ["state", A], ["stations", A], ["events", "--format", "json"]:
        assert "This is not an all clear" in run(*command).stderr
    run("follow", server.feed, "--once")
    assert (run_json("state")["doubts"], run("state", A).stderr) == ([], "")


def test_once_only_warns_of_a_frozen_feed(server):
    server.pages["/feed/eqvol.xml"] = b"<feed><updated>2020-01-01T00:00:00Z</updated></feed>"
    assert "it answers, but is frozen" in run("follow", server.feed, "--once").stderr
    assert run_json("state")["doubts"] == []


def test_a_redirect_to_elsewhere_is_no_reason_to_give_a_warning_up(server):
    server.publish({"1": FIRST})
    server.faults["/data/1"] = [(302, {"Location": "http://127.0.0.1:9/portal"})]
    run("follow", server.feed, "--once", status=1)
    assert "Advisory: Iwate" in run("follow", server.feed, "--once").stdout
