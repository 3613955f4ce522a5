"""The National Institute of Informatics' archive of JMA's past telegrams.

Its pages are undocumented, so anything unexpected in them is reported and never passed over.
"""

import re
import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypeVar
from urllib.parse import parse_qs, urlsplit

from lxml import etree

from tracker.common.errors import BulletinError, Message, OtherProductError, TrackerError
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY, JST, parse_time
from tracker.domain.model.products import Kind
from tracker.formats.jma_xml.vocabulary import kind_of_title
from tracker.sources.envelopes import html_of
from tracker.sources.live.http import FetchError, Origin, service_origin, without_secrets
from tracker.sources.parsing import parse

_ID = re.compile(r"[\w-]{1,80}", re.ASCII)
# A telegram of 23:59 may be listed under the next day.
_LEEWAY = timedelta(hours=1)
# The archive has every weather telegram too, so no day is without a title that has this in it.
_IN_MOST_TITLES = re.compile("報|概況|天気|観測")
_OF_A_TSUNAMI = re.compile("^(沖合の)?津波|_VTSE")
_SERVERS_ERROR = re.compile(rb"(?i)Software error|Internal Server Error|Proxy Error|Bad Gateway")
_NEXT_PAGE = re.compile(rb"report_day\.pl\?[^<>\s]*\b(p|page|offset|start|skip)=")


class ShapeError(TrackerError):
    """The page is not what we know. It may be an error page that came with status 200."""


class Row(NamedTuple):
    id: str
    at: datetime
    title: str
    # None for a telegram that we do not read.
    kind: Kind | None


class DayPage(NamedTuple):
    rows: list[Row]
    # Why the rows may not be all of that day's.
    flaw: str | None


def start_of(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=JST)


def read_day(page: bytes, day: date) -> DayPage:
    root = html_of(page)
    links = [] if root is None else [(_script(a), a) for a in root.iter("a")]
    rows, unread = [], 0
    for (script, link), (next_script, next_link) in zip(links, [*links[1:], ("", None)], strict=False):
        if script == "report_each.pl" or "time" in link.get("class", "").split():
            row = _row(link, next_link) if next_link is not None and next_script == "report_list.pl" else None
            rows += [row] if row else []
            unread += not row
    if not rows:
        raise ShapeError("the page has no row of the shape that we expect{says}", says=_what_it_says(root))
    return DayPage(rows, _flaw(page, rows, unread, day))


def read_telegram(page: bytes) -> bytes:
    root = html_of(page)
    shown = None if root is None else next(root.iter("pre"), None)
    text = "" if shown is None else str(shown.xpath("string()")).strip()
    if not text.startswith(("<?xml", "<Report")):
        raise ShapeError("the page has no telegram in its first <pre>{says}", says=_what_it_says(root))
    return text.encode()


def _script(link: etree._Element) -> str:
    return link.get("href", "").partition("?")[0].rpartition("/")[2]


def _query(link: etree._Element) -> dict[str, list[str]]:
    return parse_qs(urlsplit(f"?{link.get('href', '').partition('?')[2]}").query, keep_blank_values=True)


def _row(link: etree._Element, title_link: etree._Element) -> Row | None:
    id_, title = _query(link).get("id", [""])[0], str(title_link.xpath("string()")).strip()
    if not (_ID.fullmatch(id_) and title and "type" in _query(title_link)):
        return None
    try:
        return Row(id_, parse_time(str(link.xpath("string()"))), title, kind_of_title(title))
    except TrackerError:
        return None


