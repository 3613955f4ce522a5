"""What following needs of a feed, a relay or a folder."""

import threading
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Protocol

from attrs import Factory, define, frozen

from tracker.common.errors import TrackerError
from tracker.domain.model.sources import Lacking
from tracker.sources.files import Found, Rejection


class SourceRefusedError(TrackerError):
    """The source will not have us, as with a wrong key. Only a person can mend that."""


@frozen
class Coverage:
    """What a source knows that we lack of it."""

    # False until it has been asked what it holds.
    has_listed: bool = True
    lacking: Sequence[Lacking] = ()
    frozen_since: datetime | None = None
    gap: tuple[datetime, datetime] | None = None


@define
class PollResult:
    # Whether the source itself answered. Single files may have failed all the same.
    reached: bool = True
    problems: list[str] = Factory(list)
    is_refused: bool = False


class Recorder(Protocol):
    """What a source hands its finds to. Each method raises if the database cannot be written."""

    def heard(self) -> None:
        """The source has just shown that it works, and its `coverage` is up to date."""

    def record(self, found: Iterable[Found]) -> Sequence[Rejection]:
        """Gives back what it rejected. The source's `coverage` is stored first."""

    def note(self) -> None:
        """Stores the source's `coverage`, before work that may take a while."""


class LiveSource(Protocol):
    name: str
    # The same however the name was typed.
    key: str
    # The usual seconds between passes.
    interval: float
    # Set by a source that is pushed to, so that its next pass comes at once.
    has_news: threading.Event

    def one_pass(self, recorder: Recorder) -> PollResult: ...
    def coverage(self) -> Coverage: ...
    def seconds_to_next_pass(self) -> float: ...
    def start_again(self) -> None: ...
    def close(self) -> None: ...
