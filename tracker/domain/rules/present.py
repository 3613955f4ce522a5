"""The present: what every view shows of a situation, by our clock.

That clock can be slow, by seconds or by a time zone. So the present takes in every bulletin held, and each
zone has the highest level that it has at any time from our clock on. A warning never waits for the clock,
and a lifting does. The views `zones_now` and `events_now` say the same in SQL.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime

from attrs import evolve

from tracker.domain.model.entities import EarlierLevel
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Level, Phase
from tracker.domain.rules.endings import after_expiries, has_expired
from tracker.domain.rules.forecasts import Forecast, expiry_of_zone, higher


def present(situation: Situation, clock: datetime) -> Situation:
    """The situation with expiries applied and step downs that are dated ahead held back."""
    now = after_expiries(situation, clock)
    waiting = sorted(yet_to_end(situation, clock), key=lambda earlier: earlier.level.rank)
    if not waiting:
        return now
    zones = dict(now.zones)
    for earlier in waiting:
        zones[earlier.code] = evolve(
            zones[earlier.code],
            level=earlier.level,
            height=earlier.height,
            important=earlier.important,
            arrival=earlier.arrival,
            expires_at=None,
        )
    now = evolve(now, zones=zones)
    if now.level.in_force:
        return evolve(now, phase=Phase.IN_FORCE, expires_at=None)
    return evolve(
        now, phase=Phase.FORECAST_ONLY, expires_at=None if now.phase is Phase.EXPIRED else now.expires_at
    )


def yet_to_end(situation: Situation, clock: datetime) -> list[EarlierLevel]:
    """The levels that a bulletin has ended, but with a date that our clock has not reached."""
    return [earlier for earlier in situation.earlier_levels.values() if not has_expired(earlier.until, clock)]


def words_held_until(situation: Situation, clock: datetime) -> datetime | None:
    """Until when the highest level waits to be lowered, and with it its order to evacuate."""
    top = max(yet_to_end(situation, clock), key=lambda each: (each.level.rank, each.until), default=None)
    return top.until if top and top.level.rank > situation.level.rank else None


def earlier_levels_after(
    held: Mapping[str, EarlierLevel], before: Sequence[Forecast], after: Sequence[Forecast], moment: datetime
) -> Mapping[str, EarlierLevel]:
    """The levels that zones have stepped down from: one for each level above the present one."""
    zones = higher(forecast.zones for forecast in after)

    def is_above_now(code: str, level: Level) -> bool:
        return level.rank > (zones[code].level.rank if code in zones else 0)

    kept = {key: earlier for key, earlier in held.items() if is_above_now(earlier.code, earlier.level)}
    for code, zone in higher(forecast.zones for forecast in before).items():
        if is_above_now(code, zone.level):
            key = f"{code}/{zone.level}"
            kept[key] = EarlierLevel(
                key=key,
                code=code,
                level=zone.level,
                until=min(moment, expiry_of_zone(code, before) or moment),
                height=zone.height,
                important=zone.important,
                arrival=zone.arrival,
            )
    return kept
