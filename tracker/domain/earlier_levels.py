"""Remembers the levels that zones have stepped down from, for `present`."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from tracker.domain.entities import EarlierLevel
from tracker.domain.forecasts import Forecast, expiry_of_zone, higher
from tracker.domain.values import Level


def earlier_levels_after(
    held: Mapping[str, EarlierLevel], before: Sequence[Forecast], after: Sequence[Forecast], moment: datetime
) -> Mapping[str, EarlierLevel]:
    """A zone keeps one for each level above its present one, so there are few."""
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
