"""dmdata.jp's socket and backfill, on a simulated clock."""

import base64
import json
from contextlib import contextmanager
from datetime import timedelta
from itertools import pairwise
from urllib.parse import parse_qsl, urlsplit

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.frames import Close

from tests.simulation.machine import Event, Process
from tests.support import A, at, inform, warn
from tracker import TrackerError
from tracker.common.times import iso
from tracker.sources.live import dmdata
from tracker.sources.live.dmdata import API, Account, Relay
from tracker.sources.live.http import FetchError, Response
from tracker.testing import Station, earthquake, offshore

MINUTE, HOUR, DAY = 60, 3600, 86400
QUAKE = earthquake(at(0), event_id=A)
TSUNAMI_TELEGRAMS = {
    "VTSE41": ("warning", warn(0, iwate="warning")),
    "VTSE51": ("information", inform(1, Station("21001", "宮古", 1), iwate="warning")),
    "VTSE52": ("offshore", offshore(at(2), [Station("21090", "岩手釜石沖", 1)], event_id=A)),
    # A code that we do not know may be a revised warning.
    "VTSE42": ("warning", warn(3, iwate="warning")),
}


class Dmdata:
    """Stands in for the relay's origins and its socket. `faults` maps a request's name to a status."""

    def __init__(self, machine):
        self.machine, self.page_size, self.faults, self.retry_after = machine, 100, {}, 0
        self.socket_url = "wss://ws.api.dmdata.jp"
        # Newest first. A request is "start", "close 1", "list" or a telegram's id.
        self.listed, self.data, self.requests, self.times = [], {}, [], []
        self.types, self.messages, self.sent, self.is_deaf = [], [], [], False
        # The type of a socket's first message, or what opening one raises.
        self.greeting, self._woken = "start", Event(machine)

    def publish(self, id_, type_="VTSE41", *, ago=0, pushed=False):
        self.data[id_] = TSUNAMI_TELEGRAMS[type_][1] if type_ in TSUNAMI_TELEGRAMS else QUAKE
        received, head = iso(self.machine.now() - timedelta(seconds=ago)), {"type": type_}
        self.listed.insert(0, {"id": id_, "head": head, "receivedTime": received})
        if pushed and type_ in self.types:
            body = base64.b64encode(self.data[id_]).decode()
            self.push(type="data", id=id_, head=head, encoding="base64", body=body)

    def push(self, text=None, **message):
        self.messages.append(text or json.dumps(message))
        self._woken.set()

    def fetched(self):
        return [each for each in self.requests if each in self.data]

    def times_of(self, name):
        return [time for each, time in zip(self.requests, self.times, strict=True) if each == name]

    def request(self, method, url, json):
        _, host, path, query, _ = urlsplit(url)
        named = {("POST", "/v2/socket"): "start", ("GET", "/v2/telegram"): "list"}
        last = path.rpartition("/")[2]
        name = named.get((method, path)) or {"DELETE": f"close {last}", "GET": last}[method]
        assert host == ("data.api.dmdata.jp" if name in self.data else "api.dmdata.jp")
        self.requests.append(name)
        self.times.append(self.machine.seconds)
        if status := self.faults.get(name):
            raise FetchError(f"HTTP {status}", status=status, pause=self.retry_after)
        return Response(url, self.data.get(name) or self._answer(name, json, dict(parse_qsl(query))), {})

    def _answer(self, name, wanted, query):
        answer = {}
        if name == "start":
            assert (wanted["test"], wanted["formatMode"]) == ("including", "raw")
            self.types, socket = (
                wanted["types"],
                {"id": self.requests.count(name), "url": self.socket_url},
            )
            answer = {"websocket": socket, "classifications": wanted["classifications"]}
        elif name == "list":
            asked = [query[each] for each in ("classification", "test", "formatMode")]
            assert asked == ["telegram.earthquake", "including", "raw"]
            start = int(query.get("cursorToken", 0))
            end = start + min(self.page_size, int(query["limit"]))
            answer = {
                "items": self.listed[start:end],
                **({"nextToken": str(end)} if self.listed[end:] else {}),
            }
        return json.dumps(answer).encode()

    @contextmanager
    def connect(self, url, subprotocols, **_):
        assert subprotocols == ["dmdata.v2"]
        self.messages.clear()
        if isinstance(self.greeting, Exception):
            raise self.greeting
        self.push(type=self.greeting)
        yield self

    def recv(self, timeout):
        self._woken.clear()
        if not (self.messages or self._woken.wait(timeout)):
            raise TimeoutError
        return self.messages.pop(0)

    def send(self, text):
        self.sent.append(json.loads(text))
        if self.sent[-1] == {"type": "ping"} and not self.is_deaf:
            self.push(type="pong")

    def close(self):
        pass


