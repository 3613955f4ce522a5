"""Reads the change feed at least once: a position moves only after what lies before it has been told."""

import time
from collections.abc import Iterator
from datetime import datetime, timedelta

from attrs import evolve

from projections import checkpoint
from tracker.common import clock
from tracker.common.errors import Message, StorageError
from tracker.domain.model.changes import ExpiryChanged, HistoryEntry
from tracker.queries.change_feed import ChangeFeed, News
from tracker.storage import bookkeeping
from tracker.storage.bookkeeping import FeedPosition
from tracker.storage.store import Store

POLL_SECONDS = 0.1
# A bulletin is stamped as received a little before it is recorded, and machines' clocks differ.
_MARGIN = timedelta(minutes=5)


class Subscription:
    """A new one starts at the log's end. With a `consumer`, its position is kept in the database."""

    def __init__(self, store: Store, consumer: str | None, *, for_people: bool = False) -> None:
        self._store = store
        self._consumer = consumer
        self._for_people = for_people
        self._feed: ChangeFeed | None = None
        self._head_told = 0
        self._reader: object = None
        with store.guard():
            if consumer:
                store.require_writable()
            kept = bookkeeping.read_position(store.db, consumer) if consumer else None
            self._move_to(kept or self._end())

    def news(self) -> Iterator[News]:
        """All that is new. Each counts as told once the next is asked for."""
        now = clock.now()
        feed = self._feed_at(now)
        self._feed = None  # if telling fails, it has run ahead of our position
        owes_an_expiry = False
        while updates := feed.updates(now):
            for update in feed.with_earlier_expiries(updates, now):
                yield from update.expired_before
                yield update
                # One that lies behind our clock is found only by reading its bulletin.
                expiries = (c.after for c in update.changes if c.type == ExpiryChanged.type and c.after)
                owes_an_expiry = owes_an_expiry or any(time <= self.reached.clock for time in expiries)
                if not owes_an_expiry:
                    self._move_to(evolve(self.reached, position=update.last_position))
        due = feed.due(now)
        yield from due
        reached = FeedPosition(self.reached.log_id, feed.position, now)
        if due or reached.position != self._head_told:
            self._move_to(reached)
            self._head_told = reached.position
        self._feed = feed

    def _feed_at(self, now: datetime) -> ChangeFeed:
        end = self._end()
        is_another = end.log_id != self.reached.log_id or end.position < self.reached.position
        if is_another or self._reader not in (None, self._store.log.reader):
            # The database was replaced or restored, so positions mean nothing. Receive times still do.
            with self._store.guard():
                position = self._store.log.reader.before_received(self.reached.clock - _MARGIN)
            self._move_to(FeedPosition(end.log_id, position, self.reached.clock))
            self._feed = None
        self._reader = self._store.log.reader
        position, since = self.reached.position, self.reached.clock
        return self._feed or ChangeFeed(self._store, now, position, since=since, for_people=self._for_people)

    def _end(self) -> FeedPosition:
        with self._store.reading() as db:
            reached = checkpoint.read(db)
        assert reached
        return FeedPosition(reached.log_id, reached.position, clock.now())

    def _move_to(self, reached: FeedPosition) -> None:
        if self._consumer:
            with self._store.guard():
                bookkeeping.write_position(self._store.db, self._consumer, reached)
        self.reached = reached


def changes_as_they_come(store: Store, subscription: Subscription, *, wait: bool) -> Iterator[HistoryEntry]:
    """While it waits it outlives an outage of the database, and says so once."""
    is_away = False
    while not store.is_closed:
        try:
            for news in subscription.news():
                yield from news.changes
            is_away = False
        except StorageError as error:
            if not wait:
                raise
            if not (is_away or store.is_closed):
                store.warn(Message("{cause}; waiting for it", cause=error))
            is_away = True
        if not wait:
            return
        time.sleep(POLL_SECONDS)
