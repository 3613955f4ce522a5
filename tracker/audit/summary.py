"""The figures that a review after the event needs, per zone and per station."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise

from attrs import frozen

from tracker.audit.gaps import Evidence, Gap
from tracker.domain.bulletin import Kind
from tracker.domain.endings import has_expired, is_lifting
from tracker.domain.entities import Station
from tracker.domain.history import Step
from tracker.domain.plain import Plain
from tracker.domain.situation import Situation
from tracker.domain.values import Height, Level, Phase, tallest
from tracker.places.forecast_zones import english_name

# The situation from each time on.
Course = Sequence[tuple[datetime, Situation]]

AT_MOST, AT_LEAST, UNCERTAIN = "at_most", "at_least", "uncertain"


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
    """`bounded`: bulletins are missing, so a span may have begun or ended sooner, or be lacking."""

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
    figures = {
        "first_warned_at": warned_at,
        "minutes_to_first_warning": _minutes(min(origins, default=None), warned_at),
        "peak_level": zone.peak_level,
        "minutes_at_level": {
            level: round(seconds[level] / 60, 1)
            for level in reversed(Level)
            if level.rank and level in seconds
        },
        "lifted_at": lifted_at,
        "forecast_height": _highest_forecast(code, course),
        "highest_observed": tallest(station.height for station in stations),
        "first_wave_at": first_wave_at,
        "minutes_warning_to_first_wave": _minutes(warned_at, first_wave_at),
    }
    bounds = dict(_bounds(code, warned_at, lifted_at, gaps))
    if zone.level is not Level.NONE:
        bounds.setdefault("minutes_at_level", AT_LEAST)  # counted only as far as the last bulletin
    if any(station.missing or (station.height and station.height.metres is None) for station in stations):
        bounds["highest_observed"] = AT_LEAST
    return ZoneSummary(
        code=code,
        name=zone.name,
        name_en=english_name(code),
        **figures,  # type: ignore[arg-type]
        bounds={figure: bound for figure, bound in bounds.items() if figures[figure] not in (None, {})},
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


def _bounds(
    code: str, warned_at: datetime | None, lifted_at: datetime | None, gaps: Sequence[Gap]
) -> Iterator[tuple[str, str]]:
    for gap in gaps:
        if not gap.is_of_warnings:
            continue
        # A warning that we lack may have moved any zone and moved it back.
        yield from (("peak_level", AT_LEAST), ("forecast_height", AT_LEAST), ("minutes_at_level", UNCERTAIN))
        revealed_at = gap.bulletin.sent_at
        # A warning says what each zone had before it, which settles the zones that it shows unmoved.
        in_doubt = gap.evidence is not Evidence.LAST_LEVEL or any(code == zone for zone, _, _ in gap.zones)
        if in_doubt and warned_at and revealed_at <= warned_at:
            yield from (("first_warned_at", AT_MOST), ("minutes_to_first_warning", AT_MOST))
            yield "minutes_warning_to_first_wave", AT_LEAST
        lifted_here = gap.evidence is Evidence.LAST_LEVEL and any(
            z == code and was.in_force for z, _, was in gap.zones
        )
        if in_doubt and revealed_at == lifted_at and not lifted_here:
            yield "lifted_at", AT_MOST


def _minutes(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds() / 60, 1) if start and end else None


def station_summaries(course: Course, gaps: Sequence[Gap]) -> tuple[StationSummary, ...]:
    stations: dict[str, Station] = {}
    for _, situation in course:
        stations |= situation.stations
    kinds = {gap.bulletin.kind for gap in gaps if not gap.is_of_warnings}
    return tuple(
        StationSummary(
            code=code,
            name=station.name,
            zone=station.zone,
            offshore=station.offshore,
            height=station.height,
            missing=tuple(_spans(course, code, "missing")),
            rising=tuple(_spans(course, code, "rising")),
            bounded=Kind.OFFSHORE in kinds if station.offshore else bool(kinds - {Kind.OFFSHORE}),
        )
        for code, station in sorted(stations.items())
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
