"""What a watch's alerts have said so far.

It is stored as JSON, so no field can be renamed, and a new one needs a default.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

import msgspec
from attrs import evolve, field, frozen

from tracker.domain.model.doubts import Doubt
from tracker.domain.model.values import Arrival, Height, Level, Mode
from tracker.watch.coast import Scope


@frozen
class ZoneLevel:
    """One event's forecast for one zone."""

    event: str
    level: Level
    height: Height | None = None
    arrival: Arrival | None = None


# By zone, the highest first.
ZoneLevels = Mapping[str, tuple[ZoneLevel, ...]]
NO_LEVEL = ZoneLevel("", Level.NONE)
# By zone and level: up to which bulletin's time people know that the zone had that level.
KnownUntil = dict[str, dict[Level, datetime]]


def top(levels: ZoneLevels, code: str) -> ZoneLevel:
    return levels[code][0] if code in levels else NO_LEVEL


def each_level(levels: ZoneLevels) -> Iterator[tuple[str, ZoneLevel]]:
    return ((code, each) for code, own in levels.items() for each in own)


@frozen
class SentHeight:
    """A height that an alert gave, of a gauge or of a zone's estimate."""

    event: str
    code: str
    name: str
    height: Height
    is_estimate: bool = False


@frozen
class WatchState:
    """For the events of one mode."""

    # The coast's levels, also those below the watched one.
    holdings: dict[str, tuple[ZoneLevel, ...]] = field(factory=dict)
    # When each of those events was last heard of.
    updated_at: dict[str, datetime] = field(factory=dict)
    # The zones that were raised and are not over yet. A step down is news only of those.
    raised: frozenset[str] = frozenset()
    awaits_an_end: bool = False
    # By event. None until the coast has been looked at.
    known_until: dict[str, KnownUntil] | None = None
    # Only release 1.1.0 wrote it, in place of that: the highest that each event had had in each zone.
    peaks: dict[str, dict[str, Level]] | None = None
    # Set while a new watch's source is catching up. What came and went before then is no news.
    began_at: datetime | None = None
    # Events that went without an ending, and when each was last heard of. One may yet come.
    lost: dict[str, datetime] = field(factory=dict)
    # The events whose wave has arrived.
    arrived: frozenset[str] = frozenset()
    # The tallest so far of each wave that is above the forecast.
    waves: dict[str, Height] = field(factory=dict)
    # Each may need a correction.
    heights: dict[str, SentHeight] = field(factory=dict)
    # Such as "rising 21001".
    flags: frozenset[str] = frozenset()
    doubts: dict[str, Doubt] = field(factory=dict)

    def within(self, scope: Scope) -> "WatchState":
        """For a watch that is given other zones or another level."""
        raised = frozenset(filter(scope.coast.has, self.raised))
        return evolve(
            self,
            holdings={code: own for code, own in self.holdings.items() if scope.coast.has(code)},
            raised=raised,
            awaits_an_end=bool(raised),
            known_until=None,
            peaks=None,
            heights={},
        )


@frozen
class WatchRecord:
    scope: Scope
    # Rises that were sent before this are forgotten, and never looked at again.
    since: datetime
    told: dict[Mode, WatchState]

    def to_json(self) -> str:
        return msgspec.json.encode(self, order="deterministic").decode()

    @classmethod
    def from_json(cls, text: str) -> "WatchRecord":
        return msgspec.json.decode(text, type=cls)
