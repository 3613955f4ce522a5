"""A feed by itself, on a simulated clock."""

from datetime import timedelta

import pytest

from tests.support import warn
from tracker.common.times import iso
from tracker.sources.live import feed
from tracker.sources.live.feed import JMA_FEED, Feed, read_listing
from tracker.sources.live.http import FetchError, Response

MINUTE, HOUR, DAY = 60, 3600, 86400
URL = "https://jma.test/eqvol.xml"
SHORT, LONG = "eqvol.xml", "eqvol_l.xml"
TITLE = "津波警報・注意報・予報a"
PLAIN = f"<title>{TITLE}</title>"
TITLES = {"w": TITLE, "i": "津波情報a", "q": "震源・震度に関する情報", "a": "降灰予報（定時）"}
TELEGRAM = warn(0, iwate="warning")


class Jma:
    """Stands in for the feed's origin. A telegram's name begins with a key of `TITLES`."""

    def __init__(self, machine):
        self.machine, self.delay, self.headers = machine, 0, {}
        # By the last part of a URL. A fault is an error, or the bytes that come instead.
        self.pages, self.faults, self.requests, self.conditions = {}, {}, [], {}
        self.publish()
        self.publish(to=LONG)

    def publish(self, *names, to=SHORT, ago=0):
        """Oldest first."""
        updated = f"<updated>{iso(self.machine.now() - timedelta(seconds=ago))}</updated>"
        entries = [f'<entry><title>{TITLES[n[0]]}</title>{updated}<link href="{n}"/></entry>' for n in names]
        self.pages[to] = f"<feed>{updated}{''.join(reversed(entries))}</feed>".encode()

    def fetched(self):
        return [name for name in self.requests if not name.startswith("eqvol")]

    def get(self, url, headers=None):
        name = url.rpartition("/")[2]
        self.requests.append(name)
        self.conditions[name] = headers
        self.machine.seconds += self.delay
        if isinstance(fault := self.faults.get(name), Exception):
            raise fault
        return Response(url, fault or self.pages.get(name.partition("?")[0], TELEGRAM), self.headers)


def failure(status=500, **more):
    return FetchError(f"HTTP {status}", status=status, **more)


@pytest.fixture
def jma(machine, monkeypatch):
    jma = Jma(machine)
    monkeypatch.setattr(feed, "Origin", lambda url: jma)
    return jma


@pytest.fixture
def start(jma, checkpoints):
    return lambda url=URL, interval=None, continuous=True: Feed(
        url, checkpoints, interval, continuous=continuous
    )


@pytest.fixture
def poll(machine, recorder):
    def one_pass(source, after=0):
        machine.seconds += after
        return source.one_pass(recorder)

    return one_pass


@pytest.fixture
def settled(jma, start, poll):
    """A feed that has caught up, and has seen the long feed's next update."""
    poll(source := start())
    jma.publish(to=LONG, ago=-1)
    poll(source)
    jma.requests.clear()
    return source


def lacking(source):
    return [each.kind for each in source.coverage().lacking]


def test_the_present_is_fetched_first_and_nothing_twice(jma, start, poll, recorder):
    jma.publish("w1", "w2", "i1", "q1", "a1")
    jma.publish("w0", "w1", "q0", to=LONG, ago=60)
    source = start()
    assert not source.coverage().has_listed
    result = poll(source)
    assert jma.requests == [SHORT, "w2", "w1", "i1", LONG, "w0", "q1", "q0"]
    assert (recorder.names[0], recorder.data[0], recorder.times_heard) == ("https://jma.test/w2", TELEGRAM, 1)
    assert (result.reached, result.problems, lacking(source)) == (True, [], [])
    assert source.coverage().has_listed
    jma.publish("w2", "w3")
    poll(start())
    assert jma.fetched()[6:] == ["w3"]


def test_another_database_gets_the_telegrams_again(jma, start, poll):
    jma.publish("w1")
    jma.publish("w0", to=LONG)
    poll(source := start())
    source.start_again()
    assert not source.coverage().has_listed
    poll(source)
    assert jma.fetched() == ["w1", "w0"] * 2


def test_requests_are_conditional(jma, start, poll):
    jma.headers = {"ETag": '"1"', "Last-Modified": "yesterday"}
    poll(start())
    assert jma.conditions[SHORT] == {}
    poll(start())
    assert jma.conditions[SHORT] == {"If-None-Match": '"1"', "If-Modified-Since": "yesterday"}


