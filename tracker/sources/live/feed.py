"""Reads and follows an Atom feed of telegrams, as JMA publishes them."""

import hashlib
import html
import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import reduce
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import msgspec
from attrs import define
from lxml import etree
from lxml.etree import _Element as Element

from tracker.common import clock
from tracker.common.errors import Message, TrackerError, about
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY, iso, parse_time
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking
from tracker.domain.rules.doubts import BULLETIN_PATIENCE
from tracker.formats.jma_xml.vocabulary import kind_of_title
from tracker.sources.files import RawBulletin
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.http import FetchError, Origin, short_digest, without_secrets
from tracker.sources.live.source import Backlog, Coverage, PollResult, Recorder, Wanted

JMA_FEED = "https://www.data.jma.go.jp/developer/xml/feed/eqvol.xml"

_USUAL_INTERVAL = 60.0
_FIRST_BACK_OFF = 5.0
_SHORTEST_PASS_SECONDS = 5.0
# The short feed holds at least ten minutes, so a longer silence of ours can hide an entry.
_HELD, _OUTAGE = timedelta(minutes=10), timedelta(minutes=9)
# It gains volcanic ash forecasts every three hours.
_FROZEN = timedelta(hours=6)
_LONG_FEED_PATIENCE = timedelta(hours=2)
_FILES_TO_REDO = 200


_PARSER = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True)
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_RELATIONS = "http://www.iana.org/assignments/relation/"


class Entry(NamedTuple):
    url: str
    kind: Kind
    # As ISO text; empty if it gives none.
    updated: str


class Listing(NamedTuple):
    # Those that we track, oldest first. The title decides, so nothing else is downloaded.
    entries: list[Entry]
    updated_at: datetime | None
    # Of all its entries.
    oldest_at: datetime | None


def read_listing(data: bytes, base_url: str) -> Listing:
    try:
        root = etree.fromstring(data, _PARSER)
    except etree.XMLSyntaxError:
        raise TrackerError("the feed is cut short or malformed") from None
    if etree.QName(root).localname != "feed" or root.getroottree().docinfo.doctype:
        raise TrackerError("it is not an Atom feed")
    entries, times = [], []
    for entry in root.iterfind("{*}entry"):
        times.append(updated := _updated(entry))
        if (kind := kind_of_title(_title(entry))) and (link := _link(entry, base_url)):
            entries.append(Entry(link, kind, iso(updated) if updated else ""))
    return Listing(entries[::-1], _updated(root), min(filter(None, times), default=None))


def _updated(element: Element) -> datetime | None:
    try:
        return parse_time((element.findtext("{*}updated") or "").strip())
    except TrackerError:
        return None


def _title(entry: Element) -> str:
    title = entry.find("{*}title")
    if title is None:
        return ""
    text = str(title.xpath("string()"))
    return (html.unescape(re.sub(r"<[^<>]*>", "", text)) if title.get("type") == "html" else text).strip()


def _link(entry: Element, base_url: str) -> str:
    """Of several, the one that says that it is XML, or else says nothing."""
    links = [
        (link, link.get("href", ""))
        for relation in ("alternate", "enclosure")
        for link in entry.iterfind("{*}link[@href]")
        if link.get("rel", "alternate").removeprefix(_RELATIONS) == relation
    ]
    links += [(content, content.get("src", "")) for content in entry.iterfind("{*}content[@src]")]
    element, url = min(
        links,
        key=lambda pair: _unlikeliness(pair[0].get("type")),
        default=(entry, entry.findtext("{*}id") or ""),
    )
    url = url.strip()
    bases = [each.get(_XML_BASE, "") for each in (element, *element.iterancestors())]
    with suppress(ValueError):  # a link that is no URL stays as it is, and is refused when it is tried
        return url and reduce(urljoin, [base_url, *reversed(bases), url])
    return url


def _unlikeliness(media_type: str | None) -> int:
    if media_type is None:
        return 1
    return 0 if "xml" in media_type and "html" not in media_type else 2


def feed_name(url: str) -> str:
    """Feeds that differ only in their query are told apart by its digest, since it may hold a key."""
    query = urlsplit(url).query
    return without_secrets(url) + (f" ({short_digest(query)})" if query else "")


@define
class _FeedState:
    """What we know of the short feed. It is stored as JSON, so that it survives a restart."""

    read_at: datetime | None = None
    # When a tsunami bulletin was last found in it.
    tsunami_at: datetime | None = None
    # By the feed's own clock.
    updated_at: datetime | None = None
    # The span that it has not shown us, and since when the long feed has been wanted for that.
    uncovered: tuple[datetime, datetime] | None = None
    awaits_the_long_feed: datetime | None = None


