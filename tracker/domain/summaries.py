"""The figures that a review after the event needs, per zone and per station."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import chain, pairwise

from attrs import frozen

from tracker.domain import bounds as bound
from tracker.domain.bulletin import Kind
from tracker.domain.course import FLAGS, Course, Span, Stage
from tracker.domain.endings import is_lifting
from tracker.domain.entities import Station, Zone
from tracker.domain.gaps import Gap, in_time_order
from tracker.domain.plain import Plain, added
from tracker.domain.situation import Situation
from tracker.domain.values import Height, Level, tallest
from tracker.places.forecast_zones import english_name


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


def zone_summaries(course: Course, last: Situation) -> tuple[ZoneSummary, ...]:
    gaps = in_time_order(last.gaps.values())
    origins = (quake.origin_time for quake in last.earthquakes.values() if quake.origin_time)
    origin = min(origins, default=course.first_origin_time)
    stations = defaultdict(list)
    for station in last.stations.values():
        stations[station.zone].append(station)
    return tuple(
        _zone_summary(last.zones[code], course, origin, stations[code], gaps) for code in sorted(last.zones)
    )


def _zone_summary(
    zone: Zone, course: Course, origin: datetime | None, stations: Sequence[Station], gaps: Sequence[Gap]
) -> ZoneSummary:
    stages = course.stages.get(zone.code, [])
    warned_at = next((stage.since for stage in stages if stage.level.in_force), None)
    lifted_at = _lifted_at(stages, course)
    first_wave_at = min(filter(None, (station.first_wave_at for station in stations)), default=None)
    minutes = _minutes_at_level(stages, course.end, bound.unseen_levels(zone.code, gaps))
    figures = {
        "first_warned_at": warned_at,
        "minutes_to_first_warning": minutes_between(origin, warned_at),
        "peak_level": zone.peak_level,
        "minutes_at_level": minutes,
        "lifted_at": lifted_at,
        "forecast_height": _highest_forecast(stages, zone.peak_level),
        "highest_observed": tallest(station.height for station in stations),
        "first_wave_at": first_wave_at,
        "minutes_warning_to_first_wave": minutes_between(warned_at, first_wave_at),
    }
    bounds = dict(
        chain(
            bound.of_levels(zone.code, zone.peak_level, warned_at, lifted_at, gaps),
            bound.of_durations(zone.code, minutes, stages[-1].level if stages else Level.NONE, gaps),
            bound.of_waves(stations),
        )
    )
    return ZoneSummary(
        code=zone.code,
        name=zone.name,
        name_en=english_name(zone.code),
        **figures,  # type: ignore[arg-type]
        bounds={figure: way for figure, way in bounds.items() if figures.get(figure, True) is not None},
    )


def _minutes_at_level(stages: Sequence[Stage], end: datetime, unseen: set[Level]) -> dict[Level, float]:
    seconds = dict.fromkeys(unseen, 0.0)
    for stage, until in zip(stages, [*(stage.since for stage in stages[1:]), end], strict=False):
        seconds[stage.level] = seconds.get(stage.level, 0) + (until - stage.since).total_seconds()
    levels = sorted(seconds.keys() - {Level.NONE}, key=lambda level: -level.rank)
    return {level: round(seconds[level] / 60, 1) for level in levels}


def _lifted_at(stages: Sequence[Stage], course: Course) -> datetime | None:
    """When it last went out of force."""
    for after, before in pairwise(reversed(stages)):
        if after.level.in_force or before.level.in_force:
            retracted = after.bulletin in course.retractions
            return after.since if is_lifting(before.level, after.level, by_retraction=retracted) else None
    return None


def _highest_forecast(stages: Sequence[Stage], peak: Level) -> Height | None:
    """The highest in metres; 巨大 or 高い only where no number followed at that level."""
    heights = [stage.height for stage in stages if stage.level is peak and stage.height]
    return tallest([height for height in heights if height.metres is not None] or heights)


def minutes_between(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds() / 60, 1) if start and end else None


def station_summaries(course: Course, last: Situation) -> tuple[StationSummary, ...]:
    stations = {**course.removed_stations, **last.stations}
    gaps = [gap for gap in last.gaps.values() if not gap.is_of_warnings]
    return tuple(_station_summary(stations[code], course, gaps) for code in sorted(stations))


def _station_summary(station: Station, course: Course, gaps: Sequence[Gap]) -> StationSummary:
    missing, failed, rising = (tuple(course.spans.get((station.code, flag), ())) for flag in FLAGS)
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
