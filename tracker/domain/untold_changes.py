"""Changes that keep the tables whole, but are no step of history. Their names never change."""

from tracker.domain.changes import Change, TableChange, types_of
from tracker.domain.doubts import Outlook
from tracker.domain.entities import EarlierLevel, Headline
from tracker.domain.gaps import Gap


class WasInForceChanged(Change[bool]):
    type = "was_in_force_changed"
    field = "was_in_force"
    value_type = bool
    told = False


class OutlookChanged(Change[Outlook | None]):
    type = "outlook_changed"
    field = "outlook"
    value_type = Outlook | None
    told = False


class HeadlinesChanged(TableChange[Headline]):
    type = "headlines_changed"
    part = "headlines"
    row_key = "kind"
    value_type = tuple[Headline, ...]
    told = False


class GapsChanged(TableChange[Gap]):
    type = "gaps_changed"
    part = "gaps"
    row_key = "key"
    value_type = tuple[Gap, ...]
    told = False


class EarlierLevelsChanged(TableChange[EarlierLevel]):
    type = "earlier_levels_changed"
    part = "earlier_levels"
    row_key = "key"
    value_type = tuple[EarlierLevel, ...]
    told = False


STORED_TYPES = types_of(Change)
