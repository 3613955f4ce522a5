"""Finds the bulletins that are missing, a bulletin at a time in the order sent.

Three things show a missing warning: a previous level (`LastKind`) that we never saw, a zone in force that is
left out, and information that gives other levels than the warning before it. Others show by their numbers.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any

from attrs import evolve, field, frozen

from tracker.domain.model import changes as c
from tracker.domain.model.bulletin import Action, Bulletin, Coverage, scope
from tracker.domain.model.changes import Change
from tracker.domain.model.doubts import DoubtType, Evidence, Gap, Move
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Level, Phase
from tracker.domain.rules.forecasts import RACE, Forecast, higher, highest_levels, races, unexpired

Levels = Mapping[str, Level]

# A warning this soon after a retraction is its reissue, and may still name the retracted levels as previous.
_REISSUE = timedelta(minutes=10)
_LEVEL, _LAST_LEVEL = attrgetter("code", "level"), attrgetter("code", "last_level")


@frozen
class WarningGaps:
    gaps: tuple[Gap, ...] = ()
    last_warning: Bulletin | None = None
    # By earthquake id: when a bulletin last gave the levels that we went on to show.
    levels_given_at: Mapping[str, datetime] = field(factory=dict)
    # Each zone's levels, present or previous, that any bulletin has named.
    named: frozenset[tuple[str, Level | None]] = frozenset()


@frozen
class Turn:
    """A tsunami bulletin, and the forecasts that stand before and after it."""

    bulletin: Bulletin
    before: Sequence[Forecast]
    after: Sequence[Forecast]
    origin_time: datetime | None

    def levels(self, forecasts: Sequence[Forecast]) -> Levels:
        return highest_levels(unexpired(forecasts, self.bulletin.sent_at))


def warning_gaps_after(held: WarningGaps, turn: Turn) -> WarningGaps:
    bulletin = turn.bulletin
    is_warning = bulletin.kind is Kind.WARNING
    if is_warning:
        held = evolve(held, gaps=tuple(gap for gap in held.gaps if not _was_overtaken(gap, turn)))
    given_at = dict.fromkeys(scope(bulletin), bulletin.sent_at) if _gives_the_levels(turn) else {}
    zones = bulletin.forecast or ()
    return WarningGaps(
        gaps=_gaps_after(held, turn),
        last_warning=bulletin if is_warning and bulletin.forecast else held.last_warning,
        levels_given_at={**held.levels_given_at, **given_at},
        named=held.named.union(map(_LEVEL, zones), map(_LAST_LEVEL, zones)),
    )


def _gaps_after(held: WarningGaps, turn: Turn) -> tuple[Gap, ...]:
    bulletin = turn.bulletin
    evidence, moves = _evidence(held, turn)
    listed = {zone.code for zone in bulletin.forecast or ()}
    if vanished := _vanished(turn, listed):
        evidence = evidence or Evidence.VANISHED
        moves = (*(move for move in moves if move.code not in vanished), *vanished.values())
    if evidence is None and not _is_open(held):
        return held.gaps
    moves = tuple(sorted(moves, key=lambda move: move.code))
    true_levels = {**turn.levels(turn.before), **{move.code: move.level for move in moves}}
    in_force = any(level.in_force for level in true_levels.values())
    until, closed_by = (bulletin.sent_at, bulletin.id) if turn.after else (None, None)
    if evidence is None or _is_open(held):
        # The want of a first warning is one gap, from where it first shows until levels are given.
        return *held.gaps[:-1], evolve(
            held.gaps[-1], until=until, closed_by=closed_by, moves=moves, in_force=in_force
        )
    given_at = [held.levels_given_at[id_] for id_ in scope(bulletin) if id_ in held.levels_given_at]
    gap = Gap(
        key=f"{bulletin.id}/warning",
        type=DoubtType.WARNING_MISSED,
        evidence=evidence,
        bulletin=bulletin.id,
        shown_by=bulletin.kind,
        shown_at=bulletin.sent_at,
        since=min(given_at, default=turn.origin_time),
        until=until,
        closed_by=closed_by,
        moves=moves,
        in_force=in_force,
    )
    return *held.gaps, gap


def _is_open(held: WarningGaps) -> bool:
    return bool(held.gaps) and held.gaps[-1].until is None


def _evidence(held: WarningGaps, turn: Turn) -> tuple[Evidence | None, tuple[Move, ...]]:
    bulletin = turn.bulletin
    retracts_a_warning = bulletin.kind is Kind.WARNING and bulletin.action is Action.RETRACTED
    if not turn.after or (retracts_a_warning and not turn.before):
        return Evidence.NO_WARNING, ()
    if bulletin.forecast is None:
        return None, ()
    if bulletin.kind is Kind.WARNING:
        moves = _unseen_before_a_warning(held, turn)
    elif any(forecast.inferred for forecast in turn.after) and (moves := _moved(turn)):
        if _is_back_from_a_race(held, turn):
            return None, ()
        return Evidence.RACE if races(held.last_warning, bulletin) else Evidence.LEVELS, moves
    else:
        moves = _unseen_before_information(held, turn)
    if not moves and not turn.before and bulletin.kind is not Kind.WARNING:
        return Evidence.NO_WARNING, ()
    return Evidence.LAST_LEVEL if moves else None, moves


def _moved(turn: Turn) -> tuple[Move, ...]:
    before, after = turn.levels(turn.before), turn.levels(turn.after)
    moves = (Move(code, _level(before, code), _level(after, code)) for code in before.keys() | after.keys())
    return tuple(move for move in moves if move.held is not move.level)


def _is_back_from_a_race(held: WarningGaps, turn: Turn) -> bool:
    """Information that agrees with the warning again, after one that raced it, shows nothing new."""
    raced = held.gaps and held.gaps[-1].evidence is Evidence.RACE
    return bool(raced and held.last_warning and _given(turn.bulletin) == _given(held.last_warning))


def _unseen_before_information(held: WarningGaps, turn: Turn) -> tuple[Move, ...]:
    """Information repeats its warning's previous levels for hours, so any that was ever named will do."""
    return tuple(
        Move(zone.code, _level(turn.levels(turn.before), zone.code), zone.last_level)
        for zone in turn.bulletin.forecast or ()
        if zone.last_level and zone.last_level is not Level.NONE
        if (zone.code, zone.last_level) not in held.named
    )


