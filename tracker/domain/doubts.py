"""What is not known. A doubt never changes a level; it stands beside it, in every view."""

from datetime import datetime, timedelta
from enum import StrEnum, auto

from attrs import frozen

from tracker.domain import comment_codes
from tracker.domain.bulletin import Bulletin, Kind
from tracker.domain.plain import Plain
from tracker.domain.values import Level

# Two clocks that differ by less than this are not worth a word.
CLOCK_TOLERANCE = timedelta(minutes=1)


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
class DoubtZone(Plain):
    code: str
    # What a bulletin that we lack had moved it to.
    level: Level


@frozen
class Doubt(Plain):
    """`since` and `until` are None where the span is open."""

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


def outlook_after(held: Outlook | None, bulletin: Bulletin) -> Outlook | None:
    """The newest comment about a tsunami counts. A bulletin with none changes nothing."""
    codes = set(bulletin.comment.codes) if bulletin.comment and bulletin.kind is Kind.EARTHQUAKE else set()
    if not codes & comment_codes.ABOUT_A_TSUNAMI:
        return held
    if comment_codes.WARNINGS_IN_FORCE in codes:
        said = DoubtType.WARNINGS_REPORTED
    elif codes & comment_codes.LEAVE_IT_OPEN and not codes & comment_codes.CLOSE_IT:
        said = DoubtType.UNDER_INVESTIGATION
    else:
        return None
    return held if held and held.type is said else Outlook(said, bulletin.sent_at)


def in_order(doubts: list[Doubt]) -> tuple[Doubt, ...]:
    return tuple(sorted(doubts, key=lambda doubt: list(DoubtType).index(doubt.type)))
