"""The one present: what every view shows of a situation, by our clock.

That clock can be slow, by seconds or by a time zone. So the present takes in every bulletin held, and each
zone has the highest level that it has at any time from our clock on. A warning never waits for the clock,
and a lifting does. The views `zones_now` and `events_now` say the same in SQL.
"""

from collections.abc import Callable, Iterable
from datetime import datetime

from attrs import evolve

from tracker.domain.bulletin import Bulletin
from tracker.domain.endings import has_expired
from tracker.domain.entities import EarlierLevel
from tracker.domain.event import AggregateState, knowing
from tracker.domain.situation import Situation
from tracker.domain.values import Phase


def present(situation: Situation, clock: datetime) -> Situation:
    """The situation itself, where the clock makes no difference."""
    now = situation.at(clock)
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


def with_words_for_now(
    situation: Situation, clock: datetime, bulletins: Callable[[], Iterable[Bulletin]]
) -> Situation:
    """While the highest level waits to be lowered, so does its order to evacuate.

    The event's `bulletins` are asked for only then.
    """
    top = max(yet_to_end(situation, clock), key=lambda each: (each.level.rank, each.until), default=None)
    if top is None or top.level.rank <= situation.level.rank:
        return situation
    then = knowing(AggregateState(), [each for each in bulletins() if each.sent_at < top.until]).situation
    return evolve(situation, comments=then.comments, headlines=then.headlines)
