"""An event whose level goes without a bulletin that we trust to end it is a doubt, and never an ending."""

from collections.abc import Sequence
from datetime import datetime

from attrs import evolve

from tracker.domain.doubts import Doubt, DoubtType
from tracker.domain.times import DAY
from tracker.domain.values import Level
from tracker.live.watch.coast import Coast, CoastEvent
from tracker.live.watch.told import Told, top

_REMEMBERED = 30 * DAY


def without_the_lost(told: Told, coast: Coast) -> tuple[Told, list[Doubt]]:
    lost = {name: doubt for name in told.updated_at if (doubt := _why_lost(name, told, coast))}
    if not lost:
        return told, []
    kept = {code: tuple(h for h in held if h.event not in lost) for code, held in told.holdings.items()}
    holdings = {code: held for code, held in kept.items() if held}
    raised = frozenset(code for code in told.raised if top(holdings, code).level.in_force)
    known_of = {each.event for code in told.raised for each in told.holdings.get(code, ())}
    # With no raised zone left, an ending was waiting only for these.
    doubts = [d for name, d in lost.items() if name in known_of or (told.awaits_an_end and not told.raised)]
    awaits_an_end = told.awaits_an_end and (bool(raised) or not doubts)
    rest = evolve(told, holdings=holdings, raised=raised, awaits_an_end=awaits_an_end)
    return evolve(rest, lost=told.lost | _last_heard(doubts, coast)), doubts


def found_again(name: str, told: Told, coast: Coast) -> CoastEvent | None:
    """A lost event of which a later bulletin has come."""
    event = coast.named(name)
    if event is None or event.state.stale or event.is_misdated or event.state.updated_at is None:
        return None
    return event if event.state.updated_at > told.lost[name] else None


def still_lost(told: Told, more: Sequence[Doubt], coast: Coast) -> dict[str, datetime]:
    kept = {name: heard_at for name, heard_at in told.lost.items() if coast.now - heard_at < _REMEMBERED}
    return {n: at for n, at in kept.items() if not found_again(n, told, coast)} | _last_heard(more, coast)


def _last_heard(doubts: Sequence[Doubt], coast: Coast) -> dict[str, datetime]:
    heard = {}
    for doubt in doubts:
        assert doubt.event
        assert doubt.since
        event = coast.named(doubt.event)
        heard[doubt.event] = max(doubt.since, (event and event.state.updated_at) or doubt.since)
    return heard


def _why_lost(name: str, told: Told, coast: Coast) -> Doubt | None:
    event, heard_at = coast.named(name), told.updated_at[name]
    # If it is gone, or has gone back in time, the database was replaced or restored under us.
    if event is None or event.state.stale or (event.state.updated_at or heard_at) < heard_at:
        return Doubt(DoubtType.STALE, name, since=heard_at)
    levels = {zone.code: zone.level for zone in event.state.zones}
    has_stepped_down = any(
        each.level.in_force and levels.get(code, Level.NONE).rank < each.level.rank
        for code, held in told.holdings.items()
        for each in held
        if each.event == name
    )
    if event.is_misdated and has_stepped_down and heard_at <= coast.now:
        return Doubt(DoubtType.AHEAD_OF_CLOCK, name, since=heard_at)
    return None
