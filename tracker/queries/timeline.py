"""One event on the two time axes: by what had been sent, and by what had been received."""

from datetime import UTC, datetime
from functools import cached_property

from attrs import frozen

from projections import bulletins, changes, events
from projections.bulletins import BulletinEntry
from projections.events import EventRow
from projections.part_table import PARTS
from tracker.domain import history
from tracker.domain.history import Authors, HistoryEntry, Step
from tracker.domain.identity import SAME_ORIGIN_TIME, same_earthquake
from tracker.domain.situation import Situation
from tracker.domain.state import EventState, Snapshot, state_at
from tracker.domain.times import iso, utc
from tracker.storage.store import Store


@frozen
class When:
    at: datetime
    known_at: datetime | None = None

    @classmethod
    def of(cls, at: datetime | None = None, known_at: datetime | None = None) -> "When":
        known_at = known_at and utc(known_at)
        moment = utc(at) if at else known_at or datetime.now(UTC)
        if known_at and not known_at.microsecond:
            # Receive times are shown to the second, and asking about one must take in that bulletin.
            known_at = known_at.replace(microsecond=999_999)
        return cls(moment.replace(microsecond=0), known_at)

    def counts(self, bulletin: BulletinEntry) -> bool:
        return bulletin.sent_at <= self.at and (
            self.known_at is None or bulletin.received_at <= self.known_at
        )


class Timeline:
    """Answers from the projections when every bulletin counts, and else by folding those that do.

    Use it within `Store.reading`.
    """

    def __init__(self, store: Store, row: EventRow, when: When) -> None:
        self._store = store
        self.row = row
        self.when = when

    @cached_property
    def bulletins(self) -> list[BulletinEntry]:
        """Those that count, in the order sent."""
        return list(filter(self.when.counts, bulletins.select(self._store.db, "event = ?", [self.row.event])))

    @property
    def is_whole(self) -> bool:
        if self.when.known_at is None:
            return self.row.updated_at <= self.when.at
        return len(self.bulletins) == self.row.bulletin_count

    @cached_property
    def steps(self) -> list[Step]:
        counted = {bulletin.id for bulletin in self.bulletins}
        known = self._store.log.bulletins(self.row.stream, self.row.version) if counted else ()
        return list(history.steps(bulletin for bulletin in known if bulletin.id in counted))

    def snapshot(self) -> Snapshot:
        return self.stored_snapshot() if self.is_whole else self.snapshot_after(len(self.steps))

    def stored_snapshot(self) -> Snapshot:
        parts = {}
        authors: Authors = {}
        for name, table in PARTS.items():
            parts[name], credited = table.read(self._store.db, self.row.event)
            authors |= credited
        return Snapshot(
            self.row.event, self.row.mode, self.row.updated_at, self.row.situation(**parts), authors
        )

    def snapshot_after(self, count: int) -> Snapshot:
        """The event after its first `count` bulletins."""
        if count == 0:
            return Snapshot(self.row.event, self.row.mode, None, Situation(), {})
        last, authors = self.steps[count - 1], history.authors(self.steps[:count])
        return Snapshot(self.row.event, self.row.mode, last.bulletin.sent_at, last.after.situation, authors)

    def state(self) -> EventState:
        snapshot = self.snapshot()
        return state_at(snapshot, self.when.at, self._related(snapshot.situation))

    def history(self) -> list[HistoryEntry]:
        if self.is_whole:
            made = changes.select(self._store.db, self.row.event, self.row.mode)
        else:
            made = history.entries(self.row.event, self.steps)
        return history.with_expiries(made, self.when.at)

    def _related(self, situation: Situation) -> tuple[str, ...]:
        """Events of other formats for the same earthquake."""
        related = set()
        nearby = """mode = ? AND format != ? AND event IN
            (SELECT event FROM earthquakes WHERE origin_time BETWEEN ? AND ?)"""
        for quake in situation.earthquakes.values():
            if quake.origin_time is None:
                continue
            window = iso(quake.origin_time - SAME_ORIGIN_TIME), iso(quake.origin_time + SAME_ORIGIN_TIME)
            for row in events.select(self._store.db, nearby, [self.row.mode, self.row.format, *window]):
                theirs = Timeline(self._store, row, self.when).snapshot().situation.earthquakes.values()
                if any(same_earthquake(quake, other) for other in theirs):
                    related.add(row.event)
        return tuple(sorted(related))
