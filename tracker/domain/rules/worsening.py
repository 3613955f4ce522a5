"""Whether a forecast has got worse: a taller wave, or a sooner one."""

from datetime import datetime, timedelta

from tracker.domain.model.values import Arrival, ArrivalState, Height, Level, Qualifier, size
from tracker.domain.rules.waves import METRES_ALLOWED

# The lowest class that 巨大 can turn into.
_LEAST_HUGE_METRES = 5.0
# JMA replaces a time with "imminent" once it is this near, so that is not a change of forecast.
_IMMINENT = timedelta(minutes=10)


def is_taller(before: Height | None, after: Height | None) -> bool:
    """Whether a height has risen. A first height has not, nor the number that 高い or no word stood for."""
    if before is None or after is None:
        return False
    if after.qualifier is Qualifier.HUGE:  # it has no upper bound
        return before.qualifier is not Qualifier.HUGE
    stood_for = {
        Qualifier.HUGE: _LEAST_HUGE_METRES,
        Qualifier.HIGH: METRES_ALLOWED[Level.WARNING],
        Qualifier.UNSTATED: METRES_ALLOWED[Level.ADVISORY],
    }
    if before.qualifier in stood_for and after.metres is not None:
        return after.metres > stood_for[before.qualifier]
    return size(after) > size(before)


def is_sooner(before: Arrival | None, after: Arrival | None, moment: datetime) -> bool:
    """Whether the time is earlier, or the wave is on its way or here before the time that was given."""
    if before is None or after is None:
        return False
    if before.time and after.time and after.time < before.time:
        return True
    if (
        before.state is not ArrivalState.EXPECTED
        or before.time is None
        or after.state is ArrivalState.EXPECTED
    ):
        return False
    return before.time > (moment + _IMMINENT if after.state is ArrivalState.IMMINENT else moment)


def how_soon(arrival: Arrival | None) -> tuple[bool, float]:
    """A sort key. A wave that is on its way or here comes before any that is expected at a time."""
    is_later = arrival is None or arrival.state is ArrivalState.EXPECTED
    return is_later, arrival.time.timestamp() if arrival and arrival.time else 0
