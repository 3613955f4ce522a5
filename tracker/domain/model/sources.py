"""How a followed source is doing."""

from collections.abc import Sequence
from datetime import datetime

from attrs import frozen

from tracker.domain.model.products import Kind


@frozen
class Lacking:
    """A tsunami bulletin that a source lists and we do not hold. With no `kind`, an unread list."""

    kind: Kind | None
    noticed_at: datetime
    # From then on it counts as missing, and nothing waits for it.
    awaited_until: datetime


@frozen
class Progress:
    """How far one follower has got with its source. It is stored as JSON, so a new field needs a default."""

    noted_at: datetime
    lacking: tuple[Lacking, ...] = ()
    catching_up_since: datetime | None = None
    # When its last poll began that left nothing lacking.
    whole_at: datetime | None = None
    # When a feed that answers, but no longer changes, was last updated.
    frozen_since: datetime | None = None
    # The part of an outage that no feed covers yet.
    gap: tuple[datetime, datetime] | None = None

    def is_catching_up(self, now: datetime) -> bool:
        return any(now < each.awaited_until for each in self.lacking)


@frozen
class SourceStatus:
    source: str
    # The usual seconds between polls.
    interval: float
    last_good_at: datetime | None
    problem: str | None
    # False if it was only ever read once, so that its silence means nothing.
    continuous: bool
    # One for each database file that follows it.
    progress: Sequence[Progress] = ()
