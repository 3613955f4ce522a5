"""How a followed source is doing, and the doubts that this gives the national view."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from attrs import frozen

from tracker.domain.bulletin import Kind
from tracker.domain.doubts import CLOCK_TOLERANCE, Doubt, DoubtType
from tracker.domain.times import DAY

# How long a step down waits for a listed bulletin, and for a source that has not answered since we started.
BULLETIN_PATIENCE = timedelta(hours=1)
FIRST_LOOK_PATIENCE = timedelta(minutes=5)
# Catching up for no longer than this is routine, and alerts nobody.
_ROUTINE = timedelta(minutes=1)
_POLLS_MISSED = 3
_SHORTEST_SILENCE = timedelta(seconds=30)


@frozen
class Lacking:
    """A tsunami bulletin that a source lists and we do not hold. With no `kind`, an unread list."""

    kind: Kind | None
    noticed_at: datetime
    # From then on it counts as missing, and nothing waits for it.
    awaited_until: datetime


@frozen
class Progress:
    """How far one follower has got with its source. It is stored as JSON, so a new field needs a default."""

    noted_at: datetime
    lacking: tuple[Lacking, ...] = ()
    catching_up_since: datetime | None = None
    # When its last poll began that left nothing lacking.
    whole_at: datetime | None = None
    # When a feed that answers, but no longer changes, was last updated.
    frozen_since: datetime | None = None
    # The part of an outage that no feed covers yet.
    gap: tuple[datetime, datetime] | None = None

    def is_catching_up(self, now: datetime) -> bool:
        return any(now < each.awaited_until for each in self.lacking)


@frozen
class SourceStatus:
    source: str
    # The usual seconds between polls.
    interval: float
    last_good_at: datetime | None
    problem: str | None
    # False if it was only ever read once, so that its silence means nothing.
    continuous: bool
    # One for each database file that follows it.
    progress: Sequence[Progress] = ()

    def doubts(self, now: datetime) -> Iterator[Doubt]:
        lacking = self._lacking()
        awaited = [each for each in lacking if now < each.awaited_until]
        if awaited:
            since = (p.catching_up_since for p in self.progress if any(each in awaited for each in p.lacking))
            yield self._doubt(DoubtType.CATCHING_UP, min(filter(None, since), default=now))
        is_listing = any(each.kind is None for each in awaited)
        is_starting = is_listing and self.problem is None
        newest = max(self.progress, key=lambda each: each.noted_at, default=Progress(now))
        if self.continuous and newest.frozen_since and not self._is_heard_elsewhere(now):
            yield self._doubt(DoubtType.SOURCE_SILENT, newest.frozen_since)
        elif self.continuous and is_silent(self.last_good_at, self.interval, now) and not is_starting:
            yield self._doubt(DoubtType.SOURCE_SILENT, self.last_good_at)
        missing = [e for e in lacking if e.kind and e not in awaited and now - e.noticed_at <= DAY]
        for type_, of_warnings in (DoubtType.WARNING_MISSED, True), (DoubtType.INFORMATION_MISSED, False):
            if times := [each.noticed_at for each in missing if (each.kind is Kind.WARNING) is of_warnings]:
                yield self._doubt(type_, min(times))
        gap = newest.gap if all(each.gap for each in self._alive(now)) and not is_listing else None
        if gap and now - gap[1] <= DAY:
            yield self._doubt(DoubtType.SOURCE_GAP, *gap)

    def awaits_a_warning(self, now: datetime) -> bool:
        return any(each.kind is Kind.WARNING and now < each.awaited_until for each in self._lacking())

    def _lacking(self) -> list[Lacking]:
        """Without what another follower of the same source has fetched since."""
        return [
            each
            for own in self.progress
            for each in own.lacking
            if not any(
                other is not own and other.whole_at and other.whole_at - each.noticed_at > CLOCK_TOLERANCE
                for other in self.progress
            )
        ]

    def _alive(self, now: datetime) -> list[Progress]:
        return [each for each in self.progress if not is_silent(each.noted_at, self.interval, now)]

    def _is_heard_elsewhere(self, now: datetime) -> bool:
        return any(not each.frozen_since for each in self._alive(now))

    def _doubt(self, type_: DoubtType, since: datetime | None, until: datetime | None = None) -> Doubt:
        return Doubt(type_, None, since=since, until=until, source=self.source)


def source_doubts(sources: Sequence[SourceStatus], now: datetime) -> list[Doubt]:
    return [doubt for source in sources for doubt in source.doubts(now)]


def is_silent(last_good_at: datetime | None, interval: float, now: datetime) -> bool:
    """Whether something that is heard from every `interval` seconds has been quiet for too long."""
    patience = max(timedelta(seconds=_POLLS_MISSED * interval), _SHORTEST_SILENCE)
    return last_good_at is None or now - last_good_at > patience


def is_catching_up(doubts: Sequence[Doubt]) -> bool:
    return any(doubt.type is DoubtType.CATCHING_UP for doubt in doubts)


def worth_an_alert(doubts: Sequence[Doubt], now: datetime) -> list[Doubt]:
    """Without the doubts of a source in its first minute of catching up, which most often ends them."""
    routine = {
        doubt.source
        for doubt in doubts
        if doubt.type is DoubtType.CATCHING_UP and doubt.since and now - doubt.since <= _ROUTINE
    }
    passing = (DoubtType.CATCHING_UP, DoubtType.SOURCE_SILENT)
    return [doubt for doubt in doubts if not (doubt.source in routine and doubt.type in passing)]
