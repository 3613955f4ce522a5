"""The audit's figures for each zone and station, and which of them are only bounds."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import chain
from typing import NamedTuple

from attrs import frozen

from tracker.common.serializing import Serializable, added
from tracker.common.times import DAY
from tracker.domain.level_timeline import FLAGS, LevelTimeline, Span, ZoneTimeline
from tracker.domain.model.doubts import Evidence, Gap, Move, in_time_order
from tracker.domain.model.entities import Station
from tracker.domain.model.products import Kind
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Height, Level, Qualifier, tallest
from tracker.places.gazetteer import english_name

AT_MOST, AT_LEAST, UNCERTAIN = "at_most", "at_least", "uncertain"
_DURATIONS = "minutes_at_level"

Bounds = Iterator[tuple[str, str]]
# The gaps that touch a zone, each with what it did to it if we know.
Touching = Sequence[tuple[Gap, Move | None]]
_HIGHEST_FIRST = [level for level in reversed(Level) if level is not Level.NONE]


@frozen
class ZoneSummary(Serializable):
    """A zone's figures. `bounds` names each that is not exact, and says which way the truth lies."""

    code: str
    name: str
    name_en: str | None
    first_warned_at: datetime | None
    minutes_to_first_warning: float | None
    peak_level: Level
    minutes_at_level: Mapping[Level, float]
    lifted_at: datetime | None
    forecast_height: Height | None
    highest_observed: Height | None
    first_wave_at: datetime | None
    minutes_warning_to_first_wave: float | None
    bounds: Mapping[str, str]


@frozen
class StationSummary(Serializable):
    """A gauge's spans. It is `bounded` if one begins or ends just after missing bulletins."""

    code: str
    name: str
    zone: str | None
    offshore: bool
    height: Height | None
    missing: tuple[Span, ...]
    rising: tuple[Span, ...]
    bounded: bool
    # The parts of `missing` in which its height was, and not only its first wave.
    failed: tuple[Span, ...] = added(())


class ZoneRecord(NamedTuple):
    """All that a zone's summary depends on, but for the time at which the course ends."""

    code: str
    name: str
    peak_level: Level
    course: ZoneTimeline
    stations: Sequence[Station]
    origin_time: datetime | None
    gaps: Touching


def zone_summaries(course: LevelTimeline, last: Situation) -> tuple[ZoneSummary, ...]:
    return tuple(zone_summary(record, course.end) for record in zone_records(course, last))


def zone_records(course: LevelTimeline, last: Situation) -> list[ZoneRecord]:
    gaps = gaps_by_zone(last.zones, in_time_order(last.gaps.values()))
    origins = (quake.origin_time for quake in last.earthquakes.values() if quake.origin_time)
    origin_time = min(origins, default=course.first_origin_time)
    stations = defaultdict(list)
    for code in sorted(last.stations):
        stations[last.stations[code].zone].append(last.stations[code])
    return [
        ZoneRecord(
            code,
            zone.name,
            zone.peak_level,
            course.of_zone(code),
            stations[code],
            origin_time,
            gaps.get(code, ()),
        )
        for code, zone in sorted(last.zones.items())
    ]


def zone_summary(record: ZoneRecord, end: datetime) -> ZoneSummary:
    code, name, peak_level, course, stations, origin_time, gaps = record
    first_wave_at = min([each.first_wave_at for each in stations if each.first_wave_at], default=None)
    minutes = minutes_at_level(record, end)
    figures = {
        "first_warned_at": course.warned_at,
        "minutes_to_first_warning": minutes_between(origin_time, course.warned_at),
        "peak_level": peak_level,
        "minutes_at_level": minutes,
        "lifted_at": course.lifted_at,
        "forecast_height": course.heights.get(peak_level),
        "highest_observed": tallest([each.height for each in stations]) if stations else None,
        "first_wave_at": first_wave_at,
        "minutes_warning_to_first_wave": minutes_between(course.warned_at, first_wave_at),
    }
    bounds = chain(
        _bounds_of_levels(code, peak_level, course.warned_at, course.lifted_at, gaps),
        _bounds_of_durations(minutes, course.level, gaps),
        _bounds_of_waves(stations) if stations else (),
    )
    return ZoneSummary(
        code=code,
        name=name,
        name_en=english_name(code),
        **figures,  # type: ignore[arg-type]
        bounds={figure: way for figure, way in bounds if figures.get(figure, True) is not None},
    )


