"""Compares a coast with what a watch's alerts have said so far. No I/O, and no clock.

Throughout, `old` is the watch's state before the comparison, and `levels` are the coast's now.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from attrs import evolve, frozen

from tracker.common.times import DAY
from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.values import Level, Phase, highest, size
from tracker.domain.rules.doubts import misdated_doubt, stale_doubt, worth_an_alert
from tracker.domain.rules.worsening import is_sooner, is_taller
from tracker.watch import AlertType
from tracker.watch.alert import Reason
from tracker.watch.coast import CoastEvent, CoastState, Rise, Scope
from tracker.watch.state import NO_LEVEL, KnownUntil, WatchState, ZoneLevel, ZoneLevels, each_level, top
from tracker.watch.waves import WaveChanges, compare_waves

_LOST_EVENTS_KEPT = 30 * DAY


@frozen
class Move:
    """A change in one zone: of one event's forecast if it is for the worse, and else of the highest."""

    code: str
    before: ZoneLevel
    after: ZoneLevel
    # Another event had raised the zone already.
    is_another: bool = False


@frozen(kw_only=True)
class CoastChanges:
    """What is new on a coast. With only its first three fields, it is the coast as it stands."""

    coast: CoastState
    old_levels: ZoneLevels
    levels: ZoneLevels
    raised: Sequence[Move] = ()
    worsened: Sequence[Move] = ()
    lowered: Sequence[Move] = ()
    # `before` is a level that came and went unseen.
    missed: Sequence[Move] = ()
    # Step downs that wait, because a source is catching up.
    held: Sequence[Move] = ()
    sea: WaveChanges = WaveChanges()
    new_doubts: Sequence[Doubt] = ()
    cleared_doubts: Sequence[Doubt] = ()
    ending: Reason | None = None

    @property
    def level(self) -> Level:
        return highest(each.level for _, each in each_level(self.levels))

    @property
    def types(self) -> list[AlertType]:
        """The types of change that it holds. Its alert has the first."""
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


# What is new, and the watch's state once that has been sent.
Comparison = tuple[CoastChanges, WatchState]


def compare(scope: Scope, stored: WatchState, coast: CoastState) -> Comparison:
    """While a source is catching up, only what gets worse is news. The rest waits."""
    is_behind = coast.is_catching_up
    old, lost = _without_lost_events(stored, coast)
    seen = _levels_of(coast.current)
    levels = _never_lower(seen, old.holdings, coast) if is_behind else seen
    # People hold these zones' levels already, or the levels are over. So they can wait.
    unsent = [] if is_behind else list(_unsent_rises(stored, coast))
    found_again = [] if is_behind else [e for name in old.lost if (e := _found_again(name, old, coast))]

    of_events, of_zones = list(_moves_of_events(old, levels, coast)), _moves_of_zones(old.holdings, levels)
    raised = _raised(scope, of_events, unsent, old)
    followed = old.raised | {move.code for move in raised}
    awaits_an_end = old.awaits_an_end or bool(found_again)
    may_end = awaits_an_end and not (raised or is_behind)
    ending = _ending(scope, of_zones, found_again, coast) if may_end else None
    missed, gone_stale = _missed(unsent, stored, levels)
    sea, with_waves = compare_waves(scope, old, coast, followed)
    doubts = _doubts(old, coast, may_clear=bool(raised) or not is_behind)
    news = CoastChanges(
        coast=coast,
        old_levels=old.holdings,
        levels=levels,
        raised=raised,
        worsened=[m for m in of_events if m.code in followed and m not in raised and _is_worse(m, coast)],
        lowered=_step_downs(of_zones, followed),
        missed=missed,
        held=_step_downs(_moves_of_zones(levels, seen), followed),
        sea=sea,
        new_doubts=[*lost, *gone_stale, *(d for key, d in doubts.items() if _is_new(key, d, old))],
        cleared_doubts=[d for key, d in old.doubts.items() if key not in doubts and not _is_of_a_bulletin(d)],
        ending=ending,
    )

    still_followed = frozenset(code for code in followed if _stands(scope, top(levels, code).level))
    with_a_level = {each.event for _, each in each_level(levels)}
    states = [event.state for event in coast.current if event.state.event in with_a_level]
    is_first_look = stored.known_until is None and stored.peaks is None
    return news, evolve(
        with_waves,
        holdings=dict(levels),
        updated_at={state.event: state.updated_at for state in states if state.updated_at},
        raised=still_followed,
        awaits_an_end=bool(still_followed) or (awaits_an_end and not ending),
        known_until=_known_after(stored, news),
        peaks=None,
        began_at=(coast.now if is_first_look else stored.began_at) if is_behind else None,
        lost=old.lost if is_behind else _still_lost(old, gone_stale, coast),
        doubts={key: old.doubts.get(key, doubt) for key, doubt in doubts.items()},
    )