class Following:
    """Makes a pass each second, and whenever there is news."""

    def __init__(self, machine, checkpoints, recorder, *, continuous=True):
        self.relay = Relay(
            Account(API, "https://data.api.dmdata.jp", "s3cret"), checkpoints, continuous=continuous
        )
        self.results, self.process, self.is_paused = [], Process(), False

        def run():
            while continuous or not self.results:
                if not self.is_paused:
                    self.results.append(self.relay.one_pass(recorder))
                self.relay.has_news.wait(self.relay.seconds_to_next_pass())
                self.relay.has_news.clear()

        machine.start_thread(run, self.process)

    @property
    def problems(self):
        return [problem for result in self.results for problem in result.problems]

    def lacking(self):
        return [each.kind for each in self.relay.coverage().lacking]


@pytest.fixture
def server(machine, monkeypatch):
    server = Dmdata(machine)
    monkeypatch.setattr(dmdata, "Origin", lambda url, headers: server)
    monkeypatch.setattr(dmdata, "connect", server.connect)
    monkeypatch.setattr(dmdata, "certificates", lambda: None)
    return server


@pytest.fixture
def wait(machine):
    return lambda seconds: machine.run_until(machine.seconds + seconds)


@pytest.fixture
def follow(machine, server, checkpoints, recorder, wait):
    """Kills the follower that there was, starts another, and gives it some seconds."""
    running = []

    def begin(seconds=5, **options):
        if running:
            machine.kill(running.pop().process)
        running.append(Following(machine, checkpoints, recorder, **options))
        wait(seconds)
        return running[-1]

    yield begin
    machine.kill(running.pop().process)


@pytest.mark.parametrize(
    "code", ["VTSE41", "VTSE51", "VTSE52", "VXSE51", "VXSE52", "VXSE53", "VXSE61", "WEPA60"]
)
def test_each_product_is_recorded_at_once_from_the_socket_and_never_fetched(
    server, follow, wait, recorder, code
):
    following = follow()
    server.publish("a" * 20, code, pushed=True)
    wait(0.1)
    assert (recorder.names, recorder.data) == ([f"dmdata/{code}/{'a' * 16}"], [*server.data.values()])
    wait(70)
    assert (following.problems, following.lacking()) == ([], [])
    follow()
    assert server.fetched() == []


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("code", [*TSUNAMI_TELEGRAMS, "VXSE53"])
def test_each_product_that_the_socket_missed_is_fetched_once(server, follow, recorder, code, continuous):
    server.publish("1", code)
    server.publish("other", "IXAC41")
    following = follow(continuous=continuous)
    assert (recorder.names, following.problems, following.lacking()) == ([f"dmdata/{code}/1"], [], [])
    assert following.relay.coverage().has_listed
    assert recorder.times_heard
    follow(continuous=continuous)
    assert server.fetched() == ["1"]


@pytest.mark.parametrize("code", [*TSUNAMI_TELEGRAMS, "VXSE53"])
def test_a_listed_tsunami_telegram_is_lacking_until_it_is_fetched(server, follow, wait, code):
    server.publish("1", code)
    server.faults["1"] = 500
    following = follow()
    assert following.lacking() == ([TSUNAMI_TELEGRAMS[code][0]] if code in TSUNAMI_TELEGRAMS else [])
    assert following.problems[0] == f"dmdata.jp: {code} 1: HTTP 500; it will be tried again"
    server.faults.clear()
    wait(10)
    assert following.lacking() == []


@pytest.mark.parametrize(
    ("code", "lacking"), [("VTSE41", ["warning"]), ("VTSE51", ["information"]), ("VXSE53", [])]
)
def test_a_pushed_tsunami_telegram_is_awaited_for_an_hour_until_it_is_stored(
    machine, server, follow, wait, code, lacking
):
    following = follow()
    following.is_paused, now = True, machine.now()
    server.publish("1", code, pushed=True)
    wait(1)
    assert following.lacking() == lacking
    for each in following.relay.coverage().lacking:
        assert timedelta(0) <= each.noticed_at - now < timedelta(seconds=1)
        assert each.awaited_until - each.noticed_at == timedelta(hours=1)


