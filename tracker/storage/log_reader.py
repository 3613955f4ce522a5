"""Reads the log back as domain events. The bulletins in them are read anew from their original bytes."""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache

from eventsourcing.persistence import ApplicationRecorder, Notification

from tracker.domain.bulletin import Bulletin
from tracker.domain.changes import Change
from tracker.domain.errors import BulletinError, StorageError
from tracker.domain.event import (
    AggregateState,
    BulletinRecorded,
    Delivery,
    DomainEvent,
    EventRestated,
    EventsJoined,
    PositionedEvent,
    evolve,
)
from tracker.domain.message import Message
from tracker.storage.aggregates import TsunamiEvent
from tracker.storage.editions import EDITION, OutdatedError
from tracker.storage.mapper import decode
from tracker.storage.originals import reread
from tracker.storage.records import (
    Address,
    EventAbsorbed,
    Join,
    LogUpgraded,
    Receipt,
    Restatement,
    StreamEvent,
)

_ENTRIES_A_PAGE = 1000
_RECEIPTS_A_PAGE = 100
_REMEMBERED_BULLETINS = 200
# In entries, for one bulletin: 66 zones and some 400 gauges, with a few changes each.
_LONGEST_TRANSACTION = 3000


class LogReader:
    def __init__(self, recorder: ApplicationRecorder) -> None:
        self._recorder = recorder
        # A server is asked about the same event again and again.
        self.bulletin = lru_cache(_REMEMBERED_BULLETINS)(self._bulletin)

    def head(self) -> int:
        return self._recorder.max_notification_id() or 0

    def stored(self, after: int, until: int, topics: Sequence[str] = ()) -> Iterator[Notification]:
        size = _RECEIPTS_A_PAGE if topics else _ENTRIES_A_PAGE
        while page := self._recorder.select_notifications(after + 1, size, until, topics):
            yield from page
            after = page[-1].id

    def digest(self, position: int) -> str:
        """Of the entry at a position; empty if there is none."""
        for entry in self._recorder.select_notifications(position, 1, position):
            address = f"{entry.originator_id} {entry.originator_version} "
            return hashlib.sha256(address.encode() + entry.state).hexdigest()[:16]
        return ""

    def stream(self, stream: str, last: int | None = None, *topics: str) -> Iterator[StreamEvent]:
        stored = self._recorder.select_events(stream, lte=last)
        return (decode(entry) for entry in stored if not topics or entry.topic in topics)

    def events(self, after: int, until: int) -> Iterator[PositionedEvent]:
        """What bulletins changed between two positions. Raises OutdatedError at another edition's work."""
        for stored in self.stored(after, until):
            stream, version, event = entry = decode(stored)
            if isinstance(event, LogUpgraded) or (isinstance(event, Receipt) and event.edition < EDITION):
                raise OutdatedError
            if domain_event := self._domain_event(entry):
                yield PositionedEvent(stored.id, stream, version, domain_event)

    def news(self, after: int, until: int) -> Iterator[PositionedEvent]:
        """The same, as whichever edition decided it at the time. A correction is no news, and is left out."""
        telling = True
        for stored in self.stored(after, until):
            stream, version, event = entry = decode(stored)
            domain_event = None if isinstance(event, Restatement) else self._domain_event(entry)
            if isinstance(event, Receipt | Restatement):
                telling = domain_event is not None
            if domain_event and telling:
                yield PositionedEvent(stored.id, stream, version, domain_event)

    def fold_event(self, event: TsunamiEvent | None, entries: Iterable[StreamEvent]) -> TsunamiEvent | None:
        stream = since_restatement(list(entries))
        if not stream:
            return event
        name, version, last = stream[-1]
        happened = filter(None, map(self._domain_event, stream))
        return TsunamiEvent(
            id=name,
            version=version,
            state=evolve(event.state if event else AggregateState(), happened),
            absorbed_into=last.into if isinstance(last, EventAbsorbed) else None,
        )

    def bulletins(self, stream: str, version: int | None = None) -> tuple[Bulletin, ...]:
        """An event's bulletins, up to a version of its stream."""
        return self._read_all(self.receipts(self._membership(stream, version)))

    def receipts(self, entries: Iterable[StreamEvent]) -> dict[Address, Receipt]:
        """Those of the bulletins that an event has after these entries of its stream."""
        held: dict[Address, Receipt] = {}
        for stream, version, event in entries:
            if isinstance(event, Receipt):
                held[Address(stream, version)] = event
            elif isinstance(event, Join):
                held |= self.receipts(self._membership(event.stream))
            elif isinstance(event, Restatement):
                held = {address: self.receipt(address) for address in event.bulletins}
        return held

    def receipt(self, address: Address) -> Receipt:
        stream, version = address
        for stored in self._recorder.select_events(stream, gt=version - 1, lte=version):
            if isinstance(receipt := decode(stored).event, Receipt):
                return receipt
        raise StorageError(
            Message(
                "the log is damaged: entry {version} of {stream} is not a bulletin",
                version=version,
                stream=stream,
            )
        )

    def received_by(self, position: int) -> datetime | None:
        """When the last bulletin before a position was received."""
        for stored in deque(
            self.stored(max(position - _LONGEST_TRANSACTION, 0), position, [Receipt.type]), maxlen=1
        ):
            if isinstance(receipt := decode(stored).event, Receipt):
                return receipt.delivery.received_at
        return None

    def before_received(self, moment: datetime) -> int:
        """The position before the first bulletin that was received since. It reads the whole log."""
        head = self.head()
        for stored in self.stored(0, head, [Receipt.type]):
            receipt = decode(stored).event
            if isinstance(receipt, Receipt) and receipt.delivery.received_at >= moment:
                return stored.id - 1
        return head

    def _bulletin(self, address: Address) -> Bulletin:
        return _delivery(self.receipt(address)).bulletin

    def _membership(self, stream: str, version: int | None = None) -> Iterator[StreamEvent]:
        return self.stream(stream, version, Receipt.type, Join.type, Restatement.type)

    def _read_all(self, receipts: dict[Address, Receipt]) -> tuple[Bulletin, ...]:
        return tuple(
            delivery.bulletin for delivery in filter(None, map(_unless_set_aside, receipts.values()))
        )

    def _domain_event(self, entry: StreamEvent) -> DomainEvent | None:
        match entry.event:
            case Change() as change:
                return change
            case Receipt() as receipt if delivery := _unless_set_aside(receipt):
                return BulletinRecorded(receipt.event, receipt.late, receipt.in_sequence, delivery)
            case Join(stream):
                return EventsJoined(stream, self.bulletins(stream))
            case Restatement() as restatement:
                return EventRestated(restatement.event, self._read_all(self.receipts([entry])))
        return None


def since_restatement(stream: list[StreamEvent]) -> list[StreamEvent]:
    """The entries that still count: a restatement replaces all before it."""
    starts = [index for index, entry in enumerate(stream) if isinstance(entry.event, Restatement)]
    return stream[max(starts, default=0) :]


def _unless_set_aside(receipt: Receipt) -> Delivery | None:
    if receipt.edition == EDITION:
        return _delivery(receipt)
    try:
        return reread(receipt.delivery)
    except BulletinError:
        return None  # the upgrade has said so, and restated its event without it


def _delivery(receipt: Receipt) -> Delivery:
    try:
        return reread(receipt.delivery)
    except BulletinError as error:
        raise unreadable(receipt.delivery.bulletin.id, str(error)) from None


def unreadable(bulletin: str, reason: str) -> StorageError:
    return StorageError(
        Message(
            "bulletin {bulletin} can no longer be read ({reason}); run `verify`",
            bulletin=bulletin,
            reason=reason,
        )
    )
