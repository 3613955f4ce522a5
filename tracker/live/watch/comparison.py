"""What is new on a coast since a person was last told. No I/O, and no clock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from attrs import frozen

from tracker.domain.doubts import Doubt, DoubtType
from tracker.domain.entities import Estimate
from tracker.domain.state import EventState, StationState
from tracker.domain.values import Height, Level, Phase, highest, size
from tracker.domain.worsening import is_sooner, is_taller
from tracker.live.watch.alert import AlertType, Reason
from tracker.live.watch.coast import Coast, CoastEvent, Rise, Scope
from tracker.live.watch.lost_events import found_again, still_lost, without_the_lost
from tracker.live.watch.told import NOTHING, Holding, Holdings, Told, top

# A wave that only this level allows concerns whoever watches from it, whatever the zone's own level.
_METRES_OF = {Level.WARNING: 1.0, Level.MAJOR_WARNING: 3.0}


@frozen
class Move:
    """Of one event in one zone, if it is for the worse; else of the zone as a whole."""

    code: str
    before: Holding
    after: Holding
    # Another event had raised the zone already.
    is_another: bool = False


@frozen(kw_only=True)
class Difference:
    coast: Coast
    old_holdings: Holdings
    holdings: Holdings
    raised: Sequence[Move]
    worsened: Sequence[Move]
    lowered: Sequence[Move]
    # `before` is a level that came and went unseen.
    missed: Sequence[Move]
    waves: Sequence[StationState | Estimate]
    signals: Sequence[StationState]
    gauges: Sequence[StationState]
    new_doubts: Sequence[Doubt]
    cleared_doubts: Sequence[Doubt]
    ending: Reason | None

    @property
    def level(self) -> Level:
        return highest(held[0].level for held in self.holdings.values())

    @property
    def type(self) -> AlertType | None:
        has = {
            AlertType.RAISED: self.raised,
            AlertType.WORSENED: self.worsened or self.waves or self.signals,
            AlertType.GAUGE: self.gauges,
            AlertType.DOUBT: self.new_doubts,
            AlertType.LOWERED: self.lowered and not self.ending,
            AlertType.ENDED: self.ending,
            AlertType.MISSED: self.missed,
        }
        return next((each for each in has if has[each]), AlertType.DOUBT if self.cleared_doubts else None)


def compare(scope: Scope, told: Told, coast: Coast) -> tuple[Difference, Told]:
    """Also gives what will then have been told."""
    old, lost = without_the_lost(told, coast)
    current = [event for event in coast.events if not event.state.stale]
    holdings = _holdings([event.state for event in current])
    of_events = list(_moves_of_events(old, holdings, coast))
    raised = [move for move in of_events if _is_raised(scope, move, old)]
    followed = old.raised | {move.code for move in raised}
    of_zones = [
        Move(code, top(old.holdings, code), top(holdings, code))
        for code in sorted({*old.holdings, *holdings})
    ]
    heard_again = [event for name in old.lost if (event := found_again(name, old, coast))]
    awaits_an_end = old.awaits_an_end or bool(heard_again)
    ending = _ending(scope, of_zones, heard_again, coast) if awaits_an_end and not raised else None
    missed, gone_stale = _missed(told, coast, holdings)
    waves = {_key(wave): wave for event in current for wave in _waves(scope, event, followed)}
    flags = {key: each for event in current for key, each in _flags(event.state, followed)}
    newly_flagged = {each.code: each for key, each in flags.items() if key not in old.flags}
    doubts = {key: doubt for doubt in reversed(coast.doubts) if (key := _doubt_key(doubt))}
    difference = Difference(
        coast=coast,
        old_holdings=old.holdings,
        holdings=holdings,
        raised=raised,
        worsened=[m for m in of_events if m.code in followed and m not in raised and _is_worse(m, coast)],
        lowered=[m for m in of_zones if m.code in followed and m.after.level.rank < m.before.level.rank],
        missed=missed,
        waves=[wave for key, wave in waves.items() if size(wave.height) > size(old.waves.get(key))],
        signals=[each for each in newly_flagged.values() if each.offshore],
        gauges=[each for each in newly_flagged.values() if not each.offshore],
        new_doubts=[*lost, *gone_stale, *(doubt for key, doubt in doubts.items() if key not in old.doubts)],
        cleared_doubts=[doubt for key, doubt in old.doubts.items() if key not in doubts],
        ending=ending,
    )
    still_followed = frozenset(code for code in followed if _stands(scope, top(holdings, code).level))
    holders = {holding.event for held in holdings.values() for holding in held}
    return difference, Told(
        holdings=dict(holdings),
        updated_at={
            e.state.event: e.state.updated_at
            for e in current
            if e.state.updated_at and e.state.event in holders
        },
        raised=still_followed,
        awaits_an_end=bool(still_followed) or (awaits_an_end and not ending),
        peaks={event.state.event: _peaks(told, event, event.rises) for event in coast.events},
        lost=still_lost(old, gone_stale, coast),
        waves={key: _taller(wave.height, old.waves.get(key)) for key, wave in waves.items()},
        flags=frozenset(flags),
        doubts={key: old.doubts.get(key, doubt) for key, doubt in doubts.items()},
    )


def _holdings(states: Sequence[EventState]) -> Holdings:
    found = defaultdict(list)
    for state in states:
        for zone in state.zones:
            if zone.level is not Level.NONE:
                found[zone.code].append(Holding(state.event, zone.level, zone.height, zone.arrival))
    return {
        code: tuple(
            sorted(held, key=lambda each: (each.level.rank, size(each.height), each.event), reverse=True)
        )
        for code, held in found.items()
    }


def _stands(scope: Scope, level: Level) -> bool:
    return level.in_force or scope.counts(level)


def _moves_of_events(old: Told, holdings: Holdings, coast: Coast) -> Iterator[Move]:
    for code in sorted(holdings):
        before = old.holdings.get(code, ())
        for now in holdings[code]:
            event = coast.named(now.event)
            own = [each for each in before if event and each.event in event.names]
            yield Move(code, own[0] if own else NOTHING, now, code in old.raised and len(own) < len(before))


def _is_raised(scope: Scope, move: Move, old: Told) -> bool:
    before, after = move.before.level, move.after.level
    is_new = after.rank > before.rank or not scope.counts(before) or move.code not in old.raised
    return scope.counts(after) and is_new


def _is_worse(move: Move, coast: Coast) -> bool:
    before, after = move.before, move.after
    if after.level.rank > before.level.rank:
        # Back up, though still below the watched level.
        return after.level.in_force and before.level is not Level.UNKNOWN
    is_higher = is_taller(before.height, after.height)
    return after.level is before.level and (is_higher or is_sooner(before.arrival, after.arrival, coast.now))


def _ending(
    scope: Scope, moves: Sequence[Move], heard_again: Sequence[CoastEvent], coast: Coast
) -> Reason | None:
    were_in_force = [move for move in moves if move.before.level.in_force]
    if any(move.after.level.in_force for move in moves):
        return None
    if not were_in_force and any(_stands(scope, move.after.level) for move in moves):
        return None
    ended = [*(coast.named(move.before.event) for move in were_in_force or moves), *heard_again]
    phases = {event.state.phase for event in ended if event}
    if phases == {Phase.RETRACTED}:
        return Reason.RETRACTED
    return Reason.EXPIRED if Phase.EXPIRED in phases and not were_in_force else Reason.LIFTED


def _missed(told: Told, coast: Coast, holdings: Holdings) -> tuple[list[Move], list[Doubt]]:
    """Levels that came and went unseen, and a doubt for each event whose level came and never went."""
    peaks, gone_stale = dict[str, Holding](), dict[str, Doubt]()
    for event in coast.events if told.peaks is not None else ():
        state, known = event.state, _peaks(told, event, ())
        for rise in event.rises:
            if rise.level.rank <= known.get(rise.code, Level.NONE).rank:
                continue
            higher = (top(holdings, rise.code), peaks.get(rise.code, NOTHING))
            if state.stale and any(z.code == rise.code and z.level.in_force for z in state.zones):
                gone_stale[state.event] = Doubt(DoubtType.STALE, state.event, since=state.updated_at)
            elif all(rise.level.rank > each.level.rank for each in higher):
                peaks[rise.code] = Holding(state.event, rise.level)
    return [Move(code, peaks[code], top(holdings, code)) for code in sorted(peaks)], list(gone_stale.values())


def _peaks(told: Told, event: CoastEvent, rises: Sequence[Rise]) -> dict[str, Level]:
    known = [pair for name in event.names for pair in (told.peaks or {}).get(name, {}).items()]
    return dict(sorted([*known, *((rise.code, rise.level) for rise in rises)], key=lambda pair: pair[1].rank))


def _waves(scope: Scope, event: CoastEvent, followed: frozenset[str]) -> Iterator[StationState | Estimate]:
    for wave in event.above_forecast:
        code = wave.code if isinstance(wave, Estimate) else wave.zone
        if code in followed or size(wave.height)[0] > _METRES_OF.get(scope.level, 0):
            yield wave


def _key(wave: StationState | Estimate) -> str:
    return f"{'estimate' if isinstance(wave, Estimate) else 'station'} {wave.code}"


def _taller(height: Height | None, told: Height | None) -> Height:
    assert height
    return max(height, told or height, key=size)


def _flags(state: EventState, followed: frozenset[str]) -> Iterator[tuple[str, StationState]]:
    in_force = {zone.code for zone in state.zones if zone.level.in_force and zone.code in followed}
    for station in state.stations:
        if station.zone in in_force:
            raised = {"failed": station.height_missing, "missing": station.missing, "rising": station.rising}
            yield from ((f"{flag} {station.code}", station) for flag in raised if raised[flag])
        elif station.warning_signalled and in_force:
            yield f"signalled {station.code}", station


def _doubt_key(doubt: Doubt) -> str | None:
    """None for those that only go along with another alert."""
    match doubt.type:
        case DoubtType.WARNINGS_REPORTED | DoubtType.WARNING_NOT_SEEN:
            return "warnings that we lack"  # each aftershock says so again
        case DoubtType.UNDER_INVESTIGATION | DoubtType.SOURCE_SILENT:
            return f"{doubt.type} {doubt.event or doubt.source}"
    return None
