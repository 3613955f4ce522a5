"""Makes alerts: of what is new, and in place of alerts that have had to wait."""

import hashlib
import json
import uuid
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from attrs import evolve, frozen

from tracker.common import clock
from tracker.common.serializing import serialized
from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.entities import Estimate
from tracker.domain.model.state import EventState, StationState
from tracker.domain.model.values import Level, Mode, highest
from tracker.domain.rules.doubts import in_order, stale_doubt, worth_an_alert
from tracker.places.gazetteer import japanese_name
from tracker.watch import AlertType
from tracker.watch.alert import Alert, AlertZone, Reason, ZoneInForce
from tracker.watch.coast import CoastState, waves_of
from tracker.watch.comparison import CoastChanges, Comparison, Move
from tracker.watch.destinations import Outgoing
from tracker.watch.message import Line, Unsent, message, summary, test_message
from tracker.watch.outbox import Queued
from tracker.watch.state import NO_LEVEL, WatchState, ZoneLevel, ZoneLevels, each_level, top
from tracker.watch.waves import WaveChanges
from tracker.wording.language import Language

# These do not make the levels less sure, so they go with an alert only when they are its news.
_NOT_OF_THE_LEVELS = (DoubtType.STALE, DoubtType.INFORMATION_MISSED)


@frozen
class NewAlert:
    """An alert, with what is needed to route, shorten and repeat it."""

    alert: Alert
    # The types of change that it holds.
    types: Sequence[AlertType]
    # As `Outgoing.ranks`.
    ranks: Sequence[int]
    # By zone, the highest level that it tells of as `raised` or `missed`.
    rises: Mapping[str, Level]

    def stored(self, *, is_told_again: bool = False) -> dict[str, Any]:
        notes = {"ranks": list(self.ranks), "rises": self.rises, "is_told_again": is_told_again}
        return {**self.alert.to_dict(), "notes": serialized(notes)}


@frozen
class Composer:
    watch: str
    t: Language
    link: str | None
    # Whether an id has been used.
    is_taken: Callable[[str], bool]

    def compose(self, news: CoastChanges) -> list[NewAlert]:
        """One alert, or none. An ending beside worse news gets its own, since programs wait for it."""
        parts = [news]
        if news.ending and news.types[0] is not AlertType.ENDED:
            only_the_ending = evolve(news, sea=WaveChanges(), new_doubts=())
            parts = [only_the_ending, evolve(news, ending=None, lowered=(), missed=(), cleared_doubts=())]
        return [self._alert(part) for part in parts if part.types]

    def test(self, now: datetime) -> NewAlert:
        text, ranks = self.text(test_message(self.watch, now, self.t))
        id_ = f"alert_{uuid.uuid4().hex[:24]}"
        alert = Alert(
            id=id_, watch=self.watch, type=AlertType.TEST, mode=Mode.TEST, at=now, level=Level.NONE, text=text
        )
        return NewAlert(alert, [AlertType.TEST], ranks, {})

    def text(self, lines: Sequence[Line]) -> tuple[str, list[int]]:
        """With each line's rank."""
        lines = [*lines, *([Line.link(self.link)] if self.link else [])]
        return "\n".join(" ".join(line.text.splitlines()) for line in lines), [line.rank for line in lines]

    def _alert(self, news: CoastChanges) -> NewAlert:
        type_, waves = news.types[0], news.sea.waves
        # Where one zone has several, the later stands for it.
        every_move = (*news.lowered, *news.missed, *news.worsened, *reversed(news.raised))
        moves = {move.code: move for move in every_move}
        stations = {each.code: each for each in waves if isinstance(each, StationState)}
        estimates = tuple(wave for wave in waves if isinstance(wave, Estimate))
        states = _states(news, every_move)
        doubts = _doubts(news, states)
        bulletins = {zone.bulletin for state in states for zone in state.zones if zone.code in moves}
        bulletins |= {station.bulletin for station in stations.values()}
        cause = [sorted(filter(None, bulletins)), estimates, news.ending, _causes(type_, news)]
        levels = sorted((code, own[0].level) for code, own in news.levels.items())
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
            in_force=_in_force(news.levels),
        )
        rises = [
            *((m.code, m.after.level) for m in news.raised),
            *((m.code, m.before.level) for m in news.missed),
        ]
        return NewAlert(alert, news.types, ranks, dict(sorted(rises, key=lambda pair: pair[1].rank)))

    def _id(self, parts: list[object]) -> str:
        """The same on every machine. What happens twice gets a second id, or it would pass for a retry."""
        text = json.dumps(serialized(parts))
        while self.is_taken(alert_id := f"alert_{hashlib.sha256(text.encode()).hexdigest()[:24]}"):
            text += " again"
        return alert_id


