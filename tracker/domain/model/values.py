"""The vocabulary: levels, heights, arrivals, modes and phases."""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum, auto
from functools import cached_property
from operator import attrgetter

from attrs import frozen

from tracker.common.serializing import Serializable


class Level(StrEnum):
    """A zone's level, least severe first. Compare by `rank`: the members themselves are strings."""

    NONE = auto()
    FORECAST = auto()
    UNKNOWN = auto()
    ADVISORY = auto()
    WARNING = auto()
    MAJOR_WARNING = auto()

    @cached_property
    def rank(self) -> int:
        return list(Level).index(self)

    @cached_property
    def in_force(self) -> bool:
        return self.rank > Level.FORECAST.rank


_RANK = attrgetter("rank")


def highest(levels: Iterable[Level]) -> Level:
    return max(levels, key=_RANK, default=Level.NONE)


class Mode(StrEnum):
    ACTUAL = auto()
    DRILL = auto()
    TEST = auto()


class Phase(StrEnum):
    IN_FORCE = auto()
    FORECAST_ONLY = auto()
    LIFTED = auto()
    EXPIRED = auto()
    RETRACTED = auto()
    NO_WARNING = auto()
    WARNING_NOT_SEEN = auto()
    GUIDANCE = auto()


class Qualifier(StrEnum):
    OVER = auto()
    AT_LEAST = auto()
    UNDER = auto()
    HUGE = auto()
    HIGH = auto()
    UNSTATED = auto()
    OBSERVING = auto()
    SLIGHT = auto()
    ESTIMATING = auto()


@frozen
class Height(Serializable):
    metres: float | None
    qualifier: Qualifier | None = None


# For ordering only. A withheld number outranks a slight wave, because it can hide a metre.
_METRES_BEHIND_WORDS: dict[Qualifier | None, float] = {
    Qualifier.HUGE: 3.01,
    Qualifier.HIGH: 1.01,
    Qualifier.OBSERVING: 0.01,
}


def size(height: Height | None) -> tuple[float, bool]:
    """A sort key: the least that a height can mean, and whether it is open upwards."""
    if height is None:
        return -1.0, False
    if height.metres is None:
        return _METRES_BEHIND_WORDS.get(height.qualifier, 0.0), False
    return height.metres, height.qualifier in (Qualifier.OVER, Qualifier.AT_LEAST)


def tallest(heights: Iterable[Height | None]) -> Height | None:
    """If any of them is off scale, the tallest is only the least that the wave reached."""
    given = list(filter(None, heights))
    top = max(given, key=size, default=None)
    if top and top.metres is not None and any(each.qualifier is Qualifier.AT_LEAST for each in given):
        return Height(top.metres, Qualifier.AT_LEAST)
    return top


class ArrivalState(StrEnum):
    EXPECTED = auto()
    IMMINENT = auto()
    ARRIVING = auto()
    CONFIRMED = auto()


@frozen
class Arrival(Serializable):
    state: ArrivalState
    time: datetime | None = None


class Direction(StrEnum):
    """Which way the sea first moved."""

    RISE = auto()
    FALL = auto()
    UNCLEAR = auto()


class Potential(StrEnum):
    """How far a destructive tsunami may reach, by the Northwest Pacific advisory."""

    OCEAN_WIDE = auto()
    REGIONAL = auto()
    LOCAL = auto()
    VERY_SMALL = auto()
    NONE = auto()


class Missing(StrEnum):
    """What 欠測 stands on. A gauge with a live maximum and no first wave has not failed."""

    FIRST_WAVE = auto()
    HEIGHT = auto()
    BOTH = auto()
