"""Which part of history a late bulletin changes.

Bulletins are snapshots, so the ones after it soon replace all that it said. From there on, history stands.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from tracker.domain.bulletin import Action, Bulletin, has_jma_ids
from tracker.domain.effective import EffectiveBulletins, effective_after
from tracker.domain.gaps import Gap
from tracker.domain.history import History, steps


def revised_history(
    known: Sequence[Bulletin],
    new: Sequence[Bulletin],
    gaps_before: Mapping[str, Gap],
    gaps: Mapping[str, Gap],
) -> tuple[int, History]:
    """How many bulletins stay as they are, and the changes of those after them that may not.

    `known` is in the order sent, and has the `new` ones in it.
    """
    new_ids = {bulletin.id for bulletin in new}
    # The changes of a bulletin that closes a gap say since when they may have held.
    closing = {bulletin for bulletin, *_ in _closings(gaps_before) ^ _closings(gaps)}
    touched = [index for index, each in enumerate(known) if each.id in new_ids or each.id in closing]
    # A retraction names all that it withdraws, and a text format's earthquake is named by its first bulletin.
    looking_back = [
        i for i, each in enumerate(known) if each.action is Action.RETRACTED or not has_jma_ids(each)
    ]
    kept, last = touched[0], max(touched + looking_back)
    revised = []
    without_the_new = None
    for index, step in enumerate(steps(known, skip=kept), kept):
        revised.append((step.bulletin, step.changes))
        without_the_new = without_the_new or step.before.effective
        if step.bulletin.id not in new_ids:
            without_the_new = effective_after(without_the_new, step.bulletin)
        if index >= last and _told_of(without_the_new) == _told_of(step.after.effective):
            break
    return kept, revised


def _closings(gaps: Mapping[str, Gap]) -> set[tuple[Any, ...]]:
    return {
        (gap.closed_by, gap.since, gap.type, gap.shown_by, gap.moves, gap.in_force) for gap in gaps.values()
    }


def _told_of(effective: EffectiveBulletins) -> tuple[object, ...]:
    """All that the changes of later bulletins depend on. Peaks and gaps are no part of history."""
    return (
        effective.forecasts,
        effective.reported,
        {code: zone.name for code, zone in effective.listed.items()},
        effective.kinds_in_current_xml,
        effective.has_tsunami_bulletin,
    )
