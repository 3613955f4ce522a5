"""Whether a wave is above the forecast. The replay, the page, the audit and watches all ask here."""

from datetime import datetime

from tracker.domain.model.entities import Zone
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Height, Level, Phase, Qualifier, size
from tracker.domain.rules.present import present
from tracker.places.gazetteer import ZONES

# The most that a level allows where no height is stated. 高い is the height of a warning.
METRES_ALLOWED = {Level.NONE: 0.2, Level.FORECAST: 0.2, Level.ADVISORY: 1.0, Level.WARNING: 3.0}


def allowed_metres(zone: Zone) -> float | None:
    """The most that a zone's forecast allows. None for what has no bound: 巨大 and "over 10 m"."""
    height = zone.height
    if height is None or height.qualifier is Qualifier.UNSTATED:
        return METRES_ALLOWED.get(zone.level)
    if height.qualifier is Qualifier.HIGH:
        return METRES_ALLOWED[Level.WARNING]
    return None if height.qualifier in (Qualifier.OVER, Qualifier.AT_LEAST) else height.metres


def is_above_forecast(wave: Height | None, zone: Zone | None) -> bool:
    """Whether a wave exceeds what the zone's forecast allows. Both are rounded, so equal is not above."""
    bound = allowed_metres(zone) if zone else None
    return bound is not None and size(wave)[0] > bound


def wave_time(observed_at: datetime | None, reported_at: datetime) -> datetime:
    """When a wave came. With no time of its own, or one after its bulletin, that is the bulletin's."""
    return min(observed_at or reported_at, reported_at)


def forecast_in(situation: Situation, code: str | None) -> Zone | None:
    """A zone's forecast in a situation. None while we hold no levels, since it is then unknown."""
    if code is None or situation.phase in (Phase.WARNING_NOT_SEEN, Phase.NO_WARNING):
        return None
    return situation.zones.get(code, Zone(code, ZONES[code].japanese) if code in ZONES else None)


def forecast_since(situation: Situation, code: str | None, wave_at: datetime) -> Zone | None:
    """A zone at its highest level since a wave, so that one reported after a step down is no surprise."""
    return forecast_in(present(situation, wave_at), code)
