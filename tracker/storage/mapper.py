"""Stores events as plain JSON under stable names.

The library's own mapper stores each class's import path, so a rename would orphan users' data.
"""

import zlib
from datetime import datetime
from functools import cache
from operator import attrgetter
from typing import Any, Generic, TypeVar, get_args

import msgspec
from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent

from tracker.domain.changes import Change
from tracker.domain.errors import StorageError
from tracker.domain.message import Message
from tracker.domain.untold_changes import STORED_TYPES
from tracker.domain.values import Height, Missing
from tracker.storage.editions import check_edition
from tracker.storage.records import LogUpgraded, Receipt, Record, Restatement, StreamEvent

T = TypeVar("T")

_RECORDS = {record.type: record for record in get_args(Record)}
# A longer change, such as a tide table, is stored as {"zlib": "..."}. Plain, they would be a third of all.
_LONGEST_PLAIN = 600
_encode = msgspec.json.Encoder().encode


class _StoredChange(msgspec.Struct, Generic[T], omit_defaults=True):
    before: T
    after: T
    subject: str | None = None
    name: str | None = None
    zone: str | None = None
    observed_at: datetime | None = None
    height: Height | None = None
    missing: Missing | None = None


_change_fields = attrgetter(*_StoredChange.__struct_fields__)


class _Packed(msgspec.Struct):
    zlib: bytes


@cache
def _decoder(topic: str) -> msgspec.json.Decoder[Any]:
    shape: Any = _StoredChange
    return msgspec.json.Decoder(_RECORDS.get(topic) or shape[STORED_TYPES[topic].value_type])


def encode(entry: StreamEvent) -> StoredEvent:
    stream, version, event = entry
    if not isinstance(event, Change):
        return StoredEvent(stream, version, event.type, _encode(event))
    state = _encode(_StoredChange(*_change_fields(event)))
    if len(state) > _LONGEST_PLAIN:
        state = _encode(_Packed(zlib.compress(state, 1)))
    return StoredEvent(stream, version, event.type, state)


def decode(stored: StoredEvent) -> StreamEvent:
    try:
        state = stored.state
        if state[:8] == b'{"zlib":':
            state = zlib.decompress(msgspec.json.decode(state, type=_Packed).zlib)
        event = _decoder(stored.topic).decode(state)
    except (KeyError, TypeError, ValueError, zlib.error, msgspec.MsgspecError) as error:
        raise damaged(stored, error) from error
    if isinstance(event, _StoredChange):
        event = STORED_TYPES[stored.topic](*msgspec.structs.astuple(event))
    elif isinstance(event, Receipt | Restatement | LogUpgraded):
        check_edition(event.edition)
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
    return StorageError(
        Message(
            "the log is damaged{position}: {entry}, cannot be read ({cause})",
            position=position,
            entry=entry,
            cause=cause,
        )
    )