def _in_force(levels: ZoneLevels) -> tuple[ZoneInForce, ...]:
    return tuple(
        ZoneInForce(code, japanese_name(code), own[0].level, own[0].height)
        for code, own in sorted(levels.items())
    )


def _doubts(news: CoastChanges, states: Sequence[EventState]) -> tuple[Doubt, ...]:
    """Those that are its news, and those that make the levels less sure."""
    coast = news.coast
    national = coast.doubts if news.held else worth_an_alert(coast.doubts, coast.now)
    standing = [
        doubt
        for doubt in (*national, *(doubt for state in states for doubt in state.doubts))
        if doubt.source or doubt.type not in _NOT_OF_THE_LEVELS
    ]
    return in_order(list(dict.fromkeys((*news.new_doubts, *standing))))


def _states(news: CoastChanges, moves: Sequence[Move]) -> list[EventState]:
    """Of the events that the news is about."""
    names = {each.event for move in moves for each in (move.before, move.after)}
    names |= {each.event for each in news.sea.arrivals} | {each.before.event for each in news.sea.corrections}
    waves = news.sea.waves
    return [
        e.state for e in news.coast.events if e.names & names or any(w in waves for w in waves_of(e.state))
    ]


def _causes(type_: AlertType, news: CoastChanges) -> tuple[Sequence[object], Sequence[object]]:
    """What no bulletin's id stands for. Only for these types: two machines may differ in the rest."""
    if type_ is AlertType.DOUBT:
        return list(news.new_doubts), list(news.cleared_doubts)
    if type_ is AlertType.ARRIVED:
        return [each.event for each in news.sea.arrivals], []
    return [each.before for each in news.sea.corrections if type_ is AlertType.GAUGE], []


def _zone(move: Move, news: CoastChanges) -> AlertZone:
    """The levels are the zone's over all events. The wave is that of the event which changed."""
    return AlertZone(
        code=move.code,
        name=japanese_name(move.code),
        before=move.before.level if move in news.missed else top(news.old_levels, move.code).level,
        after=top(news.levels, move.code).level,
        height=move.after.height,
        arrival=move.after.arrival,
    )


