"""When a level ends, and what that is called. Nothing but a lifting, an expiry or a retraction ends one."""

from datetime import datetime

from tracker.domain.times import DAY
from tracker.domain.values import Level, Phase


def has_expired(expiry: datetime | None, moment: datetime) -> bool:
    """From the very instant. `projections.expiry` says the same in SQL."""
    return expiry is not None and expiry <= moment


def level_at(level: Level, expiry: datetime | None, moment: datetime) -> Level:
    """An expiry ends a forecast, and never a warning."""
    return Level.NONE if level is Level.FORECAST and has_expired(expiry, moment) else level


def is_stale(level: Level, expiry: datetime | None, updated_at: datetime | None, moment: datetime) -> bool:
    """A level that nothing will end, a day after the last word of it. It is said, and never cleared."""
    if level is Level.NONE or expiry is not None or updated_at is None:
        return False
    return moment - updated_at >= DAY


def is_lifting(before: Level, after: Level, *, by_retraction: bool) -> bool:
    """解除: something was in force and is not any more. A retraction says that it never should have been."""
    return before.in_force and not after.in_force and not by_retraction


def is_all_clear(before: Phase, after: Phase) -> bool:
    """The last warning or advisory of an event is lifted."""
    return before is Phase.IN_FORCE and after in (Phase.FORECAST_ONLY, Phase.LIFTED)
