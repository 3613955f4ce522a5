"""One transaction's worth of work: the aggregates that it has loaded, and the entries that it will save."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any, TypeVar

from attrs import evolve
from eventsourcing.application import AggregateNotFoundError, Repository

from tracker.domain.bulletin import Bulletin, has_jma_ids
from tracker.domain.changes import Change
from tracker.domain.event import BulletinRecorded, Decision, DomainEvent, EventsJoined
from tracker.domain.identity import belongs_with
from tracker.storage.aggregates import EventIndex, TsunamiEvent, event_stream, fold_index, index_streams
from tracker.storage.editions import EDITION
from tracker.storage.records import (
    BulletinId,
    EventAbsorbed,
    Join,
    KeyClaimed,
    Receipt,
    Record,
    StoredDelivery,
    StreamEvent,
)

Aggregate = TypeVar("Aggregate", TsunamiEvent, EventIndex)
Fold = Callable[[Aggregate | None, Iterable[StreamEvent]], Aggregate | None]


class UnitOfWork:
    def __init__(self, repository: Repository[str], fold_event: Fold[TsunamiEvent]) -> None:
        self._repository = repository
        self._fold_event = fold_event
        self.aggregates: dict[str, Any] = {}
        self.entries: list[StreamEvent] = []
        # One for each entry that is a domain event. The projections take these, and parse nothing twice.
        self.domain_events: list[DomainEvent | None] = []
        self.recorded = 0
        # The version of each event that a bulletin was found not to belong to.
        self.passed_over: dict[str, int] = {}

    def events_of(self, bulletin: Bulletin) -> list[TsunamiEvent]:
        """The events that a bulletin belongs to, the largest first; else a new one."""
        found = {}
        for stream in sorted({stream for index in self._indexes(bulletin) for stream in index.streams}):
            event = self._event(stream)
            while event.absorbed_into:
                event = self._event(event.absorbed_into)
            if belongs_with(bulletin, event.state.bulletins):
                found[event.id] = event
            else:
                self.passed_over.setdefault(event.id, event.version)
        largest_first = sorted(found.values(), key=lambda event: -len(event.state.bulletins))
        return largest_first or [self._new_event(bulletin)]

    def add(
        self, bulletin: Bulletin, decision: Decision, event: TsunamiEvent, absorbed: Sequence[TsunamiEvent]
    ) -> None:
        self.recorded += 1
        self.domain_events += decision.events
        self._append(event, [_as_stored(happened) for happened in decision.events], state=decision.state)
        for other in absorbed:
            self._append(other, [EventAbsorbed(event.id)], absorbed_into=event.id)
        for index in self._indexes(bulletin):
            # A text bulletin belongs by nearness, so each one must meet any writer that is near it.
            if event.id not in index.streams or not has_jma_ids(bulletin):
                self._append(index, [KeyClaimed(event.id)], streams=index.streams | {event.id})
        self.domain_events += [None] * (len(self.entries) - len(self.domain_events))

    def _indexes(self, bulletin: Bulletin) -> list[EventIndex]:
        return [self._load(EventIndex(stream), fold_index) for stream in index_streams(bulletin)]

    def _event(self, stream: str) -> TsunamiEvent:
        return self._load(TsunamiEvent(stream), self._fold_event)

    def _new_event(self, first: Bulletin) -> TsunamiEvent:
        candidates = (self._event(event_stream(first, attempt)) for attempt in count())
        return next(event for event in candidates if not event.version)

    def _load(self, new: Aggregate, fold: Fold[Aggregate]) -> Aggregate:
        if new.id not in self.aggregates:
            try:
                self.aggregates[new.id] = self._repository.get(new.id, projector_func=fold)
            except AggregateNotFoundError:
                self.aggregates[new.id] = new
        aggregate: Aggregate = self.aggregates[new.id]
        return aggregate

    def _append(self, aggregate: Aggregate, events: Sequence[Record | Change[Any]], **state: Any) -> None:
        stream, version = aggregate.id, aggregate.version
        self.entries += [
            StreamEvent(stream, number, event) for number, event in enumerate(events, version + 1)
        ]
        self.aggregates[stream] = evolve(aggregate, version=version + len(events), **state)


def _as_stored(event: DomainEvent) -> Record | Change[Any]:
    if isinstance(event, Change):
        return event
    if isinstance(event, EventsJoined):
        return Join(event.stream)
    assert isinstance(event, BulletinRecorded), "a bulletin restates nothing"
    delivery = event.delivery
    kept = StoredDelivery(
        BulletinId(delivery.bulletin.id), delivery.source, delivery.received_at, delivery.original
    )
    return Receipt(
        event=event.event, late=event.late, in_sequence=event.in_sequence, delivery=kept, edition=EDITION
    )
