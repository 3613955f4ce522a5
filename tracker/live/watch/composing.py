"""Makes an alert of a difference."""

import hashlib
import json
import uuid
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from attrs import evolve, frozen

from tracker.domain.doubts import Doubt, DoubtType, in_order
from tracker.domain.entities import Estimate
from tracker.domain.plain import plain
from tracker.domain.source_status import worth_an_alert
from tracker.domain.state import EventState, StationState
from tracker.domain.values import Level, Mode
from tracker.live.watch.alert import Alert, AlertType, AlertZone, ZoneInForce
from tracker.live.watch.comparison import Difference, Move
from tracker.live.watch.message import Line, message, test_message
from tracker.live.watch.told import Holdings, top
from tracker.live.watch.waves import SeaNews
from tracker.places.forecast_zones import japanese_name
from tracker.wording.language import Language

# These do not make the levels less sure, so they go with an alert only when they are its news.
_NOT_OF_THE_LEVELS = (DoubtType.STALE, DoubtType.INFORMATION_MISSED)


@frozen
class Composed:
    alert: Alert
    # Of the changes that it holds.
    types: Sequence[AlertType]
    # For each line of its text.
    ranks: Sequence[int]
    # By zone, the highest level that it tells of as `raised` or `missed`.
    rises: Mapping[str, Level]

    def stored(self, *, is_told_again: bool = False) -> dict[str, Any]:
        notes = {"ranks": list(self.ranks), "rises": self.rises, "is_told_again": is_told_again}
        return {**self.alert.to_dict(), "notes": plain(notes)}


@frozen
class Composer:
    watch: str
    t: Language
    link: str | None
    # Whether an id has been used.
    is_taken: Callable[[str], bool]

    def compose(self, news: Difference) -> list[Composed]:
        """One alert, or none. An ending beside worse news gets its own, since programs wait for it."""
        parts = [news]
        if news.ending and news.types[0] is not AlertType.ENDED:
            only_the_ending = evolve(news, sea=SeaNews(), new_doubts=())
            parts = [only_the_ending, evolve(news, ending=None, lowered=(), missed=(), cleared_doubts=())]
        return [self._alert(part) for part in parts if part.types]

    def test(self, now: datetime) -> Composed:
        text, ranks = self.text(test_message(self.watch, now, self.t))
        id_ = f"alert_{uuid.uuid4().hex[:24]}"
        alert = Alert(
            id=id_, watch=self.watch, type=AlertType.TEST, mode=Mode.TEST, at=now, level=Level.NONE, text=text
        )
        return Composed(alert, [AlertType.TEST], ranks, {})

    def text(self, lines: Sequence[Line]) -> tuple[str, list[int]]:
        """With each line's rank."""
        lines = [*lines, *([Line.link(self.link)] if self.link else [])]
        return "\n".join(" ".join(line.text.splitlines()) for line in lines), [line.rank for line in lines]

    def _alert(self, news: Difference) -> Composed:
        type_, waves = news.types[0], news.sea.waves
        # Where one zone has several, the later stands for it.
        every_move = (*news.lowered, *news.missed, *news.worsened, *reversed(news.raised))
        moves = {move.code: move for move in every_move}
        stations = {each.code: each for each in waves if isinstance(each, StationState)}
        estimates = tuple(wave for wave in waves if isinstance(wave, Estimate))
        states = _states(news, every_move)
        doubts = doubts_beside(news, states)
        bulletins = {zone.bulletin for state in states for zone in state.zones if zone.code in moves}
        bulletins |= {station.bulletin for station in stations.values()}
        cause = [sorted(filter(None, bulletins)), estimates, news.ending, _causes(type_, news)]
        levels = sorted((code, held[0].level) for code, held in news.holdings.items())
        text, ranks = self.text(message(news, states, doubts, self.t))
        alert = Alert(
            id=self._id([self.watch, news.coast.mode, type_, cause, levels]),
            watch=self.watch,
            type=type_,
            mode=news.coast.mode,
            at=news.coast.now,
            events=tuple(
                sorted({*(s.event for s in states), *(d.event for d in news.new_doubts if d.event)})
            ),
            level=news.level,
            reason=news.ending if type_ is AlertType.ENDED else None,
            zones=tuple(_zone(moves[code], news) for code in sorted(moves)),
            stations=tuple(stations[code] for code in sorted(stations)),
            estimates=estimates,
            doubts=doubts,
            text=text,
            in_force=in_force(news.holdings),
        )
        rises = [
            *((m.code, m.after.level) for m in news.raised),
            *((m.code, m.before.level) for m in news.missed),
        ]
        return Composed(alert, news.types, ranks, dict(sorted(rises, key=lambda pair: pair[1].rank)))

    def _id(self, parts: list[object]) -> str:
        """The same on every machine. What happens twice gets a second id, or it would pass for a retry."""
        text = json.dumps(plain(parts))
        while self.is_taken(alert_id := f"alert_{hashlib.sha256(text.encode()).hexdigest()[:24]}"):
            text += " again"
        return alert_id


def in_force(holdings: Holdings) -> tuple[ZoneInForce, ...]:
    return tuple(
        ZoneInForce(code, japanese_name(code), held[0].level, held[0].height)
        for code, held in sorted(holdings.items())
    )


def doubts_beside(news: Difference, states: Sequence[EventState]) -> tuple[Doubt, ...]:
    """Those that are its news, and those that make the levels less sure."""
    coast = news.coast
    national = coast.doubts if news.held else worth_an_alert(coast.doubts, coast.now)
    standing = [
        doubt
        for doubt in (*national, *(doubt for state in states for doubt in state.doubts))
        if doubt.source or doubt.type not in _NOT_OF_THE_LEVELS
    ]
    return in_order(list(dict.fromkeys((*news.new_doubts, *standing))))


def _states(news: Difference, moves: Sequence[Move]) -> list[EventState]:
    """Of the events that the news is about."""
    names = {holding.event for move in moves for holding in (move.before, move.after)}
    names |= {each.event for each in news.sea.arrivals} | {each.told.event for each in news.sea.corrections}
    waves = news.sea.waves
    return [
        event.state
        for event in news.coast.events
        if event.names & names
        or any(wave in waves for wave in (*event.state.stations, *event.state.estimates))
    ]


def _causes(type_: AlertType, news: Difference) -> tuple[Sequence[object], Sequence[object]]:
    """What no bulletin's id stands for. Only for these types: two machines may differ in the rest."""
    if type_ is AlertType.DOUBT:
        return list(news.new_doubts), list(news.cleared_doubts)
    if type_ is AlertType.ARRIVED:
        return [each.event for each in news.sea.arrivals], []
    return [each.told for each in news.sea.corrections if type_ is AlertType.GAUGE], []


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