def test_warnings_come_first_then_the_other_tsunami_telegrams_each_newest_first(server, follow):
    for number, code in enumerate(["VTSE41", "VTSE41", "VTSE51", "VTSE52", "VTSE51", "VXSE53"]):
        server.publish(str(number), code, ago=9 - number // 2)
    follow()
    assert server.fetched() == ["1", "0", "4", "3", "2", "5"]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("page_size", [1, 100])
@pytest.mark.parametrize(("seconds", "is_fetched"), [(0, True), (1, True), (600, True), (601, False)])
def test_a_telegram_that_is_listed_late_is_found_up_to_ten_minutes_back(
    server, follow, wait, seconds, is_fetched, page_size, restarts
):
    server.page_size = page_size
    server.publish("ancient", ago=9 * DAY)
    server.publish("newest")
    follow(5)
    server.publish("late", ago=5 + seconds)
    server.listed.sort(key=lambda each: (each["receivedTime"], each["id"]), reverse=True)
    follow(5) if restarts else wait(65)
    assert server.fetched() == ["newest", "late"][: 1 + is_fetched]


def test_the_list_is_read_on_past_a_page_that_ends_within_the_overlap(server, follow, wait):
    server.page_size = 1
    server.publish("held", ago=5 * MINUTE)
    server.publish("newest")
    follow()
    server.publish("late", ago=9 * MINUTE)
    server.listed.append(server.listed.pop(0))
    wait(65)
    assert server.fetched() == ["newest", "held", "late"]


def test_a_first_start_looks_three_days_back_from_the_newest_and_reads_no_further_page(server, follow):
    server.page_size = 2
    for days in 40, 39, 34, 32.9, 31, 30.5, 30:
        server.publish(str(days), ago=days * DAY)
    follow(10)
    assert (server.fetched(), server.requests.count("list")) == (["30", "30.5", "31", "32.9"], 3)


def test_a_telegram_that_was_not_fetched_before_a_restart_is_not_left_behind_the_overlap(server, follow):
    server.publish("old", ago=HOUR)
    server.publish("new")
    server.faults["old"] = 500
    follow()
    server.faults.clear()
    server.requests.clear()
    follow()
    assert server.fetched() == ["old"]


def test_after_an_empty_list_everything_that_comes_is_new(server, follow, wait):
    follow()
    server.publish("1", ago=5 * DAY)
    server.publish("2")
    wait(65)
    assert server.fetched() == ["2", "1"]


def test_another_database_gets_the_telegrams_again(machine, server, follow, wait):
    server.publish("1", ago=HOUR)
    server.publish("2")
    following = follow()
    following.is_paused = True
    machine.start_thread(following.relay.start_again, following.process)
    wait(3)
    assert not following.relay.coverage().has_listed
    following.is_paused = False
    wait(5)
    assert (server.fetched(), following.lacking()) == (["2", "1", "2", "1"], [])


@pytest.mark.parametrize(("code", "fetched"), [("VTSE41", 50), ("VTSE51", 50), ("VXSE53", 40)])
def test_it_keeps_to_the_relays_limits_and_earthquakes_leave_room(server, follow, wait, code, fetched):
    for number in range(55):
        server.publish(str(number), code)
    follow(300)
    assert len(server.fetched()) == fetched
    times = sorted([*server.times_of("list"), *(server.times_of(each)[0] for each in server.fetched())])
    assert min(later - time for time, later in pairwise(times)) > 0.5
    wait(30)
    assert len(server.fetched()) == 55


def test_one_pass_says_how_many_telegrams_the_limit_has_left(server, follow):
    for number in range(52):
        server.publish(str(number))
    following = follow(60, continuous=False)
    assert following.problems == ["dmdata.jp: 2 telegrams are left for the next run"]
    assert (following.lacking(), "start" in server.requests) == (["warning"] * 2, False)


@pytest.mark.parametrize(("status", "is_refused"), [(500, False), (401, True), (402, True), (403, True)])
@pytest.mark.parametrize(("request_", "continuous"), [("list", False), ("start", True)])
def test_a_relay_that_fails_is_not_reached_and_not_heard(
    server, follow, recorder, request_, continuous, status, is_refused
):
    server.faults[request_] = status
    first = follow(continuous=continuous).results[0]
    assert (first.reached, first.is_refused, recorder.times_heard) == (False, is_refused, 0)
    assert f"HTTP {status}" in first.problems[0]


def test_while_the_socket_cannot_be_opened_the_list_gives_the_telegrams(server, follow, recorder):
    server.faults["start"] = 500
    server.publish("1")
    follow(200)
    assert (server.fetched(), recorder.times_heard) == (["1"], 0)
    assert server.times_of("start") == pytest.approx([0, 1, 3, 7, 15, 31, 63, 123, 183], abs=0.1)


@pytest.mark.parametrize("request_", ["start", "list"])
def test_after_a_refusal_it_stays_away_for_two_minutes(server, follow, request_):
    server.faults[request_] = 403
    follow(130)
    assert server.times_of(request_) == pytest.approx([0, 120], abs=2)


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ({"text": "not JSON"}, "a message on its socket is not JSON"),
        ({"type": "data", "id": "1"}, "a telegram on its socket cannot be decoded"),
        ({"type": "data", "id": "1", "head": {"type": "VTSE41"}, "body": "<Report"}, "dmdata/VTSE41/1: "),
        ({"type": "error", "code": 4503, "error": "s3cret", "close": True}, "its socket says 4503, '***'"),
    ],
    ids=["no JSON", "no body", "damaged", "closed"],
)
def test_whatever_may_have_lost_a_telegram_is_a_gap_until_the_list_is_read(
    server, follow, wait, recorder, message, said
):
    following = follow()
    server.faults["list"] = 500
    server.publish("1")
    server.push(**message)
    wait(3)
    heard = recorder.times_heard
    wait(3)
    assert (following.lacking(), recorder.times_heard) == ([None], heard)
    assert following.problems[0].startswith(f"dmdata.jp: {said}")
    server.faults.clear()
    wait(20)
    assert (recorder.names, following.lacking()) == (["dmdata/VTSE41/1"], [])
    assert recorder.times_heard > heard


