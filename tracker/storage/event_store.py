"""The eventsourcing application: records bulletins, and reads the log back."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

from eventsourcing.application import Application
from eventsourcing.persistence import IntegrityError, Mapper, Notification
from eventsourcing.utils import Environment, EnvType

from tracker.domain.bulletin import Bulletin
from tracker.domain.errors import StorageError
from tracker.domain.event import BulletinRecorded, Delivery, EventsJoined, PositionedEvent
from tracker.storage import FORMAT_VERSION, check_format
from tracker.storage.aggregates import Bookkeeping, LogCreated, StreamEvent, TsunamiEvent
from tracker.storage.mapper import StableMapper, decode, encode
from tracker.storage.unit_of_work import UnitOfWork

_PAGE = 1000
_MAX_CONFLICTS = 1000


class EventStore(Application[str]):
    name = "tsunami"
    env: ClassVar[dict[str, str]] = {
        "ORIGINATOR_ID_TYPE": "text",
        "AGGREGATE_CACHE_MAXSIZE": "32",
        "DEEPCOPY_FROM_AGGREGATE_CACHE": "n",  # our aggregates are immutable
    }

    def __init__(self, env: Mapping[str, str]) -> None:
        super().__init__(dict(env))
        self._just_saved: list[tuple[int, StreamEvent]] = []
        created = self._created()
        check_format(created.format_version)
        self.id = created.log_id

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # Without the process's environment: another program's settings must not redirect or encrypt ours.
        return Environment(name, {**type(self).env, **(env or {})})

    def construct_mapper(self) -> Mapper[str]:
        return StableMapper()

    def _created(self) -> LogCreated:
        while True:
            for entry in self.stream("log"):
                if isinstance(entry.event, LogCreated):
                    return entry.event
                raise StorageError("the log is damaged: it does not begin with log_created")
            with suppress(IntegrityError):  # another process got there first
                self._save([StreamEvent("log", 1, LogCreated(FORMAT_VERSION, uuid.uuid4().hex))])

    def record(self, deliveries: Sequence[Delivery]) -> int:
        """Record bulletins and their changes in one transaction, and say how many were new."""
        for conflicts in range(_MAX_CONFLICTS):
            # The cache is trusted at first: if it is behind, saving on top of it is a conflict.
            self.repository.fastforward = conflicts > 0
            recording = UnitOfWork(self.repository)
            recorded = sum(recording.add(delivery) for delivery in deliveries)
            try:
                self._save(recording.entries)
            except IntegrityError:
                continue  # another writer moved an aggregate on: reload, and decide again
            assert self.repository.cache is not None
            for stream, aggregate in recording.aggregates.items():
                if aggregate.version:
                    self.repository.cache.put(stream, aggregate)
            return recorded
        raise StorageError("the log keeps changing under this writer; try again")

    def _save(self, entries: list[StreamEvent]) -> None:
        if entries:
            positions = self.recorder.insert_events(list(map(encode, entries)))
            self._just_saved = list(zip(positions or (), entries, strict=True))

    def head(self) -> int:
        return self.recorder.max_notification_id() or 0

    def read(self, after: int, until: int) -> Iterator[PositionedEvent]:
        """The tsunami events' domain events between two positions, in the order recorded."""
        saved, self._just_saved = self._just_saved, []
        if not (saved and saved[0][0] == after + 1 and saved[-1][0] == until):
            saved = []
        stored = ((entry.id, decode(entry)) for entry in self.stored(after, until))
        for position, (stream, version, event) in saved or stored:
            if not isinstance(event, Bookkeeping):
                yield PositionedEvent(position, stream, version, event)

    def stored(self, after: int, until: int, topics: Sequence[str] = ()) -> Iterator[Notification]:
        while page := self.recorder.select_notifications(
            after + 1, _PAGE // 10 if topics else _PAGE, until, topics
        ):
            yield from page
            after = page[-1].id

    def stream(
        self, stream: str, first: int = 1, last: int | None = None, *topics: str
    ) -> Iterator[StreamEvent]:
        stored = self.recorder.select_events(stream, gt=first - 1, lte=last)
        return (decode(entry) for entry in stored if not topics or entry.topic in topics)

    def bulletins(self, stream: str, version: int) -> Sequence[Bulletin]:
        """An event's bulletins as they were read, up to a version of its stream."""
        assert self.repository.cache is not None
        with suppress(KeyError):
            cached = self.repository.cache.get(stream)
            if isinstance(cached, TsunamiEvent) and cached.version == version:
                return cached.known.bulletins
        bulletins: list[Bulletin] = []
        for entry in self.stream(stream, 1, version, BulletinRecorded.type, EventsJoined.type):
            if isinstance(entry.event, BulletinRecorded):
                bulletins.append(entry.event.delivery.bulletin)
            elif isinstance(entry.event, EventsJoined):
                bulletins += entry.event.bulletins
        return bulletins

    def delivery(self, stream: str, version: int) -> Delivery:
        for entry in self.stream(stream, version, version):
            if isinstance(entry.event, BulletinRecorded):
                return entry.event.delivery
        raise StorageError(f"the log is damaged: entry {version} of {stream} is not a bulletin")
