"""Each zone's levels and each station's flags over time, worked out from an event's history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import copy
from datetime import datetime
from typing import Any, NamedTuple, Self

from attrs import frozen

from tracker.common.serializing import Serializable
from tracker.domain.history import BulletinChanges, Expiries
from tracker.domain.model import changes as c
from tracker.domain.model.changes import AnyChange
from tracker.domain.model.entities import Station
from tracker.domain.model.values import Height, Level, Missing, Phase, size
from tracker.domain.rules.endings import is_lifting, level_at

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
        # Zones move in groups, and those that have always moved together share one course.
        groups = defaultdict(list)
        for code in levels.keys() | heights.keys():
            zone = self.zones.get(code, _NO_LEVELS)
            groups[id(zone), levels.get(code) or zone.level, heights.get(code, zone.height)].append(code)
        for (_, level, height), codes in groups.items():
            course = self.of_zone(codes[0]).then(Stage(self.end, level, height), by_retraction=is_retracted)
            self.zones |= dict.fromkeys(codes, course)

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
