"""History: an event's changes in the order sent, whatever the order of arrival."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, ClassVar, NamedTuple

from attrs import Factory, define, frozen

from tracker.domain.bulletin import Bulletin, send_order
from tracker.domain.changes import (
    CHANGE_TYPES,
    BulletinsRetracted,
    Change,
    ExpiryChanged,
    ForecastExpired,
    PhaseChanged,
    ZoneExpiryChanged,
    ZoneLevelChanged,
)
from tracker.domain.compare import compare
from tracker.domain.endings import has_expired, is_all_clear, level_at
from tracker.domain.event import AggregateState, advance, knowing
from tracker.domain.gaps import Gap, closed_by, in_time_order
from tracker.domain.hindsight import missed_since
from tracker.domain.plain import Plain, added
from tracker.domain.situation import Situation
from tracker.domain.values import Height, Level, Missing, Mode, Phase

# The bulletin that last changed each row, by (part, subject).
Authors = dict[tuple[str | None, str | None], str]
# Bulletins in the order sent, each with its changes.
History = Sequence[tuple[Bulletin, Sequence[Change[Any]]]]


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
    missed_since: datetime | None = added(None)
    missing: Missing | None = added(None)


# A change as the log has it, or as history does.
AnyChange = Change[Any] | HistoryEntry


class BulletinChanges(NamedTuple):
    """What one bulletin changed, in history."""

    id: str
    sent_at: datetime
    changes: Sequence[AnyChange]


@define
class Expiries:
    """Those that stand, as history goes by."""

    TYPES: ClassVar = (ExpiryChanged.type, ZoneExpiryChanged.type)
    # By zone, and under None the event's own.
    _standing: dict[str | None, datetime | None] = Factory(dict)
    _passed: frozenset[datetime] = frozenset()

    def note(self, change: AnyChange) -> None:
        if change.type in self.TYPES:
            self._standing[change.zone] = change.after

    def of(self, zone: str) -> datetime | None:
        return self._standing.get(zone) or self._standing.get(None)

    def pass_time(self, moment: datetime) -> list[datetime]:
        """Those that have passed by then, each given once."""
        due = {expiry for expiry in self._standing.values() if expiry and has_expired(expiry, moment)}
        due, self._passed = due - self._passed, self._passed | due
        return sorted(due)


def entry(
    event: str,
    mode: Mode,
    bulletin: str | None,
    sent_at: datetime,
    change: Change[Any],
    since: datetime | None = None,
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
        missed_since=since,
        missing=change.missing,
    )


def expiry_entry(event: str, mode: Mode, moment: datetime) -> HistoryEntry:
    return entry(event, mode, None, moment, ForecastExpired(Level.FORECAST, Level.NONE))


def told(changes: Iterable[Change[Any]]) -> list[Change[Any]]:
    return [change for change in changes if change.told]


def steps(bulletins: Iterable[Bulletin], skip: int = 0) -> Iterator[Step]:
    """A step for each bulletin in the order sent, but for the first `skip`, which are only taken in."""
    ordered = sorted(bulletins, key=send_order)
    before = knowing(AggregateState(), ordered[:skip])
    for bulletin in ordered[skip:]:
        after, changes = advance(before, bulletin)
        if (lapsed := before.situation.at(bulletin.sent_at)) is not before.situation:
            # The log ignores the clock. History knows that the forecasts had ended.
            changes = as_between(lapsed, after.situation.at(bulletin.sent_at), changes)
        yield Step(bulletin, before, after, told(changes))
        before = after


def as_between(old: Situation, new: Situation, logged: Iterable[Change[Any]]) -> list[Change[Any]]:
    """A bulletin's changes, where the clock has made its situations other than the log has them."""
    retractions = [change for change in logged if isinstance(change, BulletinsRetracted)]
    return told([*retractions, *compare(old, new)])


