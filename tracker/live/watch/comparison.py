"""What is new on a coast since a person was last told. No I/O, and no clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from attrs import evolve, frozen

from tracker.domain.doubts import Doubt, DoubtType
from tracker.domain.source_status import worth_an_alert
from tracker.domain.values import Level, Phase, highest, size
from tracker.domain.worsening import is_sooner, is_taller
from tracker.live.watch.alert import AlertType, Reason
from tracker.live.watch.coast import Coast, CoastEvent, Rise, Scope
from tracker.live.watch.lost_events import found_again, still_lost, without_the_lost
from tracker.live.watch.rises import known_after, unknown_rises
from tracker.live.watch.told import NOTHING, Holding, Holdings, Told, top
from tracker.live.watch.waves import SeaNews, compare_the_sea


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
    """With only its first three fields, it is the coast as it stands, with no news."""

    coast: Coast
    old_holdings: Holdings
    holdings: Holdings
    raised: Sequence[Move] = ()
    worsened: Sequence[Move] = ()
    lowered: Sequence[Move] = ()
    # `before` is a level that came and went unseen.
    missed: Sequence[Move] = ()
    # Step downs that wait, because a source is catching up.
    held: Sequence[Move] = ()
    sea: SeaNews = SeaNews()
    new_doubts: Sequence[Doubt] = ()
    cleared_doubts: Sequence[Doubt] = ()
    ending: Reason | None = None

    @property
    def level(self) -> Level:
        return highest(held[0].level for held in self.holdings.values())

    @property
    def types(self) -> list[AlertType]:
        """Of the changes that it holds. The first is its own."""
        sea = self.sea
        has = {
            AlertType.RAISED: self.raised,
            AlertType.WORSENED: self.worsened or sea.above_forecast or sea.signals,
            AlertType.ARRIVED: sea.arrivals,
            AlertType.GAUGE: sea.gauges or sea.corrections,
            AlertType.DOUBT: self.new_doubts,
            AlertType.LOWERED: self.lowered and not self.ending,
            AlertType.ENDED: self.ending,
            AlertType.MISSED: self.missed,
        }
        return [each for each in has if has[each]] + ([AlertType.DOUBT] if self.cleared_doubts else [])


def compare(scope: Scope, told: Told, coast: Coast) -> tuple[Difference, Told]:
    """Also gives what will then have been told."""
    old, lost = without_the_lost(told, coast)
    current = [event for event in coast.events if not event.state.stale]
    seen = _by_zone(pair for event in current for pair in _holdings(event))
    holdings = _never_lower(seen, old.holdings, coast) if coast.is_catching_up else seen
    unknown = list(unknown_rises(told, coast))
    of_events = list(_moves_of_events(old, holdings, coast))
    raised = [move for move in of_events if _is_raised(scope, move, old)]
    # Lifted and issued again while nobody looked. People hold that level, so it can wait for the rest.
    again = set() if coast.is_catching_up else {(e.state.event, rise.code, rise.level) for e, rise in unknown}
    raised += [
        evolve(move, is_another=False)
        for move in of_events
        if (move.after.event, move.code, move.after.level) in again
        and move.after.level is move.before.level
        and move not in raised
    ]
    followed = old.raised | {move.code for move in raised}
    heard_again = [event for name in old.lost if (event := found_again(name, old, coast))]
    heard_again = [] if coast.is_catching_up else heard_again
    awaits_an_end = old.awaits_an_end or bool(heard_again)
    of_zones = _moves_of_zones(old.holdings, holdings)
    may_end = awaits_an_end and not (raised or coast.is_catching_up)
    ending = _ending(scope, of_zones, heard_again, coast) if may_end else None
    missed, gone_stale = ([], []) if coast.is_catching_up else _missed(unknown, told, holdings)
    sea, told_of_the_sea = compare_the_sea(scope, old, coast, followed)
    doubts = _doubts(old, coast, may_clear=bool(raised) or not coast.is_catching_up)
    difference = Difference(
        coast=coast,
        old_holdings=old.holdings,
        holdings=holdings,
        raised=raised,
        worsened=[m for m in of_events if m.code in followed and m not in raised and _is_worse(m, coast)],
        lowered=_step_downs(of_zones, followed),
        missed=missed,
        held=_step_downs(_moves_of_zones(holdings, seen), followed),
        sea=sea,
        new_doubts=[*lost, *gone_stale, *(d for key, d in doubts.items() if _is_new(key, d, old))],
        cleared_doubts=[d for key, d in old.doubts.items() if key not in doubts and not _is_of_a_bulletin(d)],
        ending=ending,
    )
    still_followed = frozenset(code for code in followed if _stands(scope, top(holdings, code).level))
    holders = {holding.event for held in holdings.values() for holding in held}
    is_first_look = told.known_until is None and told.peaks is None
    return difference, evolve(
        told_of_the_sea,
        holdings=dict(holdings),
        updated_at={
            e.state.event: e.state.updated_at
            for e in current
            if e.state.updated_at and e.state.event in holders
        },
        raised=still_followed,
        awaits_an_end=bool(still_followed) or (awaits_an_end and not ending),
        known_until=known_after(told, coast, holdings, ((move.code, move.after) for move in raised)),
        peaks=None,
        began_at=(coast.now if is_first_look else told.began_at) if coast.is_catching_up else None,
        lost=old.lost if coast.is_catching_up else still_lost(old, gone_stale, coast),
        doubts={key: old.doubts.get(key, doubt) for key, doubt in doubts.items()},
    )


def without_sight(told: Told, coast: Coast, doubt: Doubt | None) -> tuple[Difference, Told]:
    """For a watch that cannot read the log. All stays as it was told, but for that doubt."""
    new = {key: doubt} if doubt and (key := _doubt_key(doubt)) and key not in told.doubts else {}
    doubts = told.doubts | new
    difference = Difference(
        coast=evolve(coast, doubts=list(doubts.values())),
        old_holdings=told.holdings,
        holdings=told.holdings,
        new_doubts=list(new.values()),
    )
    return difference, evolve(told, doubts=doubts)


def _holdings(event: CoastEvent) -> Iterator[tuple[str, Holding]]:
    for zone in event.state.zones:
        if zone.level is not Level.NONE:
            yield zone.code, Holding(event.state.event, zone.level, zone.height, zone.arrival)


def _by_zone(pairs: Iterable[tuple[str, Holding]]) -> Holdings:
    found = defaultdict(list)
    for code, holding in pairs:
        found[code].append(holding)
    return {
        code: tuple(
            sorted(held, key=lambda each: (each.level.rank, size(each.height), each.event), reverse=True)
        )
        for code, held in found.items()
    }


def _never_lower(seen: Holdings, told: Holdings, coast: Coast) -> Holdings:
    """Each event keeps in each zone the level that was told, where that is the higher."""
    kept = {(code, each.event): each for code, held in seen.items() for each in held}
    for code, held in told.items():
        for each in held:
            event = coast.named(each.event)
            if event and each.level.rank > kept.get((code, event.state.event), NOTHING).level.rank:
                kept[code, event.state.event] = evolve(each, event=event.state.event)
    return _by_zone((code, holding) for (code, _), holding in kept.items())


def _stands(scope: Scope, level: Level) -> bool:
    return level.in_force or scope.counts(level)


def _moves_of_events(old: Told, holdings: Holdings, coast: Coast) -> Iterator[Move]:
    for code in sorted(holdings):
        before = old.holdings.get(code, ())
        for now in holdings[code]:
            event = coast.named(now.event)
            own = [each for each in before if event and each.event in event.names]
            yield Move(code, own[0] if own else NOTHING, now, code in old.raised and len(own) < len(before))


def _moves_of_zones(before: Holdings, after: Holdings) -> list[Move]:
    return [Move(code, top(before, code), top(after, code)) for code in sorted({*before, *after})]


def _step_downs(moves: Sequence[Move], followed: frozenset[str]) -> list[Move]:
    return [
        move for move in moves if move.code in followed and move.after.level.rank < move.before.level.rank
    ]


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


def _missed(
    unknown: Sequence[tuple[CoastEvent, Rise]], told: Told, holdings: Holdings
) -> tuple[list[Move], list[Doubt]]:
    """Levels that came and went unseen, and a doubt for each event whose level came and never went."""
    peaks, gone_stale = dict[str, Holding](), dict[str, Doubt]()
    for event, rise in unknown:
        state = event.state
        believed = [each for each in told.holdings.get(rise.code, ()) if each.event in event.names]
        if any(each.level.rank >= rise.level.rank for each in believed):
            continue
        higher = (top(holdings, rise.code), peaks.get(rise.code, NOTHING))
        if state.stale and any(z.code == rise.code and z.level.in_force for z in state.zones):
            gone_stale[state.event] = Doubt(DoubtType.STALE, state.event, since=state.updated_at)
        elif all(rise.level.rank > each.level.rank for each in higher):
            peaks[rise.code] = Holding(state.event, rise.level)
    return [Move(code, peaks[code], top(holdings, code)) for code in sorted(peaks)], list(gone_stale.values())


def _doubts(old: Told, coast: Coast, *, may_clear: bool) -> dict[str, Doubt]:
    """Those that are told by themselves. A source's stays told while its trouble changes form."""
    every = {key: doubt for doubt in reversed(coast.doubts) if (key := _doubt_key(doubt))}
    worth = set(map(_doubt_key, worth_an_alert(coast.doubts, coast.now)))
    standing = {key: doubt for key, doubt in every.items() if key in worth or key in old.doubts}
    return standing if may_clear else old.doubts | standing


