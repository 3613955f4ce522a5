"""An event's situation, which ignores the clock, and the states at a moment that users get."""

from collections.abc import Mapping
from datetime import datetime

import attrs
from attrs import field, frozen

from tracker.common.serializing import ADDED, Serializable
from tracker.domain.model.doubts import Doubt, Gap, Outlook
from tracker.domain.model.entities import (
    Comment,
    EarlierLevel,
    Earthquake,
    Estimate,
    Headline,
    Point,
    Station,
    Tide,
    Zone,
)
from tracker.domain.model.values import Arrival, Height, Level, Mode, Phase, Potential, highest


@frozen
class Situation:
    """Everything that can be said of an event, apart from the time of asking."""

    phase: Phase = Phase.NO_WARNING
    expires_at: datetime | None = None
    levels_inferred: bool = False
    potential: Potential | None = None
    incomplete: bool = False
    earthquakes: Mapping[str, Earthquake] = field(factory=dict)
    zones: Mapping[str, Zone] = field(factory=dict)
    stations: Mapping[str, Station] = field(factory=dict)
    estimates: Mapping[str, Estimate] = field(factory=dict)
    tides: Mapping[str, Tide] = field(factory=dict)
    comments: Mapping[str, Comment] = field(factory=dict)
    points: Mapping[str, Point] = field(factory=dict)
    # Whether a warning or an advisory ever was in force, counting those that we only know were missed.
    was_in_force: bool = False
    # Only while there is no tsunami bulletin.
    outlook: Outlook | None = None
    headlines: Mapping[str, Headline] = field(factory=dict)
    gaps: Mapping[str, Gap] = field(factory=dict)
    earlier_levels: Mapping[str, EarlierLevel] = field(factory=dict)

    @property
    def level(self) -> Level:
        return highest(zone.level for zone in self.zones.values())

    def level_of(self, code: str) -> Level:
        return self.zones[code].level if code in self.zones else Level.NONE

    @property
    def expiries(self) -> set[datetime]:
        return {time for time in (self.expires_at, *(z.expires_at for z in self.zones.values())) if time}


@frozen
class EventLabel:
    """What tells one event from another in a list: its first earthquake, and its highest level anywhere."""

    origin_time: datetime | None = None
    place: str | None = None
    magnitude: float | None = None
    over_m8: bool = False
    peak_level: Level = Level.NONE


@frozen
class ZoneState(Serializable):
    """A zone as users get it: a `Zone` with the clock applied, and with what its gauges report."""

    code: str
    name: str
    name_en: str | None
    level: Level
    peak_level: Level
    height: Height | None
    important: bool
    arrival: Arrival | None
    missing_stations: tuple[str, ...]
    rising_stations: tuple[str, ...]
    highest_observed: Height | None
    bulletin: str | None
    # A level above its peak that only a bulletin which we lack gave it.
    missed_peak_level: Level | None = attrs.field(default=None, kw_only=True, metadata=ADDED)

    @property
    def known_peak(self) -> Level:
        return self.missed_peak_level or self.peak_level


@frozen
class StationState(Station):
    bulletin: str | None = None


@frozen
class EventSummary(Serializable):
    event: str
    mode: Mode
    as_of: datetime
    updated_at: datetime | None
    expires_at: datetime | None
    phase: Phase
    level: Level
    levels_inferred: bool
    stale: bool
    potential: Potential | None
    incomplete: bool
    was_in_force: bool = attrs.field(default=False, kw_only=True, metadata=ADDED)
    doubts: tuple[Doubt, ...] = attrs.field(default=(), kw_only=True, metadata=ADDED)
    origin_time: datetime | None = attrs.field(default=None, kw_only=True, metadata=ADDED)
    place: str | None = attrs.field(default=None, kw_only=True, metadata=ADDED)
    magnitude: float | None = attrs.field(default=None, kw_only=True, metadata=ADDED)
    peak_level: Level = attrs.field(default=Level.NONE, kw_only=True, metadata=ADDED)
    over_m8: bool = attrs.field(default=False, kw_only=True, metadata=ADDED)


@frozen
class EventState(EventSummary):
    earthquakes: tuple[Earthquake, ...]
    zones: tuple[ZoneState, ...]
    stations: tuple[StationState, ...]
    estimates: tuple[Estimate, ...]
    tides: tuple[Tide, ...]
    comments: tuple[Comment, ...]
    points: tuple[Point, ...]
    related: tuple[str, ...]
    headlines: tuple[Headline, ...] = attrs.field(default=(), kw_only=True, metadata=ADDED)


@frozen
class NationalZone(ZoneState):
    events: tuple[str, ...]


@frozen
class NationalState(Serializable):
    as_of: datetime
    updated_at: datetime | None
    level: Level
    stale: bool
    levels_inferred: bool
    warning_not_seen: bool
    zones: tuple[NationalZone, ...]
    doubts: tuple[Doubt, ...] = attrs.field(default=(), kw_only=True, metadata=ADDED)
