"""What the log holds beside the changes, and its encoding. Topics and field names never change.

A bulletin is kept as its original bytes only, and read again when it is needed. So no record goes out of
date when a reader is corrected. eventsourcing's own mapper stores each class's import path, so that a rename
would orphan users' data; ours stores plain JSON under stable names.
"""

import hashlib
import zlib
from datetime import datetime
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, get_args

import msgspec
from attrs import evolve, frozen
from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent

from tracker.common.errors import StorageError
from tracker.domain.event import Delivery, Original
from tracker.domain.model.changes import STORED_TYPES, Change
from tracker.domain.model.values import Height, Missing
from tracker.storage.editions import check_edition


class Address(NamedTuple):
    """Where an entry is."""

    stream: str
    version: int


@frozen
class LogCreated:
    type: ClassVar[str] = "log_created"

    format_version: int
    log_id: str


@frozen
class SetAside:
    """A bulletin that an earlier reader took and this one rejects. Its bytes stay in the log."""

    bulletin: str
    reason: str


@frozen
class LogUpgraded:
    """Every event, as it stood at position `through`, now agrees with this edition."""

    # A release that knows nothing of editions stops here, and shows this topic in its error.
    type: ClassVar[str] = "upgraded_by_newer_release"

    edition: int
    through: int
    set_aside: tuple[SetAside, ...] = ()


@frozen
class BulletinId:
    """Format 1 has the whole bulletin here, as it was read then. Only its id still counts."""

    id: str


@frozen
class StoredDelivery:
    bulletin: BulletinId
    source: str
    received_at: datetime
    original: Original


@frozen
class Receipt:
    """The stored form of `BulletinRecorded`, with the edition that decided the changes which follow it."""

    type: ClassVar[str] = "bulletin_recorded"

    event: str
    late: bool
    in_sequence: bool
    delivery: StoredDelivery
    edition: int = 1


@frozen
class Join:
    """The stored form of `EventsJoined`. The other stream has ended, and so says which bulletins came."""

    type: ClassVar[str] = "events_joined"

    stream: str


@frozen
class EventAbsorbed:
    """The last entry of a stream whose event was joined to another."""

    type: ClassVar[str] = "event_absorbed"

    into: str


@frozen
class Restatement:
    """The stored form of `EventRestated`. The changes after it lead from nothing to the corrected state."""

    type: ClassVar[str] = "event_restated"

    edition: int
    # Empty if the stream is left with no bulletin.
    event: str
    bulletins: tuple[Address, ...]


@frozen
class KeyClaimed:
    type: ClassVar[str] = "key_claimed"

    stream: str


Record = LogCreated | LogUpgraded | Receipt | Join | EventAbsorbed | Restatement | KeyClaimed


class StreamEvent(NamedTuple):
    """An entry at its place in an aggregate's stream, in the shape that eventsourcing asks for."""

    originator_id: str
    originator_version: int
    event: Record | Change[Any]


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
        "the log is damaged{position}: {entry}, cannot be read ({cause})",
        position=position,
        entry=entry,
        cause=cause,
    )


@frozen
class Kept:
    """The part of `bulletin_recorded` that no format may change: all that regenerating needs."""

    source: str
    received_at: datetime
    original: Original


@frozen
class _Record:
    delivery: Kept


def read_kept(stored: StoredEvent) -> Kept:
    try:
        return msgspec.json.decode(stored.state, type=_Record).delivery
    except (TypeError, ValueError, msgspec.MsgspecError) as error:
        raise damaged(stored, error) from error


def pack(data: bytes) -> Original:
    return Original(zlib.compress(data, 3), hashlib.sha256(data).hexdigest())


def unpack(original: Original) -> bytes:
    try:
        data = zlib.decompress(original.zlib)
    except zlib.error as error:
        raise StorageError("the original bytes are damaged ({cause})", cause=error) from None
    if hashlib.sha256(data).hexdigest() != original.sha256:
        raise StorageError("the original bytes do not match their digest")
    return data


def reread(kept: StoredDelivery) -> Delivery:
    """The bulletin as today's reader reads it, under the id that it was given. Raises what `parse` raises."""
    from tracker.sources.parsing import parse  # here, so that a query loads no XML parser

    bulletin = parse(unpack(kept.original))
    if bulletin.id != kept.bulletin.id:
        bulletin = evolve(bulletin, id=kept.bulletin.id)
    return Delivery(bulletin, kept.source, kept.received_at, kept.original)