def compare_without_the_log(old: WatchState, coast: CoastState, doubt: Doubt | None) -> Comparison:
    """For a watch that cannot read the log. Nothing changes, but for that doubt."""
    new = {key: doubt} if doubt and (key := _doubt_key(doubt)) and key not in old.doubts else {}
    doubts = old.doubts | new
    news = CoastChanges(
        coast=evolve(coast, doubts=list(doubts.values())),
        old_levels=old.holdings,
        levels=old.holdings,
        new_doubts=list(new.values()),
    )
    return news, evolve(old, doubts=doubts)


# Levels


def _levels_of(events: Sequence[CoastEvent]) -> ZoneLevels:
    return _by_zone(
        (zone.code, ZoneLevel(event.state.event, zone.level, zone.height, zone.arrival))
        for event in events
        for zone in event.state.zones
        if zone.level is not Level.NONE
    )


def _by_zone(pairs: Iterable[tuple[str, ZoneLevel]]) -> ZoneLevels:
    found = defaultdict(list)
    for code, each in pairs:
        found[code].append(each)
    return {
        code: tuple(sorted(own, key=lambda z: (z.level.rank, size(z.height), z.event), reverse=True))
        for code, own in found.items()
    }


def _never_lower(seen: ZoneLevels, sent: ZoneLevels, coast: CoastState) -> ZoneLevels:
    """Each event keeps in each zone the level that was sent, where that is the higher."""
    kept = {(code, each.event): each for code, each in each_level(seen)}
    for code, each in each_level(sent):
        event = coast.named(each.event)
        if event and each.level.rank > kept.get((code, event.state.event), NO_LEVEL).level.rank:
            kept[code, event.state.event] = evolve(each, event=event.state.event)
    return _by_zone((code, each) for (code, _), each in kept.items())


def _moves_of_events(old: WatchState, levels: ZoneLevels, coast: CoastState) -> Iterator[Move]:
    for code in sorted(levels):
        before = old.holdings.get(code, ())
        for now in levels[code]:
            event = coast.named(now.event)
            own = [each for each in before if event and each.event in event.names]
            yield Move(code, own[0] if own else NO_LEVEL, now, code in old.raised and len(own) < len(before))


def _moves_of_zones(before: ZoneLevels, after: ZoneLevels) -> list[Move]:
    return [Move(code, top(before, code), top(after, code)) for code in sorted({*before, *after})]


def _raised(
    scope: Scope, moves: Sequence[Move], unsent: Sequence[tuple[CoastEvent, Rise]], old: WatchState
) -> list[Move]:
    """Those that rose, and then those that were lifted and issued again while nobody looked."""
    rose = [move for move in moves if _has_risen(scope, move, old)]
    again = {(event.state.event, rise.code, rise.level) for event, rise in unsent}
    return rose + [
        evolve(move, is_another=False)
        for move in moves
        if (move.after.event, move.code, move.after.level) in again
        and move.after.level is move.before.level
        and move not in rose
    ]


def _has_risen(scope: Scope, move: Move, old: WatchState) -> bool:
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


def _step_downs(moves: Sequence[Move], followed: frozenset[str]) -> list[Move]:
    return [m for m in moves if m.code in followed and m.after.level.rank < m.before.level.rank]


def _stands(scope: Scope, level: Level) -> bool:
    return level.in_force or scope.counts(level)


