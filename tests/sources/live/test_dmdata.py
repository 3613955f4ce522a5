import base64
import json
import signal
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import httpx
import pytest

from tests.formats.texts import advisory
from tests.servers.dmdata import KEY, DmdataServer
from tests.servers.feed import FeedServer
from tests.sources.test_files import zipped
from tests.support import A, at, environment, eventually, from_now, run, run_json, running, sql, warn, zones
from tracker import StorageError
from tracker.domain.rules.doubts import source_doubts
from tracker.live.follower import Follower
from tracker.live.sources import source_for
from tracker.sources.live import dmdata
from tracker.storage.store import Store
from tracker.testing import earthquake, warning

FIRST, SECOND, THIRD = warn(0, iwate="advisory"), warn(5, iwate="warning"), warn(9, iwate="none")


@pytest.fixture
def relay(monkeypatch):
    monkeypatch.setenv("DMDATA_API_KEY", KEY)
    with DmdataServer() as server:
        yield server


class Following:
    """A follower in this process, whose passes the test makes."""

    def __init__(self, store, url):
        self.source, self.told, self.warned = (
            source_for("dmdata", None, continuous=True, origin=url).open(store),
            [],
            [],
        )
        self._follower = Follower(store, self.source, self.told.append, self.warned.append)

    def until(self, condition):
        eventually(lambda: (self._follower.one_pass(), condition())[1])

    def until_all_is_well(self):
        eventually(lambda: self._follower.one_pass() and not self.doubts())

    def doubts(self):
        return [
            doubt.type
            for status in self.store.followers.statuses()
            for doubt in source_doubts([status], from_now())
        ]


@pytest.fixture
def follow(relay, monkeypatch):
    for name in "SOCKET_BACK_OFF", "BACKFILL_BACK_OFF", "SECONDS_APART":
        monkeypatch.setattr(dmdata, name, 0.02)
    with closing(Store(Path("tsunami.db"))) as store:
        begun = []

        def begin():
            begun.append(Following(store, relay.url))
            begun[-1].store = store
            return begun[-1]

        yield begin
        for each in begun:
            each.source.close()


def connected(follow, relay):
    following, before = follow(), len(relay.asked("list"))
    following.until(lambda: relay.connections and len(relay.asked("list")) > before)
    following.until_all_is_well()
    return following


def started(relay, *more):
    return running("follow", "dmdata", "--url", relay.url, "--format", "json", *more)


def test_it_records_and_tells_answers_pings_closes_its_socket_and_never_shows_the_key(relay):
    with started(relay) as process:
        assert "following dmdata at http://127.0.0.1" in process.stderr.readline()
        eventually(lambda: relay.connections)
        relay.send({"type": "ping", "pingId": "abc"})
        relay.send({"type": "error", "error": f"odd {KEY}", "code": 4641, "close": False})
        assert "4641, 'odd ***'" in process.stderr.readline()
        relay.publish(FIRST)
        assert json.loads(process.stdout.readline())["after"] == "advisory"
        eventually(lambda: {"type": "pong", "pingId": "abc"} in relay.received)
        process.send_signal(signal.SIGTERM)
        said = "".join(process.communicate())
    assert (process.returncode, relay.asked("data")) == (0, [])
    eventually(lambda: not relay.places)
    stored = b"".join(path.read_bytes() for path in Path().glob("tsunami.db*")).decode("latin-1")
    for secret in (KEY, base64.b64encode(f"{KEY}:".encode()).decode(), "ticket"):
        assert secret not in said + stored + str(relay.received)


def test_drills_the_advisory_and_each_documented_packing_are_read(relay, follow):
    following = connected(follow, relay)
    relay.publish(warning(at(0), zones(iwate="warning"), event_id=A, mode="drill"), test=True)
    relay.publish(advisory(), "WEPA60")
    relay.publish(b"WEPA60 RJTD 240900\nNWPTA COMMUNICATIONS TEST\n=", "WEPA60")
    relay.publish(b"\0binary", "IXAC41")
    relay.send({"type": "change.classification", "ends": [], "after": []})
    relay.publish(FIRST, compression="zip", body=base64.b64encode(zipped({"a.xml": FIRST})).decode())
    relay.publish(SECOND, compression=None, encoding="utf-8", body=SECOND.decode())
    following.until(lambda: len(following.told) == 4)
    assert [news.event for news in following.told] == [f"{A}-drill", "nwpta-201803240858-13n145e", A, A]
    assert len(following.warned) == 1


