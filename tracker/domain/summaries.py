"""The figures that a review after the event needs, per zone and per station."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from attrs import frozen

from tracker.domain import bounds as bound
from tracker.domain.bulletin import Kind
from tracker.domain.course import FLAGS, Course, Span, ZoneCourse
from tracker.domain.entities import Station
from tracker.domain.gaps import Gap, in_time_order
from tracker.domain.plain import Plain, added
from tracker.domain.situation import Situation
from tracker.domain.values import Height, Level, tallest
from tracker.places.forecast_zones import english_name

_HIGHEST_FIRST = [level for level in reversed(Level) if level is not Level.NONE]


@frozen
class ZoneSummary(Plain):
    """`bounds` names each figure that is not exact, and says which way the truth lies."""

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
class StationSummary(Plain):
    """`bounded`: a span begins or ends just after missing bulletins, so it may have done so sooner."""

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
    course: ZoneCourse
    stations: Sequence[Station]
    origin_time: datetime | None
    gaps: bound.Touching


def zone_summaries(course: Course, last: Situation) -> tuple[ZoneSummary, ...]:
    return tuple(zone_summary(record, course.end) for record in zone_records(course, last))


def zone_records(course: Course, last: Situation) -> list[ZoneRecord]:
    gaps = bound.gaps_by_zone(last.zones, in_time_order(last.gaps.values()))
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
        bound.of_levels(code, peak_level, course.warned_at, course.lifted_at, gaps),
        bound.of_durations(minutes, course.level, gaps),
        bound.of_waves(stations) if stations else (),
    )
    return ZoneSummary(
        code=code,
        name=name,
        name_en=english_name(code),
        **figures,  # type: ignore[arg-type]
        bounds={figure: way for figure, way in bounds if figures.get(figure, True) is not None},
    )


def minutes_at_level(record: ZoneRecord, end: datetime) -> dict[Level, float]:
    """The highest level first. One that only a missing bulletin gave has 0."""
    seconds = record.course.seconds_until(end)
    if record.gaps:
        seconds = dict.fromkeys(bound.unseen_levels(record.gaps), 0.0) | seconds
    return {level: round(seconds[level] / 60, 1) for level in _HIGHEST_FIRST if level in seconds}


def minutes_between(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds() / 60, 1) if start and end else None


def station_summaries(
    course: Course, last: Situation, codes: Iterable[str] | None = None
) -> tuple[StationSummary, ...]:
    codes = course.removed_stations.keys() | last.stations.keys() if codes is None else codes
    gaps = [gap for gap in last.gaps.values() if not gap.is_of_warnings]
    return tuple(_station_summary(last_reported(code, course, last), course, gaps) for code in sorted(codes))


def last_reported(code: str, course: Course, last: Situation) -> Station:
    """A station as it stands, or as it was when it was removed."""
    return last.stations.get(code) or course.removed_stations[code]


def _station_summary(station: Station, course: Course, gaps: Sequence[Gap]) -> StationSummary:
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
