"""Which rises in the events' histories people do not know of, because they came while nobody looked."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from tracker.domain.values import Level
from tracker.live.watch.coast import Coast, CoastEvent, Rise
from tracker.live.watch.told import Holding, Holdings, KnownUntil, Told


def unknown_rises(told: Told, coast: Coast) -> Iterator[tuple[CoastEvent, Rise]]:
    for event in coast.events:
        known = _known(told, event)
        for rise in event.rises:
            times = (at for level, at in known.get(rise.code, {}).items() if level.rank >= rise.level.rank)
            if all(rise.sent_at > at for at in times):
                yield event, rise


def known_after(
    told: Told, coast: Coast, holdings: Holdings, raised: Iterable[tuple[str, Holding]]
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


def _known(told: Told, event: CoastEvent) -> dict[str, dict[Level, datetime]]:
    known: dict[str, dict[Level, datetime]] = {}
    for name in event.names:
        for code, levels in (told.known_until or {}).get(name, {}).items():
            for level, until in levels.items():
                _extend(known, code, level, until)
    for rise in event.rises:
        if _was_before_its_time(told, event, rise):
            _extend(known, rise.code, rise.level, rise.sent_at)
    return known


def _was_before_its_time(told: Told, event: CoastEvent, rise: Rise) -> bool:
    if told.known_until is not None:
        return told.began_at is not None and rise.sent_at <= told.began_at
    if told.peaks is None:
        return True
    peaks = (told.peaks.get(name, {}).get(rise.code, Level.NONE) for name in event.names)
    return any(peak.rank >= rise.level.rank for peak in peaks)


def _extend(known: dict[str, dict[Level, datetime]], code: str, level: Level, until: datetime) -> None:
    levels = known.setdefault(code, {})
    levels[level] = max(until, levels.get(level, until))
