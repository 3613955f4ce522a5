import re
import signal
from contextlib import closing
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path

import pytest

from tests.servers.nii import NiiServer, page
from tests.support import JMA, A, at, eventually, from_now, inform, needs_jma, run, run_json, running, warn
from tracker.application import Application
from tracker.common.times import JST
from tracker.services.download import Download
from tracker.sources.nii import Archive
from tracker.testing import earthquake

DAY, NEXT_DAY = "20200101", "20200102"


@pytest.fixture
def nii():
    with NiiServer() as server:
        server.add(warn(0, iwate="warning"), "first")
        server.add(earthquake(at(3), event_id=A), "quake")
        server.add(warn(900, iwate="none"), "20200101180000_0_VTSE41_010000")
        yield server


@pytest.fixture
def download(nii, monkeypatch):
    """In this process, without the pauses."""
    monkeypatch.setattr("tracker.sources.nii.SECONDS_APART", 0.001)

    def once(days=(1, 2), earthquakes=False):
        days = [date(2020, 1, day) if isinstance(day, int) else day for day in days]
        with Application("tsunami.db") as app, closing(Archive(nii.url, print)) as archive:
            return Download(app._store, archive, lambda *_: None, earthquakes=earthquakes).run(days)

    return once


def test_past_days_are_recorded_politely_with_the_credit_and_can_be_replayed(nii):
    done = run("download", "nii", "2020-01-01", "2020/1/2", "--url", f"{nii.url}/")
    assert "気象庁防災情報XMLデータベース（国立情報学研究所）" in done.stderr
    assert "2020-01-02: 1 of 1 telegram" in done.stderr
    assert re.search(rf"2 recorded.*\n(.*\n)+{A} +2 +Warning +whole\n", done.stdout)
    assert nii.requests == [DAY, "first", NEXT_DAY, "20200101180000_0_VTSE41_010000"]
    assert min(later - earlier for earlier, later in pairwise(nii.times)) >= 1
    assert len({bulletin["received_at"] for bulletin in run_json("bulletins")}) == 1
    assert "Lifted: Iwate" in run("replay", "--event", A).stdout


def test_nothing_is_fetched_twice_not_even_a_days_page_for_its_earthquakes(nii, download):
    assert [download().recorded, download().recorded, download(earthquakes=True).recorded] == [2, 0, 1]
    run("rebuild")
    assert download(earthquakes=True).events[0].bulletins == 3
    assert len(nii.requests) == len(set(nii.requests)) == 5


def test_todays_page_is_asked_for_again_since_it_grows(nii, download):
    now = from_now()
    today = [now.astimezone(JST).date()]
    assert not download(today).recorded
    nii.add(warn(0, iwate="warning").replace(b"2020-01-01T03:00:00Z", now.isoformat().encode()))
    assert download(today).recorded == 1


def test_it_resumes_after_ctrl_c(nii, download):
    nii.faults[NEXT_DAY] = ["hang"]
    with running("download", "nii", "2020-01-01", "2020-01-02", "--url", nii.url) as process:
        eventually(lambda: NEXT_DAY in nii.requests)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert (download().events[0].whole, nii.requests.count("first"), nii.requests.count(DAY)) == (True, 1, 1)


