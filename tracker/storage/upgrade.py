"""Brings the tables up to the log, and a log that an older edition wrote up to this one.

A log is never rewritten. An upgrade reads it all again and appends corrections; `verify` only reports them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count, takewhile

from attrs import define, evolve
from eventsourcing.persistence import IntegrityError
from sqlite_utils import Database

from projections import checkpoint, projector
from projections.bulletins import Received
from projections.checkpoint import Checkpoint
from projections.projector import Projector
from tracker.common.errors import BulletinError, Message, StorageError, in_english
from tracker.common.garbage import fewer_collections
from tracker.domain import history
from tracker.domain.compare import compare
from tracker.domain.event import BulletinRecorded, Delivery, PositionedEvent
from tracker.domain.history import Step
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.changes import Change, situation_after
from tracker.domain.model.state import Situation
from tracker.domain.rules.identity import group_into_events, name_of
from tracker.storage import database
from tracker.storage.editions import EDITION, OutdatedError, check_edition
from tracker.storage.log import (
    LOG_STREAM,
    EventIndex,
    EventStore,
    LastEntry,
    LogReader,
    Saved,
    event_stream,
    fold_index,
    index_streams,
    since_restatement,
    unreadable,
)
from tracker.storage.records import (
    Address,
    EventAbsorbed,
    KeyClaimed,
    LogUpgraded,
    Receipt,
    Restatement,
    SetAside,
    StreamEvent,
    decode,
    reread,
)


class Updater:
    """Folds the log into the tables in one transaction, so that readers see the state before it or after."""

    def __init__(
        self, db: Database, log: EventStore, progress: Callable[[int, int], None], warn: Callable[[str], None]
    ) -> None:
        self.db, self.log, self.progress, self.warn = db, log, progress, warn
        self._projector = Projector(db)
        # Where our last transaction left the tables. While they are there, the projector's memory holds.
        self._left_at: LastEntry | None = None
        self._data_version = 0

    def has_last_word(self) -> bool:
        """Whether nothing has been written to the database's file since our last fold."""
        return self._left_at is not None and database.data_version(self.db) == self._data_version

    @fewer_collections()
    def fold(self, saved: Saved | None = None, *, anew: bool = False) -> None:
        """Fold in what is new. `saved` spares reading back what this process has just written."""
        left_at, self._left_at = self._left_at, None
        with database.writing(self.db):
            reached, head = self._checkpoint(), self.log.last_entry()
            if reached and self._is_restored(reached):
                self.warn(
                    Message("the shared log was restored to an earlier state; the projections are made anew")
                )
                anew = True
            # Tables that are about to be made anew are still the only witness that the log was longer.
            if reached and not anew and reached.position > head.position:
                raise StorageError("the log ends before its projections do; run `verify`, then `rebuild`")
            if reached and reached.is_usable(EDITION) and not anew:
                if left_at != (reached.position, reached.last_entry):
                    self._projector = Projector(self.db)
                self._fold_from(reached.position, head, saved)
            else:
                self._create_tables()
                self._fold_from(0, head)
            self._data_version = database.data_version(self.db)
        self._left_at = head

    def install(self, fresh: Database, position: int) -> None:
        """Take over tables that were made elsewhere, and go on from the position that they reached."""
        self._left_at = None
        with database.writing(self.db):
            self._checkpoint()
            self._create_tables()
            projector.copy_rows(fresh, self.db)
            self._fold_from(position, self.log.last_entry())

    def _checkpoint(self) -> Checkpoint | None:
        """Refuses tables that are not ours to change."""
        if reached := checkpoint.read(self.db):
            if reached.log_id != self.log.id:
                raise StorageError("its projections belong to another log; give another --db file")
            check_edition(reached.edition)
        return reached

    def _is_restored(self, reached: Checkpoint) -> bool:
        """Whether a shared log was restored from a backup. It may have grown again since."""
        if not self.log.is_shared:
            return False
        digest = self.log.reader.digest(reached.position)
        return not digest or reached.last_entry not in ("", digest)

    def _create_tables(self) -> None:
        database.mark_format(self.db)
        projector.create_tables(self.db)
        self._projector = Projector(self.db)

    def _fold_from(self, position: int, until: LastEntry, saved: Saved | None = None) -> None:
        head, last_entry = until
        events: Iterable[PositionedEvent] = self.log.reader.events(position, head)
        if saved and saved.positions and (saved.positions[0], saved.positions[-1]) == (position + 1, head):
            events = saved.events
        elif position == 0:
            events = self._with_progress(events, head)
        self._projector.fold(events, self.log.bulletins)
        checkpoint.write(self.db, self.log.id, head, EDITION, last_entry)

    def _with_progress(self, events: Iterable[PositionedEvent], head: int) -> Iterator[PositionedEvent]:
        done = total = 0
        for each in events:
            if isinstance(each.event, BulletinRecorded):
                total = total or sum(1 for _ in self.log.reader.stored(0, head, [Receipt.type]))
                self.progress(done, total)
                done += 1
            yield each
        if total:
            self.progress(total, total)


