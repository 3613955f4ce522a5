"""What must be known beside some changes, to tell them truly."""

from collections.abc import Sequence

from attrs import frozen

from tracker.domain.bulletin import Bulletin
from tracker.domain.event import AggregateState
from tracker.domain.gaps import Gap
from tracker.domain.situation import Situation
from tracker.domain.state import EventSummary


@frozen
class Occasion:
    # None for an expiry.
    bulletin: Bulletin | None = None
    before: AggregateState = AggregateState()
    after: Situation = Situation()
    # Those that the bulletin ends.
    gaps: Sequence[Gap] = ()
    # The other events that have something in force. Looked for only when this one is lifted.
    elsewhere: Sequence[EventSummary] = ()
    # Whether a step down is being held back, because it is dated ahead of our clock.
    is_holding_back: bool = False
    # Whether the source has tsunami bulletins that we have yet to fetch.
    is_catching_up: bool = False
    # The zones that the changes are narrowed to, if they are.
    coast: Sequence[str] = ()
