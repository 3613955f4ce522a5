"""One event on the two time axes: by what had been sent, and by what had been received."""

from datetime import UTC, datetime
from functools import cached_property

from attrs import frozen

from projections import bulletins, changes, events
from projections.bulletins import BulletinEntry
from projections.events import EventRow
from projections.schema import PARTS
from tracker.domain import history
from tracker.domain.history import Authors, HistoryEntry, Step
from tracker.domain.identity import SAME_ORIGIN_TIME, same_earthquake
from tracker.domain.situation import Situation
from tracker.domain.state import EventState, EventSummary, state_of, summary_at
from tracker.domain.times import iso, utc
from tracker.domain.values import Level
from tracker.storage.records import Address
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

    @property
    def parameters(self) -> dict[str, str | int | None]:
        """For `bulletins.COUNTS`."""
        return {
            "at": iso(self.at),
            "known_at": iso(self.known_at) if self.known_at else None,
            "microsecond": self.known_at.microsecond if self.known_at else None,
        }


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
        parameters = {"event": self.row.event, **self.when.parameters}
        return bulletins.select(self._store.db, f"event = :event AND {bulletins.COUNTS}", parameters)

    @property
    def is_whole(self) -> bool:
        if self.when.known_at is None and self.row.updated_at <= self.when.at:
            return True  # the usual question, settled without reading its bulletins
        return len(self.bulletins) == self.row.bulletin_count

    @cached_property
    def steps(self) -> list[Step]:
        places = bulletins.places_in_log(self._store.db, self.row.event)
        counted = (Address(*places[entry.id]) for entry in self.bulletins)
        return list(history.steps(self._store.log.reader.bulletin(address) for address in counted))

    @cached_property
    def situation(self) -> Situation:
        return self._stored[0] if self.is_whole else self.situation_after(len(self.steps))

    def situation_after(self, count: int) -> Situation:
        """The event after its first `count` bulletins."""
        return self.steps[count - 1].after.situation if count else Situation()

    @cached_property
    def _stored(self) -> tuple[Situation, Authors]:
        parts = {}
        authors: Authors = {}
        for name, table in PARTS.items():
            parts[name], credited = table.read(self._store.db, self.row.event)
            authors |= credited
        return self.row.situation(**parts), authors

    def summary(self) -> EventSummary:
        if self.is_whole:
            return self._summary(self.when.at, self.row.situation(), self.row.level, self.row.updated_at)
        return self._summary_after(len(self.steps), self.when.at)

    def state(self) -> EventState:
        authors = self._stored[1] if self.is_whole else history.authors(self.steps)
        return state_of(self.summary(), self.situation, authors, self._related())

    def state_after(self, count: int, moment: datetime) -> EventState:
        """The event after its first `count` bulletins. Its rows name no bulletin, and nothing is related."""
        return state_of(self._summary_after(count, moment), self.situation_after(count), {})

    def _summary_after(self, count: int, moment: datetime) -> EventSummary:
        situation = self.situation_after(count)
        updated_at = self.steps[count - 1].bulletin.sent_at if count else None
        return self._summary(moment, situation, situation.level, updated_at)

    def _summary(
        self, moment: datetime, situation: Situation, level: Level, updated_at: datetime | None
    ) -> EventSummary:
        return summary_at(
            moment, situation, event=self.row.event, mode=self.row.mode, updated_at=updated_at, level=level
        )

    def history(self) -> list[HistoryEntry]:
        if self.is_whole:
            made = changes.select(self._store.db, self.row.event, self.row.mode)
        else:
            made = history.entries(self.row.event, self.steps)
        return history.with_expiries(made, self.when.at)

    def _related(self) -> tuple[str, ...]:
        """Events of other formats for the same earthquake."""
        related = set()
        nearby = """mode = ? AND format != ? AND event IN
            (SELECT event FROM earthquakes WHERE origin_time BETWEEN ? AND ?)"""
        for quake in self.situation.earthquakes.values():
            if quake.origin_time is None:
                continue
            window = iso(quake.origin_time - SAME_ORIGIN_TIME), iso(quake.origin_time + SAME_ORIGIN_TIME)
            for row in events.select(self._store.db, nearby, [self.row.mode, self.row.format, *window]):
                theirs = Timeline(self._store, row, self.when).situation.earthquakes.values()
                if any(same_earthquake(quake, other) for other in theirs):
                    related.add(row.event)
        return tuple(sorted(related))