class Feed:
    """Unless it is `continuous`, a pass goes on until everything listed has been tried."""

    def __init__(
        self, url: str, checkpoints: FeedCheckpoints, interval: float | None, *, continuous: bool
    ) -> None:
        self.name = self.key = feed_name(url)
        self.has_news = clock.Event()
        self._url = url
        self._long_url = re.sub(r"/eqvol\.xml(?=\?|$)", "/eqvol_l.xml", url)
        self._is_like_jmas = self._long_url != url
        self._checkpoints = checkpoints
        self._continuous = continuous
        # A link may repeat the feed's query, and so its key. It is shown and stored with these instead.
        self._masks = {pair: f"***{short_digest(pair)}" for pair in urlsplit(url).query.split("&") if pair}
        self._origin = Origin(url)
        self._fixed_interval = max(interval or 0, _USUAL_INTERVAL) if url == JMA_FEED else interval
        self.interval = self._fixed_interval or _USUAL_INTERVAL
        # A source that is back must be noticed as soon as a new bulletin would be.
        self._feed = BackOff(self._first_back_off(), _USUAL_INTERVAL)
        self._long_feed = BackOff(0, 0)  # only for as long as the server asks
        self._backlog = Backlog(self._first_back_off())
        self._state: _FeedState | None = None
        self._has_listed = False
        self._polled_at = 0.0
        # Since when the long feed is read with each poll, and whether it has been read in that time.
        self._backfill_since: datetime | None = None
        self._backfilled = False

    def one_pass(self, recorder: Recorder) -> PollResult:
        self._polled_at, result, tried = clock.monotonic(), PollResult(), set[str]()
        try:
            self._read_short_feed()
        except FetchError as error:
            self._feed.first = self._first_back_off()
            self._feed.fail(error)
            return PollResult(False, [about(self.name, error)])
        self._feed.succeed()
        recorder.heard()
        # The short feed has the present, so its tsunami bulletins do not wait for the long one.
        if self._download(recorder, result, tried, only_the_urgent=True):
            recorder.note()
            self._backfill(result)
            self._download(recorder, result, tried, only_the_urgent=False)
        return result

    def coverage(self) -> Coverage:
        state, lacking = self._state or _FeedState(), list(self._backlog.lacking().values())
        if since := state.awaits_the_long_feed:
            lacking.append(Lacking(None, since, since + BULLETIN_PATIENCE))
        is_frozen = self._is_like_jmas and _is_long_after(state.read_at, state.updated_at, _FROZEN)
        return Coverage(
            has_listed=self._has_listed,
            lacking=lacking,
            frozen_since=state.updated_at if is_frozen else None,
            gap=state.uncovered,
        )

    def seconds_to_next_pass(self) -> float:
        if self._feed.failures:
            return self._feed.seconds_left
        to_the_poll = max(self._polled_at + self.interval - clock.monotonic(), 0)
        if (to_a_retry := self._backlog.seconds_to_next()) is None:
            return to_the_poll
        return min(to_the_poll, max(to_a_retry, self._first_back_off()))

    def start_again(self) -> None:
        """The database is another, and may lack what was downloaded last."""
        self._state, self._has_listed = None, False
        self._checkpoints.redo(self.name, _FILES_TO_REDO)
        for length in "short", "long":
            self._checkpoints.note_validators(self._key(length), {})

    def close(self) -> None:
        self._origin.close()

    def _first_back_off(self) -> float:
        return min(self.interval, _FIRST_BACK_OFF)

    def _key(self, what: str) -> str:
        return f"{self.name} {what} feed"

    def _loaded_state(self) -> _FeedState:
        if self._state is None:
            for url, kind, updated, noticed_at, is_given_up in self._checkpoints.wanted(self.name):
                self._backlog.add(url, kind, updated, noticed_at).is_given_up = is_given_up
            kept = self._checkpoints.value(self._key("memory"))
            self._state = msgspec.json.decode(kept or "{}", type=_FeedState)
        return self._state

    def _save_state(self) -> None:
        self._checkpoints.note_value(self._key("memory"), msgspec.json.encode(self._state).decode())

    def _read_short_feed(self) -> None:
        state, (listing, validators) = self._loaded_state(), self._read_feed(self._url, "short")
        now = clock.now()
        was_away = state.read_at is None or now - state.read_at > _OUTAGE
        is_back = was_away or self._feed.failures or not self._has_listed
        if listing and self._is_like_jmas:
            reaches_back_to = min(filter(None, [listing.oldest_at, (listing.updated_at or now) - _HELD]))
            since = state.updated_at or state.read_at or reaches_back_to - DAY
            if since < reaches_back_to:
                is_back = True
                if was_away or not state.awaits_the_long_feed:
                    state.awaits_the_long_feed = now
                # It may only have been quiet. That is taken on trust on an ordinary day, if we were there.
                is_calm = not state.tsunami_at or now - state.tsunami_at > DAY
                if was_away or not is_calm or _is_long_after(listing.updated_at, since, _FROZEN):
                    state.uncovered = (state.uncovered[0] if state.uncovered else since), reaches_back_to
        if self._is_like_jmas and (is_back or (state.uncovered and not self._backfill_since)):
            self._backfill_since, self._backfilled = now, False
        state.read_at, self._has_listed = now, True
        state.updated_at = listing.updated_at if listing else state.updated_at
        self._save(validators, "short")

    def _read_feed(self, url: str, length: str) -> tuple[Listing | None, dict[str, str]]:
        """Adds its entries to the backlog. There is no listing if it has not changed."""
        known = self._checkpoints.validators(self._key(length))
        conditions = {"If-None-Match": known.get("etag"), "If-Modified-Since": known.get("last_modified")}
        response = self._origin.get(url, {name: value for name, value in conditions.items() if value})
        fresh_for = re.search(r"max-age=([0-9]{1,6})", response.headers.get("Cache-Control", ""))
        if fresh_for and url == self._url and not self._fixed_interval:
            self.interval = min(max(float(fresh_for[1]), 1), _USUAL_INTERVAL)
        digest = hashlib.sha256(response.body or b"").hexdigest()
        if response.body is None or digest == known.get("sha256"):
            return None, known
        try:
            listing = read_listing(response.body, response.url)
        except TrackerError as error:
            raise FetchError(str(error)) from None
        for entry in listing.entries:
            key = _with_query_replaced(entry.url, self._masks)
            is_new = not self._checkpoints.is_done(key)
            if is_new and self._backlog.add(key, entry.kind, entry.updated).is_of_a_tsunami:
                self._loaded_state().tsunami_at = clock.now()
        given = (response.headers.get(name, "") for name in ("ETag", "Last-Modified"))
        etag, modified = (value if value.isascii() else "" for value in given)
        return listing, {"etag": etag, "last_modified": modified, "sha256": digest}

    def _save(self, validators: dict[str, str], length: str) -> None:
        """In one transaction, so that a feed is never "not modified" while its entries are unknown."""
        with self._checkpoints.transaction():
            self._checkpoints.note_validators(self._key(length), validators)
            self._checkpoints.note_wanted(self.name, self._backlog)
            for url in self._backlog.drop_the_old():
                self._checkpoints.note_fetched(self.name, url, "")
            self._save_state()

    def _backfill(self, result: PollResult) -> None:
        """The long feed is updated hourly, so it is read at once and again until its next update."""
        state = self._loaded_state()
        if self._backfill_since is None or self._long_feed.seconds_left:
            return
        try:
            listing, validators = self._read_feed(self._long_url, "long")
        except FetchError as error:
            if error.status == 404 and self._url != JMA_FEED:  # this server has none
                self._backfill_since = state.uncovered = state.awaits_the_long_feed = None
                self._save_state()
            else:
                self._long_feed.fail(error)
                result.problems.append(
                    Message("the long feed of {name}: {cause}", name=self.name, cause=error)
                )
            return
        if listing and state.uncovered:
            since, until = state.uncovered
            covered = max(since, listing.updated_at or until)
            state.uncovered = (covered, until) if covered < until else None
        is_over = listing or clock.now() - self._backfill_since > _LONG_FEED_PATIENCE
        if self._backfilled and is_over and not state.uncovered:
            self._backfill_since = None
        self._backfilled, state.awaits_the_long_feed = True, None
        self._save(validators, "long")

    def _download(
        self, recorder: Recorder, result: PollResult, tried: set[str], *, only_the_urgent: bool
    ) -> bool:
        """Until the next poll is due, which may bring a newer warning. Says whether the pass may go on."""
        deadline = self._polled_at + max(self.interval, _SHORTEST_PASS_SECONDS)
        asked_to_wait = False
        for number, wanted in enumerate(self._backlog.due(but=tried)):
            is_urgent = wanted.is_of_a_tsunami and not wanted.tries.failures
            is_late = self._continuous and number and clock.monotonic() > deadline
            if is_late or (only_the_urgent and not is_urgent):
                break
            tried.add(wanted.key)
            try:
                self._fetch(wanted, recorder)
            except FetchError as error:
                then = self._backlog.fail(wanted, error)
                words = Message("{name}: {cause}; {then}", name=wanted.key, cause=error, then=then)
                result.problems.append(words)
                self._checkpoints.note_wanted(self.name, [wanted])
                # Once may be about that file. Twice is about us.
                if error.pause and asked_to_wait:
                    self._feed.fail(error)
                    return False
                asked_to_wait = asked_to_wait or bool(error.pause)
        return True

    def _fetch(self, wanted: Wanted, recorder: Recorder) -> None:
        if not self._checkpoints.is_done(wanted.key):  # else by another follower of this database
            recorder.note()
            url = _with_query_replaced(wanted.key, {mask: pair for pair, mask in self._masks.items()})
            data = self._origin.get(url).body or b""
            for rejection in recorder.record([RawBulletin(wanted.key, wanted.key, data, expected=True)]):
                raise FetchError(rejection.reason)
        self._backlog.remove(wanted.key)
        self._checkpoints.note_fetched(self.name, wanted.key, wanted.sent_at)


def _is_long_after(later: datetime | None, earlier: datetime | None, span: timedelta) -> bool:
    return later is not None and earlier is not None and later - earlier > span


def _with_query_replaced(url: str, replacements: dict[str, str]) -> str:
    start, mark, query = url.partition("?")
    return start + mark + "&".join(replacements.get(pair, pair) for pair in query.split("&"))
