"""Which of a zone's figures are not exact, and which way the truth lies."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache

from tracker.domain.entities import Station
from tracker.domain.gaps import Evidence, Gap, Move
from tracker.domain.times import DAY
from tracker.domain.values import Level, Qualifier

AT_MOST, AT_LEAST, UNCERTAIN = "at_most", "at_least", "uncertain"
_DURATIONS = "minutes_at_level"

Bounds = Iterator[tuple[str, str]]
# The gaps that touch a zone, each with what it did to it if we know.
Touching = Sequence[tuple[Gap, Move | None]]


def bound_of_duration(bounds: Mapping[str, str], level: Level) -> str | None:
    """A level has a key of its own where the zone's levels are not all bounded alike."""
    if any(figure.startswith(f"{_DURATIONS}.") for figure in bounds):
        return bounds.get(f"{_DURATIONS}.{level}")
    return bounds.get(_DURATIONS)


def of_levels(
    code: str, peak: Level, warned_at: datetime | None, lifted_at: datetime | None, touching: Touching
) -> Bounds:
    for gap, move in touching:
        if may_hide_a_peak(gap, code):
            yield "forecast_height", AT_LEAST
            if peak is not Level.MAJOR_WARNING:
                yield "peak_level", AT_LEAST
        may_be_in_force = move is None or move.level.in_force
        if may_be_in_force and warned_at and gap.shown_at <= warned_at:
            yield from (("first_warned_at", AT_MOST), ("minutes_to_first_warning", AT_MOST))
            yield "minutes_warning_to_first_wave", AT_LEAST
        if move and lifted_at and gap.until:
            if gap.until == lifted_at and not move.level.in_force:
                yield "lifted_at", AT_MOST
            elif gap.until > lifted_at and move.level.in_force:
                yield "lifted_at", AT_LEAST  # it was in force again, unseen


def of_durations(counted: Collection[Level], still_at: Level, touching: Touching) -> Bounds:
    found = {(still_at, AT_LEAST)}  # counted only as far as the last bulletin
    for gap, move in touching:
        if move:
            found.add((move.held, AT_MOST))  # counted until the bulletin that showed the move
            found.update(_passed(move.held, move.level))
        else:
            found.update((level, UNCERTAIN if _is_long(gap) else AT_LEAST) for level in counted)
    by_level: dict[Level, str] = {}
    for level, bound in sorted(found, key=lambda each: -each[0].rank):
        if level in counted:
            by_level[level] = UNCERTAIN if level in by_level else bound
    if by_level:
        overall = _together(set(by_level.values()))
        yield _DURATIONS, overall
        if any(by_level.get(level) != overall for level in counted):
            yield from ((f"{_DURATIONS}.{level}", bound) for level, bound in by_level.items())


def of_waves(stations: Sequence[Station]) -> Bounds:
    withheld = (Qualifier.OBSERVING, Qualifier.UNSTATED)
    if any(s.height_missing or (s.height.qualifier in withheld if s.height else s.missing) for s in stations):
        yield "highest_observed", AT_LEAST
    if any(station.first_wave_missing for station in stations):
        yield "first_wave_at", AT_MOST


def unseen_levels(touching: Touching) -> set[Level]:
    """Those that bulletins which we lack had given."""
    return {move.level for _, move in touching if move}


def may_hide_a_peak(gap: Gap, code: str) -> bool:
    """A step down hides none. After a step up we cannot tell how high it went on the way."""
    move = gap.move_of(code)
    return _touches_every_zone(gap) or bool(move and move.level.rank > move.held.rank)


def _touches_every_zone(gap: Gap) -> bool:
    """A gap that names the zones it moved leaves the others alone, unless it is long."""
    return (gap.evidence is Evidence.NO_WARNING and not gap.moves) or _is_long(gap)


def _is_long(gap: Gap) -> bool:
    """In over a day, a zone can go up and come down again between two bulletins that agree."""
    return gap.is_of_warnings and bool(gap.since and gap.until and gap.until - gap.since > DAY)


def gaps_by_zone(codes: Collection[str], gaps: Sequence[Gap]) -> Mapping[str, Touching]:
    touching = defaultdict(list)
    for gap in gaps:
        for code in codes if _touches_every_zone(gap) else [move.code for move in gap.moves]:
            touching[code].append((gap, gap.move_of(code)))
    return touching


@cache
def _passed(held: Level, reached: Level) -> list[tuple[Level, str]]:
    """The level that it reached, and those that it may have stopped at on the way."""
    low, high = sorted((held.rank, reached.rank))
    return [(level, AT_LEAST) for level in Level if low <= level.rank <= high and level is not held]


def _together(bounds: set[str]) -> str:
    return next(iter(bounds)) if len(bounds) == 1 else UNCERTAIN
