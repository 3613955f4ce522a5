"""Which of a bulletin's changes are told to one coast."""

from collections.abc import Sequence

from attrs import evolve

from tracker.domain import changes as c
from tracker.domain.coasts import Coast
from tracker.domain.history import HistoryEntry
from tracker.domain.occasion import Occasion

# News for every coast. Any other change that has no zone is told only beside one of the coast's own.
_OF_EVERY_COAST = (c.EarthquakeReported.type, c.BulletinsRetracted.type, c.ForecastExpired.type)
_OF_OTHER_PLACES = (c.EstimateChanged.type, c.TidesChanged.type)


def told_to(
    coast: Coast, changes: Sequence[HistoryEntry], occasion: Occasion
) -> tuple[list[HistoryEntry], Occasion] | None:
    """None if the bulletin has nothing for that coast. A missing warning is always told."""
    if not coast:
        return list(changes), occasion
    own = [change for change in changes if change.zone and coast.has(change.zone)]
    is_in_doubt = any(gap.is_of_warnings for gap in occasion.gaps)
    if not (own or is_in_doubt or any(change.type in _OF_EVERY_COAST for change in changes)):
        return None
    general = (
        change for change in changes if not (change.zone or change.station or change.type in _OF_OTHER_PLACES)
    )
    gaps = [evolve(gap, moves=tuple(m for m in gap.moves if coast.has(m.code))) for gap in occasion.gaps]
    return [*own, *general], evolve(occasion, gaps=gaps, coast=coast.zones)
