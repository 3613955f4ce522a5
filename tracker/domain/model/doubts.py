"""Doubts, which say what is not known, and gaps, which are bulletins known to be missing."""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum, auto
from functools import cached_property

from attrs import frozen

from tracker.common.serializing import Serializable
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Level


class DoubtType(StrEnum):
    """In the order in which they are told."""

    WARNING_MISSED = auto()
    WARNING_NOT_SEEN = auto()
    WARNINGS_REPORTED = auto()
    UNDER_INVESTIGATION = auto()
    LEVELS_INFERRED = auto()
    STALE = auto()
    CATCHING_UP = auto()
    SOURCE_SILENT = auto()
    SOURCE_GAP = auto()
    AHEAD_OF_CLOCK = auto()
    INFORMATION_MISSED = auto()


@frozen
class DoubtZone(Serializable):
    code: str
    # What a bulletin that we lack had moved it to.
    level: Level


@frozen
class Doubt(Serializable):
    """Something that is not known, and for which span. `since` and `until` are None where that is open."""

    type: DoubtType
    event: str | None
    since: datetime | None = None
    until: datetime | None = None
    zones: tuple[DoubtZone, ...] = ()
    # The followed source that it is about, if it is about one.
    source: str | None = None


@frozen
class Outlook:
    """What earthquake bulletins leave open about a tsunami, and since when."""

    type: DoubtType
    since: datetime


class Evidence(StrEnum):
    LAST_LEVEL = auto()  # the bulletin says that a zone was at a level which we never saw
    LEVELS = auto()  # information gives levels that no warning of ours did
    RACE = auto()  # the same, but so soon after a warning that it may only be older than it
    VANISHED = auto()  # nothing but that a zone in force is left out
    NO_WARNING = auto()  # a tsunami bulletin with no warning before it
    SERIAL = auto()
    PARTS = auto()


@frozen
class Move:
    """A zone that we held at one level, while a bulletin that we lack had given it another."""

    code: str
    held: Level
    level: Level
    # The zone is simply left out, so `level` is our reading.
    vanished: bool = False


@frozen
class Gap:
    """Bulletins that others show to be missing. One cause is one gap, however many zones show it."""

    key: str
    type: DoubtType
    evidence: Evidence
    # The first to show it, its kind and its time. Missing numbers are of that kind.
    bulletin: str
    shown_by: Kind
    shown_at: datetime
    since: datetime | None
    # When the state was known again, and by which bulletin. None while no bulletin has given levels.
    until: datetime | None
    closed_by: str | None
    moves: tuple[Move, ...] = ()
    # Whether, with those moves, any zone was in force.
    in_force: bool = False
    # The serial numbers or parts that are missing.
    numbers: tuple[int, ...] = ()

    @property
    def is_of_warnings(self) -> bool:
        return self.type is DoubtType.WARNING_MISSED

    def bears_on(self, clock: datetime, newest: datetime | None) -> bool:
        """The present runs from our clock to the `newest` bulletin. `projections.gaps` repeats this."""
        has_begun = self.since is None or self.since <= max(clock, newest or clock)
        return has_begun and (self.until is None or clock < self.until)

    def move_of(self, code: str | None) -> Move | None:
        return self._moves_by_zone.get(code)

    @cached_property
    def _moves_by_zone(self) -> dict[str | None, Move]:
        return {move.code: move for move in self.moves}


def in_time_order(gaps: Iterable[Gap]) -> list[Gap]:
    return sorted(gaps, key=lambda gap: (gap.shown_at, not gap.is_of_warnings, gap.key))


def closed_by(bulletin: str | None, gaps: Iterable[Gap]) -> list[Gap]:
    return in_time_order(gap for gap in gaps if bulletin and gap.closed_by == bulletin)
