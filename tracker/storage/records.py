"""What the log holds beside the changes. Topics and field names are in users' databases, and never change.

A bulletin is kept as its original bytes only, and read again when it is needed. So no record goes out of
date when a reader is corrected.
"""

from datetime import datetime
from typing import Any, ClassVar, NamedTuple

from attrs import frozen

from tracker.domain.changes import Change
from tracker.domain.event import Original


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
    """`BulletinRecorded`, and the edition that decided the changes which follow it."""

    type: ClassVar[str] = "bulletin_recorded"

    event: str
    late: bool
    in_sequence: bool
    delivery: StoredDelivery
    edition: int = 1


@frozen
class Join:
    """`EventsJoined`. The other stream has ended, so it tells for good which bulletins came along."""

    type: ClassVar[str] = "events_joined"

    stream: str


@frozen
class EventAbsorbed:
    """The last word of a stream whose event was joined to another."""

    type: ClassVar[str] = "event_absorbed"

    into: str


@frozen
class Restatement:
    """`EventRestated`. The changes that follow lead from nothing to the corrected situation."""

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
