"""Makes every doubt. A doubt never changes a level; it stands beside it, in every view."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from tracker.common.times import DAY
from tracker.domain.model.bulletin import (
    ABOUT_A_TSUNAMI,
    CLOSE_IT,
    LEAVE_IT_OPEN,
    WARNINGS_IN_FORCE,
    Bulletin,
)
from tracker.domain.model.doubts import Doubt, DoubtType, DoubtZone, Gap, Outlook, in_time_order
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking, Progress, SourceStatus
from tracker.domain.model.state import EventState, Situation
from tracker.domain.model.values import Level, Phase

# Two clocks that differ by less than this are not worth a word.
CLOCK_TOLERANCE = timedelta(minutes=1)
# How long a step down waits for a listed bulletin, and for a source that has not answered since we started.
BULLETIN_PATIENCE = timedelta(hours=1)
FIRST_LOOK_PATIENCE = timedelta(minutes=5)
# Catching up for no longer than this is routine, and alerts nobody.
_ROUTINE = timedelta(minutes=1)
_POLLS_MISSED = 3
_SHORTEST_SILENCE = timedelta(seconds=30)


def in_order(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    return tuple(sorted(doubts, key=lambda doubt: list(DoubtType).index(doubt.type)))


# Of an event


def event_doubts(
    event: str,
    now: Situation,
    gaps: Iterable[Gap],
    updated_at: datetime | None,
    clock: datetime,
    *,
    stale: bool,
) -> tuple[Doubt, ...]:
    """An event's doubts. `now` has the clock applied; `gaps` may come from later bulletins than it counts."""
    doubts = gap_doubts(event, (gap for gap in in_time_order(gaps) if gap.bears_on(clock, updated_at)))
    if now.phase is Phase.WARNING_NOT_SEEN:
        doubts.append(Doubt(DoubtType.WARNING_NOT_SEEN, event))
    if now.outlook:
        doubts.append(Doubt(now.outlook.type, event, since=now.outlook.since))
    if now.levels_inferred:
        doubts.append(Doubt(DoubtType.LEVELS_INFERRED, event))
    if stale:
        doubts.append(stale_doubt(event, updated_at))
    if updated_at and updated_at - clock > CLOCK_TOLERANCE:
        doubts.append(Doubt(DoubtType.AHEAD_OF_CLOCK, event, until=updated_at))
    return in_order(doubts)


def gap_doubts(event: str, gaps: Iterable[Gap]) -> list[Doubt]:
    return [
        Doubt(gap.type, event, gap.since, gap.until, tuple(DoubtZone(m.code, m.level) for m in gap.moves))
        for gap in gaps
    ]


def stale_doubt(event: str, last_heard_at: datetime | None) -> Doubt:
    return Doubt(DoubtType.STALE, event, since=last_heard_at)


def misdated_doubt(event: str, last_heard_at: datetime) -> Doubt:
    """A watch's: a bulletin that is dated ahead would end levels that reached us after it."""
    return Doubt(DoubtType.AHEAD_OF_CLOCK, event, since=last_heard_at)


def outlook_after(held: Outlook | None, bulletin: Bulletin) -> Outlook | None:
    """What earthquake bulletins leave open, after one more. The newest comment about a tsunami counts."""
    codes = set(bulletin.comment.codes) if bulletin.comment and bulletin.kind is Kind.EARTHQUAKE else set()
    if not codes & ABOUT_A_TSUNAMI:
        return held
    if WARNINGS_IN_FORCE in codes:
        said = DoubtType.WARNINGS_REPORTED
    elif codes & LEAVE_IT_OPEN and not codes & CLOSE_IT:
        said = DoubtType.UNDER_INVESTIGATION
    else:
        return None
    return held if held and held.type is said else Outlook(said, bulletin.sent_at)


# Of the country


def national_doubts(
    events: Sequence[EventState], unexplained_word_at: datetime | None, moment: datetime
) -> list[Doubt]:
    """The country's doubts. `unexplained_word_at` is when JMA last spoke of warnings that we do not hold."""
    doubts = [doubt for event in events for doubt in event.doubts if _is_national(doubt, event, moment)]
    if is_recent(unexplained_word_at, moment):
        reported = [d for event in events for d in event.doubts if d.type is DoubtType.WARNINGS_REPORTED]
        doubts += [Doubt(DoubtType.WARNING_NOT_SEEN, None, since=unexplained_word_at), *reported[-1:]]
    return doubts


