"""Reads the state of a watched coast from the database."""

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from functools import cached_property

from attrs import frozen

from projections import events
from projections.bulletins import BulletinEntry
from tracker.common.times import DAY, iso
from tracker.domain.model.doubts import Doubt
from tracker.domain.model.entities import Estimate
from tracker.domain.model.state import EventState, StationState
from tracker.domain.model.values import Level, Mode
from tracker.domain.rules.coasts import watched_state
from tracker.domain.rules.doubts import CLOCK_TOLERANCE, awaits_a_warning, is_catching_up, source_doubts
from tracker.domain.rules.waves import forecast_since, is_above_forecast, wave_time
from tracker.places.lookup import Coast
from tracker.queries.overview import national_view
from tracker.queries.timeline import Timeline, When
from tracker.storage.store import Store

Wave = StationState | Estimate

_EVENTS = f"""mode = :mode AND {events.IS_DOMESTIC} AND phase != 'no_warning'
    AND (updated_at >= :since OR event IN (SELECT event FROM event_ids WHERE name IN ({{names}})))"""


@frozen
class Scope:
    """The zones that are watched, where none means all, and from which level up."""

    zones: tuple[str, ...]
    level: Level

    @property
    def coast(self) -> Coast:
        return Coast(self.zones)

    def counts(self, level: Level) -> bool:
        return level is Level.UNKNOWN or level.rank >= self.level.rank


@frozen
class Rise:
    """A bulletin brought a zone to a level that counts."""

    code: str
    level: Level
    sent_at: datetime


@frozen
class CoastEvent:
    # Its zones, stations and estimates are the coast's. Offshore stations are no zone's, and stay.
    state: EventState
    # With those that it had before it was joined to another.
    names: frozenset[str]
    rises: Sequence[Rise]
    above_forecast: Sequence[Wave]
    # Its last bulletin is dated ahead, and levels reached us after it. So its step downs cannot be trusted.
    is_misdated: bool


@frozen
class CoastState:
    mode: Mode
    now: datetime
    events: Sequence[CoastEvent]
    # The country's. They are any coast's, since we cannot say which they concern.
    doubts: Sequence[Doubt]
    # The events of the national view, which those doubts can be about.
    national_events: Sequence[EventState] = ()
    is_catching_up: bool = False
    # A source lists a warning bulletin that we have not been able to read.
    awaits_a_warning: bool = False
    # False for a watch that has been able to read neither the log nor its own state.
    is_known: bool = True

    @property
    def current(self) -> list[CoastEvent]:
        return [event for event in self.events if not event.state.stale]

    def named(self, name: str) -> CoastEvent | None:
        return next((event for event in self.events if name in event.names), None)


def waves_of(state: EventState) -> list[Wave]:
    return [*state.stations, *state.estimates]


def zone_of(wave: Wave) -> str | None:
    return wave.code if isinstance(wave, Estimate) else wave.zone


class _Fresh(Timeline):
    """Without the bulletins that were over a day old when they were recorded: an archive alerts nobody."""

    @cached_property
    def bulletins(self) -> list[BulletinEntry]:
        every = Timeline(self._store, self.row, self.when).bulletins
        return [each for each in every if each.received_at - each.sent_at <= DAY]

    @property
    def is_whole(self) -> bool:
        return len(self.bulletins) == self.row.bulletin_count


def read_coast(
    store: Store, scope: Scope, mode: Mode, now: datetime, since: datetime, also: Collection[str]
) -> CoastState:
    """It has the events with a bulletin after `since`, and `also` those named."""
    when, names = When(now), {f"name{number}": name for number, name in enumerate(also)}
    where = _EVENTS.format(names=", ".join(f":{each}" for each in names))
    with store.reading_with_sources() as sources:
        rows = events.select(store.db, where, {"mode": mode, "since": iso(since), **names})
        timelines = [timeline for row in rows if (timeline := _Fresh(store, row, when)).bulletins]
        found = [_coast_event(store, timeline, scope, since) for timeline in timelines]
        nation = national_view(store, when, sources) if mode is Mode.ACTUAL else None
    doubts, others = (nation.current().doubts, nation.events) if nation else ((), ())
    is_behind = is_catching_up(source_doubts(sources, now))
    return CoastState(mode, now, found, doubts, others, is_behind, awaits_a_warning(sources, now))


def _coast_event(store: Store, timeline: Timeline, scope: Scope, since: datetime) -> CoastEvent:
    state = watched_state(scope.coast, timeline.state())
    names = store.db.execute("SELECT name FROM event_ids WHERE event = ?", [state.event])
    return CoastEvent(
        state=state,
        names=frozenset({state.event, *(name for (name,) in names)}),
        rises=list(_rises(store, timeline, scope, since)),
        above_forecast=list(_above_forecast(timeline, state)),
        is_misdated=_is_misdated(store, timeline.bulletins),
    )


def _rises(store: Store, timeline: Timeline, scope: Scope, since: datetime) -> Iterator[Rise]:
    """Of equal rises only the last, since people who know of that know of the level."""
    counted = json.dumps([bulletin.id for bulletin in timeline.bulletins])
    sql = """SELECT zone, before, after, max(sent_at) FROM changes
        WHERE event = ? AND type = 'zone_level_changed' AND sent_at >= ?
        AND bulletin IN (SELECT value FROM json_each(?)) GROUP BY zone, before, after"""
    for code, before, after, sent_at in store.db.execute(sql, [timeline.row.event, iso(since), counted]):
        if scope.coast.has(code) and Level(after).rank > Level(before).rank and scope.counts(Level(after)):
            yield Rise(code, Level(after), datetime.fromisoformat(sent_at))


def _above_forecast(timeline: Timeline, state: EventState) -> Iterator[Wave]:
    for wave in waves_of(state):
        code = zone_of(wave)
        wave_at = wave_time(wave.height_at or state.as_of, state.updated_at or state.as_of)
        if wave.height and is_above_forecast(wave.height, forecast_since(timeline.situation, code, wave_at)):
            yield wave


def _is_misdated(store: Store, bulletins: Sequence[BulletinEntry]) -> bool:
    giving_levels = [each for each in bulletins if each.kind.traits.sets_levels]
    if not giving_levels:
        return False
    *earlier, last = giving_levels
    if last.sent_at - last.received_at <= CLOCK_TOLERANCE:
        return False
    sql = "SELECT id, received_at, received_microsecond FROM bulletins WHERE event = ?"
    received = {id_: time for id_, *time in store.db.execute(sql, [last.event])}
    return any(received[each.id] > received[last.id] for each in earlier)