def test_it_is_not_heard_once_its_list_has_gone_unread_for_a_hundred_seconds(server, follow, wait, recorder):
    follow()
    server.faults["list"] = 500
    counts = [wait(seconds) or recorder.times_heard for seconds in (90, 3, 5, 9)]
    assert counts[0] < counts[1] < counts[2] == counts[3]


def test_an_error_page_in_place_of_a_telegram_is_asked_for_again(server, follow, wait, recorder):
    server.publish("1")
    whole = server.data["1"]
    server.data["1"] = whole[:500]
    assert follow().lacking() == ["warning"]
    server.data["1"] = whole
    wait(10)
    assert recorder.data == [whole]


@pytest.mark.parametrize(("slowed", "fetched"), [("3", "321"), ("31", "321"), ("32", "32")])
def test_only_two_429s_in_a_row_put_off_every_telegram(server, follow, slowed, fetched):
    for id_ in "123":
        server.publish(id_)
    server.faults = dict.fromkeys(slowed, 429)
    follow(2.9)
    assert "".join(server.fetched()) == fetched


def test_it_answers_pings_and_opens_another_socket_after_thirty_silent_seconds(server, follow, wait):
    following = follow()
    server.push(type="ping", pingId="abc")
    wait(100)
    assert (server.sent[0], following.problems) == ({"type": "pong", "pingId": "abc"}, [])
    server.is_deaf = True
    server.push(type="pong")
    wait(29)
    assert server.requests.count("start") == 1
    wait(4)
    assert server.requests.count("start") == 2
    assert following.problems[0].startswith("dmdata.jp: its socket has been silent for 3")


def test_when_all_sockets_are_in_use_it_closes_only_its_own_of_an_earlier_run(server, follow):
    follow()
    server.faults = {"start": 409, "close 1": 404}
    following = follow()
    assert server.requests[2:5] == ["start", "close 1", "start"]
    assert [each for each in server.requests if each.startswith("close")] == ["close 1"]
    assert "sockets are in use" in following.problems[-1]


def test_a_gap_is_not_closed_by_a_list_that_was_read_before_it(server, follow, wait):
    server.publish("1")
    server.faults["1"] = 500
    following = follow()
    following.is_paused = True
    server.faults["list"] = 500
    server.push("not JSON")
    del server.faults["1"]
    wait(10)
    following.is_paused = False
    wait(2)
    assert following.lacking() == [None]


def test_the_list_is_read_on_past_a_page_that_ends_where_the_overlap_does(server, follow):
    server.page_size = 1
    for id_, seconds in ("1", 3 * DAY + 10 * MINUTE), ("2", 3 * DAY + 10 * MINUTE), ("3", 0):
        server.publish(id_, ago=seconds)
    follow()
    assert server.fetched() == ["3", "2", "1"]


