"""Each zone's levels and each gauge's flags over time, and the audit's figures that follow from them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from datetime import datetime
from functools import cache
from itertools import chain
from typing import Any, NamedTuple, Self

from attrs import frozen

from tracker.common.serializing import Serializable, added
from tracker.common.times import DAY
from tracker.domain.history import BulletinChanges, Expiries
from tracker.domain.model import changes as c
from tracker.domain.model.changes import AnyChange
from tracker.domain.model.doubts import Evidence, Gap, Move, in_time_order
from tracker.domain.model.entities import Station
from tracker.domain.model.products import Kind
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Height, Level, Missing, Phase, Qualifier, size, tallest
from tracker.domain.rules.endings import is_lifting, level_at
from tracker.places.gazetteer import english_name

FLAGS = ("missing", "failed", "rising")
_MISSING = (c.StationWentMissing.type, c.StationMissingChanged.type, c.StationRecovered.type)
_RISING = (c.StationStartedRising.type, c.StationStoppedRising.type)
_LEVEL, _HEIGHT = c.ZoneLevelChanged.type, c.ZoneHeightChanged.type
_EARTHQUAKE, _PHASE = c.EarthquakeReported.type, c.PhaseChanged.type
_OF_FLAGS = frozenset({*_MISSING, *_RISING, c.StationRemoved.type})


class Stage(NamedTuple):
    """A zone's level and forecast height from one time on."""

    since: datetime
    level: Level
    height: Height | None


@frozen
class Span(Serializable):
    """`until` is None while it lasts."""

    since: datetime
    until: datetime | None


class ZoneTimeline(NamedTuple):
    """One zone's stages, and the running totals that its summary needs."""

    stages: tuple[Stage, ...] = ()
    # At each level, in all but the last stage.
    seconds: Mapping[Level, float] = {}
    # The highest that was forecast at each level.
    heights: Mapping[Level, Height] = {}
    warned_at: datetime | None = None
    # When it last went out of force.
    lifted_at: datetime | None = None

    @property
    def level(self) -> Level:
        return self.stages[-1].level if self.stages else Level.NONE

    @property
    def height(self) -> Height | None:
        return self.stages[-1].height if self.stages else None

    def seconds_until(self, end: datetime) -> dict[Level, float]:
        if not self.stages:
            return {}
        since, level, _ = self.stages[-1]
        return {**self.seconds, level: self.seconds.get(level, 0) + (end - since).total_seconds()}

    def then(self, stage: Stage, *, by_retraction: bool = False) -> "ZoneTimeline":
        since, level, height = stage
        before, lifted_at, heights = self.level, self.lifted_at, self.heights
        if before.in_force or level.in_force:
            lifted_at = since if is_lifting(before, level, by_retraction=by_retraction) else None
        if height and height is not heights.get(level):
            heights = {**heights, level: _higher_forecast(heights.get(level), height)}
        warned_at = self.warned_at or (since if level.in_force else None)
        return ZoneTimeline((*self.stages, stage), self.seconds_until(since), heights, warned_at, lifted_at)


_NO_LEVELS = ZoneTimeline()


class LevelTimeline:
    """Every zone's timeline and every gauge's spans, up to the last bulletin. `until` adds the expiries."""

    def __init__(self, history: Iterable[BulletinChanges] = ()) -> None:
        self.end: datetime
        self.zones: dict[str, ZoneTimeline] = {}
        # By a station's code, then one of FLAGS. It has failed while its height is 欠測.
        self.spans: dict[str, Mapping[str, tuple[Span, ...]]] = {}
        self.removed_stations: dict[str, Station] = {}
        self.first_origin_time: datetime | None = None
        self._expiries = Expiries()
        for bulletin in history:
            self.add(bulletin)

    def of_zone(self, code: str) -> ZoneTimeline:
        return self.zones.get(code, _NO_LEVELS)

    def add(self, bulletin: BulletinChanges) -> None:
        """Takes in the next bulletin in the order sent."""
        self._pass_time(bulletin.sent_at)
        self.end = bulletin.sent_at
        levels: dict[Any, Level] = {}
        heights: dict[Any, Height | None] = {}
        is_retracted = False
        for change in bulletin.changes:
            kind = change.type
            if kind == _LEVEL:
                levels[change.zone] = change.after
            elif kind == _HEIGHT:
                heights[change.zone] = change.after
            elif kind in _OF_FLAGS and change.station:
                self._flag(change.station, change)
            elif kind == _EARTHQUAKE:
                self.first_origin_time = self.first_origin_time or change.after.origin_time
            elif kind == _PHASE:
                is_retracted = change.after is Phase.RETRACTED
            elif kind in Expiries.TYPES:
                self._expiries.note(change)
        # Zones move in groups, and those that have always moved together share one timeline.
        groups = defaultdict(list)
        for code in levels.keys() | heights.keys():
            zone = self.zones.get(code, _NO_LEVELS)
            groups[id(zone), levels.get(code) or zone.level, heights.get(code, zone.height)].append(code)
        for (_, level, height), codes in groups.items():
            timeline = self.of_zone(codes[0]).then(Stage(self.end, level, height), by_retraction=is_retracted)
            self.zones |= dict.fromkeys(codes, timeline)

    def until(self, clock: datetime) -> Self:
        """A copy with the expiries up to that time. A later bulletin may yet put one off."""
        later = copy(self)
        later.zones, later._expiries = dict(self.zones), copy(self._expiries)
        later._pass_time(max(clock, self.end))
        return later

    def _pass_time(self, moment: datetime) -> None:
        for expiry in self._expiries.pass_time(moment):
            self.end = max(self.end, expiry)
            for code, zone in self.zones.items():
                if level_at(zone.level, self._expiries.of(code), self.end) is not zone.level:
                    self.zones[code] = zone.then(Stage(self.end, Level.NONE, None))

    def _flag(self, code: str, change: AnyChange) -> None:
        if change.type in _RISING:
            raised = {"rising": change.after}
        elif change.type in _MISSING:
            raised = {
                "missing": bool(change.after),
                "failed": change.missing in (Missing.HEIGHT, Missing.BOTH),
            }
        else:
            self.removed_stations[code] = change.before
            raised = dict.fromkeys(self.spans.get(code, ()), False)
        for flag, is_raised in raised.items():
            held = self.spans.get(code, {})
            spans = held.get(flag, ())
            was_raised = bool(spans) and spans[-1].until is None
            if is_raised and not was_raised:
                self.spans[code] = {**held, flag: (*spans, Span(self.end, None))}
            elif was_raised and not is_raised:
                self.spans[code] = {**held, flag: (*spans[:-1], Span(spans[-1].since, self.end))}