# The first entry that a transaction adds to an event's stream is one of these.
_OPENING = (Receipt, Restatement, EventAbsorbed)


@define(slots=False, eq=False)
class RereadEvent:
    """What the log says of a stream, beside what its bulletins say now."""

    stream: str
    # From its last restatement on. A stream that a correction has yet to begin has none.
    entries: list[StreamEvent]
    logged_bulletins: frozenset[Address]
    # Empty if no bulletin is left to it.
    deliveries: dict[Address, Delivery]

    @cached_property
    def steps(self) -> list[Step]:
        return list(history.steps(delivery.bulletin for delivery in self.deliveries.values()))

    @property
    def name(self) -> str:
        return name_of(self.steps[-1].after.bulletins) if self.steps else ""

    @property
    def situation(self) -> Situation:
        return self.steps[-1].after.situation if self.steps else Situation()

    @property
    def logged_name(self) -> str:
        names = (e.event.event for e in reversed(self.entries) if isinstance(e.event, Receipt | Restatement))
        return next(names, "")

    @cached_property
    def logged_situation(self) -> Situation | None:
        """None if the changes do not add up."""
        try:
            return situation_after(
                Situation(), (e.event for e in self.entries if isinstance(e.event, Change))
            )
        except (AttributeError, KeyError, TypeError):
            return None

    @property
    def reads_differently(self) -> bool:
        return (
            self.logged_bulletins != self.deliveries.keys()
            or self.logged_name != self.name
            or self.logged_situation != self.situation
        )

    @property
    def keys(self) -> set[str]:
        return {key for delivery in self.deliveries.values() for key in index_streams(delivery.bulletin)}


