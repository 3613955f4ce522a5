"""What is new on a coast since a person was last told. No I/O, and no clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from attrs import evolve, frozen

from tracker.common.times import DAY
from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.values import Level, Phase, highest, size
from tracker.domain.rules.doubts import misdated_doubt, stale_doubt, worth_an_alert
from tracker.domain.rules.worsening import is_sooner, is_taller
from tracker.watch.alert import AlertType, Reason
from tracker.watch.coast import CoastEvent, CoastState, Rise, Scope
from tracker.watch.state import NO_LEVEL, KnownUntil, WatchState, ZoneLevel, ZoneLevels, top
from tracker.watch.waves import SeaNews, compare_the_sea


@frozen
class Move:
    """Of one event in one zone, if it is for the worse; else of the zone as a whole."""

    code: str
    before: ZoneLevel
    after: ZoneLevel
    # Another event had raised the zone already.
    is_another: bool = False


@frozen(kw_only=True)
class Difference:
    """With only its first three fields, it is the coast as it stands, with no news."""

    coast: CoastState
    old_holdings: ZoneLevels
    holdings: ZoneLevels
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


def compare(scope: Scope, told: WatchState, coast: CoastState) -> tuple[Difference, WatchState]:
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


def without_sight(told: WatchState, coast: CoastState, doubt: Doubt | None) -> tuple[Difference, WatchState]:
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


def _holdings(event: CoastEvent) -> Iterator[tuple[str, ZoneLevel]]:
    for zone in event.state.zones:
        if zone.level is not Level.NONE:
            yield zone.code, ZoneLevel(event.state.event, zone.level, zone.height, zone.arrival)


def _by_zone(pairs: Iterable[tuple[str, ZoneLevel]]) -> ZoneLevels:
    found = defaultdict(list)
    for code, holding in pairs:
        found[code].append(holding)
    return {
        code: tuple(
            sorted(held, key=lambda each: (each.level.rank, size(each.height), each.event), reverse=True)
        )
        for code, held in found.items()
    }


def _never_lower(seen: ZoneLevels, told: ZoneLevels, coast: CoastState) -> ZoneLevels:
    """Each event keeps in each zone the level that was told, where that is the higher."""
    kept = {(code, each.event): each for code, held in seen.items() for each in held}
    for code, held in told.items():
        for each in held:
            event = coast.named(each.event)
            if event and each.level.rank > kept.get((code, event.state.event), NO_LEVEL).level.rank:
                kept[code, event.state.event] = evolve(each, event=event.state.event)
    return _by_zone((code, holding) for (code, _), holding in kept.items())


def _stands(scope: Scope, level: Level) -> bool:
    return level.in_force or scope.counts(level)


def _moves_of_events(old: WatchState, holdings: ZoneLevels, coast: CoastState) -> Iterator[Move]:
    for code in sorted(holdings):
        before = old.holdings.get(code, ())
        for now in holdings[code]:
            event = coast.named(now.event)
            own = [each for each in before if event and each.event in event.names]
            yield Move(code, own[0] if own else NO_LEVEL, now, code in old.raised and len(own) < len(before))


def _moves_of_zones(before: ZoneLevels, after: ZoneLevels) -> list[Move]:
    return [Move(code, top(before, code), top(after, code)) for code in sorted({*before, *after})]


def _step_downs(moves: Sequence[Move], followed: frozenset[str]) -> list[Move]:
    return [
        move for move in moves if move.code in followed and move.after.level.rank < move.before.level.rank
    ]


def _is_raised(scope: Scope, move: Move, old: WatchState) -> bool:
    before, after = move.before.level, move.after.level
    is_new = after.rank > before.rank or not scope.counts(before) or move.code not in old.raised
    return scope.counts(after) and is_new


def _is_worse(move: Move, coast: CoastState) -> bool:
    before, after = move.before, move.after
    if after.level.rank > before.level.rank:
        # Back up, though still below the watched level.
        return after.level.in_force and before.level is not Level.UNKNOWN
    is_higher = is_taller(before.height, after.height)
    return after.level is before.level and (is_higher or is_sooner(before.arrival, after.arrival, coast.now))


def _ending(
    scope: Scope, moves: Sequence[Move], heard_again: Sequence[CoastEvent], coast: CoastState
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
    unknown: Sequence[tuple[CoastEvent, Rise]], told: WatchState, holdings: ZoneLevels
) -> tuple[list[Move], list[Doubt]]:
    """Levels that came and went unseen, and a doubt for each event whose level came and never went."""
    peaks, gone_stale = dict[str, ZoneLevel](), dict[str, Doubt]()
    for event, rise in unknown:
        state = event.state
        believed = [each for each in told.holdings.get(rise.code, ()) if each.event in event.names]
        if any(each.level.rank >= rise.level.rank for each in believed):
            continue
        higher = (top(holdings, rise.code), peaks.get(rise.code, NO_LEVEL))
        if state.stale and any(z.code == rise.code and z.level.in_force for z in state.zones):
            gone_stale[state.event] = stale_doubt(state.event, state.updated_at)
        elif all(rise.level.rank > each.level.rank for each in higher):
            peaks[rise.code] = ZoneLevel(state.event, rise.level)
    return [Move(code, peaks[code], top(holdings, code)) for code in sorted(peaks)], list(gone_stale.values())


def _doubts(old: WatchState, coast: CoastState, *, may_clear: bool) -> dict[str, Doubt]:
    """Those that are told by themselves. A source's stays told while its trouble changes form."""
    every = {key: doubt for doubt in reversed(coast.doubts) if (key := _doubt_key(doubt))}
    worth = set(map(_doubt_key, worth_an_alert(coast.doubts, coast.now)))
    standing = {key: doubt for key, doubt in every.items() if key in worth or key in old.doubts}
    return standing if may_clear else old.doubts | standing