def minutes_at_level(record: ZoneRecord, end: datetime) -> dict[Level, float]:
    """The minutes at each level, the highest first. One that only a missing bulletin gave has 0."""
    seconds = record.course.seconds_until(end)
    if record.gaps:
        seconds = dict.fromkeys(unseen_levels(record.gaps), 0.0) | seconds
    return {level: round(seconds[level] / 60, 1) for level in _HIGHEST_FIRST if level in seconds}


def minutes_between(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds() / 60, 1) if start and end else None


def station_summaries(
    course: LevelTimeline, last: Situation, codes: Iterable[str] | None = None
) -> tuple[StationSummary, ...]:
    codes = course.removed_stations.keys() | last.stations.keys() if codes is None else codes
    gaps = [gap for gap in last.gaps.values() if not gap.is_of_warnings]
    return tuple(_station_summary(last_reported(code, course, last), course, gaps) for code in sorted(codes))


def last_reported(code: str, course: LevelTimeline, last: Situation) -> Station:
    """A station as it stands, or as it was when it was removed."""
    return last.stations.get(code) or course.removed_stations[code]


def _station_summary(station: Station, course: LevelTimeline, gaps: Sequence[Gap]) -> StationSummary:
    missing, failed, rising = (course.spans.get(station.code, {}).get(flag, ()) for flag in FLAGS)
    own = (gap for gap in gaps if (gap.shown_by is Kind.OFFSHORE) == station.offshore)
    ends = {time for span in (*missing, *rising) for time in (span.since, span.until)}
    return StationSummary(
        code=station.code,
        name=station.name,
        zone=station.zone,
        offshore=station.offshore,
        height=station.height,
        missing=missing,
        rising=rising,
        bounded=any(gap.until in ends for gap in own),
        failed=failed,
    )


def bound_of_duration(bounds: Mapping[str, str], level: Level) -> str | None:
    """A level has a key of its own where the zone's levels are not all bounded alike."""
    if any(figure.startswith(f"{_DURATIONS}.") for figure in bounds):
        return bounds.get(f"{_DURATIONS}.{level}")
    return bounds.get(_DURATIONS)


def _bounds_of_levels(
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


def _bounds_of_durations(counted: Collection[Level], still_at: Level, touching: Touching) -> Bounds:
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


def _bounds_of_waves(stations: Sequence[Station]) -> Bounds:
    withheld = (Qualifier.OBSERVING, Qualifier.UNSTATED)
    if any(s.height_missing or (s.height.qualifier in withheld if s.height else s.missing) for s in stations):
        yield "highest_observed", AT_LEAST
    if any(station.first_wave_missing for station in stations):
        yield "first_wave_at", AT_MOST


def unseen_levels(touching: Touching) -> set[Level]:
    """The levels that only missing bulletins gave a zone."""
    return {move.level for _, move in touching if move}


def may_hide_a_peak(gap: Gap, code: str) -> bool:
    """Whether a zone may have been higher within a gap: after a step up, but not after a step down."""
    move = gap.move_of(code)
    return _touches_every_zone(gap) or bool(move and move.level.rank > move.held.rank)


def _touches_every_zone(gap: Gap) -> bool:
    """Whether a gap puts every zone in doubt. One that names the zones it moved does so only if long."""
    return (gap.evidence is Evidence.NO_WARNING and not gap.moves) or _is_long(gap)


def _is_long(gap: Gap) -> bool:
    """Whether it is over a day, in which a zone can go up and down between two bulletins that agree."""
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