class Rereading:
    """Reads the log up to a position again, by today's readers and rules. Others may go on writing."""

    def __init__(self, log: LogReader, until: int | None = None) -> None:
        self._log = log
        self.set_aside: dict[Address, SetAside] = {}
        self._bulletins: set[Address] = set()
        # Each stream's last transaction, and the streams that were joined to others.
        self._last_opening: dict[str, int] = {}
        self._absorbed: set[str] = set()
        # Before the head is taken, so that no upgrade is trusted whose corrections lie beyond it.
        about_the_log = list(log.stream(LOG_STREAM))
        self.log_version = about_the_log[-1].originator_version
        self.until = log.head() if until is None else until
        upgrades = [entry.event for entry in about_the_log if isinstance(entry.event, LogUpgraded)]
        agreed_through = max((each.through for each in upgrades if each.edition == EDITION), default=0)
        # Whether an older edition decided something that no upgrade has looked at.
        self.outdated = False
        # Each stream's last transaction that an upgrade has looked at.
        self.upgraded_through: dict[str, int] = defaultdict(int)
        for stored in log.stored(0, self.until, [record.type for record in (*_OPENING, KeyClaimed)]):
            if stored.topic == KeyClaimed.type:
                self._check_claim(decode(stored).event)
                continue
            stream, version = address = Address(str(stored.originator_id), stored.originator_version)
            self._last_opening[stream] = version
            if stored.topic == EventAbsorbed.type:
                self._absorbed.add(stream)
            elif stored.topic == Receipt.type:
                self._bulletins.add(address)
                if stored.id <= agreed_through:
                    self.upgraded_through[stream] = version
                elif not self.outdated:
                    self.outdated = log.receipt(address).edition < EDITION

    def _check_claim(self, claim: object) -> None:
        if isinstance(claim, KeyClaimed) and claim.stream not in self._last_opening:
            raise _missing(Address(claim.stream, 1))

    def events(self, progress: Callable[[int, int], None]) -> Iterator[RereadEvent]:
        """Each stream. One that turns out to be tied to another comes again, and the later word counts."""
        streams_by_key: dict[str, set[str]] = defaultdict(set)
        unsettled: set[str] = set()
        homeless = set(self._bulletins)
        progress(0, len(self._bulletins))
        for stream in self._last_opening:
            if stream in self._absorbed:
                continue
            event = self._read(stream)
            for key in event.keys:
                streams_by_key[key].add(stream)
            if len(group_into_events(delivery.bulletin for delivery in event.deliveries.values())) > 1:
                unsettled.add(stream)
            else:
                yield event
            homeless -= event.logged_bulletins
            progress(len(self._bulletins) - len(homeless), len(self._bulletins))
        # What an earlier edition set aside, this one may read.
        returned = self._deliveries((address, self._log.receipt(address)) for address in sorted(homeless))
        for delivery in returned.values():
            unsettled.update(*(streams_by_key[key] for key in index_streams(delivery.bulletin)))
        unsettled.update(*(streams for streams in streams_by_key.values() if len(streams) > 1))
        yield from self._regrouped([self._read(stream) for stream in sorted(unsettled)], returned)

    def _read(self, stream: str) -> RereadEvent:
        last = self._last_opening[stream]
        whole = list(
            takewhile(
                lambda entry: entry.originator_version <= last or not isinstance(entry.event, _OPENING),
                self._log.stream(stream),
            )
        )
        for version, entry in enumerate(whole, 1):
            if entry.originator_version != version:
                raise _missing(Address(stream, version))
        entries = since_restatement(whole)
        receipts = self._log.receipts(entries)
        return RereadEvent(stream, entries, frozenset(receipts), self._deliveries(receipts.items()))

    def _deliveries(self, receipts: Iterable[tuple[Address, Receipt]]) -> dict[Address, Delivery]:
        deliveries = {}
        for address, receipt in receipts:
            bulletin = receipt.delivery.bulletin.id
            try:
                deliveries[address] = reread(receipt.delivery)
            except BulletinError as error:
                self.set_aside[address] = SetAside(bulletin, in_english(error))
            except StorageError as error:
                raise StorageError(
                    "bulletin {bulletin}: {cause}; restore a backup, or run `regenerate`",
                    bulletin=bulletin,
                    cause=error,
                ) from None
        return deliveries

    def _regrouped(self, held: Sequence[RereadEvent], more: dict[Address, Delivery]) -> Iterator[RereadEvent]:
        """Sort these streams' bulletins into events afresh. An event keeps a stream that it has had."""
        found: dict[str, tuple[Address, Delivery]] = {}
        for deliveries in (*(event.deliveries for event in held), more):
            for address, delivery in deliveries.items():
                found.setdefault(delivery.bulletin.id, (address, delivery))
        unused = list(held)
        for bulletins in group_into_events(delivery.bulletin for _, delivery in found.values()):
            deliveries = dict(found[bulletin.id] for bulletin in bulletins)
            old = next((event for event in unused if event.logged_bulletins & deliveries.keys()), None)
            if old is None:
                yield RereadEvent(self._new_stream(bulletins[0]), [], frozenset(), deliveries)
            else:
                unused.remove(old)
                yield evolve(old, deliveries=deliveries)
        for old in unused:
            yield evolve(old, deliveries={})

    def _new_stream(self, first: Bulletin) -> str:
        names = (event_stream(first, attempt) for attempt in count())
        name = next(name for name in names if name not in self._last_opening)
        self._last_opening[name] = 0
        return name


def _missing(address: Address) -> StorageError:
    """The error for a lost entry. It may have been a warning, so the rest must not pass for the whole."""
    entry = Message("entry {version} of {stream}", version=address.version, stream=address.stream)
    return StorageError(
        "the log is damaged: {entry} is missing; restore a backup, or run `regenerate`", entry=entry
    )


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
            received = [Received(*address, delivery) for address, delivery in event.deliveries.items()]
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
        """The index entries by which the next bulletin finds its event, as today's edition groups them."""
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
