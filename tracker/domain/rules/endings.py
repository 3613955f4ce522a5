"""When a level ends, and what that is called. Nothing but a lifting, an expiry or a retraction ends one."""

from datetime import datetime

from attrs import evolve

from tracker.common.times import DAY
from tracker.domain.model.bulletin import Bulletin, Coverage, scope, series
from tracker.domain.model.entities import Zone
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Level, Phase


def has_expired(expiry: datetime | None, moment: datetime) -> bool:
    """An expiry counts from its very instant. `projections.views` says the same in SQL."""
    return expiry is not None and expiry <= moment


def level_at(level: Level, expiry: datetime | None, moment: datetime) -> Level:
    """A level at a moment. An expiry ends a forecast, and never a warning."""
    return Level.NONE if level is Level.FORECAST and has_expired(expiry, moment) else level


def after_expiries(situation: Situation, moment: datetime) -> Situation:
    """The situation without the forecasts that have expired by then; itself if there are none."""
    if not any(has_expired(expiry, moment) for expiry in situation.expiries):
        return situation
    zones = dict(situation.zones)
    for code, zone in situation.zones.items():
        if level_at(zone.level, zone.expires_at or situation.expires_at, moment) is not zone.level:
            zones[code] = Zone(code, zone.name, peak_level=zone.peak_level, expires_at=zone.expires_at)
    phase = Phase.EXPIRED if has_expired(situation.expires_at, moment) else situation.phase
    return evolve(situation, zones=zones, phase=phase)


def is_stale(level: Level, expiry: datetime | None, updated_at: datetime | None, moment: datetime) -> bool:
    """Whether a level has no expiry and its last bulletin is a day old. That is said, and clears nothing."""
    if level is Level.NONE or expiry is not None or updated_at is None:
        return False
    return moment - updated_at >= DAY


def is_lifting(before: Level, after: Level, *, by_retraction: bool) -> bool:
    """解除: something was in force and is not any more. A retraction says that it never should have been."""
    return before.in_force and not after.in_force and not by_retraction


def is_all_clear(before: Phase, after: Phase) -> bool:
    """The last warning or advisory of an event is lifted."""
    return before is Phase.IN_FORCE and after in (Phase.FORECAST_ONLY, Phase.LIFTED)


def withdraws(retraction: Bulletin, earlier: Bulletin) -> bool:
    """Whether a retraction withdraws an earlier bulletin: it is of that series, and lists all its ids."""
    return series(earlier) == series(retraction) and covers(retraction, scope(earlier))


def covers(retraction: Bulletin, ids: frozenset[str]) -> bool:
    """Whether a retraction is of whole bulletins, and lists all these earthquake ids."""
    return retraction.coverage is Coverage.ALL and ids <= scope(retraction)