@pytest.mark.parametrize("code", [4400, 4404, 4503, 4640, 4641, 4808, 4891, None])
def test_after_any_end_of_a_socket_it_opens_another_and_fetches_what_it_missed(relay, follow, code):
    following = connected(follow, relay)
    relay.publish(FIRST)
    following.until(lambda: following.told)
    missed = relay.publish(SECOND, pushed=False)
    relay.fail(code) if code else relay.break_off()
    following.until(lambda: len(following.told) == 2 and len(relay.connections) == 2)
    assert relay.asked("data") == [missed]
    assert code or relay.asked("close") == [101]


def test_a_socket_that_dies_in_silence_is_found_out_and_its_place_freed(relay, follow, monkeypatch):
    monkeypatch.setattr(dmdata, "SILENCE_SECONDS", 0.5)
    following, relay.is_deaf = connected(follow, relay), True
    following.until(lambda: len(relay.connections) >= 2)
    assert {"type": "ping"} in relay.received
    assert relay.asked("close")[0] == 101


def test_after_a_kill_it_frees_its_old_socket_and_fetches_only_what_it_missed(relay, follow):
    with started(relay) as process:
        eventually(lambda: relay.asked("list"))
        relay.publish(FIRST)
        process.stdout.readline()
        eventually(lambda: sql("SELECT 1 FROM followed_files"))
    missed = relay.publish(SECOND, pushed=False)
    following = connected(follow, relay)
    assert (relay.asked("close"), relay.asked("data")) == ([101], [missed])
    assert following.told[-1].changes[0].after == "warning"


def test_anothers_socket_is_never_closed_and_meanwhile_the_list_gives_the_bulletins(relay, follow):
    relay.places.add(7)
    relay.publish(FIRST, pushed=False)
    following = follow()
    following.until(lambda: following.told)
    assert "sockets are in use" in following.warned[0]
    assert following.store.followers.statuses()[0].last_good_at is None
    relay.places.clear()
    following.until_all_is_well()
    assert not relay.asked("close")


@pytest.mark.parametrize("what", ["start", "list", "data"])
@pytest.mark.parametrize("fault", [400, 404, 429, 500, (200, {}, b"<html>"), (200, {}, b"{}")], ids=str)
def test_it_outlives_a_passing_fault_and_says_so(relay, follow, what, fault):
    relay.faults[what] = [fault]
    relay.publish(FIRST, pushed=False)
    following = follow()
    following.until(lambda: following.told and relay.connections)
    assert any("following" not in line for line in following.warned)


def test_a_ticket_that_is_refused_on_the_socket_is_never_used_again(relay, follow):
    relay.first_message = 4409
    connected(follow, relay)
    assert len(relay.started) == 2


@pytest.mark.parametrize(
    ("key", "fault", "said"),
    [
        ("wrong", None, "the key in DMDATA_API_KEY is not accepted"),
        (KEY, 402, "there is no contract"),
        (
            KEY,
            (200, {}, b'{"websocket": {"id": 1, "url": ""}, "classifications": []}'),
            "there is no contract",
        ),
        (KEY, 403, "the key lacks socket.start"),
        ("", None, "needs an API key in the environment variable DMDATA_API_KEY"),
    ],
    ids=range(5),
)
def test_a_wrong_key_or_no_contract_is_one_line_and_leaves_no_silent_source(relay, key, fault, said):
    relay.faults["start"] = [fault]
    done = run("follow", "dmdata", "--url", relay.url, env={"DMDATA_API_KEY": key}, status=1)
    (line,) = done.stderr.splitlines()
    assert said in line
    assert len(relay.requests) == bool(key)
    assert not key or run_json("state")["doubts"] == []


def test_after_the_end_of_the_contract_it_says_so_and_goes_on_asking(relay, follow, monkeypatch):
    monkeypatch.setattr(dmdata, "REFUSED_SECONDS", 0.05)
    following = connected(follow, relay)
    relay.faults["start"] = [402, 401]
    relay.fail(4807)
    following.until(lambda: len(relay.connections) == 2)
    relay.publish(FIRST)
    following.until(lambda: following.told)
    assert any("no contract" in line for line in following.warned)


def test_a_server_whose_key_is_refused_goes_on_and_is_in_doubt(relay):
    arguments = "serve", "--port", 0, "--follow", "dmdata", "--url", relay.url
    with running(*arguments, env=environment(DMDATA_API_KEY="wrong")) as process:
        url = process.stderr.readline().split()[-1]
        assert "is not accepted" in process.stderr.readline()
        eventually(lambda: httpx.get(f"{url}api/health", trust_env=False).status_code == 503)


@pytest.mark.parametrize("what", ["list", "data"])
def test_a_key_that_may_not_backfill_still_gets_the_socket_and_is_catching_up(relay, follow, what):
    relay.faults[what] = [403] * 9
    relay.publish(FIRST, pushed=False)
    following = follow()
    following.until(lambda: any("cannot be fetched" in line for line in following.warned))
    relay.publish(SECOND)
    following.until(lambda: following.told)
    assert (len(relay.asked(what)), following.doubts()[0]) == (1, "catching_up")


