"""The figures that a review after the event needs, per zone and per station."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain, pairwise

from attrs import frozen

from tracker.audit import bounds as bound
from tracker.domain.bulletin import Kind
from tracker.domain.endings import has_expired, is_lifting
from tracker.domain.entities import Station
from tracker.domain.gaps import Gap
from tracker.domain.history import Step
from tracker.domain.plain import Plain
from tracker.domain.situation import Situation
from tracker.domain.values import Height, Level, Phase, tallest
from tracker.places.forecast_zones import english_name

# The situation from each time on.
Course = Sequence[tuple[datetime, Situation]]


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
class Span(Plain):
    """`until` is None while it lasts."""

    since: datetime
    until: datetime | None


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


def course_of(steps: Sequence[Step], now: datetime) -> Course:
    """The situation after each bulletin, and after each expiry that passed before the next."""
    course = []
    ends = [step.bulletin.sent_at for step in steps[1:]] + [now]
    for step, end in zip(steps, ends, strict=True):
        situation, start = step.after.situation, step.bulletin.sent_at
        moments = [
            start,
            *sorted(e for e in situation.expiries if has_expired(e, end) and not has_expired(e, start)),
        ]
        course += [(moment, situation.at(moment)) for moment in moments]
    return course


def zone_summaries(course: Course, gaps: Sequence[Gap]) -> tuple[ZoneSummary, ...]:
    return tuple(_zone_summary(code, course, gaps) for code in sorted(course[-1][1].zones))


def _zone_summary(code: str, course: Course, gaps: Sequence[Gap]) -> ZoneSummary:
    last = course[-1][1]
    zone = last.zones[code]
    warned = [index for index, (_, situation) in enumerate(course) if situation.level_of(code).in_force]
    warned_at = course[warned[0]][0] if warned else None
    lifted_at = _lifted_at(code, course[warned[-1] :]) if warned else None
    situations = (last, *(situation for _, situation in course))
    origins = next((times for situation in situations if (times := _origin_times(situation))), [])
    stations = [station for station in last.stations.values() if station.zone == code]
    first_wave_at = min(filter(None, (station.first_wave_at for station in stations)), default=None)
    seconds: dict[Level, float] = defaultdict(float)
    for (start, situation), (end, _) in pairwise([*course, course[-1]]):
        seconds[situation.level_of(code)] += (end - start).total_seconds()
    minutes = {
        level: round(seconds.get(level, 0) / 60, 1)
        for level in reversed(Level)
        if level is not Level.NONE and (level in seconds or level in bound.unseen_levels(code, gaps))
    }
    figures = {
        "first_warned_at": warned_at,
        "minutes_to_first_warning": _minutes(min(origins, default=None), warned_at),
        "peak_level": zone.peak_level,
        "minutes_at_level": minutes,
        "lifted_at": lifted_at,
        "forecast_height": _highest_forecast(code, course),
        "highest_observed": tallest(station.height for station in stations),
        "first_wave_at": first_wave_at,
        "minutes_warning_to_first_wave": _minutes(warned_at, first_wave_at),
    }
    bounds = dict(
        chain(
            bound.of_levels(code, zone.peak_level, warned_at, lifted_at, gaps),
            bound.of_durations(code, minutes, zone.level, gaps),
            bound.of_waves(stations),
        )
    )
    return ZoneSummary(
        code=code,
        name=zone.name,
        name_en=english_name(code),
        **figures,  # type: ignore[arg-type]
        bounds={figure: way for figure, way in bounds.items() if figures.get(figure, True) is not None},
    )


def _lifted_at(code: str, since_last_in_force: Course) -> datetime | None:
    for (_, before), (moment, after) in pairwise(since_last_in_force):
        retracted = after.phase is Phase.RETRACTED
        if is_lifting(before.level_of(code), after.level_of(code), by_retraction=retracted):
            return moment
    return None


def _origin_times(situation: Situation) -> list[datetime]:
    return [quake.origin_time for quake in situation.earthquakes.values() if quake.origin_time]


def _highest_forecast(code: str, course: Course) -> Height | None:
    """The highest in metres; 巨大 or 高い only where no number followed at that level."""
    zones = [situation.zones[code] for _, situation in course if code in situation.zones]
    peak = [zone.height for zone in zones if zone.level is zones[-1].peak_level and zone.height]
    return tallest([height for height in peak if height.metres is not None] or peak)


def _minutes(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds() / 60, 1) if start and end else None


def station_summaries(course: Course, gaps: Sequence[Gap]) -> tuple[StationSummary, ...]:
    stations: dict[str, Station] = {}
    for _, situation in course:
        stations |= situation.stations
    return tuple(_station_summary(stations[code], course, gaps) for code in sorted(stations))


def _station_summary(station: Station, course: Course, gaps: Sequence[Gap]) -> StationSummary:
    missing, rising = (tuple(_spans(course, station.code, flag)) for flag in ("missing", "rising"))
    own = (
        gap for gap in gaps if not gap.is_of_warnings and (gap.shown_by is Kind.OFFSHORE) == station.offshore
    )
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
    )


def _spans(course: Course, code: str, flag: str) -> Iterator[Span]:
    since = None
    for moment, situation in course:
        raised = getattr(situation.stations.get(code), flag, False)
        if since and not raised:
            yield Span(since, moment)
        since = (since or moment) if raised else None
    if since:
        yield Span(since, None)
