"""History: an event's changes in the order sent, whatever the order of arrival."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, ClassVar, NamedTuple

from attrs import Factory, define, evolve, frozen

from tracker.domain.compare import compare
from tracker.domain.effective import EffectiveBulletins, effective_after
from tracker.domain.event import AggregateState, advance, knowing
from tracker.domain.model.bulletin import Action, Bulletin
from tracker.domain.model.changes import (
    CHANGE_TYPES,
    AnyChange,
    Authors,
    BulletinsRetracted,
    Change,
    ExpiryChanged,
    ForecastExpired,
    HistoryEntry,
    PhaseChanged,
    ZoneExpiryChanged,
    ZoneLevelChanged,
)
from tracker.domain.model.doubts import Gap, closed_by, in_time_order
from tracker.domain.model.state import EventSummary, Situation
from tracker.domain.model.values import Level, Mode, Phase
from tracker.domain.rules.coasts import EndedZones, gaps_on
from tracker.domain.rules.endings import after_expiries, has_expired, is_all_clear, level_at
from tracker.domain.rules.gaps import missed_since
from tracker.domain.rules.order import send_order
from tracker.places.lookup import Coast

# Bulletins in the order sent, each with its changes.
History = Sequence[tuple[Bulletin, Sequence[Change[Any]]]]


@frozen
class Step:
    """One bulletin's place in history."""

    bulletin: Bulletin
    before: AggregateState
    after: AggregateState
    changes: Sequence[Change[Any]]


class BulletinChanges(NamedTuple):
    """What one bulletin changed, in history."""

    id: str
    sent_at: datetime
    changes: Sequence[AnyChange]


@define
class Expiries:
    """The expiry times that stand, kept up as history is read in order."""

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
        if (lapsed := after_expiries(before.situation, bulletin.sent_at)) is not before.situation:
            # The log ignores the clock. History knows that the forecasts had ended.
            changes = as_between(lapsed, after_expiries(after.situation, bulletin.sent_at), changes)
        yield Step(bulletin, before, after, told(changes))
        before = after


def as_between(old: Situation, new: Situation, logged: Iterable[Change[Any]]) -> list[Change[Any]]:
    """A bulletin's changes between two situations that have the clock applied, with its retractions."""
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
    """The gaps that are known after the last of these steps."""
    return in_time_order(history[-1].after.situation.gaps.values()) if history else []


def gives_all_clear(changes: Iterable[HistoryEntry], closed: Iterable[Gap], phase: Phase) -> bool:
    """Whether a bulletin lifts an event's last warning, even one that only its `closed` gaps show."""
    if any(gap.in_force for gap in closed) and is_all_clear(Phase.IN_FORCE, phase):
        return True
    return any(c.type == PhaseChanged.type and is_all_clear(c.before, c.after) for c in changes)


def authors(history: Iterable[BulletinChanges]) -> Authors:
    """For each row, the bulletin that last changed it."""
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


def ended_zones(history: Iterable[HistoryEntry]) -> EndedZones:
    """For the time of each expiry in a whole history, the zones whose forecasts it ended."""
    levels, expiries, ended = dict[str, Level](), Expiries(), dict[datetime, set[str]]()
    for change in history:
        expiries.note(change)
        if change.type == ZoneLevelChanged.type and change.zone:
            levels[change.zone] = change.after
        elif change.type == ForecastExpired.type:
            before, moment = levels, change.sent_at
            levels = {code: level_at(level, expiries.of(code), moment) for code, level in before.items()}
            ended.setdefault(moment, set()).update(
                code for code in levels if levels[code] is not before[code]
            )
    return ended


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


def revised_history(
    known: Sequence[Bulletin],
    new: Sequence[Bulletin],
    gaps_before: Mapping[str, Gap],
    gaps: Mapping[str, Gap],
) -> tuple[int, History]:
    """The part of history that late bulletins change: how many stay as they are, and the new changes.

    `known` is in the order sent, and has the `new` ones in it.
    """
    new_ids = {bulletin.id for bulletin in new}
    # The changes of a bulletin that closes a gap say since when they may have held.
    closing = {bulletin for bulletin, *_ in _closings(gaps_before) ^ _closings(gaps)}
    touched = [index for index, each in enumerate(known) if each.id in new_ids or each.id in closing]
    # A retraction names all that it withdraws, and a text format's earthquake is named by its first bulletin.
    looking_back = [
        i for i, each in enumerate(known) if each.action is Action.RETRACTED or not each.format.traits.is_xml
    ]
    kept, last = touched[0], max(touched + looking_back)
    revised = []
    without_the_new = None
    for index, step in enumerate(steps(known, skip=kept), kept):
        revised.append((step.bulletin, step.changes))
        without_the_new = without_the_new or step.before.effective
        if step.bulletin.id not in new_ids:
            without_the_new = effective_after(without_the_new, step.bulletin)
        if index >= last and _told_of(without_the_new) == _told_of(step.after.effective):
            break
    return kept, revised


def _closings(gaps: Mapping[str, Gap]) -> set[tuple[Any, ...]]:
    return {
        (gap.closed_by, gap.since, gap.type, gap.shown_by, gap.moves, gap.in_force) for gap in gaps.values()
    }


def _told_of(effective: EffectiveBulletins) -> tuple[object, ...]:
    """All that the changes of later bulletins depend on. Peaks and gaps are no part of history."""
    return (
        effective.forecasts,
        effective.reported,
        {code: zone.name for code, zone in effective.listed.items()},
        effective.kinds_in_current_xml,
        effective.has_tsunami_bulletin,
    )


@frozen
class ChangeContext:
    """The earlier levels, the gaps and the other events that are needed to describe some changes."""

    # None for an expiry.
    bulletin: Bulletin | None = None
    before: AggregateState = AggregateState()
    after: Situation = Situation()
    # Those that the bulletin ends.
    gaps: Sequence[Gap] = ()
    # The other events that have something in force. Looked for only when this one is lifted.
    elsewhere: Sequence[EventSummary] = ()
    # Whether a step down is being held back, because it is dated ahead of our clock.
    is_holding_back: bool = False
    # Whether the source has tsunami bulletins that we have yet to fetch.
    is_catching_up: bool = False
    # The zones that the changes are narrowed to, if they are.
    coast: Sequence[str] = ()

    def on(self, coast: Coast) -> "ChangeContext":
        return evolve(self, gaps=gaps_on(coast, self.gaps), coast=coast.zones)
