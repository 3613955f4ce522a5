"""The log: the eventsourcing application that records bulletins, and the reader that gives them back."""

import hashlib
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from itertools import count
from typing import Any, ClassVar, NamedTuple, TypeVar

import attrs
from attrs import frozen
from eventsourcing.application import AggregateNotFoundError, Application, Repository
from eventsourcing.persistence import ApplicationRecorder, IntegrityError, Mapper, Notification, StoredEvent
from eventsourcing.sqlite import SQLiteApplicationRecorder, SQLiteCursor
from eventsourcing.utils import Environment, EnvType

from tracker.common.errors import BulletinError, StorageError
from tracker.domain.event import (
    AggregateState,
    BulletinRecorded,
    Decision,
    Delivery,
    DomainEvent,
    EventRestated,
    EventsJoined,
    PositionedEvent,
    decide,
    evolve,
)
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.changes import Change
from tracker.domain.rules.identity import belongs_with, index_keys
from tracker.storage.editions import EDITION, FORMAT_VERSION, OutdatedError, check_format
from tracker.storage.records import (
    Address,
    BulletinId,
    EventAbsorbed,
    Join,
    KeyClaimed,
    LogCreated,
    LogUpgraded,
    Receipt,
    Record,
    Restatement,
    StableMapper,
    StoredDelivery,
    StreamEvent,
    decode,
    encode,
    reread,
)


@frozen
class TsunamiEvent:
    """The aggregate: one event's stream at a version."""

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


_ENTRIES_A_PAGE = 1000
_RECEIPTS_A_PAGE = 100
_REMEMBERED_BULLETINS = 200
# In entries, for one bulletin: 66 zones and some 400 gauges, with a few changes each.
_LONGEST_TRANSACTION = 3000


class LogReader:
    """Reads the log back as domain events. The bulletins in them are read anew from their original bytes."""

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
        """A digest of the entry at a position; empty if there is none."""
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
        """As `events`, but as whichever edition decided them, and without corrections."""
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
        """The receipts of the bulletins that an event has after these entries of its stream."""
        held: dict[Address, Receipt] = {}
        for stream, version, event in entries:
            if isinstance(event, Receipt):
                held[Address(stream, version)] = event
            elif isinstance(event, Join):
                held |= self.receipts(self._membership(event.stream))
            elif isinstance(event, Restatement):
                held = {address: self.receipt(address) for address in event.bulletins}
        return held

    def receipt(self, address: tuple[str, int]) -> Receipt:
        stream, version = address
        for stored in self._recorder.select_events(stream, gt=version - 1, lte=version):
            if isinstance(receipt := decode(stored).event, Receipt):
                return receipt
        raise StorageError(
            "the log is damaged: entry {version} of {stream} is not a bulletin",
            version=version,
            stream=stream,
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

    def _bulletin(self, address: tuple[str, int]) -> Bulletin:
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
        "bulletin {bulletin} can no longer be read ({reason}); run `verify`", bulletin=bulletin, reason=reason
    )


Aggregate = TypeVar("Aggregate", TsunamiEvent, EventIndex)
Fold = Callable[[Aggregate | None, Iterable[StreamEvent]], Aggregate | None]


class UnitOfWork:
    """One transaction: the aggregates that it has loaded, and the entries that it will save."""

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
            if event.id not in index.streams or not bulletin.format.traits.is_xml:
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
        self.aggregates[stream] = attrs.evolve(aggregate, version=version + len(events), **state)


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


# The stream that speaks of the log itself.
LOG_STREAM = "log"
_MAX_CONFLICTS = 1000


class Saved(NamedTuple):
    """One transaction: the positions of its entries, the domain events among them, and how many bulletins."""

    positions: Sequence[int]
    events: list[PositionedEvent]
    bulletins: int


class LastEntry(NamedTuple):
    position: int = 0
    # Only of a shared log, which can be restored from a backup while we run.
    digest: str = ""


