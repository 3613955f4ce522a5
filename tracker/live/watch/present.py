"""The coast as a watch last saw it, and what that makes of alerts that have had to wait."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from tracker import clock
from tracker.domain.doubts import Doubt, DoubtType
from tracker.domain.plain import plain
from tracker.domain.values import Level, Mode, highest
from tracker.live.watch.alert import AlertType, Reason
from tracker.live.watch.coast import Coast
from tracker.live.watch.comparison import Difference, Move
from tracker.live.watch.composing import Composer, doubts_beside, in_force
from tracker.live.watch.destinations import Outgoing
from tracker.live.watch.message import Unsent, summary
from tracker.live.watch.told import NOTHING, Holding, Told, top
from tracker.storage.outbox import Queued


class Present:
    """The watch's thread sets it, before it adds the alerts that lead up to it. Couriers' threads read it."""

    def __init__(self, composer: Composer) -> None:
        self._composer = composer
        self._by_mode: dict[str, tuple[Difference, Told]] = {}
        self.is_catching_up = False

    def set(self, news: Difference, told: Told) -> None:
        standing = Difference(
            coast=news.coast, old_holdings=news.holdings, holdings=news.holdings, held=news.held
        )
        self._by_mode[news.coast.mode] = standing, told
        self.is_catching_up = news.coast.is_catching_up

    def coast(self, mode: Mode) -> Coast:
        return self._standing(mode)[0].coast

    def is_in_force(self, mode: str) -> bool:
        return self._standing(mode)[0].level.in_force

    def outgoing(self, queued: Queued) -> Outgoing:
        alert = {**queued.stored, "superseded": queued.is_superseded}
        if "in_force" not in alert:  # release 1.1.0 stored it
            own = [{**zone, "level": zone["after"]} for zone in alert["zones"] if zone["after"] != Level.NONE]
            listed = [{name: zone[name] for name in ("code", "name", "level", "height")} for zone in own]
            now = plain(in_force(self._standing(queued.mode)[0].holdings))
            alert["in_force"] = listed if queued.is_superseded else now
        return Outgoing(alert, alert.pop("notes", {}).get("ranks", ()))

    def summary(self, alerts: Sequence[Queued]) -> Outgoing:
        """One message in place of these: what stands now, and then what they would have told."""
        standing, told = self._standing(alerts[0].mode)
        changes = [each for each in alerts if each.changes_levels]
        has_ended = changes and changes[-1].type == AlertType.ENDED and not changes[-1].is_superseded
        reason = Reason(changes[-1].stored["reason"]) if has_ended and not standing.level.in_force else None
        lost = [Doubt(DoubtType.STALE, name, since=heard_at) for name, heard_at in told.lost.items()]
        is_lost = any(doubt["type"] == DoubtType.STALE for each in alerts for doubt in each.stored["doubts"])
        news = evolve(standing, ending=reason, new_doubts=lost if is_lost else ())
        names = {name for each in alerts for name in each.stored["events"]}
        names |= {holding.event for held in news.holdings.values() for holding in held}
        states = [event.state for event in news.coast.events if event.names & names]
        unsent = [Unsent(AlertType(each.type), each.at, highest(_rises(each).values())) for each in alerts]
        text, ranks = self._composer.text(
            summary(news, states, doubts_beside(news, states), unsent, self._composer.t)
        )
        type_ = AlertType.ENDED if reason else AlertType.MISSED
        return Outgoing({"id": alerts[-1].id, "type": type_, "level": news.level, "text": text}, ranks)

    def again(self, dropped: Sequence[Queued], others: Sequence[Queued]) -> list[Mapping[str, Any]]:
        """An alert for the rises among those `dropped`, of which a destination would else never hear."""
        rises = [
            (code, Holding(next(iter(each.stored["events"]), ""), level))
            for each in dropped
            for code, level in _rises(each).items()
        ]
        return self._telling_again(dropped[0].mode, rises, others) if dropped else []

    def for_a_newcomer(self, waiting: Sequence[Queued]) -> list[Mapping[str, Any]]:
        """What is raised now, for a destination that has been added."""
        return [
            alert
            for mode, (standing, told) in self._by_mode.items()
            for alert in self._telling_again(
                mode, [(c, top(standing.holdings, c)) for c in told.raised], waiting
            )
        ]

    def _telling_again(
        self, mode: str, rises: Sequence[tuple[str, Holding]], others: Sequence[Queued]
    ) -> list[Mapping[str, Any]]:
        """As `raised` where they still stand, and else as `missed`. Not those that the `others` tell."""
        standing, _ = self._standing(mode)
        told = [_rises(each) for each in others if each.mode == mode]
        raised, missed = [], []
        for code, rise in sorted(dict(sorted(rises, key=lambda pair: pair[1].level.rank)).items()):
            if any(each.get(code, Level.NONE).rank >= rise.level.rank for each in told):
                continue
            if (now := top(standing.holdings, code)).level.rank < rise.level.rank:
                missed.append(Move(code, rise, now))
            else:
                raised.append(Move(code, NOTHING, now))
        before = {
            code: held for code, held in standing.holdings.items() if code not in {m.code for m in raised}
        }
        news = evolve(standing, old_holdings=before, raised=raised, missed=missed)
        return [each.stored(is_told_again=True) for each in self._composer.compose(news)]

    def _standing(self, mode: str) -> tuple[Difference, Told]:
        """Nothing, for a mode that the watch no longer has."""
        if mode in self._by_mode:
            return self._by_mode[mode]
        coast = Coast(Mode(mode), clock.now().replace(microsecond=0), (), ())
        return Difference(coast=coast, old_holdings={}, holdings={}), Told()


def _rises(queued: Queued) -> dict[str, Level]:
    if "notes" in queued.stored:
        return {code: Level(level) for code, level in queued.stored["notes"]["rises"].items()}
    side = {AlertType.RAISED: "after", AlertType.MISSED: "before"}.get(AlertType(queued.type))
    return {zone["code"]: Level(zone[side]) for zone in queued.stored["zones"]} if side else {}