def _is_new(key: str, doubt: Doubt, old: WatchState) -> bool:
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


_REMEMBERED = 30 * DAY


def without_the_lost(told: WatchState, coast: CoastState) -> tuple[WatchState, list[Doubt]]:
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


def found_again(name: str, told: WatchState, coast: CoastState) -> CoastEvent | None:
    """A lost event of which a later bulletin has come."""
    event = coast.named(name)
    if event is None or event.state.stale or event.is_misdated or event.state.updated_at is None:
        return None
    return event if event.state.updated_at > told.lost[name] else None


def still_lost(told: WatchState, more: Sequence[Doubt], coast: CoastState) -> dict[str, datetime]:
    kept = {name: heard_at for name, heard_at in told.lost.items() if coast.now - heard_at < _REMEMBERED}
    return {n: at for n, at in kept.items() if not found_again(n, told, coast)} | _last_heard(more, coast)


def _last_heard(doubts: Sequence[Doubt], coast: CoastState) -> dict[str, datetime]:
    heard = {}
    for doubt in doubts:
        assert doubt.event
        assert doubt.since
        event = coast.named(doubt.event)
        heard[doubt.event] = max(doubt.since, (event and event.state.updated_at) or doubt.since)
    return heard


def _why_lost(name: str, told: WatchState, coast: CoastState) -> Doubt | None:
    event, heard_at = coast.named(name), told.updated_at[name]
    # If it is gone, or has gone back in time, the database was replaced or restored under us.
    if event is None or event.state.stale or (event.state.updated_at or heard_at) < heard_at:
        return stale_doubt(name, heard_at)
    levels = {zone.code: zone.level for zone in event.state.zones}
    has_stepped_down = any(
        each.level.in_force and levels.get(code, Level.NONE).rank < each.level.rank
        for code, held in told.holdings.items()
        for each in held
        if each.event == name
    )
    if event.is_misdated and has_stepped_down and heard_at <= coast.now:
        return misdated_doubt(name, heard_at)
    return None


def unknown_rises(told: WatchState, coast: CoastState) -> Iterator[tuple[CoastEvent, Rise]]:
    for event in coast.events:
        known = _known(told, event)
        for rise in event.rises:
            times = (at for level, at in known.get(rise.code, {}).items() if level.rank >= rise.level.rank)
            if all(rise.sent_at > at for at in times):
                yield event, rise


def known_after(
    told: WatchState, coast: CoastState, holdings: ZoneLevels, raised: Iterable[tuple[str, ZoneLevel]]
) -> KnownUntil:
    """While a source is catching up, only what is `raised` has been told. The rest is still to come."""
    believed = [(code, each) for both in (told.holdings, holdings) for code in both for each in both[code]]
    levels = list(raised) if coast.is_catching_up else believed
    after: KnownUntil = {}
    for event in coast.events:
        known = after[event.state.event] = _known(told, event)
        for rise in () if coast.is_catching_up else event.rises:
            _extend(known, rise.code, rise.level, rise.sent_at)
        for code, holding in levels:
            if holding.event in event.names and event.state.updated_at:
                _extend(known, code, holding.level, event.state.updated_at)
    return after


def _known(told: WatchState, event: CoastEvent) -> dict[str, dict[Level, datetime]]:
    known: dict[str, dict[Level, datetime]] = {}
    for name in event.names:
        for code, levels in (told.known_until or {}).get(name, {}).items():
            for level, until in levels.items():
                _extend(known, code, level, until)
    for rise in event.rises:
        if _was_before_its_time(told, event, rise):
            _extend(known, rise.code, rise.level, rise.sent_at)
    return known


def _was_before_its_time(told: WatchState, event: CoastEvent, rise: Rise) -> bool:
    if told.known_until is not None:
        return told.began_at is not None and rise.sent_at <= told.began_at
    if told.peaks is None:
        return True
    peaks = (told.peaks.get(name, {}).get(rise.code, Level.NONE) for name in event.names)
    return any(peak.rank >= rise.level.rank for peak in peaks)


def _extend(known: dict[str, dict[Level, datetime]], code: str, level: Level, until: datetime) -> None:
    levels = known.setdefault(code, {})
    levels[level] = max(until, levels.get(level, until))