@pytest.mark.parametrize(("status", "is_asked_again"), [(500, True), (429, False)])
def test_a_new_gap_cuts_a_pause_short_unless_the_relay_asked_for_it(
    server, follow, wait, status, is_asked_again
):
    server.faults["list"] = status
    follow(40)
    asked = server.requests.count("list")
    server.push("not JSON")
    wait(1.5)
    assert server.requests.count("list") == asked + is_asked_again


def test_retry_after_puts_off_the_next_socket(server, follow):
    server.faults["start"], server.retry_after = 503, 90
    follow(100)
    assert server.times_of("start") == pytest.approx([0, 90], abs=0.1)


@pytest.mark.parametrize(
    ("greeting", "said"),
    [
        ("pong", "its socket never started"),
        (ConnectionClosed(Close(1011, ""), None), "its socket was closed (1011)"),
        (ConnectionClosed(None, None), "its socket broke off"),
        (OSError("cannot open wss://ws.api.dmdata.jp?ticket=abc"), "cannot open wss://ws.api.dmdata.jp"),
    ],
    ids=range(4),
)
def test_a_socket_that_does_not_start_says_why_without_its_ticket(server, follow, recorder, greeting, said):
    server.greeting = greeting
    assert (follow(20).problems[0], recorder.times_heard) == (f"dmdata.jp: {said}", 0)


@pytest.mark.parametrize(("lasts", "pause"), [(1, 4), (20, 1)])
def test_only_a_socket_that_has_lasted_is_replaced_at_once(machine, server, follow, wait, lasts, pause):
    follow(0.1)
    for seconds in 1.1, 2.1 + lasts, 9:
        ended_at = machine.seconds
        server.push(type="error", code=4503, close=True)
        wait(seconds)
    assert server.times_of("start")[3] - ended_at == pytest.approx(pause, abs=0.1)


def test_the_end_of_the_contract_is_a_refusal(server, follow, wait):
    following = follow()
    server.push(type="error", code=4807, error="Ended.")
    wait(1)
    assert following.results[-1].is_refused
    assert following.problems[-1].endswith("tsunami bulletins; its socket says 4807, 'Ended.'")


@pytest.mark.parametrize(
    ("item", "said"),
    [
        ({"receivedTime": "never"}, "has a time that is none"),
        ({"head": None}, "is not of the shape that we expect"),
    ],
)
def test_a_strange_list_is_never_taken_for_an_empty_one(server, follow, recorder, item, said):
    server.publish("1")
    server.listed[0] |= item
    following = follow(continuous=False)
    assert (following.problems, recorder.times_heard) == ([f"dmdata.jp: its list of telegrams {said}"], 0)


def test_the_key_goes_only_to_the_relay_over_https_or_to_this_machine(monkeypatch):
    """Accounts are only made. They connect to nothing."""
    monkeypatch.setenv("DMDATA_API_KEY", " s3cret\n")
    real, local = Account.from_environment(None), Account.from_environment("http://localhost:1/")
    assert (real, "s3cret" in repr(real)) == (Account(API, "https://data.api.dmdata.jp", "s3cret"), False)
    assert (local.api, local.data) == ("http://localhost:1",) * 2
    urls = "wss://ws003.api.dmdata.jp/v2", "ws://ws003.api.dmdata.jp/v2", "wss://api.dmdata.jp.example.com/v2"
    assert [real.may_connect_to(url) for url in urls] == [True, False, False]
    with pytest.raises(TrackerError, match=r"^--url http://example\.com: the key is sent only over https"):
        Account.from_environment("http://example.com")
    monkeypatch.delenv("DMDATA_API_KEY")
    with pytest.raises(
        TrackerError, match=r"^dmdata needs an API key in the environment variable DMDATA_API_KEY$"
    ):
        Account.from_environment(None)


@pytest.mark.parametrize(
    ("request_", "scope"), [("start", "socket.start"), ("list", "telegram.list"), ("1", "telegram.data")]
)
def test_a_refusal_names_the_scope_that_the_key_lacks(server, follow, request_, scope):
    server.publish("1")
    server.faults[request_] = 403
    assert f"the key lacks {scope} or telegram.get.earthquake" in follow().problems[0]


def test_a_socket_on_another_host_is_not_opened(server, follow):
    server.socket_url = "wss://other.test/?ticket=abc"
    assert follow().problems[0] == "dmdata.jp: not followed: its socket is at wss://other.test"