def _ending(
    scope: Scope, moves: Sequence[Move], found_again: Sequence[CoastEvent], coast: CoastState
) -> Reason | None:
    were_in_force = [move for move in moves if move.before.level.in_force]
    if any(move.after.level.in_force for move in moves):
        return None
    if not were_in_force and any(_stands(scope, move.after.level) for move in moves):
        return None
    ended = [*(coast.named(move.before.event) for move in were_in_force or moves), *found_again]
    phases = {event.state.phase for event in ended if event}
    if phases == {Phase.RETRACTED}:
        return Reason.RETRACTED
    return Reason.EXPIRED if Phase.EXPIRED in phases and not were_in_force else Reason.LIFTED


# Rises that no alert has told of: the watch was down, or their bulletin came late


def _unsent_rises(old: WatchState, coast: CoastState) -> Iterator[tuple[CoastEvent, Rise]]:
    for event in coast.events:
        known = _known(old, event)
        for rise in event.rises:
            times = (at for level, at in known.get(rise.code, {}).items() if level.rank >= rise.level.rank)
            if all(rise.sent_at > at for at in times):
                yield event, rise


def _missed(
    unsent: Sequence[tuple[CoastEvent, Rise]], old: WatchState, levels: ZoneLevels
) -> tuple[list[Move], list[Doubt]]:
    """Levels that came and went unseen, and a doubt for each event whose level came and never went."""
    peaks, gone_stale = dict[str, ZoneLevel](), dict[str, Doubt]()
    for event, rise in unsent:
        state = event.state
        sent = [each for each in old.holdings.get(rise.code, ()) if each.event in event.names]
        if any(each.level.rank >= rise.level.rank for each in sent):
            continue
        higher = (top(levels, rise.code), peaks.get(rise.code, NO_LEVEL))
        if state.stale and any(z.code == rise.code and z.level.in_force for z in state.zones):
            gone_stale[state.event] = stale_doubt(state.event, state.updated_at)
        elif all(rise.level.rank > each.level.rank for each in higher):
            peaks[rise.code] = ZoneLevel(state.event, rise.level)
    return [Move(code, peaks[code], top(levels, code)) for code in sorted(peaks)], list(gone_stale.values())


def _known_after(old: WatchState, news: CoastChanges) -> dict[str, KnownUntil]:
    """While a source is catching up, only what is `raised` has been sent. The rest is still to come."""
    is_behind, raised = news.coast.is_catching_up, [(move.code, move.after) for move in news.raised]
    sent = raised if is_behind else [*each_level(old.holdings), *each_level(news.levels)]
    after = {}
    for event in news.coast.events:
        known = after[event.state.event] = _known(old, event)
        for rise in () if is_behind else event.rises:
            _extend(known, rise.code, rise.level, rise.sent_at)
        for code, each in sent:
            if each.event in event.names and event.state.updated_at:
                _extend(known, code, each.level, event.state.updated_at)
    return after


def _known(old: WatchState, event: CoastEvent) -> KnownUntil:
    known: KnownUntil = {}
    for name in event.names:
        for code, levels in (old.known_until or {}).get(name, {}).items():
            for level, until in levels.items():
                _extend(known, code, level, until)
    for rise in event.rises:
        if _is_older_than_the_watch(old, event, rise):
            _extend(known, rise.code, rise.level, rise.sent_at)
    return known


def _is_older_than_the_watch(old: WatchState, event: CoastEvent, rise: Rise) -> bool:
    if old.known_until is not None:
        return old.began_at is not None and rise.sent_at <= old.began_at
    if old.peaks is None:
        return True
    peaks = (old.peaks.get(name, {}).get(rise.code, Level.NONE) for name in event.names)
    return any(peak.rank >= rise.level.rank for peak in peaks)


def _extend(known: KnownUntil, code: str, level: Level, until: datetime) -> None:
    levels = known.setdefault(code, {})
    levels[level] = max(until, levels.get(level, until))


# Lost events: those that went without an ending that we can trust


