"""Plays a batch in the order in which it was received, and checks a scenario's expectations."""

import posixpath
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby

from attrs import evolve, frozen

from projections import bulletins, events
from tracker.common.errors import Message, NotFoundError, about
from tracker.common.times import YEARS, iso
from tracker.domain.event import Delivery
from tracker.domain.model.doubts import Gap
from tracker.domain.model.state import EventState
from tracker.places.lookup import find_station, find_zone
from tracker.queries import lookup
from tracker.queries.change_feed import ChangeFeed, News
from tracker.queries.timeline import Timeline, When
from tracker.services.ingest import Batch, SpooledBulletin, in_send_order
from tracker.sources.scenario import Expectation
from tracker.storage.store import Store


@frozen
class Repeat:
    """A bulletin that was delivered again."""

    delivery: Delivery


@frozen
class Beat:
    """One moment of a replay."""

    at: datetime
    happened: News | Repeat


class Replay:
    """Plays a batch into an empty store, so that the result never depends on what is recorded already."""

    def __init__(self, store: Store, batch: Batch, until: datetime | None) -> None:
        self._batch = batch
        self._until = until
        self._timed: set[str] = set()
        self.store = store
        self.clock: datetime | None = None

    def play(self) -> Iterator[Beat]:
        feed = ChangeFeed(self.store, datetime.now(UTC), for_people=True)
        for delivery in self._deliveries():
            moment = max(delivery.received_at, delivery.bulletin.sent_at)
            if self._until and moment > self._until:
                break
            if moment != self.clock:
                yield from self._expire(feed, moment)
            self.clock = moment
            self.store.record([delivery])
            updates = feed.updates(moment)
            yield Beat(moment, updates[0] if updates else Repeat(delivery))
        yield from self._expire(feed, self._until or self._horizon())
        self.clock = self._until or self.clock

    def to_keep(self, delivery: Delivery) -> Delivery:
        """A played bulletin, for another database. It is received now, unless its scenario says when."""
        return delivery if delivery.source in self._timed else evolve(delivery, received_at=datetime.now(UTC))

    def _deliveries(self) -> Iterator[Delivery]:
        def played_at(spooled: SpooledBulletin) -> tuple[str, int]:
            received_at = spooled.received_at
            if received_at is None or iso(received_at) < spooled.sent_at:
                return spooled.sent_at, 0
            return iso(received_at), received_at.microsecond

        self._timed = {spooled.source for spooled in self._batch.spooled if spooled.received_at}
        for _, together in groupby(sorted(self._batch.spooled, key=played_at), played_at):
            deliveries = (self._batch.deliver(spooled, spooled.received_at) for spooled in together)
            yield from in_send_order(filter(None, deliveries))

    def _expire(self, feed: ChangeFeed, until: datetime) -> Iterator[Beat]:
        for due in feed.due(until):
            self.clock = max(due.at, self.clock or due.at)
            yield Beat(self.clock, due)

    def _horizon(self) -> datetime:
        """A forecast that really stands now is not played to its end. A drill dated in the future is."""
        now = datetime.now(UTC)
        return now if self.clock is None or self.clock <= now else now.replace(year=YEARS[-1], day=1)

    def closing_states(self) -> list[tuple[EventState, list[Gap]]]:
        """Each with its event's gaps, which bear on its peaks."""
        with self.store.reading() as db:
            timelines = (Timeline(self.store, row, When.of(self.clock)) for row in events.select(db))
            return [(timeline.state(), timeline.gaps) for timeline in timelines]

    def check(self) -> tuple[int, list[str]]:
        """How many expectations were checked, and what failed."""
        count, failures = 0, list[str]()
        for folder, scenario in self._batch.scenarios.items():
            for expectation in scenario.expectations:
                when = When.of(expectation.at, expectation.known_at)
                if self._until and max(when.clock, expectation.known_at or when.clock) > self._until:
                    continue
                count += 1
                try:
                    wrong = list(_unmet(expectation, self._state(folder, expectation, when)))
                except NotFoundError as error:
                    wrong = [str(error)]
                subject = f"{posixpath.basename(folder) or folder}: {expectation.key} ({iso(when.clock)})"
                failures += [about(subject, words) for words in wrong]
        return count, failures

    def _state(self, folder: str, expectation: Expectation, when: When) -> EventState:
        with self.store.reading() as db:
            own = [b for b in bulletins.select(db) if b.source.startswith(posixpath.join(folder, ""))]
            own.sort(key=lambda bulletin: bulletin.kind.traits.is_of_a_tsunami)
            name = expectation.event or (own[-1].event if own else "latest")
            return Timeline(self.store, lookup.find_event(db, name, when.clock), when).state()


def _unmet(expectation: Expectation, state: EventState) -> Iterator[str]:
    checks: list[tuple[str, object, object]] = [
        ("phase", expectation.phase, state.phase),
        ("level", expectation.level, state.level),
    ]
    levels = {zone.code: zone.level for zone in state.zones}
    for name, level in expectation.zones.items():
        code = find_zone(name, ((zone.code, zone.name) for zone in state.zones))
        checks.append((f"zones.{name}", level, levels.get(code, "none")))
    stations = {station.code: station for station in state.stations}
    for flag, wanted in (("missing", expectation.missing), ("rising", expectation.rising)):
        for name, raised in wanted.items():
            code = find_station(name, ((station.code, station.name) for station in state.stations))
            checks.append((f"{flag}.{name}", raised, getattr(stations[code], flag)))
    for key, expected, found in checks:
        if expected is not None and expected != found:
            yield Message(
                "{key} is {found}, expected {expected}",
                key=key,
                found=str(found).lower(),
                expected=str(expected).lower(),
            )