@pytest.mark.parametrize(
    ("url", "given", "max_age", "interval"),
    [
        (URL, None, 20, 20),
        (URL, None, 0, 1),
        (URL, None, 900, 60),
        (URL, 7, 20, 7),
        (JMA_FEED, 7, 20, 60),
        (JMA_FEED, 90, 20, 90),
    ],
)
def test_the_next_poll(machine, jma, start, poll, url, given, max_age, interval):
    jma.headers = {"Cache-Control": f"max-age={max_age}"}
    poll(source := start(url, given))
    machine.seconds += 0.5
    assert source.seconds_to_next_pass() == interval - 0.5


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (failure(), "HTTP 500"),
        (b"<feed>", "the feed is cut short or malformed"),
        (b"<html/>", "it is not an Atom feed"),
    ],
)
def test_a_feed_that_fails_is_not_heard_and_is_asked_ever_more_slowly(
    jma, start, poll, recorder, fault, said
):
    jma.faults[SHORT], source = fault, start()
    result = poll(source)
    assert (result.reached, result.problems, recorder.times_heard) == (False, [f"{URL}: {said}"], 0)
    assert [poll(source) and source.seconds_to_next_pass() for _ in range(5)] == [10, 20, 40, 60, 60]


@pytest.mark.parametrize("fault", [failure(), TELEGRAM[:500], b"<html/>"], ids=["500", "cut short", "a page"])
def test_a_telegram_that_fails_is_lacking_also_after_a_restart(jma, start, poll, fault):
    jma.publish("i1", "q1")
    jma.faults = {"i1": fault, "q1": fault}
    problem, _ = poll(source := start()).problems
    assert problem.startswith("https://jma.test/i1: ")
    assert problem.endswith("; it will be tried again")
    assert (lacking(source), source.seconds_to_next_pass()) == (["information"], 5)
    before = source.coverage().lacking
    jma.publish()
    poll(source := start(), after=MINUTE)
    assert source.coverage().lacking == before
    jma.faults.clear()
    assert (poll(source, after=MINUTE).problems, lacking(source)) == ([], [])


def test_a_failed_warning_is_awaited_for_an_hour_and_tried_for_a_day(machine, jma, start, poll):
    jma.publish("w1")
    jma.faults["w1"], source, began = failure(), start(interval=600), machine.now()
    assert [poll(source, after=60) and source.seconds_to_next_pass() for _ in range(7)] == [
        5,
        10,
        20,
        40,
        60,
        60,
        60,
    ]
    assert source.coverage().lacking[0].awaited_until == began + timedelta(minutes=61)
    poll(source, after=HOUR)
    assert source.seconds_to_next_pass() == 180
    assert poll(source, after=DAY - 2 * HOUR).problems[0].endswith("again")
    assert poll(source, after=HOUR).problems[0].endswith("given up")
    assert (poll(source, after=HOUR).problems, lacking(source)) == ([], [])


def test_a_warning_that_is_given_up_is_missing_and_not_awaited_also_after_a_restart(jma, start, poll):
    jma.publish("w1")
    jma.faults["w1"] = failure(final=True)
    poll(start())
    poll(source := start(), after=HOUR)
    (missing,) = source.coverage().lacking
    assert (jma.fetched(), missing.kind, missing.awaited_until) == (["w1"], "warning", missing.noticed_at)


def test_a_failed_warning_holds_up_no_other_tsunami_bulletin(jma, settled, poll):
    jma.publish("w1")
    jma.faults["w1"] = failure()
    poll(settled)
    jma.publish("w1", "i1", "q1")
    poll(settled, after=MINUTE)
    assert jma.fetched() == ["w1", "i1", "w1", "q1"]


@pytest.mark.parametrize(("continuous", "fetched"), [(True, 2), (False, 6)])
def test_a_backlog_does_not_put_off_the_next_poll(jma, start, poll, continuous, fetched):
    jma.publish(*(f"q{n}" for n in range(6)))
    jma.delay = 16
    poll(start(continuous=continuous))
    assert len(jma.fetched()) == fetched


@pytest.mark.parametrize(("slowed", "fetched", "pause"), [(["w3"], 3, 60), (["w3", "w2"], 2, 900)])
def test_only_a_second_request_to_slow_down_ends_the_pass(jma, start, poll, slowed, fetched, pause):
    jma.publish("w1", "w2", "w3")
    jma.faults = dict.fromkeys(slowed, failure(429, pause=900))
    poll(source := start())
    assert (len(jma.fetched()), source.seconds_to_next_pass()) == (fetched, pause)


def test_an_outage_is_a_gap_until_the_long_feed_covers_it(machine, jma, settled, start, poll):
    left_at = machine.now()
    machine.seconds += HOUR
    jma.publish()
    jma.faults[LONG], back_at = failure(), machine.now()
    source = start()
    assert poll(source).problems == [f"the long feed of {URL}: HTTP 500"]
    assert (source.coverage().gap, lacking(source)) == ((left_at, back_at - timedelta(minutes=10)), [None])
    assert source.coverage().lacking[0].awaited_until == back_at + timedelta(hours=1)
    jma.faults.clear()
    jma.publish(to=LONG, ago=30 * MINUTE)
    poll(source)
    assert lacking(source) == []
    poll(source := start())
    assert source.coverage().gap == (back_at - timedelta(minutes=30), back_at - timedelta(minutes=10))
    jma.publish("w1", to=LONG, ago=10 * MINUTE)
    poll(source)
    assert (source.coverage().gap, jma.fetched()) == (None, ["w1"])
    jma.requests.clear()
    poll(source)
    assert jma.requests == [SHORT]


