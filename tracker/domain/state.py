"""An event's state at a moment, as users see it."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, TypeVar

import attrs
from attrs import frozen

from tracker.domain.coasts import Coast
from tracker.domain.doubts import CLOCK_TOLERANCE, Doubt, DoubtType, in_order
from tracker.domain.drafts import fields_of
from tracker.domain.endings import is_stale, level_at
from tracker.domain.entities import Comment, Earthquake, Estimate, Headline, Point, Station, Tide, Zone
from tracker.domain.gaps import Gap, in_time_order
from tracker.domain.gist import Gist
from tracker.domain.history import Authors
from tracker.domain.plain import ADDED, Plain
from tracker.domain.present import present
from tracker.domain.situation import Situation
from tracker.domain.values import Arrival, Height, Level, Mode, Phase, Potential, highest, tallest
from tracker.places.forecast_zones import english_name
from tracker.places.gauges import gauge_sites

Row = TypeVar("Row")


@frozen
class ZoneState(Plain):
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
class EventSummary(Plain):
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


def flagged_stations(state: EventState, *, missing: bool, rising: bool) -> list[StationState]:
    """Those with either flag that is asked for, or all if neither is."""
    if not (missing or rising):
        return list(state.stations)
    return [s for s in state.stations if (missing and s.missing) or (rising and s.rising)]


def on_coast(state: EventState, coast: Coast) -> EventState:
    """The same state with its lists narrowed. `phase` and `level` stay the event's."""
    return attrs.evolve(
        state,
        zones=tuple(zone for zone in state.zones if coast.has(zone.code)),
        stations=tuple(station for station in state.stations if coast.has(station.zone)),
        estimates=tuple(estimate for estimate in state.estimates if coast.has(estimate.code)),
        tides=tuple(tide for tide in state.tides if coast.has(tide.zone)),
        doubts=tuple(doubt_on_coast(doubt, coast) for doubt in state.doubts),
    )


def doubt_on_coast(doubt: Doubt, coast: Coast) -> Doubt:
    """It stands on every coast, but names only this one's zones."""
    return attrs.evolve(doubt, zones=tuple(zone for zone in doubt.zones if coast.has(zone.code)))


def summary_at(
    clock: datetime,
    situation: Situation,
    *,
    event: str,
    mode: Mode,
    updated_at: datetime | None,
    level: Level,
    gist: Gist,
    gaps: Iterable[Gap],
) -> EventSummary:
    """`level` and `gist` are the situation's, given apart so that a list of events need not load their zones.

    `gaps` are those that we know of, also from bulletins that the situation does not count.
    """
    now = present(situation, clock)
    level = highest((level_at(level, situation.expires_at, clock), now.level))
    stale = is_stale(level, now.expires_at, updated_at, clock)
    doubts = [gap.doubt(event) for gap in in_time_order(gaps) if gap.bears_on(clock, updated_at)]
    if now.phase is Phase.WARNING_NOT_SEEN:
        doubts.append(Doubt(DoubtType.WARNING_NOT_SEEN, event))
    if now.outlook:
        doubts.append(Doubt(now.outlook.type, event, since=now.outlook.since))
    if now.levels_inferred:
        doubts.append(Doubt(DoubtType.LEVELS_INFERRED, event))
    if stale:
        doubts.append(Doubt(DoubtType.STALE, event, since=updated_at))
    if updated_at and updated_at - clock > CLOCK_TOLERANCE:
        doubts.append(Doubt(DoubtType.AHEAD_OF_CLOCK, event, until=updated_at))
    return EventSummary(
        event=event,
        mode=mode,
        as_of=clock,
        updated_at=updated_at,
        expires_at=now.expires_at,
        phase=now.phase,
        level=level,
        levels_inferred=now.levels_inferred,
        stale=stale,
        potential=now.potential,
        incomplete=now.incomplete,
        was_in_force=now.was_in_force,
        doubts=in_order(doubts),
        **fields_of(gist),
    )


def state_of(
    summary: EventSummary, situation: Situation, authors: Authors, related: tuple[str, ...] = ()
) -> EventState:
    """A summary, with the lists of its situation as they stand at its time."""
    situation = present(situation, summary.as_of)
    stations = tuple(
        StationState(
            **fields_of(station) | _position(station), bulletin=authors.get(("stations", station.code))
        )
        for station in _by_key(situation.stations)
    )
    missed = {(move.code, move.level) for gap in situation.gaps.values() for move in gap.moves}
    # In rising order, so that each zone is left with its highest.
    missed_peaks = dict(sorted(missed, key=lambda each: each[1].rank))
    return EventState(
        **fields_of(summary),
        earthquakes=_by_key(situation.earthquakes),
        zones=tuple(
            _zone_state(zone, stations, missed_peaks.get(zone.code, Level.NONE), authors)
            for zone in _by_key(situation.zones)
        ),
        stations=stations,
        estimates=_by_key(situation.estimates),
        tides=_by_key(situation.tides),
        comments=_by_key(situation.comments),
        points=tuple(sorted(situation.points.values(), key=lambda point: (point.block, point.name))),
        related=related,
        headlines=_by_key(situation.headlines),
    )


def _position(station: Station) -> dict[str, Any]:
    """From our gazetteer, since JMA's XML gives none."""
    site = gauge_sites().get(station.name) if station.latitude is None else None
    return (
        {"latitude": site.latitude, "longitude": site.longitude} if site and site.zone == station.zone else {}
    )


def _zone_state(zone: Zone, stations: tuple[StationState, ...], missed: Level, authors: Authors) -> ZoneState:
    own = [station for station in stations if station.zone == zone.code]
    return ZoneState(
        code=zone.code,
        name=zone.name,
        name_en=english_name(zone.code),
        level=zone.level,
        peak_level=zone.peak_level,
        height=zone.height,
        important=zone.important,
        arrival=zone.arrival,
        missing_stations=tuple(station.code for station in own if station.missing),
        rising_stations=tuple(station.code for station in own if station.rising),
        highest_observed=tallest(station.height for station in own),
        bulletin=authors.get(("zones", zone.code)),
        missed_peak_level=missed if missed.rank > zone.peak_level.rank else None,
    )


def _by_key(rows: Mapping[str, Row]) -> tuple[Row, ...]:
    return tuple(rows[key] for key in sorted(rows))