def _without_lost_events(old: WatchState, coast: CoastState) -> tuple[WatchState, list[Doubt]]:
    """Also gives a doubt for each whose ending people were waiting for."""
    lost = {name: doubt for name in old.updated_at if (doubt := _why_lost(name, old, coast))}
    if not lost:
        return old, []
    levels = _by_zone((code, each) for code, each in each_level(old.holdings) if each.event not in lost)
    raised = frozenset(code for code in old.raised if top(levels, code).level.in_force)
    known_of = {each.event for code, each in each_level(old.holdings) if code in old.raised}
    # With no raised zone left, an ending was waiting only for these.
    doubts = [d for name, d in lost.items() if name in known_of or (old.awaits_an_end and not old.raised)]
    awaits_an_end = old.awaits_an_end and (bool(raised) or not doubts)
    rest = evolve(old, holdings=dict(levels), raised=raised, awaits_an_end=awaits_an_end)
    return evolve(rest, lost=old.lost | _last_heard(doubts, coast)), doubts


def _why_lost(name: str, old: WatchState, coast: CoastState) -> Doubt | None:
    event, heard_at = coast.named(name), old.updated_at[name]
    # If it is gone, or has gone back in time, the database was replaced or restored under us.
    if event is None or event.state.stale or (event.state.updated_at or heard_at) < heard_at:
        return stale_doubt(name, heard_at)
    levels = {zone.code: zone.level for zone in event.state.zones}
    has_stepped_down = any(
        each.level.in_force and levels.get(code, Level.NONE).rank < each.level.rank
        for code, each in each_level(old.holdings)
        if each.event == name
    )
    if event.is_misdated and has_stepped_down and heard_at <= coast.now:
        return misdated_doubt(name, heard_at)
    return None


def _found_again(name: str, old: WatchState, coast: CoastState) -> CoastEvent | None:
    """A lost event of which a later bulletin has come."""
    event = coast.named(name)
    if event is None or event.state.stale or event.is_misdated or event.state.updated_at is None:
        return None
    return event if event.state.updated_at > old.lost[name] else None


def _still_lost(old: WatchState, more: Sequence[Doubt], coast: CoastState) -> dict[str, datetime]:
    kept = {name: heard_at for name, heard_at in old.lost.items() if coast.now - heard_at < _LOST_EVENTS_KEPT}
    return {n: at for n, at in kept.items() if not _found_again(n, old, coast)} | _last_heard(more, coast)


def _last_heard(doubts: Sequence[Doubt], coast: CoastState) -> dict[str, datetime]:
    heard = {}
    for doubt in doubts:
        assert doubt.event
        assert doubt.since
        event = coast.named(doubt.event)
        heard[doubt.event] = max(doubt.since, (event and event.state.updated_at) or doubt.since)
    return heard


# Doubts


def _doubts(old: WatchState, coast: CoastState, *, may_clear: bool) -> dict[str, Doubt]:
    """Those that get an alert of their own. A source's is one doubt while its trouble changes form."""
    every = {key: doubt for doubt in reversed(coast.doubts) if (key := _doubt_key(doubt))}
    worth = set(map(_doubt_key, worth_an_alert(coast.doubts, coast.now)))
    standing = {key: doubt for key, doubt in every.items() if key in worth or key in old.doubts}
    return standing if may_clear else old.doubts | standing


def _doubt_key(doubt: Doubt) -> str | None:
    """None for those that only go along with another alert."""
    match doubt.type:
        case DoubtType.WARNINGS_REPORTED | DoubtType.WARNING_NOT_SEEN:
            return "warnings that we lack"  # each aftershock says so again
        case DoubtType.UNDER_INVESTIGATION:
            return f"{doubt.type} {doubt.event}"
        case DoubtType.SOURCE_SILENT | DoubtType.CATCHING_UP:
            return _source_key(doubt)
    return f"{doubt.type} {doubt.source}" if _is_of_a_bulletin(doubt) else None


def _source_key(doubt: Doubt) -> str:
    return f"{DoubtType.SOURCE_SILENT} {doubt.source}"


def _is_new(key: str, doubt: Doubt, old: WatchState) -> bool:
    """A bulletin that we stop waiting for is the end of a doubt that was sent, and not a second one."""
    return key not in old.doubts and not (_is_of_a_bulletin(doubt) and _source_key(doubt) in old.doubts)


def _is_of_a_bulletin(doubt: Doubt) -> bool:
    """A source listed it, and we could not read it. That is never said to be over."""
    return bool(doubt.source) and doubt.type in (DoubtType.WARNING_MISSED, DoubtType.INFORMATION_MISSED)