def _higher_forecast(held: Height | None, new: Height) -> Height:
    """The higher in metres; 巨大 or 高い only until a number follows."""
    if held is None:
        return new
    return new if (new.metres is not None, size(new)) > (held.metres is not None, size(held)) else held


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
    """All that a zone's summary depends on, but for the time at which the timeline ends."""

    code: str
    name: str
    peak_level: Level
    timeline: ZoneTimeline
    stations: Sequence[Station]
    origin_time: datetime | None
    gaps: Touching


def zone_summaries(timeline: LevelTimeline, last: Situation) -> tuple[ZoneSummary, ...]:
    return tuple(zone_summary(record, timeline.end) for record in zone_records(timeline, last))


def zone_records(timeline: LevelTimeline, last: Situation) -> list[ZoneRecord]:
    gaps = gaps_by_zone(last.zones, in_time_order(last.gaps.values()))
    origins = (quake.origin_time for quake in last.earthquakes.values() if quake.origin_time)
    origin_time = min(origins, default=timeline.first_origin_time)
    stations = defaultdict(list)
    for code in sorted(last.stations):
        stations[last.stations[code].zone].append(last.stations[code])
    return [
        ZoneRecord(
            code,
            zone.name,
            zone.peak_level,
            timeline.of_zone(code),
            stations[code],
            origin_time,
            gaps.get(code, ()),
        )
        for code, zone in sorted(last.zones.items())
    ]


def zone_summary(record: ZoneRecord, end: datetime) -> ZoneSummary:
    code, name, peak_level, timeline, stations, origin_time, gaps = record
    first_wave_at = min([each.first_wave_at for each in stations if each.first_wave_at], default=None)
    minutes = minutes_at_level(record, end)
    figures = {
        "first_warned_at": timeline.warned_at,
        "minutes_to_first_warning": minutes_between(origin_time, timeline.warned_at),
        "peak_level": peak_level,
        "minutes_at_level": minutes,
        "lifted_at": timeline.lifted_at,
        "forecast_height": timeline.heights.get(peak_level),
        "highest_observed": tallest([each.height for each in stations]) if stations else None,
        "first_wave_at": first_wave_at,
        "minutes_warning_to_first_wave": minutes_between(timeline.warned_at, first_wave_at),
    }
    bounds = chain(
        _bounds_of_levels(code, peak_level, timeline.warned_at, timeline.lifted_at, gaps),
        _bounds_of_durations(minutes, timeline.level, gaps),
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
    seconds = record.timeline.seconds_until(end)
    if record.gaps:
        seconds = dict.fromkeys(unseen_levels(record.gaps), 0.0) | seconds
    return {level: round(seconds[level] / 60, 1) for level in _HIGHEST_FIRST if level in seconds}


def minutes_between(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds() / 60, 1) if start and end else None


def station_summaries(
    timeline: LevelTimeline, last: Situation, codes: Iterable[str] | None = None
) -> tuple[StationSummary, ...]:
    codes = timeline.removed_stations.keys() | last.stations.keys() if codes is None else codes
    gaps = [gap for gap in last.gaps.values() if not gap.is_of_warnings]
    return tuple(
        _station_summary(last_reported(code, timeline, last), timeline, gaps) for code in sorted(codes)
    )


def last_reported(code: str, timeline: LevelTimeline, last: Situation) -> Station:
    """A station as it stands, or as it was when it was removed."""
    return last.stations.get(code) or timeline.removed_stations[code]


def _station_summary(station: Station, timeline: LevelTimeline, gaps: Sequence[Gap]) -> StationSummary:
    missing, failed, rising = (timeline.spans.get(station.code, {}).get(flag, ()) for flag in FLAGS)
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
