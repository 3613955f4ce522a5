"""Reads a whole log again, an event at a time, as today's readers and rules have it.

An upgrade corrects the log by what this finds, and `verify` reports it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count, takewhile

from attrs import define, evolve

from tracker.domain import history
from tracker.domain.bulletin import Bulletin
from tracker.domain.changes import Change, situation_after
from tracker.domain.errors import BulletinError, StorageError
from tracker.domain.event import Delivery
from tracker.domain.history import Step
from tracker.domain.identity import group_into_events, name_of
from tracker.domain.message import Message, in_english
from tracker.domain.situation import Situation
from tracker.storage.aggregates import event_stream, index_streams
from tracker.storage.editions import EDITION
from tracker.storage.event_store import LOG_STREAM
from tracker.storage.log_reader import LogReader, since_restatement
from tracker.storage.mapper import decode
from tracker.storage.originals import reread
from tracker.storage.records import (
    Address,
    EventAbsorbed,
    KeyClaimed,
    LogUpgraded,
    Receipt,
    Restatement,
    SetAside,
    StreamEvent,
)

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
    """The log as it stood at a position. Other processes may go on writing."""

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
                    Message(
                        "bulletin {bulletin}: {cause}; restore a backup, or run `regenerate`",
                        bulletin=bulletin,
                        cause=error,
                    )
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
    """It may have been a warning, so the rest must not be taken for the whole."""
    entry = Message("entry {version} of {stream}", version=address.version, stream=address.stream)
    return StorageError(
        Message("the log is damaged: {entry} is missing; restore a backup, or run `regenerate`", entry=entry)
    )
