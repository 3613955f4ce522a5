"""Where bulletins are missing. One cause is one gap, however many zones show it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import groupby, islice, takewhile

from attrs import frozen

from tracker.domain.bulletin import Action, Bulletin, Coverage, Kind, scope
from tracker.domain.effective import is_superseded_twin
from tracker.domain.forecasts import levels, races
from tracker.domain.history import Step
from tracker.domain.values import Level, Phase


class Evidence(Enum):
    LAST_LEVEL = auto()  # the bulletin says that a zone was at a level which we never saw
    LEVELS = auto()  # information gives levels that no warning of ours did
    RACE = auto()  # the same, but so soon after a warning that it may only be older than it
    NO_WARNING = auto()  # a tsunami bulletin with no warning before it
    SERIAL = auto()
    PARTS = auto()


@frozen
class Gap:
    """Something is missing before `bulletin`."""

    bulletin: Bulletin
    evidence: Evidence
    # By zone: the level that we held, and the level that the bulletin shows.
    zones: tuple[tuple[str, Level, Level], ...] = ()
    numbers: tuple[int, ...] = ()

    @property
    def is_of_warnings(self) -> bool:
        return self.evidence not in (Evidence.SERIAL, Evidence.PARTS)


def find_gaps(steps: Sequence[Step]) -> list[Gap]:
    counted = [step for step in steps if not is_superseded_twin(step.before.effective, step.bulletin)]
    bulletins = [step.bulletin for step in counted]
    return [*_missed_warnings(counted), *_missed_numbers(bulletins), *_missed_parts(bulletins)]


def _missed_warnings(steps: Sequence[Step]) -> Iterator[Gap]:
    seen: dict[str, set[Level]] = defaultdict(lambda: {Level.NONE})
    warning: Bulletin | None = None
    raced = False
    for index, step in enumerate(steps):
        bulletin, gap = step.bulletin, None
        before, after = step.before.situation, step.after.situation
        # The want of a first warning is told once, where it first shows.
        told = before.phase is Phase.WARNING_NOT_SEEN
        if bulletin.kind is Kind.WARNING and bulletin.action is Action.RETRACTED:
            gap = None if step.before.effective.forecasts or told else Gap(bulletin, Evidence.NO_WARNING)
        elif bulletin.kind is Kind.WARNING:
            gap = _unseen_last_levels(step, warning)
            warning = bulletin
        elif _warning_follows(step, islice(steps, index + 1, None)):
            continue
        elif after.levels_inferred and bulletin.forecast and (moved := _moved(step)):
            racing = races(warning, bulletin)
            back_to_the_warning = warning and _levels(bulletin) == _levels(warning) and raced
            if not back_to_the_warning:
                gap = Gap(bulletin, Evidence.RACE if racing else Evidence.LEVELS, moved)
            raced = racing
        elif after.phase is Phase.WARNING_NOT_SEEN:
            gap = Gap(bulletin, Evidence.NO_WARNING)
        elif unseen := [
            z for z in bulletin.forecast or () if z.last_level and z.last_level not in seen[z.code]
        ]:
            zones = tuple((z.code, before.level_of(z.code), z.last_level or Level.NONE) for z in unseen)
            gap = Gap(bulletin, Evidence.LAST_LEVEL, zones)
        if gap and not told:
            yield gap
        for zone in bulletin.forecast or ():
            seen[zone.code] |= {zone.level, zone.last_level or Level.NONE}


def _unseen_last_levels(step: Step, previous: Bulletin | None) -> Gap | None:
    bulletin, held = step.bulletin, step.before.situation
    lapsed = held.at(bulletin.sent_at)
    earlier = {zone.code: zone for zone in (previous.forecast or () if previous else ())}
    own = [forecast for forecast in step.before.effective.forecasts if forecast.ids & scope(bulletin)]
    # A correction, a twin in the other format, and Tokyo's telegram after a regional centre's advance one
    # all repeat what the warning before them said had been.
    repeats = previous and (
        bulletin.action is Action.CORRECTED
        or bulletin.sent_at == previous.sent_at
        or Coverage.PART in (previous.coverage, bulletin.coverage)
    )
    unseen = []
    for zone in bulletin.forecast or ():
        code, last = zone.code, earlier.get(zone.code)
        known = {None, held.level_of(code), lapsed.level_of(code), last.level if last else Level.NONE}
        known |= {f.zones[code].level if code in f.zones else Level.NONE for f in own} or {Level.NONE}
        if repeats and last:
            known.add(last.last_level)
        if zone.last_level and zone.last_level not in known:
            unseen.append((code, held.level_of(code), zone.last_level))
    return Gap(bulletin, Evidence.LAST_LEVEL, tuple(unseen)) if unseen else None


def _levels(bulletin: Bulletin) -> dict[str, Level]:
    return levels({zone.code: zone for zone in bulletin.forecast or ()})


def _moved(step: Step) -> tuple[tuple[str, Level, Level], ...]:
    before, after = (known.situation.at(step.bulletin.sent_at) for known in (step.before, step.after))
    pairs = ((code, before.level_of(code), zone.level) for code, zone in sorted(after.zones.items()))
    return tuple(pair for pair in pairs if pair[1] is not pair[2])


def _warning_follows(step: Step, later: Iterable[Step]) -> bool:
    """Information that overtook its own warning by seconds shows no gap."""
    given = _levels(step.bulletin)
    close = takewhile(lambda other: races(other, step.bulletin), (other.bulletin for other in later))
    return any(other.kind is Kind.WARNING and (not given or given == _levels(other)) for other in close)


def _missed_numbers(bulletins: Sequence[Bulletin]) -> Iterator[Gap]:
    numbered = [b for b in bulletins if b.serial and b.kind is not Kind.EARTHQUAKE]
    reached: dict[tuple[Kind, str], int] = {}
    # A correction or a retraction carries the number of the bulletin that it is about.
    issued = {(b.kind, id_, b.serial) for b in numbered if b.action is Action.ISSUED for id_ in scope(b)}
    for bulletin in numbered:
        kind, ids, serial = bulletin.kind, scope(bulletin), bulletin.serial or 0
        previous = max(reached.get((kind, id_), 0) for id_ in ids)
        absent = [
            n for n in range(previous + 1, serial + 1) if not any((kind, id_, n) in issued for id_ in ids)
        ]
        if absent:
            yield Gap(bulletin, Evidence.SERIAL, numbers=tuple(absent))
        reached |= {(kind, id_): max(previous, serial) for id_ in ids}


def _missed_parts(bulletins: Sequence[Bulletin]) -> Iterator[Gap]:
    advisories = sorted((b for b in bulletins if b.advice), key=lambda b: b.serial or 0)
    for _, group in groupby(advisories, lambda b: b.serial):
        parts = {b.advice.part: (b, b.advice.parts) for b in group if b.advice}
        bulletin, count = parts[min(parts)]
        if absent := [part for part in range(1, count + 1) if part not in parts]:
            yield Gap(bulletin, Evidence.PARTS, numbers=tuple(absent))