@pytest.mark.parametrize("asked", [DAY, "first"])
@pytest.mark.parametrize(
    "faults",
    [[502] * 5, [429, 503], ["hang"], [lambda _: page("Software error")] * 2, [lambda _: b""]],
    ids=["502", "busy", "slow", "an error page with 200", "empty"],
)
def test_it_outlives_a_passing_fault(nii, download, monkeypatch, asked, faults):
    monkeypatch.setattr("tracker.sources.nii.MAX_RESPONSE_SECONDS", 3)
    nii.faults[asked] = list(faults)
    report = download()
    assert (report.recorded, report.rejected, report.events[0].whole) == (2, (), True)


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda _: page("メンテナンス中"), "no row of the shape that we expect; it says 'メンテナンス中'"),
        (lambda html: html.replace(b"<a ", b"<b "), "no row of the shape"),
        (lambda html: html.replace(b"?id=first", b"?key=first"), "1 of the page's rows"),
        (lambda html: html.replace(b"12:00:00+09", b"noon"), "1 of the page's rows"),
        (lambda html: html[: html.index(b"<br>\n") + 5], "cut short"),
        (lambda html: html.replace(b"</body>", b"<h1>Software error:</h1></body>"), "breaks off"),
        (
            lambda html: html.replace(b"</body>", b'<a href="report_day.pl?page=2">2</a></body>'),
            "another page",
        ),
        (
            lambda html: html.replace("予報a<".encode(), "予報の続報<".encode()),
            "a title that we do not expect",
        ),
        (lambda html: html.replace(b"2020-01-01", b"2026-01-01"), "not just that day"),
        (lambda html: html.decode().encode("ascii", "replace"), "titles are not what we expect"),
    ],
    ids=range(10),
)
def test_a_strange_page_never_reads_as_a_day_without_bulletins(nii, download, edit, said):
    nii.faults[DAY] = [edit] * 3
    report = download()
    assert said in report.rejected[0].reason
    assert not any(event.whole for event in report.events)
    nii.faults.clear()
    assert download().events[0].whole


@pytest.mark.parametrize("codec", ["euc_jp", "cp932"])
def test_pages_may_be_in_another_encoding_and_titles_without_their_last_letter(nii, download, codec):
    nii.faults[DAY] = [lambda html: html.decode().replace("予報a<", "予報<").encode(codec)]
    nii.faults["first"] = [lambda html: html.decode().encode(codec)]
    assert download().events[0].whole


def test_a_telegram_that_cannot_be_had_is_named_and_the_next_run_gets_it(nii):
    nii.faults["first"] = [404]
    arguments = "download", "nii", "2020-01-01", "--url", nii.url
    done = run(*arguments, status=1)
    assert "report_xml.pl?id=first: HTTP 404" in done.stderr
    assert ("may be missing" in done.stdout, "no tsunami bulletin" in done.stdout) == (True, False)
    assert "not whole: it goes on after these days" in run(*arguments).stdout


def test_it_stops_asking_an_archive_that_keeps_failing(nii, download):
    nii.faults = {f"2020010{day}": [502] * 9 for day in range(1, 10)}
    assert download(range(1, 10)).rejected[-1].source == "2020-01-04 to 2020-01-09"
    assert len(nii.requests) == 18


def test_an_event_with_a_gap_is_not_whole(nii, download):
    nii.add(inform(30, serial=3, iwate="major_warning"))
    (event,) = download().events
    assert (event.whole, event.ended, event.peak_level) == (False, True, "major_warning")
    assert {doubt.type for doubt in event.doubts} == {"warning_missed", "information_missed"}


def test_a_day_with_none_says_so(nii):
    assert "lists no tsunami bulletin" in run("download", "nii", "2020-01-05", "--url", nii.url).stdout


@pytest.mark.parametrize(
    ("days", "url", "said"),
    [
        (["2020-01-02", "2020-01-01"], None, "give the first day first"),
        (["2011-03-11"], None, "the archive runs from 2012-12-01"),
        ([f"{datetime.now(JST).year + 2}-01-01"], None, "to today"),
        (["2020-01-01"], "mirror", "not an http(s) origin"),
    ],
    ids=range(4),
)
def test_a_mistake_asks_nothing_and_makes_no_database(nii, days, url, said):
    assert said in run("download", "nii", *days, "--url", url or nii.url, status=1).stderr
    assert (nii.requests, Path("tsunami.db").exists()) == ([], False)


@needs_jma
def test_noto_as_the_readme_has_it(nii, download):
    for path in JMA.glob("recorded/2024-noto*/*.xml"):
        nii.add(path.read_bytes())
    assert download([date(2024, 1, 1), date(2024, 1, 2)], earthquakes=True).recorded == 13
    files = run("replay", *JMA.glob("recorded/2024-noto*")).stdout
    assert run("replay", "--event", "20240101161010").stdout == files