def _unseen_before_a_warning(held: WarningGaps, turn: Turn) -> tuple[Move, ...]:
    warning, previous = turn.bulletin, held.last_warning
    own = [forecast for forecast in turn.before if forecast.ids & scope(warning)]
    shown = turn.levels(turn.before)
    # What JMA may count as the level before: with or without an expiry, and one joined event's or both.
    readings = [shown, highest_levels(turn.before)]
    readings += [forecast.levels for forecast in own] or [{}]
    if previous and not (_is_long_retracted(held, own, warning) or _was_overruled(held, previous)):
        readings.append(_given(previous))
    repeated, none = {}, Level.NONE
    if previous and _repeats(warning, previous):
        repeated = {zone.code: zone.last_level for zone in previous.forecast or ()}
    return tuple(
        Move(zone.code, _level(shown, zone.code), zone.last_level)
        for zone in warning.forecast or ()
        if zone.last_level and zone.last_level not in (shown.get(zone.code), repeated.get(zone.code))
        if zone.last_level not in [reading.get(zone.code, none) for reading in readings]
    )


def _is_long_retracted(held: WarningGaps, own: Sequence[Forecast], warning: Bulletin) -> bool:
    if any(forecast.zones for forecast in own):
        return False
    times = [held.levels_given_at[id_] for id_ in scope(warning) if id_ in held.levels_given_at]
    return bool(times) and warning.sent_at - max(times) > _REISSUE


def _was_overruled(held: WarningGaps, warning: Bulletin) -> bool:
    return any(gap.evidence is Evidence.LEVELS and gap.shown_at > warning.sent_at for gap in held.gaps)


def _repeats(warning: Bulletin, previous: Bulletin) -> bool:
    """A correction, a twin in the other format, and Tokyo's telegram after a regional centre's advance one
    all repeat what the warning before them said had been."""
    return (
        warning.action is Action.CORRECTED
        or warning.sent_at == previous.sent_at
        or Coverage.PART in (previous.coverage, warning.coverage)
    )


def _vanished(turn: Turn, listed: set[str]) -> dict[str, Move]:
    if not listed:
        return {}
    left_out = {
        code: zone.level
        for code, zone in higher(forecast.zones for forecast in turn.before).items()
        if code not in listed and zone.level.in_force
    }
    after = turn.levels(turn.after) if left_out else {}
    return {
        code: Move(code, level, Level.NONE, vanished=True)
        for code, level in left_out.items()
        if code not in after
    }


def _was_overtaken(gap: Gap, turn: Turn) -> bool:
    """Whether this is the very warning that seemed to be missing, sent just after its own information."""
    warning = turn.bulletin
    if gap.shown_by is Kind.WARNING or warning.sent_at - gap.shown_at > RACE or not warning.forecast:
        return False
    if gap.until is None:
        return True
    if _given(warning) != highest_levels([f for f in turn.before if f.ids & scope(warning)]):
        return False
    previous = {zone.code: zone.last_level for zone in warning.forecast}
    return gap.evidence is Evidence.LAST_LEVEL or all(
        previous.get(m.code) in (None, m.held) for m in gap.moves
    )


def _gives_the_levels(turn: Turn) -> bool:
    """Whether we show this bulletin's levels. Not so for racing information that was overruled."""
    bulletin = turn.bulletin
    if bulletin.kind is Kind.WARNING:
        return turn.after is not turn.before and bulletin.coverage is not Coverage.DETAILS
    if bulletin.forecast is None or bulletin.coverage is Coverage.DETAILS or not turn.after:
        return False
    return _given(bulletin) == turn.after[-1].levels


