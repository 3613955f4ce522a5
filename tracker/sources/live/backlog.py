"""The bulletins that a source lists and we have yet to get, and the order in which to get them."""

from collections.abc import Container, Iterator
from datetime import datetime, timedelta

from attrs import define

from tracker.common import clock
from tracker.common.errors import Message
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY
from tracker.domain.model.products import Kind
from tracker.domain.model.sources import Lacking
from tracker.domain.rules.doubts import BULLETIN_PATIENCE
from tracker.sources.live.http import FetchError

# While step downs wait for it, and otherwise.
_LONGEST_URGENT_PAUSE, _LONGEST_PAUSE = 60.0, 180.0
# A bulletin that has not been tried since we started is awaited, however long ago it was listed.
_FOR_A_FIRST_TRY = timedelta(minutes=5)


@define
class Wanted:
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
        """Says what will become of it."""
        is_urgent = wanted.is_of_a_tsunami and clock.now() < wanted.noticed_at + BULLETIN_PATIENCE
        wanted.tries.longest = _LONGEST_URGENT_PAUSE if is_urgent else _LONGEST_PAUSE
        wanted.tries.fail(error)
        is_final = isinstance(error, FetchError) and error.final
        wanted.is_given_up = is_final or clock.now() - wanted.noticed_at > DAY
        return Message("given up") if wanted.is_given_up else Message("it will be tried again")

    def drop_the_old(self) -> list[str]:
        """Those that were given up, and are too old to be a doubt. Gives their keys."""
        old = [each.key for each in self if each.is_given_up and clock.now() - each.noticed_at > DAY]
        for key in old:
            self.remove(key)
        return old

    def seconds_to_next(self) -> float | None:
        return min((each.tries.seconds_left for each in self if not each.is_given_up), default=None)

    def lacking(self) -> dict[str, Lacking]:
        return {w.key: Lacking(w.kind, w.noticed_at, w.awaited_until) for w in self if w.is_of_a_tsunami}
