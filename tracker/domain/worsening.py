"""What counts as getting worse. All of it is told, with the value before, however brief the account."""

from datetime import datetime, timedelta

from tracker.domain.entities import Zone
from tracker.domain.values import Arrival, ArrivalState, Height, Level, Qualifier, size

# The most that a height without a number can mean.
_HIGH_METRES = 3.0
_UNSTATED_METRES = {Level.ADVISORY: 1.0, Level.FORECAST: 0.2}
# JMA replaces a time with "imminent" once it is this near, so that is not a change of forecast.
_IMMINENT = timedelta(minutes=10)


def is_taller(before: Height | None, after: Height | None) -> bool:
    """A first height is news, but not a rise. Nor is the number that 高い, or no word at all, stood for."""
    if before is None or after is None:
        return False
    if after.qualifier is Qualifier.HUGE:  # it has no upper bound
        return before.qualifier is not Qualifier.HUGE
    stood_for = {Qualifier.HIGH: _HIGH_METRES, Qualifier.UNSTATED: max(_UNSTATED_METRES.values())}
    if before.qualifier in stood_for and after.metres is not None:
        return after.metres > stood_for[before.qualifier]
    return size(after) > size(before)


def is_sooner(before: Arrival | None, after: Arrival | None, moment: datetime) -> bool:
    """An earlier time; or the wave is on its way, or here, before the time that was given."""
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


def upper_bound(zone: Zone) -> float | None:
    """The most that a zone's forecast allows, in metres. 巨大 and "over 10 m" cannot be exceeded."""
    height = zone.height
    if height is None or height.qualifier in (Qualifier.OVER, Qualifier.AT_LEAST):
        return None
    if height.qualifier is Qualifier.HIGH:
        return _HIGH_METRES
    if height.qualifier is Qualifier.UNSTATED:
        return _UNSTATED_METRES.get(zone.level)
    return height.metres


def is_above_forecast(wave: Height | None, zone: Zone | None) -> bool:
    """Heights are rounded, so one equal to the bound is not above it."""
    bound = upper_bound(zone) if zone else None
    return bound is not None and size(wave)[0] > bound


def is_unforeseen(wave: Height | None, zone: Zone | None) -> bool:
    """Above the forecast; or, on a coast that has none, above what the least of forecasts allows."""
    if zone and zone.level is Level.NONE:
        return size(wave)[0] > _UNSTATED_METRES[Level.FORECAST]
    return is_above_forecast(wave, zone)
