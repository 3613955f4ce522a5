"""One event on the two time axes: by what had been sent, and by what had been received."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from attrs import evolve

from projections import bulletins, changes, events, gaps
from projections.bulletins import BulletinEntry
from projections.events import EventRow
from projections.schema import PARTS
from tracker.domain import history
from tracker.domain.bulletin import Kind
from tracker.domain.coasts import Coast, Wanted, find_coast
from tracker.domain.gaps import Gap, in_time_order
from tracker.domain.gist import Gist, gist_of
from tracker.domain.history import Authors, HistoryEntry, Step
from tracker.domain.identity import SAME_ORIGIN_TIME, same_earthquake
from tracker.domain.present import with_words_for_now
from tracker.domain.situation import Situation
from tracker.domain.state import EventState, EventSummary, state_of, summary_at
from tracker.domain.times import END_OF_TIME, iso, utc
from tracker.domain.typed_times import TypedTime, moment_within
from tracker.domain.values import Level, Phase
from tracker.queries.when import When
from tracker.storage.records import Address
from tracker.storage.store import Store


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
        if self.when.known_at is None and self.row.updated_at <= self.when.sent_by:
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

    @cached_property
    def gaps(self) -> list[Gap]:
        """With hindsight: a bulletin that was sent later can show a gap, once it has been received."""
        received = Timeline(self._store, self.row, evolve(self.when, sent_by=END_OF_TIME))
        if received.is_whole:
            return in_time_order(gaps.TABLE.read(self._store.db, self.row.event)[0].values())
        return history.gaps_of(received.steps)

    def summary(self) -> EventSummary:
        clock, row = self.when.clock, self.row
        if not self.is_whole:
            return self._summary_after(len(self.steps), clock)
        if row.updated_at > clock or row.phase is Phase.WARNING_NOT_SEEN:
            return self._summary(clock, self.situation, row.level, row.gist, row.updated_at, self.gaps)
        # Every step down and every gap lies behind the clock, so its row says all.
        return self._summary(clock, row.situation(), row.level, row.gist, row.updated_at, ())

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
        return self._summary(moment, situation, situation.level, gist_of(situation), updated_at, self.gaps)

    def _summary(
        self,
        moment: datetime,
        situation: Situation,
        level: Level,
        gist: Gist,
        updated_at: datetime | None,
        gaps: Sequence[Gap],
    ) -> EventSummary:
        return summary_at(
            moment,
            situation,
            event=self.row.event,
            mode=self.row.mode,
            updated_at=updated_at,
            level=level,
            gist=gist,
            gaps=gaps,
        )

    def history(self) -> list[HistoryEntry]:
        if self.is_whole:
            made = changes.select(self._store.db, self.row.event, self.row.mode)
        else:
            made = history.entries(self.row.event, self.steps, self.gaps)
        return history.with_expiries(made, self.when.clock)

    def moment(self, typed: TypedTime) -> datetime:
        """A time of day is the one within the event, from its earthquake to its last tsunami bulletin."""
        if isinstance(typed, datetime):
            return utc(typed)
        sent = [each.sent_at for each in self.bulletins]
        of_tsunamis = [each.sent_at for each in self.bulletins if each.kind is not Kind.EARTHQUAKE]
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
