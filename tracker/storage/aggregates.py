"""The aggregates: a tsunami event, and the small index that finds it by an earthquake id."""

from collections.abc import Iterable

from attrs import frozen

from tracker.domain.bulletin import Bulletin
from tracker.domain.event import AggregateState
from tracker.domain.identity import index_keys
from tracker.storage.records import KeyClaimed, StreamEvent


@frozen
class TsunamiEvent:
    id: str
    version: int = 0
    state: AggregateState = AggregateState()
    absorbed_into: str | None = None


@frozen
class EventIndex:
    """The streams that have claimed a key.

    If two processes begin one event at once, both claim its key, and the second one's write fails.
    """

    id: str
    version: int = 0
    streams: frozenset[str] = frozenset()


def event_stream(first: Bulletin, attempt: int = 0) -> str:
    """A name for a new event's stream, and another at each attempt. It is short, being in every entry."""
    return f"event/{first.id[:6]}" + (f"/{attempt}" if attempt else "")


def index_streams(bulletin: Bulletin) -> list[str]:
    return [f"key/{key}" for key in index_keys(bulletin)]


def fold_index(index: EventIndex | None, entries: Iterable[StreamEvent]) -> EventIndex | None:
    for key, version, claim in entries:
        if isinstance(claim, KeyClaimed):
            index = EventIndex(key, version, (index or EventIndex(key)).streams | {claim.stream})
    return index