def _flaw(page: bytes, rows: list[Row], unread: int, day: date) -> str | None:
    start = start_of(day)
    if unread:
        return Message("{number} of the page's rows are not of the shape that we expect", number=unread)
    if re.search(rb"(?i)<(html|body)", page) and not re.search(rb"(?i)</(body|html)>", page):
        return Message("the page is cut short")
    if error := _SERVERS_ERROR.search(page):
        return Message("the page breaks off with {cause!r}", cause=error[0].decode())
    if _NEXT_PAGE.search(page):
        return Message("the list goes on on another page, which we do not expect")
    if stray := next((row for row in rows if not start - _LEEWAY <= row.at < start + DAY + _LEEWAY), None):
        return Message(
            "the page is not just that day in JST: it lists {at:%Y-%m-%d %H:%M}", at=stray.at.astimezone(JST)
        )
    for row in rows:
        if not row.kind and _OF_A_TSUNAMI.search(f"{row.title} {row.id}"):
            return Message(
                "a tsunami telegram has a title that we do not expect, {title!r}", title=row.title[:40]
            )
    if not any(_IN_MOST_TITLES.search(row.title) for row in rows):
        return Message(
            "the page's titles are not what we expect: the first is {title!r}", title=rows[0].title[:40]
        )
    return None


def _what_it_says(root: etree._Element | None) -> str:
    words = "" if root is None else " ".join(" ".join(root.itertext()).split())
    return Message("; it says {words!r}", words=words[:80]) if words else Message("; it is empty")


T = TypeVar("T")

ORIGIN = "https://agora.ex.nii.ac.jp"
FIRST_DAY = date(2012, 12, 1)
CREDIT = "気象庁防災情報XMLデータベース（国立情報学研究所）"

SECONDS_APART = 1.0
# An answer can take 90 seconds.
MAX_RESPONSE_SECONDS = 180.0
_LONGEST_BACK_OFF = 60.0
_TRIES = 6
# Asking again helps if it was an error page, and not if the site has changed.
_TRIES_AT_A_STRANGE_PAGE = 3
_PASSING_REFUSALS = (408, 429)


class Archive:
    """Makes one request at a time, a second apart. `on_retry` is told why a request is made again."""

    def __init__(self, url: str | None, on_retry: Callable[[str], None]) -> None:
        origin = service_origin(url or ORIGIN)
        self.name = without_secrets(origin)
        self._origin = Origin(origin, seconds=MAX_RESPONSE_SECONDS)
        self._on_retry = on_retry
        self._not_before = 0.0

    def close(self) -> None:
        self._origin.close()

    def day_url(self, day: date) -> str:
        return f"{self.name}/cgi-bin/cps/report_day.pl?date={day:%Y%m%d}"

    def telegram_url(self, id_: str) -> str:
        return f"{self.name}/cgi-bin/cps/report_xml.pl?id={id_}"

    def day(self, day: date) -> DayPage:
        return self._fetch(self.day_url(day), lambda page: read_day(page, day))

    def telegram(self, url: str) -> bytes:
        return self._fetch(url, _whole_telegram)

    def _fetch(self, url: str, read: Callable[[bytes], T]) -> T:
        back_off = BackOff(SECONDS_APART, _LONGEST_BACK_OFF)
        while True:
            time.sleep(max(self._not_before - time.monotonic(), back_off.seconds_left))
            try:
                return read(self._origin.get(url).body or b"")
            except TrackerError as error:
                back_off.fail(error)
                if back_off.failures >= _tries(error):
                    raise
                self._on_retry(
                    Message(
                        "{url}: {cause}; trying again in {seconds:.0f} s",
                        url=url,
                        cause=error,
                        seconds=back_off.seconds_left,
                    )
                )
            finally:
                self._not_before = time.monotonic() + SECONDS_APART


def _whole_telegram(page: bytes) -> bytes:
    """A page that is cut short is asked for again."""
    telegram = read_telegram(page)
    try:
        parse(telegram)
    except OtherProductError as error:
        raise ShapeError("the page has {cause}, and not the telegram that was listed", cause=error) from None
    return telegram


def _tries(error: TrackerError) -> int:
    if isinstance(error, ShapeError | BulletinError):
        return _TRIES_AT_A_STRANGE_PAGE
    assert isinstance(error, FetchError)
    is_refused = 400 <= error.status < 500 and error.status not in _PASSING_REFUSALS
    return 1 if error.final or is_refused else _TRIES
