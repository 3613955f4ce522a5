"""The moment that a question is about, on the two time axes."""

from datetime import datetime
from functools import cached_property

from attrs import evolve, frozen

from projections import bulletins, changes, events
from projections.bulletins import BulletinEntry
from projections.events import EventRow
from projections.tables import PARTS
from tracker.common import clock
from tracker.common.times import END_OF_TIME, TypedTime, iso, moment_within, utc
from tracker.domain import history
from tracker.domain.as_of import label_of_event, state_of, summary_at, with_words_for_now
from tracker.domain.history import Step
from tracker.domain.model.changes import Authors, HistoryEntry
from tracker.domain.model.doubts import Gap, in_time_order
from tracker.domain.model.state import EventState, EventSummary, Situation
from tracker.domain.model.values import Phase
from tracker.domain.rules.identity import SAME_ORIGIN_TIME, same_earthquake
from tracker.places.lookup import Coast, Wanted, find_coast
from tracker.storage.store import Store


@frozen
class When:
    """The moment that a question is about, on the two time axes."""

    clock: datetime
    # Bulletins count if they were sent by the one and, where it is given, received by the other.
    sent_by: datetime = END_OF_TIME
    known_at: datetime | None = None

    @classmethod
    def of(cls, at: datetime | None = None, known_at: datetime | None = None) -> "When":
        """With no `at` it is the present, now or at `known_at`, and counts bulletins dated ahead of it."""
        known_at = known_at and utc(known_at)
        moment = (utc(at) if at else known_at or clock.now()).replace(microsecond=0)
        if known_at and not known_at.microsecond:
            # Receive times are shown to the second, and asking about one must take in that bulletin.
            known_at = known_at.replace(microsecond=999_999)
        return cls(moment, moment if at else END_OF_TIME, known_at)

    @property
    def is_the_present(self) -> bool:
        return self.sent_by == END_OF_TIME and self.known_at is None

    @property
    def parameters(self) -> dict[str, str | int | None]:
        """For `bulletins.COUNTS`."""
        return {
            "clock": iso(self.clock),
            "sent_by": iso(self.sent_by),
            "known_at": iso(self.known_at) if self.known_at else None,
            "microsecond": self.known_at.microsecond if self.known_at else None,
        }


class Timeline:
    """One event at one `When`: from the projections if every bulletin counts, and else by folding.

    Use it within `Store.reading`.
    """

    def __init__(self, store: Store, row: EventRow, when: When) -> None:
        self._store = store
        self.row = row
        self.when = when

    @cached_property
    def bulletins(self) -> list[BulletinEntry]:
        """The bulletins that count, in the order sent."""
        parameters = {"event": self.row.event, **self.when.parameters}
        return bulletins.select(self._store.db, f"event = :event AND {bulletins.COUNTS}", parameters)

    @property
    def is_whole(self) -> bool:
        if self.when.known_at is None and self.row.updated_at <= self.when.sent_by:
            return True  # the usual question, settled without reading its bulletins
        return len(self.bulletins) == self.row.bulletin_count

    @cached_property
    def steps(self) -> list[Step]:
        places = bulletins.places_in_log(self._store.db, self.row.event)
        counted = (places[entry.id] for entry in self.bulletins)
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

    @cached_property
    def gaps(self) -> list[Gap]:
        """The gaps that any bulletin received shows, also one that was sent after the time asked about."""
        received = Timeline(self._store, self.row, evolve(self.when, sent_by=END_OF_TIME))
        if received.is_whole:
            return in_time_order(PARTS["gaps"].read(self._store.db, self.row.event)[0].values())
        return history.gaps_of(received.steps)

    def summary(self) -> EventSummary:
        clock, row = self.when.clock, self.row
        if not self.is_whole:
            return self._summary_after(len(self.steps), clock)
        # Where every step down and every gap lies behind the clock, the event's row says all.
        needs_parts = row.updated_at > clock or row.phase is Phase.WARNING_NOT_SEEN
        situation, gaps = (self.situation, self.gaps) if needs_parts else (row.situation(), [])
        return summary_at(clock, row.event, row.mode, situation, gaps, row.updated_at, row.level, row.label)

    def state(self) -> EventState:
        authors = (
            self._stored[1] if self.is_whole else history.authors(history.changes_by_bulletin(self.steps))
        )
        return state_of(self.summary(), self.with_words_for_now(), authors, self._related())

    def with_words_for_now(self) -> Situation:
        return with_words_for_now(self.situation, self.when.clock, lambda: (s.bulletin for s in self.steps))

    def state_after(self, count: int, moment: datetime) -> EventState:
        """The event after its first `count` bulletins. Its rows name no bulletin, and nothing is related."""
        return state_of(self._summary_after(count, moment), self.situation_after(count), {})

    def _summary_after(self, count: int, moment: datetime) -> EventSummary:
        situation = self.situation_after(count)
        updated_at = self.steps[count - 1].bulletin.sent_at if count else None
        row, label = self.row, label_of_event(situation)
        return summary_at(
            moment, row.event, row.mode, situation, self.gaps, updated_at, situation.level, label
        )

    def history(self) -> list[HistoryEntry]:
        if self.is_whole:
            made = changes.select(self._store.db, self.row.event, self.row.mode)
        else:
            made = history.entries(self.row.event, self.steps, self.gaps)
        return history.with_expiries(made, self.when.clock)

    def moment(self, typed: TypedTime) -> datetime:
        """A typed time as an instant. A time of day is taken within the event's tsunami bulletins."""
        if isinstance(typed, datetime):
            return utc(typed)
        sent = [each.sent_at for each in self.bulletins]
        of_tsunamis = [each.sent_at for each in self.bulletins if each.kind.traits.is_of_a_tsunami]
        return moment_within(typed, min(sent[0], self.row.origin_time or sent[0]), (of_tsunamis or sent)[-1])

    def coast(self, wanted: Wanted) -> Coast:
        return find_coast(wanted, changes.names(self._store.db, self.row.event, "zone") if wanted else ())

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
