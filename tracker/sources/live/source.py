"""What every live source has: its interface to the follower, and its backlog of bulletins to fetch."""

import threading
from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Protocol

from attrs import Factory, define, frozen

from tracker.common import clock
from tracker.common.errors import Message, TrackerError
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking
from tracker.domain.rules.doubts import BULLETIN_PATIENCE
from tracker.sources.files import Found, Rejection
from tracker.sources.live.http import FetchError


class SourceRefusedError(TrackerError):
    """The source refuses access, as with a wrong key. Only a person can mend that."""


@frozen
class Coverage:
    """What is known to be missing from a source: listed bulletins, and spans that no list has covered."""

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
    """Stores a source's bulletins and status. Each method raises if the database cannot be written."""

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


# While step downs wait for it, and otherwise.
_LONGEST_URGENT_PAUSE, _LONGEST_PAUSE = 60.0, 180.0
# A bulletin that has not been tried since we started is awaited, however long ago it was listed.
_FOR_A_FIRST_TRY = timedelta(minutes=5)


@define
class Wanted:
    """A bulletin that is listed and not yet fetched."""

    key: str
    kind: Kind
    # As ISO text, by the source's clock.
    sent_at: str
    noticed_at: datetime
    added_at: datetime
    tries: BackOff
    # Asking again cannot help.
    is_given_up: bool = False

    @property
    def is_of_a_tsunami(self) -> bool:
        return self.kind.traits.is_of_a_tsunami

    @property
    def awaited_until(self) -> datetime:
        if self.is_given_up:
            return self.noticed_at
        usual = self.noticed_at + BULLETIN_PATIENCE
        return usual if self.tries.failures else max(usual, self.added_at + _FOR_A_FIRST_TRY)


class Backlog:
    """The bulletins that a source lists and we have yet to fetch, and the order in which to fetch them."""

    def __init__(self, first_pause: float) -> None:
        self.first_pause = first_pause
        self._wanted: dict[str, Wanted] = {}

    def __iter__(self) -> Iterator[Wanted]:
        return iter(list(self._wanted.values()))

    def add(self, key: str, kind: Kind, sent_at: str, noticed_at: datetime | None = None) -> Wanted:
        """Of those with one time, the last to be added is the newest."""
        now, tries = clock.now(), BackOff(self.first_pause, _LONGEST_PAUSE)
        return self._wanted.setdefault(key, Wanted(key, kind, sent_at, noticed_at or now, now, tries))

    def remove(self, key: str) -> None:
        self._wanted.pop(key, None)

    def due(self, but: Container[str] = ()) -> list[Wanted]:
        """The present first: warnings, other tsunami bulletins, earthquakes, each newest first.

        One that has failed goes behind the others that bear on a tsunami, so that it holds none of them up.
        """
        ready = [w for w in self if not (w.is_given_up or w.tries.seconds_left or w.key in but)]
        newest_first = sorted(ready, key=lambda each: each.sent_at)[::-1]
        return sorted(
            newest_first,
            key=lambda w: (not w.is_of_a_tsunami, w.tries.failures, w.kind is not Kind.WARNING),
        )

    def fail(self, wanted: Wanted, error: Exception) -> str:
        """Puts its next try off, or gives it up. Returns which, in words."""
        is_urgent = wanted.is_of_a_tsunami and clock.now() < wanted.noticed_at + BULLETIN_PATIENCE
        wanted.tries.longest = _LONGEST_URGENT_PAUSE if is_urgent else _LONGEST_PAUSE
        wanted.tries.fail(error)
        is_final = isinstance(error, FetchError) and error.final
        wanted.is_given_up = is_final or clock.now() - wanted.noticed_at > DAY
        return Message("given up") if wanted.is_given_up else Message("it will be tried again")

    def drop_the_old(self) -> list[str]:
        """Removes those that were given up and are too old to be a doubt. Returns their keys."""
        old = [each.key for each in self if each.is_given_up and clock.now() - each.noticed_at > DAY]
        for key in old:
            self.remove(key)
        return old

    def seconds_to_next(self) -> float | None:
        return min((each.tries.seconds_left for each in self if not each.is_given_up), default=None)

    def lacking(self) -> dict[str, Lacking]:
        return {w.key: Lacking(w.kind, w.noticed_at, w.awaited_until) for w in self if w.is_of_a_tsunami}