class EventStore(Application[str]):
    """The eventsourcing application. `record` gets the event, decides and saves."""

    name = "tsunami"
    env: ClassVar[dict[str, str]] = {
        "ORIGINATOR_ID_TYPE": "text",
        "AGGREGATE_CACHE_MAXSIZE": "32",
        "DEEPCOPY_FROM_AGGREGATE_CACHE": "n",  # our aggregates are immutable
    }
    read_only = False
    is_shared = False

    def __init__(self, env: Mapping[str, str]) -> None:
        super().__init__(dict(env))
        self.reader = LogReader(self.recorder)
        created = self._created()
        check_format(created.format_version)
        self.id = created.log_id
        self._last_entry = LastEntry()

    def record(self, deliveries: Sequence[Delivery]) -> Saved:
        """Record bulletins and their changes in one transaction. A duplicate adds nothing."""
        for conflicts in range(_MAX_CONFLICTS):
            # The cache is trusted at first: if it is behind, saving on top of it is a conflict.
            self.repository.fastforward = conflicts > 0
            work = UnitOfWork(self.repository, self.reader.fold_event)
            for delivery in deliveries:
                event, *others = work.events_of(delivery.bulletin)
                joins = [EventsJoined(other.id, other.state.bulletins) for other in others]
                decision = decide(event.state, delivery, joins)
                if decision.events:
                    work.add(delivery.bulletin, decision, event, absorbed=others)
            if self._has_grown(work.passed_over):
                continue  # it may have gained this bulletin's id, and no write of ours would meet that
            with suppress(IntegrityError):  # another process got there first: load again, and decide again
                return self._commit(work)
        raise StorageError("the log keeps changing under this writer; try again")

    def append(self, entries: Sequence[StreamEvent]) -> Sequence[int]:
        """Save them all or none, and give their positions. Raises IntegrityError if a version is taken."""
        return (self.recorder.insert_events(list(map(encode, entries))) or ()) if entries else ()

    def bulletins(self, stream: str, version: int) -> Sequence[Bulletin]:
        """An event's bulletins up to a version of its stream, from the cached aggregate if it can be."""
        assert self.repository.cache is not None
        with suppress(KeyError):
            cached = self.repository.cache.get(stream)
            if isinstance(cached, TsunamiEvent) and cached.version == version:
                return cached.state.bulletins
        return self.reader.bulletins(stream, version)

    def last_entry(self) -> LastEntry:
        """The log's end. If the log was restored since the last call, the caches are dropped."""
        if not self.is_shared:  # a file cannot be restored under us without being replaced
            return LastEntry(self.reader.head())
        position, digest = seen = self._last_entry
        if position and self.reader.digest(position) != digest:
            self.reader, position = LogReader(self.recorder), 0
            self._repository = self.construct_repository()
        head = self.reader.head()
        self._last_entry = seen if head == position else LastEntry(head, self.reader.digest(head))
        return self._last_entry

    def _has_grown(self, versions: Mapping[str, int]) -> bool:
        return any(self.recorder.select_events(id_, gt=version, limit=1) for id_, version in versions.items())

    def _commit(self, work: UnitOfWork) -> Saved:
        positions = self.append(work.entries)
        assert self.repository.cache is not None
        for stream, aggregate in work.aggregates.items():
            if aggregate.version:
                self.repository.cache.put(stream, aggregate)
        events = [
            PositionedEvent(position, stream, version, event)
            for position, (stream, version, _), event in zip(
                positions, work.entries, work.domain_events, strict=True
            )
            if event
        ]
        return Saved(positions, events, work.recorded)

    def _created(self) -> LogCreated:
        while True:
            for entry in self.reader.stream(LOG_STREAM):
                if isinstance(entry.event, LogCreated):
                    return entry.event
                raise StorageError("the log is damaged: it does not begin with log_created")
            with suppress(IntegrityError):  # another process got there first
                self.append([StreamEvent(LOG_STREAM, 1, LogCreated(FORMAT_VERSION, uuid.uuid4().hex))])

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # Without the process's environment: another program's settings must not redirect or encrypt ours.
        return Environment(name, {**type(self).env, **(env or {})})

    def construct_mapper(self) -> Mapper[str]:
        return StableMapper()


class BulkRecorder(SQLiteApplicationRecorder):
    """Inserts a transaction's events in one call, where the library makes a call for each."""

    def _insert_events(
        self, c: SQLiteCursor, stored_events: Sequence[StoredEvent], **_: Any
    ) -> Sequence[int]:
        rows = [(e.originator_id, e.originator_version, e.topic, e.state) for e in stored_events]
        c.executemany(self.insert_events_statement, rows)
        last = self._max_notification_id(c)
        return range(last - len(rows) + 1, last + 1)


def sqlite_log(uri: str, lock_timeout: int) -> EventStore:
    return EventStore(
        {
            "PERSISTENCE_MODULE": "eventsourcing.sqlite",
            "APPLICATION_RECORDER_TOPIC": f"{__name__}:{BulkRecorder.__name__}",
            "SQLITE_DBNAME": uri,
            "SQLITE_LOCK_TIMEOUT": str(lock_timeout),
        }
    )
