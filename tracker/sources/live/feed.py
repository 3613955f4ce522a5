"""Follows an Atom feed of telegrams, as JMA publishes them."""

import hashlib
import re
from datetime import datetime, timedelta
from urllib.parse import urlsplit

import msgspec
from attrs import define

from tracker.common import clock
from tracker.common.errors import Message, TrackerError, about
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY
from tracker.domain.model.sources import Lacking
from tracker.domain.rules.doubts import BULLETIN_PATIENCE
from tracker.sources.files import RawBulletin
from tracker.sources.live.atom import Listing, read_listing
from tracker.sources.live.backlog import Backlog, Wanted
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.http import FetchError, Origin, short_digest, without_secrets
from tracker.sources.live.source import Coverage, PollResult, Recorder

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


def feed_name(url: str) -> str:
    """Feeds that differ only in their query are told apart by its digest, since it may hold a key."""
    query = urlsplit(url).query
    return without_secrets(url) + (f" ({short_digest(query)})" if query else "")


@define
class _Memory:
    """What is kept of the short feed across restarts, as JSON."""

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
        self._origin = Origin(url)
        self._fixed_interval = max(interval or 0, _USUAL_INTERVAL) if url == JMA_FEED else interval
        self.interval = self._fixed_interval or _USUAL_INTERVAL
        # A source that is back must be noticed as soon as a new bulletin would be.
        self._feed = BackOff(self._first_back_off(), _USUAL_INTERVAL)
        self._long_feed = BackOff(0, 0)  # only for as long as the server asks
        self._backlog = Backlog(self._first_back_off())
        self._memory: _Memory | None = None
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
        memory, lacking = self._memory or _Memory(), list(self._backlog.lacking().values())
        if since := memory.awaits_the_long_feed:
            lacking.append(Lacking(None, since, since + BULLETIN_PATIENCE))
        is_frozen = self._is_like_jmas and _is_long_after(memory.read_at, memory.updated_at, _FROZEN)
        return Coverage(
            has_listed=self._has_listed,
            lacking=lacking,
            frozen_since=memory.updated_at if is_frozen else None,
            gap=memory.uncovered,
        )

    def seconds_to_next_pass(self) -> float:
        if self._feed.failures:
            return self._feed.seconds_left
        to_the_poll = max(self._polled_at + self.interval - clock.monotonic(), 0)
        to_a_retry = self._backlog.seconds_to_next()
        return (
            to_the_poll if to_a_retry is None else min(to_the_poll, max(to_a_retry, self._first_back_off()))
        )

    def start_again(self) -> None:
        """The database is another, and may lack what was downloaded last."""
        self._memory, self._has_listed = None, False
        self._checkpoints.redo(self.name, _FILES_TO_REDO)
        for length in "short", "long":
            self._checkpoints.note_validators(self._key(length), {})

    def close(self) -> None:
        self._origin.close()

    def _first_back_off(self) -> float:
        return min(self.interval, _FIRST_BACK_OFF)

    def _key(self, what: str) -> str:
        return f"{self.name} {what} feed"

    def _remembered(self) -> _Memory:
        if self._memory is None:
            for url, kind, updated, noticed_at, is_given_up in self._checkpoints.wanted(self.name):
                self._backlog.add(url, kind, updated, noticed_at).is_given_up = is_given_up
            kept = self._checkpoints.value(self._key("memory"))
            self._memory = msgspec.json.decode(kept or "{}", type=_Memory)
        return self._memory

    def _keep_memory(self) -> None:
        self._checkpoints.note_value(self._key("memory"), msgspec.json.encode(self._memory).decode())

    def _read_short_feed(self) -> None:
        memory, (listing, validators) = self._remembered(), self._read_feed(self._url, "short")
        now = clock.now()
        was_away = memory.read_at is None or now - memory.read_at > _OUTAGE
        is_back = was_away or self._feed.failures or not self._has_listed
        if listing and self._is_like_jmas:
            reaches_back_to = min(filter(None, [listing.oldest_at, (listing.updated_at or now) - _HELD]))
            since = memory.updated_at or memory.read_at or reaches_back_to - DAY
            if since < reaches_back_to:
                is_back, memory.awaits_the_long_feed = (
                    True,
                    now if was_away else memory.awaits_the_long_feed or now,
                )
                # It may only have been quiet. That is taken on trust on an ordinary day, if we were there.
                is_calm = not memory.tsunami_at or now - memory.tsunami_at > DAY
                if was_away or not is_calm or _is_long_after(listing.updated_at, since, _FROZEN):
                    memory.uncovered = (memory.uncovered[0] if memory.uncovered else since), reaches_back_to
        if self._is_like_jmas and (is_back or (memory.uncovered and not self._backfill_since)):
            self._backfill_since, self._backfilled = now, False
        memory.read_at, self._has_listed = now, True
        memory.updated_at = listing.updated_at if listing else memory.updated_at
        self._keep(validators, "short")

    def _read_feed(self, url: str, length: str) -> tuple[Listing | None, dict[str, str]]:
        """Adds its entries to the backlog. There is no listing if it has not changed."""
        known = self._checkpoints.validators(self._key(length))
        conditions = {"If-None-Match": known.get("etag"), "If-Modified-Since": known.get("last_modified")}
        response = self._origin.get(url, {name: value for name, value in conditions.items() if value})
        fresh_for = re.search(r"max-age=([0-9]{1,6})", response.headers.get("Cache-Control", ""))
        if fresh_for and url == self._url and not self._fixed_interval:
            self.interval = min(max(float(fresh_for[1]), 1), _USUAL_INTERVAL)
        if response.body is None or (digest := hashlib.sha256(response.body).hexdigest()) == known.get(
            "sha256"
        ):
            return None, known
        try:
            listing = read_listing(response.body, response.url)
        except TrackerError as error:
            raise FetchError(str(error)) from None
        for entry in listing.entries:
            is_new = not self._checkpoints.is_done(key := self._masked(entry.url))
            if is_new and self._backlog.add(key, entry.kind, entry.updated).is_of_a_tsunami:
                self._remembered().tsunami_at = clock.now()
        given = (response.headers.get(name, "") for name in ("ETag", "Last-Modified"))
        etag, modified = (value if value.isascii() else "" for value in given)
        return listing, {"etag": etag, "last_modified": modified, "sha256": digest}

    def _keep(self, validators: dict[str, str], length: str) -> None:
        """Together, so that a feed is never "not modified" while its entries are unknown."""
        with self._checkpoints.together():
            self._checkpoints.note_validators(self._key(length), validators)
            self._checkpoints.note_wanted(self.name, self._backlog)
            for url in self._backlog.drop_the_old():
                self._checkpoints.note_fetched(self.name, url, "")
            self._keep_memory()

    def _backfill(self, result: PollResult) -> None:
        """The long feed is updated hourly, so it is read at once and again until its next update."""
        memory = self._remembered()
        if self._backfill_since is None or self._long_feed.seconds_left:
            return
        try:
            listing, validators = self._read_feed(self._long_url, "long")
        except FetchError as error:
            if error.status == 404 and self._url != JMA_FEED:  # this server has none
                self._backfill_since = memory.uncovered = memory.awaits_the_long_feed = None
                self._keep_memory()
            else:
                self._long_feed.fail(error)
                result.problems.append(
                    Message("the long feed of {name}: {cause}", name=self.name, cause=error)
                )
            return
        if listing and memory.uncovered:
            since, until = memory.uncovered
            covered = max(since, listing.updated_at or until)
            memory.uncovered = (covered, until) if covered < until else None
        is_over = listing or clock.now() - self._backfill_since > _LONG_FEED_PATIENCE
        if self._backfilled and is_over and not memory.uncovered:
            self._backfill_since = None
        self._backfilled, memory.awaits_the_long_feed = True, None
        self._keep(validators, "long")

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
                result.problems.append(
                    Message("{name}: {cause}; {then}", name=wanted.key, cause=error, then=then)
                )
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
            data = self._origin.get(self._unmasked(wanted.key)).body or b""
            for rejection in recorder.record([RawBulletin(wanted.key, wanted.key, data, expected=True)]):
                raise FetchError(rejection.reason)
        self._backlog.remove(wanted.key)
        self._checkpoints.note_fetched(self.name, wanted.key, wanted.sent_at)

    def _masks(self) -> dict[str, str]:
        """A link may repeat the feed's query, and so its key. It is shown and stored without."""
        pairs = filter(None, urlsplit(self._url).query.split("&"))
        return {pair: f"***{short_digest(pair)}" for pair in pairs}

    def _masked(self, url: str) -> str:
        return _with_query_replaced(url, self._masks())

    def _unmasked(self, url: str) -> str:
        return _with_query_replaced(url, {mask: pair for pair, mask in self._masks().items()})


def _is_long_after(later: datetime | None, earlier: datetime | None, span: timedelta) -> bool:
    return later is not None and earlier is not None and later - earlier > span


def _with_query_replaced(url: str, replacements: dict[str, str]) -> str:
    start, mark, query = url.partition("?")
    return start + mark + "&".join(replacements.get(pair, pair) for pair in query.split("&"))
