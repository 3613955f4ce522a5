"""What tells one event from another in a list."""

from datetime import datetime

from attrs import frozen

from tracker.domain.situation import Situation
from tracker.domain.values import Level, highest


@frozen
class Gist:
    """Of its first earthquake, and its highest level anywhere."""

    origin_time: datetime | None = None
    place: str | None = None
    magnitude: float | None = None
    over_m8: bool = False
    peak_level: Level = Level.NONE


def gist_of(situation: Situation) -> Gist:
    """The peak counts levels that we only know a missing bulletin to have given."""
    zones, gaps = situation.zones.values(), situation.gaps.values()
    peak = highest(
        [*(zone.peak_level for zone in zones), *(move.level for gap in gaps for move in gap.moves)]
    )
    first = min(
        situation.earthquakes.values(),
        key=lambda quake: (quake.origin_time is None, quake.origin_time, quake.id),
        default=None,
    )
    if first is None:
        return Gist(peak_level=peak)
    return Gist(first.origin_time, first.detailed_name or first.name, first.magnitude, first.over_m8, peak)
