"""Follows an Atom feed of telegrams, as JMA publishes them."""

import hashlib
import re
import time
from collections.abc import Iterator
from itertools import takewhile

from tracker.domain.errors import TrackerError
from tracker.domain.message import Message
from tracker.sources.found import RawBulletin
from tracker.sources.live.atom import tracked_entries
from tracker.sources.live.back_off import BackOff
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.http import FetchError, Origin, without_secrets
from tracker.sources.live.source import PollResult, Record

JMA_FEED = "https://www.data.jma.go.jp/developer/xml/feed/eqvol.xml"

_USUAL_INTERVAL = 60.0
_FIRST_BACK_OFF, _LONGEST_FEED_BACK_OFF, _LONGEST_FILE_BACK_OFF = 5.0, 300.0, 3600.0
# The short feed holds ten minutes, so a longer silence of ours can hide an entry.
_OUTAGE_SECONDS = 9 * 60
_LONG_FEED_PATIENCE_SECONDS = 2 * 3600
_RETRY_SECONDS_A_PASS = 10
_MAX_ATTEMPTS = 30
_FILES_TO_REDO = 200
# About an hour and a half. After that, later bulletins show the gap if there is one.
_ATTEMPTS_IN_DOUBT = 10
_OF_AN_EARTHQUAKE = "_VXSE"


class Feed:
    def __init__(self, url: str, checkpoints: FeedCheckpoints, interval: float | None) -> None:
        self.name = self.key = without_secrets(url)
        self._url = url
        self._long_url = re.sub(r"/eqvol\.xml(?=\?|$)", "/eqvol_l.xml", url)
        self._checkpoints = checkpoints
        self._origin = Origin(url)
        self._fixed_interval = max(interval or 0, _USUAL_INTERVAL) if url == JMA_FEED else interval
        self.interval = self._fixed_interval or _USUAL_INTERVAL
        self._feed = BackOff(self._first_back_off(), _LONGEST_FEED_BACK_OFF)
        self._long_feed = BackOff(0, 0)  # only for as long as the server asks
        self._files: dict[str, BackOff] = {}
        self._last_good: float | None = None
        self._backfill_since: float | None = None
        self._backfilled = False

    def one_pass(self, record: Record) -> PollResult:
        result = PollResult()
        if self._last_good is None or self._feed.failures or time.time() - self._last_good > _OUTAGE_SECONDS:
            self._backfill_since, self._backfilled = time.time(), False
        try:
            self._read_feed(self._url)
        except TrackerError as error:
            self._back_off(error)
            return PollResult(False, [f"{self.name}: {error}"])
        self._feed.succeed()
        self._last_good = time.time()
        self._backfill(result)
        self._download(record, result)
        lacking = (url for url, tries in self._files.items() if tries.failures <= _ATTEMPTS_IN_DOUBT)
        result.is_whole = all(_OF_AN_EARTHQUAKE in url for url in lacking)
        return result

    def seconds_to_next_pass(self) -> float:
        if self._feed.failures:
            return self._feed.seconds_left
        retries = [max(file.seconds_left, self._first_back_off()) for file in self._files.values()]
        return min([self.interval, *retries])

    def start_again(self) -> None:
        """The database is another, and may lack what was downloaded last."""
        self._last_good = None
        self._checkpoints.redo(self.name, _FILES_TO_REDO)

    def close(self) -> None:
        self._origin.close()

    def _first_back_off(self) -> float:
        return min(self.interval, _FIRST_BACK_OFF)

    def _back_off(self, error: TrackerError) -> None:
        self._feed.first = self._first_back_off()
        self._feed.fail(error)

    def _read_feed(self, url: str) -> bool:
        """Note its entries in the checkpoints, and say whether it has changed."""
        key = f"{self.name} {'short' if url == self._url else 'long'}"
        known = self._checkpoints.feed(key)
        conditions = {"If-None-Match": known.get("etag"), "If-Modified-Since": known.get("last_modified")}
        response = self._origin.get(url, {name: value for name, value in conditions.items() if value})
        fresh_for = re.search(r"max-age=([0-9]{1,6})", response.headers.get("Cache-Control", ""))
        if fresh_for and url == self._url and not self._fixed_interval:
            self.interval = min(max(float(fresh_for[1]), 1), _USUAL_INTERVAL)
        if response.body is None:
            return False
        entries = tracked_entries(response.body, response.url)
        validators = (response.headers.get(name, "") for name in ("ETag", "Last-Modified"))
        etag, modified = (value if value.isascii() else "" for value in validators)
        digest = hashlib.sha256(response.body).hexdigest()
        self._checkpoints.note_feed(
            self.name, {"url": key, "etag": etag, "last_modified": modified, "sha256": digest}, entries
        )
        return digest != known.get("sha256")

    def _backfill(self, result: PollResult) -> None:
        """The long feed is updated hourly, so it is read at once and again after its next update."""
        if self._backfill_since is None or self._long_url == self._url:
            return
        if self._long_feed.seconds_left:
            return
        try:
            changed = self._read_feed(self._long_url)
        except TrackerError as error:
            if isinstance(error, FetchError) and error.status == 404 and self._url != JMA_FEED:
                self._backfill_since = None  # this server has no long feed
            else:
                self._long_feed.fail(error)
                result.problems.append(
                    Message("the long feed of {name}: {cause}", name=self.name, cause=error)
                )
            return
        if self._backfilled and (changed or time.time() - self._backfill_since > _LONG_FEED_PATIENCE_SECONDS):
            self._backfill_since = None
        self._backfilled = True

    def _download(self, record: Record, result: PollResult) -> None:
        asked_to_wait = False
        for url in self._due():
            try:
                for rejection in record(
                    [RawBulletin(url, url, self._origin.get(url).body or b"", expected=True)]
                ):
                    raise FetchError(rejection.reason)
            except FetchError as error:
                result.problems.append(f"{url}: {error}; {self._failed(url, error)}")
                # Once may be about that file. Twice is about us.
                if error.pause and asked_to_wait:
                    self._back_off(error)
                    return
                asked_to_wait = asked_to_wait or bool(error.pause)
            else:
                self._finish(url)

    def _due(self) -> Iterator[str]:
        """New telegrams, oldest first. Retries come last and get a few seconds, so they hold up nothing."""
        pending = self._checkpoints.pending(self.name)
        self._files = {url: self._files[url] for url in pending if url in self._files}
        retries = [url for url, attempts in self._files.items() if not attempts.seconds_left]
        yield from [url for url in pending if url not in self._files]
        deadline = time.monotonic() + _RETRY_SECONDS_A_PASS
        yield from takewhile(lambda _: time.monotonic() < deadline, retries)

    def _failed(self, url: str, error: FetchError) -> str:
        attempts = self._files.setdefault(url, BackOff(self._first_back_off(), _LONGEST_FILE_BACK_OFF))
        attempts.fail(error)
        if error.final or attempts.failures >= _MAX_ATTEMPTS:
            self._finish(url)
            return Message("given up")
        return Message("it will be tried again")

    def _finish(self, url: str) -> None:
        self._checkpoints.note_done(url)
        self._files.pop(url, None)
