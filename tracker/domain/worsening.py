"""What counts as getting worse. All of it is told, with the value before, however brief the account."""

from datetime import datetime, timedelta

from tracker.domain.entities import Zone
from tracker.domain.present import present
from tracker.domain.situation import Situation
from tracker.domain.values import Arrival, ArrivalState, Height, Level, Phase, Qualifier, size
from tracker.places.forecast_zones import ZONES

# The most that a height without a number can mean.
_HIGH_METRES = 3.0
_UNSTATED_METRES = {Level.ADVISORY: 1.0, Level.FORECAST: 0.2}
_METRES_ALLOWED = {**_UNSTATED_METRES, Level.NONE: 0.2, Level.WARNING: _HIGH_METRES}
# The lowest class that 巨大 can turn into.
_LEAST_HUGE_METRES = 5.0
# JMA replaces a time with "imminent" once it is this near, so that is not a change of forecast.
_IMMINENT = timedelta(minutes=10)


def is_taller(before: Height | None, after: Height | None) -> bool:
    """A first height is news, but not a rise. Nor is the number that 高い, or no word at all, stood for."""
    if before is None or after is None:
        return False
    if after.qualifier is Qualifier.HUGE:  # it has no upper bound
        return before.qualifier is not Qualifier.HUGE
    stood_for = {
        Qualifier.HUGE: _LEAST_HUGE_METRES,
        Qualifier.HIGH: _HIGH_METRES,
        Qualifier.UNSTATED: max(_UNSTATED_METRES.values()),
    }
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


def forecast_for(situation: Situation, code: str | None, wave_at: datetime) -> Zone | None:
    """The highest since the wave, so that one which is reported after a step down is no surprise."""
    if code is None or situation.phase in (Phase.WARNING_NOT_SEEN, Phase.NO_WARNING):
        return None
    return present(situation, wave_at).zones.get(code, Zone(code, code) if code in ZONES else None)


def is_unforeseen(wave: Height | None, zone: Zone | None) -> bool:
    """Above the forecast; or, where that gives no height, above what the zone's level allows."""
    if zone and zone.height is None:
        return zone.level in _METRES_ALLOWED and size(wave)[0] > _METRES_ALLOWED[zone.level]
    return is_above_forecast(wave, zone)
