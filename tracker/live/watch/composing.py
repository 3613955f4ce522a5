"""Makes an alert of a difference."""

import hashlib
import json
import uuid
from collections.abc import Callable
from datetime import datetime

from attrs import evolve

from tracker.domain.doubts import Doubt, DoubtType, in_order
from tracker.domain.entities import Estimate
from tracker.domain.plain import plain
from tracker.domain.state import StationState
from tracker.domain.values import Level, Mode
from tracker.live.watch.alert import Alert, AlertType, AlertZone
from tracker.live.watch.comparison import Difference, Move
from tracker.live.watch.message import message, test_message
from tracker.live.watch.told import top
from tracker.places.forecast_zones import japanese_name
from tracker.wording.language import Language

# These make the levels less sure, and so go along with whatever is told.
_OF_THE_LEVELS = (
    DoubtType.WARNING_MISSED,
    DoubtType.WARNING_NOT_SEEN,
    DoubtType.WARNINGS_REPORTED,
    DoubtType.UNDER_INVESTIGATION,
    DoubtType.LEVELS_INFERRED,
    DoubtType.SOURCE_SILENT,
    DoubtType.AHEAD_OF_CLOCK,
)


def compose(watch: str, news: Difference, t: Language, is_taken: Callable[[str], bool]) -> list[Alert]:
    """One alert, or none. An ending that comes with worse news gets its own, since programs wait for it."""
    parts = [news]
    if news.ending and news.type is not AlertType.ENDED:
        only_the_ending = evolve(news, waves=(), signals=(), gauges=(), new_doubts=())
        parts = [only_the_ending, evolve(news, ending=None, lowered=(), missed=(), cleared_doubts=())]
    return [_alert(watch, part.type, part, t, is_taken) for part in parts if part.type]


def test_alert(watch: str, now: datetime, t: Language) -> Alert:
    return Alert(
        id=f"alert_{uuid.uuid4().hex[:24]}",
        watch=watch,
        type=AlertType.TEST,
        mode=Mode.TEST,
        at=now,
        level=Level.NONE,
        text=test_message(watch, now, t),
    )


def _alert(
    watch: str, type_: AlertType, news: Difference, t: Language, is_taken: Callable[[str], bool]
) -> Alert:
    every_move = (*news.missed, *news.lowered, *news.worsened, *reversed(news.raised))
    moves = {move.code: move for move in every_move}
    stations = {
        each.code: each
        for each in (*news.waves, *news.signals, *news.gauges)
        if isinstance(each, StationState)
    }
    names = {holding.event for move in every_move for holding in (move.before, move.after)}
    states = [
        event.state
        for event in news.coast.events
        if event.names & names
        or any(wave in news.waves for wave in event.above_forecast)
        or not set(stations.values()).isdisjoint(event.state.stations)
    ]
    of_the_levels = (*news.coast.doubts, *(doubt for state in states for doubt in state.doubts))
    doubts = in_order(
        list(dict.fromkeys((*news.new_doubts, *(d for d in of_the_levels if d.type in _OF_THE_LEVELS))))
    )
    estimates = tuple(wave for wave in news.waves if isinstance(wave, Estimate))
    bulletins = {zone.bulletin for state in states for zone in state.zones if zone.code in moves}
    bulletins |= {station.bulletin for station in stations.values()}
    cause = [sorted(filter(None, bulletins)), estimates, news.ending, _causes(type_, news)]
    levels = sorted((code, held[0].level) for code, held in news.holdings.items())
    return Alert(
        id=_id([watch, news.coast.mode, type_, cause, levels], is_taken),
        watch=watch,
        type=type_,
        mode=news.coast.mode,
        at=news.coast.now,
        events=tuple(sorted({*(s.event for s in states), *(d.event for d in news.new_doubts if d.event)})),
        level=news.level,
        reason=news.ending if type_ is AlertType.ENDED else None,
        zones=tuple(_zone(moves[code], news) for code in sorted(moves)),
        stations=tuple(stations[code] for code in sorted(stations)),
        estimates=estimates,
        doubts=doubts,
        text=message(news, states, doubts, t),
    )


def _causes(type_: AlertType, news: Difference) -> tuple[list[Doubt], list[Doubt]]:
    """Only for a doubt: two machines may differ in what else they had told."""
    return (list(news.new_doubts), list(news.cleared_doubts)) if type_ is AlertType.DOUBT else ([], [])


def _id(parts: list[object], is_taken: Callable[[str], bool]) -> str:
    """The same on every machine. What truly happens twice gets a second id, or it would pass for a retry."""
    text = json.dumps(plain(parts))
    while is_taken(alert_id := f"alert_{hashlib.sha256(text.encode()).hexdigest()[:24]}"):
        text += " again"
    return alert_id


def _zone(move: Move, news: Difference) -> AlertZone:
    """The levels are the zone's over all events. The wave is that of the event which changed."""
    return AlertZone(
        code=move.code,
        name=japanese_name(move.code),
        before=move.before.level if move in news.missed else top(news.old_holdings, move.code).level,
        after=top(news.holdings, move.code).level,
        height=move.after.height,
        arrival=move.after.arrival,
    )