class StandingLevels:
    """The coast as the watch last saw it, from which a courier words what it sends late.

    The watch's thread sets it, before it adds the alerts that lead up to it. Couriers' threads read it.
    """

    def __init__(self, composer: Composer) -> None:
        self._composer = composer
        self._by_mode: dict[str, Comparison] = {}
        self.is_catching_up = False

    def set(self, news: CoastChanges, state: WatchState) -> None:
        standing = CoastChanges(coast=news.coast, old_levels=news.levels, levels=news.levels, held=news.held)
        self._by_mode[news.coast.mode] = standing, state
        self.is_catching_up = news.coast.is_catching_up

    def coast(self, mode: Mode) -> CoastState:
        return self._standing(mode)[0].coast

    def is_in_force(self, mode: str) -> bool:
        return self._standing(mode)[0].level.in_force

    def outgoing(self, queued: Queued) -> Outgoing:
        alert = {**queued.stored, "superseded": queued.is_superseded}
        if "in_force" not in alert:  # release 1.1.0 stored it
            own = [{**zone, "level": zone["after"]} for zone in alert["zones"] if zone["after"] != Level.NONE]
            listed = [{name: zone[name] for name in ("code", "name", "level", "height")} for zone in own]
            now = serialized(_in_force(self._standing(queued.mode)[0].levels))
            alert["in_force"] = listed if queued.is_superseded else now
        return Outgoing(alert, alert.pop("notes", {}).get("ranks", ()))

    def summary(self, alerts: Sequence[Queued]) -> Outgoing:
        """One message in place of these: what stands now, and then what they would have told."""
        standing, state = self._standing(alerts[0].mode)
        changes = [each for each in alerts if each.changes_levels]
        has_ended = changes and changes[-1].type == AlertType.ENDED and not changes[-1].is_superseded
        reason = Reason(changes[-1].stored["reason"]) if has_ended and not standing.level.in_force else None
        lost = [stale_doubt(name, heard_at) for name, heard_at in state.lost.items()]
        is_lost = any(each.has_a_lost_event for each in alerts)
        news = evolve(standing, ending=reason, new_doubts=lost if is_lost else ())
        names = {name for each in alerts for name in each.stored["events"]}
        names |= {each.event for _, each in each_level(news.levels)}
        states = [event.state for event in news.coast.events if event.names & names]
        unsent = [Unsent(AlertType(each.type), each.at, highest(each.rises.values())) for each in alerts]
        text, ranks = self._composer.text(
            summary(news, states, _doubts(news, states), unsent, self._composer.t)
        )
        type_ = AlertType.ENDED if reason else AlertType.MISSED
        return Outgoing({"id": alerts[-1].id, "type": type_, "level": news.level, "text": text}, ranks)

    def again(self, dropped: Sequence[Queued], others: Sequence[Queued]) -> list[Mapping[str, Any]]:
        """An alert for the rises among those `dropped`, of which a destination would else never hear."""
        rises = [
            (code, ZoneLevel(next(iter(each.stored["events"]), ""), level))
            for each in dropped
            for code, level in each.rises.items()
        ]
        return self._rises_again(dropped[0].mode, rises, others) if dropped else []

    def for_a_new_destination(self, waiting: Sequence[Queued]) -> list[Mapping[str, Any]]:
        """Alerts for what is raised now."""
        alerts = []
        for mode, (standing, state) in self._by_mode.items():
            alerts += self._rises_again(mode, [(c, top(standing.levels, c)) for c in state.raised], waiting)
        return alerts

    def _rises_again(
        self, mode: str, rises: Sequence[tuple[str, ZoneLevel]], others: Sequence[Queued]
    ) -> list[Mapping[str, Any]]:
        """As `raised` where they still stand, and else as `missed`. Not those that the `others` tell."""
        standing, _ = self._standing(mode)
        waiting = [each.rises for each in others if each.mode == mode]
        raised, missed = [], []
        for code, rise in sorted(dict(sorted(rises, key=lambda pair: pair[1].level.rank)).items()):
            if any(each.get(code, Level.NONE).rank >= rise.level.rank for each in waiting):
                continue
            if (now := top(standing.levels, code)).level.rank < rise.level.rank:
                missed.append(Move(code, rise, now))
            else:
                raised.append(Move(code, NO_LEVEL, now))
        before = {c: own for c, own in standing.levels.items() if c not in {move.code for move in raised}}
        news = evolve(standing, old_levels=before, raised=raised, missed=missed)
        return [each.stored(is_told_again=True) for each in self._composer.compose(news)]

    def _standing(self, mode: str) -> Comparison:
        """Nothing, for a mode that the watch no longer has."""
        if mode in self._by_mode:
            return self._by_mode[mode]
        coast = CoastState(Mode(mode), clock.now().replace(microsecond=0), (), ())
        return CoastChanges(coast=coast, old_levels={}, levels={}), WatchState()
