"""Which of a bulletin's changes may have been made earlier, by one that we lack."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from tracker.domain import changes as c
from tracker.domain.bulletin import Kind
from tracker.domain.changes import Change
from tracker.domain.gaps import Gap
from tracker.domain.values import Phase

_OF_INFORMATION = ("stations", "estimates", "tides", "points")


def missed_since(changes: Sequence[Change[Any]], closed: Sequence[Gap]) -> list[datetime | None]:
    """For each change: since when it may have held already. `closed` has the gaps that its bulletin ends."""
    since: list[datetime | None] = [None] * len(changes)
    moved_here = {change.zone for change in changes if isinstance(change, c.ZoneLevelChanged)}
    for gap in closed:
        for index, change in enumerate(changes):
            if gap.since and _may_be_in(gap, change, moved_here):
                since[index] = min(gap.since, since[index] or gap.since)
    return since


def _may_be_in(gap: Gap, change: Change[Any], moved_here: set[str | None]) -> bool:
    if not gap.is_of_warnings:
        # Information also moves the zones' arrivals on, between warnings.
        is_arrival = isinstance(change, c.ZoneArrivalChanged) and gap.shown_by is Kind.INFORMATION
        return change.part in _OF_INFORMATION or is_arrival
    if isinstance(change, c.PhaseChanged):
        return _phase_was_reached(gap, change.after)
    if change.part != "zones":
        return False
    if gap.shown_by is not Kind.WARNING or gap.move_of(change.zone):
        return True
    # A warning gives each zone's previous level. One that it moves from the level we held is its own doing.
    return change.zone not in moved_here


def _phase_was_reached(gap: Gap, phase: Phase) -> bool:
    if phase is Phase.RETRACTED or not gap.moves:
        return False
    return gap.in_force == (phase is Phase.IN_FORCE)
