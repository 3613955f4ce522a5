"""Questions over all events: the list of them, and the national view."""

import json
from collections.abc import Sequence
from datetime import datetime

from attrs import frozen

from projections import bulletins, events
from projections.tables import PARTS
from projections.views import sql_gap_is_open, sql_has_expired
from tracker.common.times import DAY, iso
from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.entities import Station
from tracker.domain.model.sources import SourceStatus
from tracker.domain.model.state import EventState, EventSummary, NationalState
from tracker.domain.model.values import Level, Mode, Phase, highest
from tracker.domain.rules.doubts import is_recent, source_doubts
from tracker.domain.rules.national import LastHeard, national_state
from tracker.domain.rules.peaks import known_peaks
from tracker.places.lookup import Coast, Wanted, find_coast
from tracker.queries.timeline import Timeline, When
from tracker.storage.store import Store

_SOME_COUNT = f"""(updated_at > :sent_by OR :known_at IS NOT NULL) AND (
    SELECT sum({bulletins.COUNTS}) FROM bulletins b WHERE b.event = events.event
) BETWEEN 1 AND bulletin_count - 1"""
# Only a way of choosing rows: the stored state may matter here, or is not the one that was asked about.
_MAY_MATTER = f"""mode = 'actual' AND {events.IS_DOMESTIC} AND (
    (level != 'none' AND NOT {sql_has_expired("expires_at", ":clock")})
    OR ((phase = 'warning_not_seen' OR outlook_type IS NOT NULL OR levels_inferred)
        AND updated_at >= :day_before)
    OR (updated_at > :clock AND updated_at <= :sent_by AND EXISTS (
        SELECT 1 FROM bulletins b WHERE b.event = events.event AND {bulletins.COUNTS}))
    OR (updated_at > :clock AND event IN (SELECT event FROM gaps WHERE {sql_gap_is_open(":clock")}
        AND coalesce(since <= :clock, 1)))
    OR ((phase != 'no_warning' OR updated_at >= :day_before) AND {_SOME_COUNT}))"""
_LAST_HEARD = f"""
    SELECT max(sent_at), max(iif({bulletins.IS_OF_A_TSUNAMI}, sent_at, NULL)),
        max(iif(says_warnings_in_force, sent_at, NULL))
    FROM bulletins WHERE mode = 'actual' AND {bulletins.IS_DOMESTIC} AND {bulletins.COUNTS}"""
_UNDER_INVESTIGATION = "outlook_type = 'under_investigation' AND updated_at >= :day_before"


@frozen
class Nation:
    """The national view, and the states that it is made of."""

    events: Sequence[EventState]
    heard: LastHeard
    clock: datetime
    source_doubts: Sequence[Doubt]

    def state(self) -> NationalState:
        return national_state(self.events, self.heard, self.clock, self.source_doubts)

    def current(self) -> NationalState:
        """The national view without the stale events, which people are shown apart."""
        fresh = [event for event in self.events if not event.stale]
        return national_state(fresh, self.heard, self.clock, self.source_doubts)

    def under_investigation(self) -> list[EventState]:
        names = {doubt.event for doubt in self.state().doubts if doubt.type is DoubtType.UNDER_INVESTIGATION}
        return [event for event in self.events if event.event in names]

    def stations(self) -> list[Station]:
        return [station for event in self.events if not event.stale for station in event.stations]

    def stale(self) -> list[EventState]:
        return [event for event in self.events if event.stale]


def list_events(
    store: Store,
    when: When,
    *,
    include_earthquakes: bool,
    include_investigations: bool = False,
    zone: Wanted = None,
) -> list[EventSummary]:
    where = f":earthquakes OR phase != 'no_warning' OR (:investigations AND {_UNDER_INVESTIGATION})"
    asked = {"earthquakes": include_earthquakes, "investigations": include_investigations}
    rows = events.select(store.db, where, {**asked, **_parameters(when)})
    if coast := coast_among_events(store, zone):
        touched = peaks_on(store, coast)
        rows = [row for row in rows if row.event in touched]
    return [Timeline(store, row, when).summary() for row in rows]


def peaks_on(store: Store, coast: Coast) -> dict[str, Level]:
    """By event, for those that gave the coast a level or in which one of its gauges reported."""
    codes = [json.dumps(coast.zones)]
    zones = PARTS["zones"].by_event(store.db, "code IN (SELECT value FROM json_each(?))", codes)
    gauged = PARTS["stations"].by_event(store.db, "zone IN (SELECT value FROM json_each(?))", codes)
    gaps = PARTS["gaps"].by_event(store.db, "moves != '[]'")
    peaks = {
        event: highest(
            peak for code, peak in known_peaks(own, gaps.get(event, ())).items() if coast.has(code)
        )
        for event, own in zones.items()
    }
    return {event: peak for event, peak in peaks.items() if peak is not Level.NONE or event in gauged}


def coast_among_events(store: Store, zone: Wanted) -> Coast:
    return find_coast(zone, store.db.execute("SELECT DISTINCT code, name FROM zones") if zone else ())


def national_view(store: Store, when: When, sources: Sequence[SourceStatus] = ()) -> Nation:
    """The country at a moment. `sources` come from `Store.reading_with_sources`, and bear only on now."""
    rows = events.select(store.db, _MAY_MATTER, _parameters(when))
    times = store.db.execute(_LAST_HEARD, when.parameters).fetchone()
    return Nation(
        events=[Timeline(store, row, when).state() for row in rows],
        heard=LastHeard(*(time and datetime.fromisoformat(time) for time in times)),
        clock=when.clock,
        source_doubts=source_doubts(sources, when.clock) if when.is_the_present else (),
    )


def in_force_elsewhere(store: Store, event: str, mode: Mode, when: When) -> list[EventSummary]:
    """The other events of a mode that have or may have something in force, so that not all is lifted."""
    where = f"""mode = :mode AND event != :event
        AND (phase IN ('in_force', 'warning_not_seen') OR (was_in_force AND updated_at > :clock))
        AND EXISTS (SELECT 1 FROM bulletins b WHERE b.event = events.event AND {bulletins.COUNTS})"""
    rows = events.select(store.db, where, {"mode": mode, "event": event, **when.parameters})
    summaries = (Timeline(store, row, when).summary() for row in rows)
    return [summary for summary in summaries if summary.level.in_force or _lacks_its_warning(summary)]


def _lacks_its_warning(event: EventSummary) -> bool:
    return event.phase is Phase.WARNING_NOT_SEEN and is_recent(event.updated_at, event.as_of)


def _parameters(when: When) -> dict[str, object]:
    return {**when.parameters, "day_before": iso(when.clock - DAY)}
