"""Brings a log that an older edition wrote up to date, as an accountant would: by appending corrections."""

from collections.abc import Callable, Iterator

from eventsourcing.persistence import IntegrityError
from sqlite_utils import Database

from projections import bulletins, projector
from tracker.domain.compare import compare
from tracker.domain.message import Message
from tracker.domain.situation import Situation
from tracker.storage.aggregates import EventIndex, fold_index
from tracker.storage.collector import fewer_collections
from tracker.storage.editions import EDITION, OutdatedError
from tracker.storage.event_store import LOG_STREAM, EventStore
from tracker.storage.log_reader import LogReader, unreadable
from tracker.storage.records import Address, KeyClaimed, LogUpgraded, Restatement, SetAside, StreamEvent
from tracker.storage.rereading import RereadEvent, Rereading


@fewer_collections()
def upgrade(
    log: EventStore,
    fresh: Database,
    progress: Callable[[int, int], None],
    warn: Callable[[str], None],
    *,
    may_write: bool,
) -> tuple[int, bool]:
    """Correct the log if it needs it and may be written, and make its tables in `fresh` on the way.

    Gives the position that the tables have reached, and whether the log now agrees with them.
    """
    rereading = Rereading(log.reader)
    corrections = Corrections(log.reader, rereading)
    for event in project_afresh(rereading, fresh, progress):
        if rereading.outdated:
            corrections.consider(event)
        elif lost := event.logged_bulletins & rereading.set_aside.keys():
            each = rereading.set_aside[min(lost)]
            raise unreadable(each.bulletin, each.reason)
    if not rereading.outdated:
        return rereading.until, True
    for each in corrections.newly_set_aside():
        warn(
            Message(
                "bulletin {bulletin} no longer counts, because this release rejects it: {reason}",
                bulletin=each.bulletin,
                reason=each.reason,
            )
        )
    if not may_write:
        return rereading.until, False
    try:
        positions = log.append(corrections.entries())
    except IntegrityError:
        raise OutdatedError from None
    # The tables have our corrections in them already, but not what another process wrote meanwhile.
    overtaken = any(log.reader.stored(rereading.until, positions[0] - 1))
    return rereading.until if overtaken else positions[-1], True


def project_afresh(
    rereading: Rereading, into: Database, progress: Callable[[int, int], None]
) -> Iterator[RereadEvent]:
    """Fill an empty database with the tables that the bulletins give today, and yield each event."""
    with into.atomic():
        projector.create_tables(into)
        for event in rereading.events(progress):
            received = [
                bulletins.Received(*address, delivery) for address, delivery in event.deliveries.items()
            ]
            projector.replace_event(into, event.stream, received, event.steps)
            yield event


class Corrections:
    """The entries that make a log agree with today's edition. They are saved in one transaction."""

    def __init__(self, log: LogReader, rereading: Rereading) -> None:
        self._log = log
        self._rereading = rereading
        self._restatements: dict[str, list[StreamEvent]] = {}
        self._keys: dict[str, set[str]] = {}
        self._counted: set[Address] = set()

    def consider(self, event: RereadEvent) -> None:
        self._restatements[event.stream] = _restatement(event) if event.reads_differently else []
        self._keys[event.stream] = event.keys
        self._counted |= event.logged_bulletins

    def entries(self) -> list[StreamEvent]:
        rereading = self._rereading
        upgraded = LogUpgraded(EDITION, rereading.until, self.newly_set_aside())
        return [
            # Two processes that upgrade at once both want this version, so only one of them saves.
            StreamEvent(LOG_STREAM, rereading.log_version + 1, upgraded),
            *(entry for entries in self._restatements.values() for entry in entries),
            *self._claims(),
        ]

    def newly_set_aside(self) -> tuple[SetAside, ...]:
        return tuple(each for address, each in self._rereading.set_aside.items() if address in self._counted)

    def _claims(self) -> Iterator[StreamEvent]:
        """So that the next bulletin finds its event, however today's edition tells which that is."""
        indexes: dict[str, EventIndex] = {}
        for stream, keys in self._keys.items():
            for key in sorted(keys):
                index = indexes.get(key) or fold_index(None, self._log.stream(key)) or EventIndex(key)
                if stream not in index.streams:
                    indexes[key] = EventIndex(key, index.version + 1, index.streams | {stream})
                    yield StreamEvent(key, index.version + 1, KeyClaimed(stream))


def _restatement(event: RereadEvent) -> list[StreamEvent]:
    version = event.entries[-1].originator_version if event.entries else 0
    first = StreamEvent(event.stream, version + 1, Restatement(EDITION, event.name, tuple(event.deliveries)))
    changes = enumerate(compare(Situation(), event.situation), version + 2)
    return [first, *(StreamEvent(event.stream, number, change) for number, change in changes)]
