"""Stores events as plain JSON under stable names.

The library's own mapper stores each class's import path, so a rename would orphan users' data.
"""

from datetime import datetime
from functools import cache
from typing import Any, Generic, TypeVar

import msgspec
from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent

from tracker.domain.changes import CHANGE_TYPES, Change
from tracker.domain.errors import StorageError
from tracker.domain.event import BulletinRecorded, EventsJoined
from tracker.domain.values import Height
from tracker.storage.aggregates import EventAbsorbed, KeyClaimed, LogCreated, StreamEvent

T = TypeVar("T")

_RECORDS = {
    kind.type: kind for kind in (BulletinRecorded, EventsJoined, EventAbsorbed, KeyClaimed, LogCreated)
}
_encode = msgspec.json.Encoder().encode


class _StoredChange(msgspec.Struct, Generic[T], omit_defaults=True):
    before: T
    after: T
    subject: str | None = None
    name: str | None = None
    zone: str | None = None
    observed_at: datetime | None = None
    height: Height | None = None


@cache
def _decoder(topic: str) -> msgspec.json.Decoder[Any]:
    shape: Any = _StoredChange
    return msgspec.json.Decoder(_RECORDS.get(topic) or shape[CHANGE_TYPES[topic].value_type])


def encode(entry: StreamEvent) -> StoredEvent:
    stream, version, e = entry
    if isinstance(e, Change):
        stored = _StoredChange(e.before, e.after, e.subject, e.name, e.zone, e.observed_at, e.height)
        return StoredEvent(stream, version, e.type, _encode(stored))
    return StoredEvent(stream, version, e.type, _encode(e))


def decode(stored: StoredEvent) -> StreamEvent:
    try:
        event = _decoder(stored.topic).decode(stored.state)
    except (KeyError, TypeError, ValueError, msgspec.MsgspecError) as error:
        raise damaged(stored, error) from error
    if isinstance(event, _StoredChange):
        event = CHANGE_TYPES[stored.topic](*msgspec.structs.astuple(event))
    return StreamEvent(str(stored.originator_id), stored.originator_version, event)


class StableMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        return encode(domain_event)

    def to_domain_event(self, stored_event: StoredEvent) -> StreamEvent:
        return decode(stored_event)


def damaged(stored: StoredEvent, cause: Exception) -> StorageError:
    position = f" at position {stored.id}" if isinstance(stored, Notification) else ""
    entry = f"entry {stored.originator_version} of {stored.originator_id}, {stored.topic}"
    return StorageError(f"the log is damaged{position}: {entry}, cannot be read ({cause})")
