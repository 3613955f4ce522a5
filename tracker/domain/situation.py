"""Everything that can be said of an event, apart from the time of asking."""

from collections.abc import Mapping
from datetime import datetime

from attrs import evolve, field, frozen

from tracker.domain.doubts import Outlook
from tracker.domain.endings import has_expired, level_at
from tracker.domain.entities import (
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
from tracker.domain.gaps import Gap
from tracker.domain.values import Level, Phase, Potential, highest


@frozen
class Situation:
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

    def at(self, moment: datetime) -> "Situation":
        """The situation with the forecasts that have expired by then taken out; itself if there are none."""
        if not any(has_expired(expiry, moment) for expiry in self.expiries):
            return self
        zones = dict(self.zones)
        for code, zone in self.zones.items():
            if level_at(zone.level, zone.expires_at or self.expires_at, moment) is not zone.level:
                zones[code] = Zone(code, zone.name, peak_level=zone.peak_level, expires_at=zone.expires_at)
        phase = Phase.EXPIRED if has_expired(self.expires_at, moment) else self.phase
        return evolve(self, zones=zones, phase=phase)
