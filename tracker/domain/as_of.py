"""Makes an event's summary and state at a moment from its situation."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any, TypeVar

import attrs

from tracker.common.serializing import fields_of
from tracker.domain.event import AggregateState, knowing
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.changes import Authors
from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import Station, Zone
from tracker.domain.model.state import (
    EventLabel,
    EventState,
    EventSummary,
    Situation,
    StationState,
    ZoneState,
)
from tracker.domain.model.values import Level, Mode, highest, tallest
from tracker.domain.rules.doubts import event_doubts
from tracker.domain.rules.endings import is_stale, level_at
from tracker.domain.rules.peaks import event_peak, known_peaks
from tracker.domain.rules.present import present, words_held_until
from tracker.places.gazetteer import english_name, gauge_sites

Row = TypeVar("Row")


def flagged_stations(state: EventState, *, missing: bool, rising: bool) -> list[StationState]:
    """Those with either flag that is asked for, or all if neither is."""
    if not (missing or rising):
        return list(state.stations)
    return [s for s in state.stations if (missing and s.missing) or (rising and s.rising)]


def label_of_event(situation: Situation) -> EventLabel:
    peak = event_peak(situation.zones.values(), situation.gaps.values())
    first = min(
        situation.earthquakes.values(),
        key=lambda quake: (quake.origin_time is None, quake.origin_time, quake.id),
        default=None,
    )
    if first is None:
        return EventLabel(peak_level=peak)
    return EventLabel(
        first.origin_time, first.detailed_name or first.name, first.magnitude, first.over_m8, peak
    )


def summary_at(
    clock: datetime,
    event: str,
    mode: Mode,
    situation: Situation,
    gaps: Iterable[Gap],
    updated_at: datetime | None,
    level: Level,
    label: EventLabel,
) -> EventSummary:
    """An event's summary at a moment.

    `level` and `label` are the situation's, given apart so that a list of events need not load their zones.
    `gaps` are those that we know of, also from bulletins that the situation does not count.
    """
    now = present(situation, clock)
    level = highest((level_at(level, situation.expires_at, clock), now.level))
    stale = is_stale(level, now.expires_at, updated_at, clock)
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
        doubts=event_doubts(event, now, gaps, updated_at, clock, stale=stale),
        **fields_of(label),
    )


def with_words_for_now(
    situation: Situation, clock: datetime, bulletins: Callable[[], Iterable[Bulletin]]
) -> Situation:
    """The situation with the comments of a level that has yet to end. Only then are `bulletins` read."""
    if not (until := words_held_until(situation, clock)):
        return situation
    then = knowing(AggregateState(), [each for each in bulletins() if each.sent_at < until]).situation
    return attrs.evolve(situation, comments=then.comments, headlines=then.headlines)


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
    peaks = known_peaks(situation.zones.values(), situation.gaps.values())
    return EventState(
        **fields_of(summary),
        earthquakes=_by_key(situation.earthquakes),
        zones=tuple(
            _zone_state(zone, stations, peaks[zone.code], authors) for zone in _by_key(situation.zones)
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
    """A gauge's position from our gazetteer, since JMA's XML gives none."""
    site = gauge_sites().get(station.name) if station.latitude is None else None
    return (
        {"latitude": site.latitude, "longitude": site.longitude} if site and site.zone == station.zone else {}
    )


def _zone_state(zone: Zone, stations: tuple[StationState, ...], peak: Level, authors: Authors) -> ZoneState:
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
        missed_peak_level=peak if peak is not zone.peak_level else None,
    )


def _by_key(rows: Mapping[str, Row]) -> tuple[Row, ...]:
    return tuple(rows[key] for key in sorted(rows))
