"""Keeps one follower's status in the database, where views and watches find their doubts of it."""

from collections.abc import Iterable
from datetime import datetime

from attrs import evolve

from tracker import clock
from tracker.domain.source_status import FIRST_LOOK_PATIENCE, Lacking, Progress, SourceStatus
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.source import LiveSource
from tracker.storage.store import Store

# A folder is looked at many times a second, and must not write as often.
_NOTE_SECONDS = 5


class StatusKeeper:
    """Use it within `Store.guard`."""

    def __init__(self, store: Store, source: LiveSource, *, continuous: bool) -> None:
        self._store = store
        self._source = source
        self._continuous = continuous
        self._checkpoints = FeedCheckpoints(lambda: store.db)
        statuses = {each.source: each for each in store.followers.statuses()}
        self._is_new = source.name not in statuses
        self.last_good_at = None if self._is_new else statuses[source.name].last_good_at
        # Release 1.1.0 named a feed without the digest of its query, and kept no progress.
        former = statuses.get(source.name.rpartition(" (")[0])
        if self._is_new and former and not former.progress:
            store.followers.forget(former.source)
        self._problem: str | None = None
        self._has_passed = self._has_news = False
        self._heard_at: datetime | None = None
        self.start_again()

    def start_again(self) -> None:
        now, self._follower = clock.now(), self._checkpoints.follower_id()
        self._progress = self._store.followers.progress(self._source.name, self._follower) or Progress(now)
        if not self._progress.is_catching_up(now):
            self._progress = evolve(self._progress, catching_up_since=None)
        # Until the source has said what it holds, what was lacking before still is.
        self._inherited = evolve(self._progress, lacking=tuple(e for e in self._progress.lacking if e.kind))
        self._first_look = Lacking(None, now, now + FIRST_LOOK_PATIENCE)
        self._noted: tuple[SourceStatus | None, float] = None, 0

    def heard(self) -> None:
        self._heard_at = clock.now()
        if not self._source.coverage().frozen_since:
            self.last_good_at = self._heard_at

    def is_catching_up(self) -> bool:
        return self._progress.is_catching_up(clock.now())

    def take_news(self) -> bool:
        """Whether the status has changed since this was last asked."""
        has_news, self._has_news = self._has_news, False
        return has_news

    def end_pass(self, problem: str | None) -> None:
        self._problem, self._has_passed = problem, True

    def withdraw(self) -> None:
        """A source that refuses us at the start leaves no doubt behind, unless it was followed before."""
        self._problem, self._has_passed, self._continuous = None, True, False
        if self._is_new:
            self._store.followers.forget(self._source.name)
        else:
            self.note()

    def note(self) -> None:
        self._progress = self._progress_now()
        status = SourceStatus(
            self._source.name,
            self._source.interval,
            self.last_good_at,
            self._problem,
            self._continuous,
            (self._progress,),
        )
        # The same but for the times that move with each pass.
        gist = evolve(self._progress, noted_at=self._first_look.noticed_at, whole_at=None)
        summary = evolve(status, last_good_at=self.last_good_at and gist.noted_at, progress=(gist,))
        noted, noted_at = self._noted
        if summary != noted or clock.monotonic() - noted_at > _NOTE_SECONDS:
            self._noted, self._has_news = (None, 0), self._has_news or summary != noted
            self._store.followers.note(status, self._follower)
            self._noted = summary, clock.monotonic()

    def _progress_now(self) -> Progress:
        now, coverage, before = clock.now(), self._source.coverage(), self._progress
        lacking, known = list(coverage.lacking), coverage if coverage.has_listed else self._inherited
        if not coverage.has_listed:
            is_over = self._has_passed and not self._continuous
            lacking += [*self._inherited.lacking, *([] if is_over else [self._first_look])]
        progress = Progress(now, _latest(lacking, now), frozen_since=known.frozen_since, gap=known.gap)
        is_whole = not (lacking or known.gap or known.frozen_since)
        return evolve(
            progress,
            catching_up_since=(before.catching_up_since or now) if progress.is_catching_up(now) else None,
            whole_at=(self._heard_at if is_whole else None) or before.whole_at,
        )


def _latest(lacking: Iterable[Lacking], now: datetime) -> tuple[Lacking, ...]:
    """Of each kind, the last that is awaited and the last that is missing. They give the same doubts."""
    in_order = sorted(lacking, key=lambda each: (each.awaited_until, each.noticed_at))
    return tuple({(each.kind, now < each.awaited_until): each for each in in_order}.values())
