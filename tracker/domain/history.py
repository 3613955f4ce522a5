"""History: an event's changes in the order sent, whatever the order of arrival."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from attrs import frozen

from tracker.domain.bulletin import Bulletin, send_order
from tracker.domain.changes import (
    CHANGE_TYPES,
    BulletinsRetracted,
    Change,
    ExpiryChanged,
    ForecastExpired,
    ZoneExpiryChanged,
    ZonePeakChanged,
)
from tracker.domain.compare import compare
from tracker.domain.endings import has_expired
from tracker.domain.event import AggregateState, advance, knowing
from tracker.domain.plain import Plain
from tracker.domain.situation import Situation
from tracker.domain.values import Height, Level, Mode

# The bulletin that last changed each row, by (part, subject).
Authors = dict[tuple[str | None, str | None], str]


@frozen
class Step:
    """One bulletin's place in history."""

    bulletin: Bulletin
    before: AggregateState
    after: AggregateState
    changes: Sequence[Change[Any]]


@frozen
class HistoryEntry(Plain):
    """A change, with the bulletin that made it. An expiry has no bulletin."""

    event: str
    mode: Mode
    bulletin: str | None
    sent_at: datetime
    type: str
    zone: str | None
    station: str | None
    subject: str | None
    name: str | None
    before: Any
    after: Any
    observed_at: datetime | None
    height: Height | None


def entry(
    event: str, mode: Mode, bulletin: str | None, sent_at: datetime, change: Change[Any]
) -> HistoryEntry:
    return HistoryEntry(
        event=event,
        mode=mode,
        bulletin=bulletin,
        sent_at=sent_at,
        type=change.type,
        zone=change.zone,
        station=change.station,
        subject=change.subject,
        name=change.name,
        before=change.before,
        after=change.after,
        observed_at=change.observed_at,
        height=change.height,
    )


def expiry_entry(event: str, mode: Mode, moment: datetime) -> HistoryEntry:
    return entry(event, mode, None, moment, ForecastExpired(Level.FORECAST, Level.NONE))


def steps(bulletins: Iterable[Bulletin], skip: int = 0) -> Iterator[Step]:
    """A step for each bulletin in the order sent, but for the first `skip`, which are only taken in."""
    ordered = sorted(bulletins, key=send_order)
    before = knowing(AggregateState(), ordered[:skip])
    for bulletin in ordered[skip:]:
        after, changes = advance(before, bulletin)
        if (lapsed := before.situation.at(bulletin.sent_at)) is not before.situation:
            # The log ignores the clock. History knows that the forecasts had ended.
            retractions = [change for change in changes if isinstance(change, BulletinsRetracted)]
            changes = [*retractions, *compare(lapsed, after.situation.at(bulletin.sent_at))]
        yield Step(bulletin, before, after, changes)
        before = after


def entries(event: str, history: Iterable[Step]) -> list[HistoryEntry]:
    return [
        entry(event, step.bulletin.mode, step.bulletin.id, step.bulletin.sent_at, change)
        for step in history
        for change in step.changes
    ]


def authors(history: Iterable[Step]) -> Authors:
    return {(change.part, change.subject): step.bulletin.id for step in history for change in step.changes}


def with_expiries(history: Sequence[HistoryEntry], until: datetime) -> list[HistoryEntry]:
    """History up to a time, with an entry for each expiry that passed while it stood."""
    told: list[HistoryEntry] = []
    pending: dict[str | None, datetime] = {}
    passed: set[datetime] = set()

    def pass_time(moment: datetime) -> None:
        for expiry in sorted({expiry for expiry in pending.values() if has_expired(expiry, moment)} - passed):
            passed.add(expiry)
            told.append(expiry_entry(told[-1].event, told[-1].mode, max(expiry, told[-1].sent_at)))

    for change in history:
        if change.sent_at > until:
            break
        if told and change.bulletin != told[-1].bulletin:
            pass_time(change.sent_at)
        told.append(change)
        if change.type in (ExpiryChanged.type, ZoneExpiryChanged.type):
            pending.pop(change.zone, None)
            if change.after:
                pending[change.zone] = change.after
    pass_time(until)
    return told


def net_changes(old: Situation, new: Situation, between: Sequence[HistoryEntry]) -> list[HistoryEntry]:
    """The changes from one situation to another, each credited to the last entry between that made it."""
    last = {_aspect(made.type, made.subject): (index, made) for index, made in enumerate(between)}
    expired = last.get(_aspect(ForecastExpired.type, None))
    net = [expired[1]] if expired else []
    for change in compare(old, new):
        if isinstance(change, ZonePeakChanged) or not between:
            continue
        causes = [last.get(_aspect(change.type, change.subject))]
        if expired and (change.field == "phase" or _is_of_a_cleared_zone(change, new)):
            causes.append(expired)
        _, cause = max(filter(None, causes), key=lambda found: found[0], default=(0, between[-1]))
        net.append(entry(cause.event, cause.mode, cause.bulletin, cause.sent_at, change))
    return net


def _aspect(change_type: str, subject: str | None) -> tuple[str | None, ...]:
    kind = CHANGE_TYPES[change_type]
    return kind.part or change_type, kind.field, subject


def _is_of_a_cleared_zone(change: Change[Any], situation: Situation) -> bool:
    return change.part == "zones" and situation.level_of(change.subject or "") is Level.NONE