def is_recent(time: datetime | None, moment: datetime) -> bool:
    return time is not None and moment - time <= DAY


def _is_national(doubt: Doubt, event: EventState, moment: datetime) -> bool:
    """Whether an event's doubt is the country's too. One that nothing closes would be so for ever."""
    if doubt.type is DoubtType.WARNINGS_REPORTED:
        return False  # every aftershock has it, so it is told once
    if doubt.type in (DoubtType.LEVELS_INFERRED, DoubtType.STALE) and event.level is not Level.NONE:
        return True
    return doubt.until is not None or is_recent(event.updated_at or doubt.since, moment)


# Of a source


def source_doubts(sources: Iterable[SourceStatus], now: datetime) -> list[Doubt]:
    return [doubt for status in sources for doubt in _of_a_source(status, now)]


def silence_doubt(source: str, since: datetime | None) -> Doubt:
    return Doubt(DoubtType.SOURCE_SILENT, None, since, source=source)


def _of_a_source(status: SourceStatus, now: datetime) -> Iterator[Doubt]:
    source, lacking = status.source, _still_lacking(status)
    awaited = [each for each in lacking if now < each.awaited_until]
    if awaited:
        times = (p.catching_up_since for p in status.progress if any(each in awaited for each in p.lacking))
        yield Doubt(DoubtType.CATCHING_UP, None, min(filter(None, times), default=now), source=source)
    is_listing = any(each.kind is None for each in awaited)
    is_starting = is_listing and status.problem is None
    newest = max(status.progress, key=lambda each: each.noted_at, default=Progress(now))
    alive = [each for each in status.progress if not is_silent(each.noted_at, status.interval, now)]
    if status.continuous and newest.frozen_since and all(each.frozen_since for each in alive):
        yield silence_doubt(source, newest.frozen_since)
    elif status.continuous and is_silent(status.last_good_at, status.interval, now) and not is_starting:
        yield silence_doubt(source, status.last_good_at)
    missing = [
        each for each in lacking if each.kind and each not in awaited and is_recent(each.noticed_at, now)
    ]
    for type_, of_warnings in (DoubtType.WARNING_MISSED, True), (DoubtType.INFORMATION_MISSED, False):
        if noticed := [each.noticed_at for each in missing if (each.kind is Kind.WARNING) is of_warnings]:
            yield Doubt(type_, None, min(noticed), source=source)
    if newest.gap and is_recent(newest.gap[1], now) and all(each.gap for each in alive) and not is_listing:
        yield Doubt(DoubtType.SOURCE_GAP, None, *newest.gap, source=source)


def awaits_a_warning(sources: Iterable[SourceStatus], now: datetime) -> bool:
    lacking = (each for status in sources for each in _still_lacking(status))
    return any(each.kind is Kind.WARNING and now < each.awaited_until for each in lacking)


def _still_lacking(status: SourceStatus) -> list[Lacking]:
    """What the followers of a source lack, less what another of them has fetched since."""
    return [
        each
        for own in status.progress
        for each in own.lacking
        if not any(
            other is not own and other.whole_at and other.whole_at - each.noticed_at > CLOCK_TOLERANCE
            for other in status.progress
        )
    ]


def is_silent(last_good_at: datetime | None, interval: float, now: datetime) -> bool:
    """Whether something that is heard from every `interval` seconds has been quiet for too long."""
    patience = max(timedelta(seconds=_POLLS_MISSED * interval), _SHORTEST_SILENCE)
    return last_good_at is None or now - last_good_at > patience


def is_catching_up(doubts: Sequence[Doubt]) -> bool:
    return any(doubt.type is DoubtType.CATCHING_UP for doubt in doubts)


def worth_an_alert(doubts: Sequence[Doubt], now: datetime) -> list[Doubt]:
    """The doubts, less those of a source in its first minute of catching up, which most often ends them."""
    routine = {
        doubt.source
        for doubt in doubts
        if doubt.type is DoubtType.CATCHING_UP and doubt.since and now - doubt.since <= _ROUTINE
    }
    passing = (DoubtType.CATCHING_UP, DoubtType.SOURCE_SILENT)
    return [doubt for doubt in doubts if not (doubt.source in routine and doubt.type in passing)]
