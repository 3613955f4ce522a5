"""One transaction's worth of bulletins: finds each one's event, and collects what is to be saved."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from attrs import evolve
from eventsourcing.application import AggregateNotFoundError, Repository

from tracker.domain.bulletin import Bulletin, has_jma_ids
from tracker.domain.event import Delivery, DomainEvent, EventsJoined, decide
from tracker.domain.identity import same_event
from tracker.storage.aggregates import (
    Bookkeeping,
    EventAbsorbed,
    EventIndex,
    KeyClaimed,
    StreamEvent,
    TsunamiEvent,
    fold_event,
    fold_index,
    index_streams,
)

Aggregate = TypeVar("Aggregate", TsunamiEvent, EventIndex)
Fold = Callable[[Aggregate | None, Iterable[StreamEvent]], Aggregate | None]


class UnitOfWork:
    def __init__(self, repository: Repository[str]) -> None:
        self._repository = repository
        self.aggregates: dict[str, Any] = {}
        self.entries: list[StreamEvent] = []

    def add(self, delivery: Delivery) -> bool:
        """Whether the bulletin is new."""
        bulletin = delivery.bulletin
        indexes = [self._load(EventIndex(stream), fold_index) for stream in index_streams(bulletin)]
        # The largest takes in the others, so that joins copy as few bulletins as they can.
        found = sorted(self._events_of(bulletin, indexes), key=lambda event: -len(event.known.bulletins))
        event, *others = found or [TsunamiEvent(f"event/{bulletin.id}")]
        joins = [EventsJoined(other.id, other.known.bulletins) for other in others]
        happened, known = decide(event.known, delivery, joins)
        if not happened:
            return False
        self._append(event, happened, known=known)
        for other in others:
            self._append(other, [EventAbsorbed(event.id)], absorbed_into=event.id)
        for index in indexes:
            # A text bulletin belongs by nearness, so each one must meet any writer that is near it.
            if event.id not in index.streams or not has_jma_ids(bulletin):
                self._append(index, [KeyClaimed(event.id)], streams=index.streams | {event.id})
        return True

    def _events_of(self, bulletin: Bulletin, indexes: list[EventIndex]) -> list[TsunamiEvent]:
        events = {}
        for stream in sorted({stream for index in indexes for stream in index.streams}):
            event = self._load(TsunamiEvent(stream), fold_event)
            while event.absorbed_into:
                event = self._load(TsunamiEvent(event.absorbed_into), fold_event)
            if any(same_event(bulletin, known) for known in reversed(event.known.bulletins)):
                events[event.id] = event
        return list(events.values())

    def _load(self, new: Aggregate, fold: Fold[Aggregate]) -> Aggregate:
        if new.id not in self.aggregates:
            try:
                self.aggregates[new.id] = self._repository.get(new.id, projector_func=fold)
            except AggregateNotFoundError:
                self.aggregates[new.id] = new
        aggregate: Aggregate = self.aggregates[new.id]
        return aggregate

    def _append(
        self, aggregate: Aggregate, events: Sequence[DomainEvent | Bookkeeping], **state: Any
    ) -> None:
        stream, version = aggregate.id, aggregate.version
        self.entries += [
            StreamEvent(stream, number, event) for number, event in enumerate(events, version + 1)
        ]
        self.aggregates[stream] = evolve(aggregate, version=version + len(events), **state)
