"""The aggregates: a tsunami event, and the small index that finds it by an earthquake id."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple

from attrs import frozen

from tracker.domain.bulletin import Bulletin
from tracker.domain.event import AggregateState, DomainEvent, evolve
from tracker.domain.identity import index_keys


@frozen
class LogCreated:
    type: ClassVar[str] = "log_created"

    format_version: int
    log_id: str


@frozen
class KeyClaimed:
    type: ClassVar[str] = "key_claimed"

    stream: str


@frozen
class EventAbsorbed:
    """The last word of a stream whose event was joined to another."""

    type: ClassVar[str] = "event_absorbed"

    into: str


Bookkeeping = LogCreated | KeyClaimed | EventAbsorbed


class StreamEvent(NamedTuple):
    """An event at its place in an aggregate's stream, in the shape that eventsourcing asks for."""

    originator_id: str
    originator_version: int
    event: DomainEvent | Bookkeeping


@frozen
class TsunamiEvent:
    id: str
    version: int = 0
    known: AggregateState = AggregateState()
    absorbed_into: str | None = None


@frozen
class EventIndex:
    """The streams that have claimed a key. Writers of one new event meet here as a version conflict."""

    id: str
    version: int = 0
    streams: frozenset[str] = frozenset()


def index_streams(bulletin: Bulletin) -> list[str]:
    return [f"key/{key}" for key in index_keys(bulletin)]


def known_after(known: AggregateState, entries: Iterable[StreamEvent]) -> AggregateState:
    return evolve(known, [entry.event for entry in entries if not isinstance(entry.event, Bookkeeping)])


def fold_event(event: TsunamiEvent | None, entries: Iterable[StreamEvent]) -> TsunamiEvent | None:
    stream = list(entries)
    if not stream:
        return event
    last = stream[-1]
    return TsunamiEvent(
        last.originator_id,
        last.originator_version,
        known_after(event.known if event else AggregateState(), stream),
        last.event.into if isinstance(last.event, EventAbsorbed) else None,
    )


def fold_index(index: EventIndex | None, entries: Iterable[StreamEvent]) -> EventIndex | None:
    for key, version, claim in entries:
        if isinstance(claim, KeyClaimed):
            index = EventIndex(key, version, (index or EventIndex(key)).streams | {claim.stream})
    return index