def _is_new(key: str, doubt: Doubt, old: Told) -> bool:
    """A bulletin that we stop waiting for is the end of a doubt that was told, and not a second one."""
    return key not in old.doubts and not (_is_of_a_bulletin(doubt) and _of_a_source(doubt) in old.doubts)


def _is_of_a_bulletin(doubt: Doubt) -> bool:
    """A source listed it, and we could not read it. That is never said to be over."""
    return bool(doubt.source) and doubt.type in (DoubtType.WARNING_MISSED, DoubtType.INFORMATION_MISSED)


def _of_a_source(doubt: Doubt) -> str:
    return f"{DoubtType.SOURCE_SILENT} {doubt.source}"


def _doubt_key(doubt: Doubt) -> str | None:
    """None for those that only go along with another alert."""
    match doubt.type:
        case DoubtType.WARNINGS_REPORTED | DoubtType.WARNING_NOT_SEEN:
            return "warnings that we lack"  # each aftershock says so again
        case DoubtType.UNDER_INVESTIGATION:
            return f"{doubt.type} {doubt.event}"
        case DoubtType.SOURCE_SILENT | DoubtType.CATCHING_UP:
            return _of_a_source(doubt)
    return f"{doubt.type} {doubt.source}" if _is_of_a_bulletin(doubt) else None