@pytest.mark.parametrize("body", ["!", base64.b64encode(b"\x1f\x8b cut").decode(), None], ids=range(3))
def test_a_telegram_that_is_damaged_on_the_socket_is_fetched_whole(relay, follow, body):
    following = connected(follow, relay)
    relay.send("not JSON")
    id_ = relay.publish(FIRST, body=body)
    following.until(lambda: following.told)
    assert relay.asked("data") == [id_]


def test_a_long_backfill_keeps_to_the_limit_with_the_newest_tsunami_bulletins_first(relay, follow):
    relay.page_size = 7
    old = relay.publish(warn(-9, iwate="warning"), pushed=False, at=from_now(-4 * 86400))
    ids = [relay.publish(warn(n, iwate="warning"), pushed=False, at=from_now(n - 99)) for n in range(55)]
    relay.publish(earthquake(at(99), event_id=A), "VXSE53", pushed=False)
    following = follow()
    following.until(lambda: len(following.told) == 50)
    live = relay.publish(warn(60, iwate="major_warning"))
    following.until(lambda: len(following.told) == 51)
    assert relay.asked("data") == ids[:4:-1]
    assert {old, live}.isdisjoint(relay.asked("data"))
    assert following.doubts() == ["catching_up"]


def test_the_rest_follows_when_the_limit_allows_and_aftershocks_leave_room(relay, follow, monkeypatch):
    for n in range(45):
        relay.publish(earthquake(at(n), event_id=str(n)), "VXSE53", pushed=False)
    following = follow()
    following.until(lambda: len(following.told) == 40)
    missed = relay.publish(FIRST, pushed=False)
    relay.break_off()
    following.until(lambda: len(following.told) == 41)
    assert relay.asked("data")[40:] == [missed]
    monkeypatch.setattr(dmdata, "WINDOW_SECONDS", 0)
    following.until(lambda: len(following.told) == 46)


def test_a_gap_is_filled_however_long_and_whatever_our_clock_says(relay):
    relay.publish(FIRST, pushed=False, at=at(0))
    once = "follow", "dmdata", "--url", relay.url, "--once"
    assert "Advisory: Iwate" in run(*once).stdout
    relay.publish(SECOND, pushed=False, at=at(5))
    relay.publish(THIRD, pushed=False, at=at(5) + timedelta(days=30))
    assert run(*once).stdout.count("Warning bulletin") == 2
    assert (len(relay.asked("data")), relay.asked("start")) == (3, [])


def test_what_comes_while_the_database_is_away_waits_and_pings_are_answered(relay, follow, monkeypatch):
    def away(deliveries):
        raise StorageError("the disk is full")

    following = connected(follow, relay)
    with monkeypatch.context() as patch:
        patch.setattr(following.store, "record", away)
        relay.publish(FIRST)
        following.until(lambda: "the disk is full" in following.warned[-1])
        relay.send({"type": "ping", "pingId": "1"})
        eventually(lambda: {"type": "pong", "pingId": "1"} in relay.received)
    following.until(lambda: following.told)
    assert not relay.asked("data")


def test_beside_the_feed_each_bulletin_is_recorded_once(relay):
    with FeedServer() as feed, started(relay):
        feed.publish({})
        with running("follow", feed.feed, "--interval", 0.05):
            eventually(lambda: relay.connections and feed.requests)
            feed.publish({"1": FIRST, "2": SECOND, "3": THIRD})
            for telegram in (FIRST, SECOND, THIRD):
                relay.publish(telegram)
            eventually(lambda: sql("SELECT sum(done) FROM followed_files") == [(6,)])
    assert (len(run_json("bulletins")), run_json("verify")["ok"]) == (3, True)
    assert "no longer followed" in run("follow", "dmdata", "--url", relay.url, "--forget").stderr


def test_the_key_and_the_ticket_go_nowhere_else(relay, follow):
    with FeedServer() as other:
        relay.faults["start"] = [(307, {"Location": f"{other.url}/v2/socket"})]
        relay.faults["data"] = [(302, {"Location": f"{other.url}/v1/x"})]
        relay.publish(FIRST, pushed=False)
        following = follow()
        following.until(lambda: following.told and relay.connections)
        assert not other.requests


def test_a_folder_called_dmdata_is_still_followed(relay):
    Path("dmdata").mkdir()
    Path("dmdata/1.xml").write_bytes(FIRST)
    done = run("follow", "dmdata", "--once")
    assert ("Advisory: Iwate" in done.stdout, "is a folder here" in done.stderr) == (True, True)
