"""What concerns one coast. Every view that takes a zone narrows its result here."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

from attrs import evolve

from tracker.domain.model import changes as c
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.doubts import Doubt, Gap
from tracker.domain.model.state import EventState
from tracker.places.lookup import Coast

Row = TypeVar("Row")
# By the time of an expiry, the zones whose forecasts it ended. Its entry in history does not say.
EndedZones = Mapping[datetime, Collection[str]]

_OF_OTHER_PLACES = (c.EstimateChanged.type, c.TidesChanged.type)


def concerns(coast: Coast, change: HistoryEntry, ended: EndedZones) -> bool:
    """Whether it is of the coast's zones or gauges, an expiry that ends a forecast there, or a retraction."""
    if coast and change.type == c.ForecastExpired.type:
        return any(map(coast.has, ended[change.sent_at]))
    return coast.has(change.zone) or change.type == c.BulletinsRetracted.type


def changes_on(coast: Coast, changes: Iterable[HistoryEntry], ended: EndedZones) -> list[HistoryEntry]:
    return [change for change in changes if concerns(coast, change, ended)]


def is_in_the_story_of(coast: Coast, change: HistoryEntry, ended: EndedZones) -> bool:
    """Whether a coast's timeline for people has this change. It also gives the earthquake."""
    return concerns(coast, change, ended) or change.type == c.EarthquakeReported.type


def story_on(coast: Coast, changes: Sequence[HistoryEntry], gaps: Sequence[Gap]) -> list[HistoryEntry] | None:
    """One bulletin's changes as people are told them: the coast's own, and beside those the event's.

    None if it has nothing for that coast. One that ends a gap in the warnings always has.
    """
    if not coast:
        return list(changes)
    if not (
        any(is_in_the_story_of(coast, each, {}) for each in changes)
        or any(gap.is_of_warnings for gap in gaps)
    ):
        return None
    general = (each for each in changes if not (each.zone or each.station or each.type in _OF_OTHER_PLACES))
    return [*(each for each in changes if coast.has(each.zone)), *general]


def rows_on(coast: Coast, rows: Iterable[Row]) -> tuple[Row, ...]:
    """Rows of zones, which have a `code`, or of their gauges, which also name their `zone`."""
    return tuple(row for row in rows if coast.has(_zone_of(row)))


def _zone_of(row: Any) -> str | None:
    code: str | None = getattr(row, "zone", row.code)
    return code


def state_on(coast: Coast, state: EventState) -> EventState:
    """The same state with its lists narrowed. `phase` and `level` stay the event's."""
    lists = {
        name: rows_on(coast, getattr(state, name)) for name in ("zones", "stations", "estimates", "tides")
    }
    return evolve(state, **lists, doubts=doubts_on(coast, state.doubts))  # type: ignore[arg-type]


def watched_state(coast: Coast, state: EventState) -> EventState:
    """The same for a watch. It keeps the offshore gauges, which are no zone's, and the doubts whole."""
    stations = (each for each in state.stations if each.offshore or (each.zone and coast.has(each.zone)))
    return evolve(state_on(coast, state), stations=tuple(stations), doubts=state.doubts)


def doubts_on(coast: Coast, doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """The doubts, each naming only this coast's zones. A doubt itself stands on every coast."""
    return tuple(evolve(doubt, zones=rows_on(coast, doubt.zones)) for doubt in doubts)


def gaps_on(coast: Coast, gaps: Iterable[Gap]) -> list[Gap]:
    return [evolve(gap, moves=rows_on(coast, gap.moves)) for gap in gaps]
