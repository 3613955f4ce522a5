"""The eventsourcing application, which records bulletins."""

import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import ClassVar, NamedTuple

from eventsourcing.application import Application
from eventsourcing.persistence import IntegrityError, Mapper
from eventsourcing.utils import Environment, EnvType

from tracker.domain.bulletin import Bulletin
from tracker.domain.errors import StorageError
from tracker.domain.event import Delivery, EventsJoined, PositionedEvent, decide
from tracker.domain.message import Message
from tracker.storage.aggregates import TsunamiEvent
from tracker.storage.editions import FORMAT_VERSION, check_format
from tracker.storage.log_reader import LogReader
from tracker.storage.mapper import StableMapper, encode
from tracker.storage.records import LogCreated, StreamEvent
from tracker.storage.unit_of_work import UnitOfWork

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
        raise StorageError(Message("the log keeps changing under this writer; try again"))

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
        """If the log was restored since the last call, the caches are dropped."""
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
                raise StorageError(Message("the log is damaged: it does not begin with log_created"))
            with suppress(IntegrityError):  # another process got there first
                self.append([StreamEvent(LOG_STREAM, 1, LogCreated(FORMAT_VERSION, uuid.uuid4().hex))])

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # Without the process's environment: another program's settings must not redirect or encrypt ours.
        return Environment(name, {**type(self).env, **(env or {})})

    def construct_mapper(self) -> Mapper[str]:
        return StableMapper()