def _given(bulletin: Bulletin) -> Levels:
    given = {zone.code: zone.level for zone in bulletin.forecast or ()}
    return {code: level for code, level in given.items() if level.rank}


def _level(levels: Levels, code: str) -> Level:
    return levels.get(code, Level.NONE)


Series = tuple[Kind, str]


@frozen
class NumberGaps:
    # Each with the earthquake ids that it was counted under.
    gaps: tuple[tuple[Gap, frozenset[str]], ...] = ()
    # By kind and earthquake id: the highest number so far, and when the newest was sent.
    reached: Mapping[Series, tuple[int, datetime]] = field(factory=dict)
    advisories_begun: frozenset[int | None] = frozenset()


def number_gaps_after(held: NumberGaps, bulletin: Bulletin, origin_time: datetime | None) -> NumberGaps:
    if not bulletin.serial:
        return held
    ids, issued = scope(bulletin), bulletin.action is Action.ISSUED
    gaps = [(_less(gap, bulletin) if issued and ids & under else gap, under) for gap, under in held.gaps]
    earlier = [held.reached[bulletin.kind, id_] for id_ in ids if (bulletin.kind, id_) in held.reached]
    previous, since = max(earlier, default=(0, origin_time))
    # A correction or a retraction carries the number of the bulletin that it is about.
    absent = range(previous + 1, bulletin.serial if issued else bulletin.serial + 1)
    gaps.append((_number_gap(bulletin, Evidence.SERIAL, absent, since), ids))
    begun = held.advisories_begun
    if (advice := bulletin.advice) and bulletin.serial not in begun:
        others = (part for part in range(1, advice.parts + 1) if part != advice.part)
        # While parts are missing the event is `incomplete`, so this gap needs no span of its own.
        gaps.append(
            (
                _number_gap(bulletin, Evidence.PARTS, others, bulletin.sent_at),
                frozenset({str(bulletin.serial)}),
            )
        )
        begun |= {bulletin.serial}
    elif advice:
        own = frozenset({str(bulletin.serial)})
        gaps = [(_without(gap, advice.part) if under == own else gap, under) for gap, under in gaps]
    reached = {(bulletin.kind, id_): (max(previous, bulletin.serial), bulletin.sent_at) for id_ in ids}
    return NumberGaps(tuple(each for each in gaps if each[0].numbers), {**held.reached, **reached}, begun)


def _number_gap(
    bulletin: Bulletin, evidence: Evidence, numbers: Iterable[int], since: datetime | None
) -> Gap:
    return Gap(
        key=f"{bulletin.id}/{evidence}",
        type=DoubtType.INFORMATION_MISSED,
        evidence=evidence,
        bulletin=bulletin.id,
        shown_by=bulletin.kind,
        shown_at=bulletin.sent_at,
        since=since,
        until=bulletin.sent_at,
        closed_by=bulletin.id if evidence is Evidence.SERIAL else None,
        numbers=tuple(numbers),
    )


def _less(gap: Gap, bulletin: Bulletin) -> Gap:
    """The gap without this bulletin's number, which can come out of turn."""
    return _without(gap, bulletin.serial) if gap.shown_by is bulletin.kind else gap


def _without(gap: Gap, number: int | None) -> Gap:
    return evolve(gap, numbers=tuple(each for each in gap.numbers if each != number))


_OF_INFORMATION = ("stations", "estimates", "tides", "points")


def missed_since(changes: Sequence[Change[Any]], closed: Sequence[Gap]) -> list[datetime | None]:
    """For each of a bulletin's changes, since when one of the gaps that it `closed` may have made it."""
    since: list[datetime | None] = [None] * len(changes)
    moved_here = {change.zone for change in changes if isinstance(change, c.ZoneLevelChanged)}
    for gap in closed:
        for index, change in enumerate(changes):
            if gap.since and _may_be_in(gap, change, moved_here):
                since[index] = min(gap.since, since[index] or gap.since)
    return since


def _may_be_in(gap: Gap, change: Change[Any], moved_here: set[str | None]) -> bool:
    if not gap.is_of_warnings:
        # Information also moves the zones' arrivals on, between warnings.
        is_arrival = isinstance(change, c.ZoneArrivalChanged) and gap.shown_by is Kind.INFORMATION
        return change.part in _OF_INFORMATION or is_arrival
    if isinstance(change, c.PhaseChanged):
        return _phase_was_reached(gap, change.after)
    if change.part != "zones":
        return False
    if gap.shown_by is not Kind.WARNING or gap.move_of(change.zone):
        return True
    # A warning gives each zone's previous level. One that it moves from the level we held is its own doing.
    return change.zone not in moved_here


def _phase_was_reached(gap: Gap, phase: Phase) -> bool:
    if phase is Phase.RETRACTED or not gap.moves:
        return False
    return gap.in_force == (phase is Phase.IN_FORCE)