def test_a_second_outage_does_not_hide_the_first(machine, jma, settled, poll):
    left_at = machine.now()
    for _ in range(2):
        machine.seconds += HOUR
        jma.publish()
        poll(settled)
    assert settled.coverage().gap == (left_at, machine.now() - timedelta(minutes=10))


@pytest.mark.parametrize(("minutes", "requests"), [(9, [SHORT]), (10, [SHORT, LONG])])
def test_a_short_outage_leaves_no_gap(machine, jma, settled, poll, minutes, requests):
    machine.seconds += minutes * MINUTE
    jma.publish()
    poll(settled)
    assert (settled.coverage().gap, jma.requests) == (None, requests)


def test_after_a_failed_poll_the_long_feed_is_read_until_its_next_update_or_for_two_hours(jma, settled, poll):
    jma.faults[SHORT] = failure()
    poll(settled)
    jma.faults.clear()
    for _ in range(40):
        poll(settled, after=5 * MINUTE)
    assert jma.requests.count(LONG) == 26


@pytest.mark.parametrize(
    ("names", "hours", "is_a_gap"), [([], 1, False), (["q1"], 1, False), (["i1"], 1, True), ([], 7, True)]
)
def test_a_feed_that_stood_still_leaves_a_gap_only_after_a_tsunami_bulletin_or_six_hours(
    jma, settled, poll, names, hours, is_a_gap
):
    jma.publish(*names)
    for _ in range(12 * hours):
        poll(settled, after=5 * MINUTE)
    jma.publish()
    poll(settled)
    assert (bool(settled.coverage().gap), jma.requests[-1]) == (is_a_gap, LONG)


@pytest.mark.parametrize(("url", "has_a_gap"), [(URL, False), (JMA_FEED, True)])
def test_only_another_server_than_jmas_may_lack_a_long_feed(jma, start, poll, url, has_a_gap):
    jma.faults[LONG] = failure(404)
    problems = poll(source := start(url)).problems
    assert [bool(problems), bool(source.coverage().gap), bool(lacking(source))] == [has_a_gap] * 3


@pytest.mark.parametrize(
    ("url", "age", "is_frozen"), [(URL, 6 * HOUR, False), (URL, 6 * HOUR + 1, True), (f"{URL}x", DAY, False)]
)
def test_a_feed_like_jmas_is_frozen_after_six_hours(machine, jma, start, poll, url, age, is_frozen):
    jma.publish(to=url.rpartition("/")[2])
    updated_at = machine.now()
    poll(source := start(url))
    poll(source, after=age)
    assert source.coverage().frozen_since == (updated_at if is_frozen else None)


def test_a_key_in_the_query_is_sent_but_never_shown(jma, start, poll, recorder):
    jma.publish("w1?a=1&amp;key=s3cret&amp;b=2")
    poll(source := start(f"{URL}?key=s3cret&b=2"))
    assert jma.requests == [f"{SHORT}?key=s3cret&b=2", "w1?a=1&key=s3cret&b=2", f"{LONG}?key=s3cret&b=2"]
    assert "s3cret" not in source.name + recorder.names[0]
    assert source.name != start(f"{URL}?key=other").name


@pytest.mark.parametrize(
    "entry",
    [
        f'<entry xml:base="../data/">{PLAIN}<link href="1"/></entry>',
        f'<entry xml:base="/">{PLAIN}<link xml:base="data/" href="1"/></entry>',
        f'<entry>{PLAIN}<link type="text/html" href="/x"/><link type="text/xml" href="/data/1"/></entry>',
        f'<entry>{PLAIN}<link rel="self" href="/x"/><link rel="enclosure" href="/data/1"/></entry>',
        f'<entry>{PLAIN}<link href="/data/1" '
        'rel="http://www.iana.org/assignments/relation/alternate"/></entry>',
        f'<entry><title type="xhtml"> <div xmlns="http://www.w3.org/1999/xhtml"><b>{TITLE}</b></div></title>'
        '<link href="/data/1"/></entry>',
        f'<entry><title type="html">&lt;b>{TITLE}&lt;/b></title><link href="/data/1"/></entry>',
    ],
)
def test_atom_is_read_by_its_standard(entry):
    feed = f'<feed xmlns="http://www.w3.org/2005/Atom">{entry}</feed>'.encode()
    listing = read_listing(feed, "http://127.0.0.1/feed/eqvol.xml")
    assert listing.entries == [("http://127.0.0.1/data/1", "warning", "")]


def test_of_several_links_the_one_that_says_it_is_xml_is_taken():
    entry = f'<entry>{PLAIN}<link href="/page"/><link type="application/xml" href="/1"/></entry>'
    assert read_listing(f"<feed>{entry}</feed>".encode(), URL).entries[0].url == "https://jma.test/1"


def test_a_validator_that_cannot_be_sent_back_is_not_kept(jma, start, poll):
    jma.headers = {"ETag": "é"}
    poll(start())
    poll(start())
    assert jma.conditions[SHORT] == {}
