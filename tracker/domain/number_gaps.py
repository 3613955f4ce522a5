"""Finds the serial numbers, and the parts of an advisory, that are missing."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from attrs import evolve, field, frozen

from tracker.domain.bulletin import Action, Bulletin, Kind, scope
from tracker.domain.doubts import DoubtType
from tracker.domain.gaps import Evidence, Gap

Series = tuple[Kind, str]


@frozen
class NumberGaps:
    # Each with the earthquake ids that it was counted under.
    gaps: tuple[tuple[Gap, frozenset[str]], ...] = ()
    # By kind and earthquake id: the highest number so far, and when the newest was sent.
    reached: Mapping[Series, tuple[int, datetime]] = field(factory=dict)
    advisories_begun: frozenset[int | None] = frozenset()


def number_gaps_after(held: NumberGaps, bulletin: Bulletin, origin_time: datetime | None) -> NumberGaps:
    if not bulletin.serial:
        return held
    ids, issued = scope(bulletin), bulletin.action is Action.ISSUED
    gaps = [(_less(gap, bulletin) if issued and ids & under else gap, under) for gap, under in held.gaps]
    earlier = [held.reached[bulletin.kind, id_] for id_ in ids if (bulletin.kind, id_) in held.reached]
    previous, since = max(earlier, default=(0, origin_time))
    # A correction or a retraction carries the number of the bulletin that it is about.
    absent = range(previous + 1, bulletin.serial if issued else bulletin.serial + 1)
    gaps.append((_gap(bulletin, Evidence.SERIAL, absent, since), ids))
    begun = held.advisories_begun
    if (advice := bulletin.advice) and bulletin.serial not in begun:
        others = (part for part in range(1, advice.parts + 1) if part != advice.part)
        # While parts are missing the event is `incomplete`, so this gap needs no span of its own.
        gaps.append(
            (_gap(bulletin, Evidence.PARTS, others, bulletin.sent_at), frozenset({str(bulletin.serial)}))
        )
        begun |= {bulletin.serial}
    elif advice:
        own = frozenset({str(bulletin.serial)})
        gaps = [(_without(gap, advice.part) if under == own else gap, under) for gap, under in gaps]
    reached = {(bulletin.kind, id_): (max(previous, bulletin.serial), bulletin.sent_at) for id_ in ids}
    return NumberGaps(tuple(each for each in gaps if each[0].numbers), {**held.reached, **reached}, begun)


def _gap(bulletin: Bulletin, evidence: Evidence, numbers: Iterable[int], since: datetime | None) -> Gap:
    return Gap(
        key=f"{bulletin.id}/{evidence}",
        type=DoubtType.INFORMATION_MISSED,
        evidence=evidence,
        bulletin=bulletin.id,
        shown_by=bulletin.kind,
        shown_at=bulletin.sent_at,
        since=since,
        until=bulletin.sent_at,
        closed_by=bulletin.id if evidence is Evidence.SERIAL else None,
        numbers=tuple(numbers),
    )


def _less(gap: Gap, bulletin: Bulletin) -> Gap:
    """A number can come out of turn."""
    return _without(gap, bulletin.serial) if gap.shown_by is bulletin.kind else gap


def _without(gap: Gap, number: int | None) -> Gap:
    return evolve(gap, numbers=tuple(each for each in gap.numbers if each != number))