def entries_of(
    event: str, bulletin: Bulletin, changes: Sequence[Change[Any]], gaps: Iterable[Gap]
) -> list[HistoryEntry]:
    times = missed_since(changes, closed_by(bulletin.id, gaps))
    return [
        entry(event, bulletin.mode, bulletin.id, bulletin.sent_at, change, since)
        for change, since in zip(changes, times, strict=True)
    ]


def entries(event: str, history: Iterable[Step], gaps: Sequence[Gap]) -> list[HistoryEntry]:
    return [each for step in history for each in entries_of(event, step.bulletin, step.changes, gaps)]


def gaps_of(history: Sequence[Step]) -> list[Gap]:
    """With all the hindsight that these steps give."""
    return in_time_order(history[-1].after.situation.gaps.values()) if history else []


def gives_all_clear(changes: Iterable[HistoryEntry], closed: Iterable[Gap], phase: Phase) -> bool:
    """Also if what was in force is known only from the gaps that the bulletin closes. `phase` is after it."""
    if any(gap.in_force for gap in closed) and is_all_clear(Phase.IN_FORCE, phase):
        return True
    return any(c.type == PhaseChanged.type and is_all_clear(c.before, c.after) for c in changes)


def authors(history: Iterable[BulletinChanges]) -> Authors:
    return {
        (CHANGE_TYPES[c.type].part, c.subject): bulletin for bulletin, _, changes in history for c in changes
    }


def changes_by_bulletin(history: Iterable[Step]) -> list[BulletinChanges]:
    return [BulletinChanges(step.bulletin.id, step.bulletin.sent_at, step.changes) for step in history]


def with_expiries(history: Sequence[HistoryEntry], clock: datetime) -> list[HistoryEntry]:
    """History, with an entry for each expiry that passed while it stood."""
    result: list[HistoryEntry] = []
    expiries = Expiries()

    def pass_time(moment: datetime) -> None:
        for expiry in expiries.pass_time(moment):
            result.append(expiry_entry(result[-1].event, result[-1].mode, max(expiry, result[-1].sent_at)))

    for change in history:
        if result and change.bulletin != result[-1].bulletin:
            pass_time(change.sent_at)
        result.append(change)
        expiries.note(change)
    pass_time(clock)
    return result


def of_zones(history: Iterable[HistoryEntry], codes: Collection[str]) -> Iterator[HistoryEntry]:
    """Their changes and their stations', and each expiry that ended a forecast of theirs."""
    levels, expiries = dict.fromkeys(codes, Level.NONE), Expiries()
    for change in history:
        expiries.note(change)
        if change.zone and change.zone in codes:
            if change.type == ZoneLevelChanged.type:
                levels[change.zone] = change.after
            yield change
        elif change.type == ForecastExpired.type:
            before = levels
            levels = {
                code: level_at(level, expiries.of(code), change.sent_at) for code, level in before.items()
            }
            if levels != before:
                yield change


def net_changes(old: Situation, new: Situation, between: Sequence[HistoryEntry]) -> list[HistoryEntry]:
    """The changes from one situation to another, each credited to the last entry between that made it."""
    last = {_aspect(made.type, made.subject): (index, made) for index, made in enumerate(between)}
    expired = last.get(_aspect(ForecastExpired.type, None))
    net = [expired[1]] if expired else []
    for change in told(compare(old, new)) if between else ():
        causes = [last.get(_aspect(change.type, change.subject))]
        if expired and (change.field == "phase" or _is_of_a_cleared_zone(change, new)):
            causes.append(expired)
        _, cause = max(filter(None, causes), key=lambda found: found[0], default=(0, between[-1]))
        net.append(entry(cause.event, cause.mode, cause.bulletin, cause.sent_at, change, cause.missed_since))
    return net


def _aspect(change_type: str, subject: str | None) -> tuple[str | None, ...]:
    kind = CHANGE_TYPES[change_type]
    return kind.part or change_type, kind.field, subject


def _is_of_a_cleared_zone(change: Change[Any], situation: Situation) -> bool:
    return change.part == "zones" and situation.level_of(change.subject or "") is Level.NONE
