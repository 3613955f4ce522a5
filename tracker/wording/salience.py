"""What is told first, what stands out and what is left out. The terminal and the page both ask here.

A tone is how words are stressed: a level, `missing`, `rising`, `alert`, `title`, `plain` or `routine`.
"""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Protocol, TypeVar

from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.entities import Station
from tracker.domain.model.state import EventState, EventSummary, StationState, ZoneState
from tracker.domain.model.values import Level, Mode, Phase, size


class _Peaked(Protocol):
    @property
    def code(self) -> str: ...

    @property
    def peak_level(self) -> Level: ...


Peaked = TypeVar("Peaked", bound=_Peaked)

# What one zone adds to how bad things are. An unknown level weighs as an advisory.
_WEIGHTS = {
    Level.NONE: 0,
    Level.FORECAST: 12,
    Level.UNKNOWN: 45,
    Level.ADVISORY: 45,
    Level.WARNING: 117,
    Level.MAJOR_WARNING: 252,
}
_URGENT_TONES = (Level.MAJOR_WARNING, "missing", "rising", "alert")
_CHANGE_TONES = {
    "station_went_missing": "missing",
    "station_started_rising": "rising",
    "offshore_warning_signalled": "alert",
    "station_missing_changed": "missing",
    "station_importance_changed": "alert",
    "zone_importance_changed": "alert",
}
# They say nothing that the changes beside them do not.
_ROUTINE = ("station_listed",)


def stands(level: Level) -> bool:
    """Whether anything is out, if only a forecast."""
    return level is not Level.NONE


def weight(level: Level) -> int:
    return _WEIGHTS[level]


def by_severity(zones: Iterable[ZoneState]) -> list[ZoneState]:
    by_code = sorted(zones, key=attrgetter("code"))
    return sorted(by_code, key=lambda z: (z.level.rank, z.known_peak.rank, size(z.height)), reverse=True)


def by_peak(zones: Iterable[Peaked]) -> list[Peaked]:
    return sorted(zones, key=lambda zone: (-zone.peak_level.rank, zone.code))


def is_notable_zone(zone: ZoneState) -> bool:
    return bool(zone.level.in_force or zone.highest_observed or zone.missing_stations)


def was_affected(zone: ZoneState) -> bool:
    """Whether a zone was ever in force, or has a gauge that is 欠測."""
    return zone.known_peak.in_force or bool(zone.missing_stations)


def is_running_drill(event: EventSummary) -> bool:
    return event.mode is not Mode.ACTUAL and event.level.in_force and not event.stale


def is_flagged(station: Station) -> bool:
    return station.missing or station.rising or station.warning_signalled


def by_notability(stations: Iterable[Station]) -> list[Station]:
    return sorted(stations, key=lambda station: (is_flagged(station), size(station.height)), reverse=True)


def notable_stations(state: EventState) -> Sequence[StationState]:
    """The flagged stations, or all of them in an event that has no zones."""
    return [station for station in state.stations if is_flagged(station) or not state.zones]


def main_list(state: EventState) -> str:
    return "points" if state.phase is Phase.GUIDANCE else "zones"


def is_routine(change: HistoryEntry) -> bool:
    """Whether a change is left out of tables: a listing, or 重要 going away."""
    return change.type in _ROUTINE or (change.type.endswith("_importance_changed") and not change.after)


def change_tone(change: HistoryEntry) -> str:
    if isinstance(change.after, Level) and change.zone:
        return change.after
    return _CHANGE_TONES.get(change.type, "")


def headline_tone(level: Level) -> str:
    # Green would read as an all clear, which only a lifting may say.
    return level if stands(level) else "title"


def is_urgent(tone: str) -> bool:
    return tone in _URGENT_TONES
