"""Records from a live source as bulletins appear, and tells what they change."""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from datetime import datetime

from attrs import evolve

from tracker.common import clock
from tracker.common.errors import Message
from tracker.common.supervisor import StallAlarm, Supervisor, in_a_line
from tracker.domain.model.sources import Lacking, Progress, SourceStatus
from tracker.domain.rules.doubts import FIRST_LOOK_PATIENCE
from tracker.live.sources import Source
from tracker.queries.change_feed import ExpiryUpdate, News
from tracker.services.ingest import Batch, record_batch
from tracker.services.subscription import POLL_SECONDS, Subscription
from tracker.sources.files import Found, Rejection
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.source import LiveSource, PollResult, SourceRefusedError
from tracker.storage.store import Store
from tracker.wording.catalogue import ENGLISH
from tracker.wording.doubts import with_last_poll
from tracker.wording.language import Language

_HEARTBEAT_SECONDS = 600
_RETRY_SECONDS = 3
_IDLE_SECONDS = 1.0
_SECONDS_TO_BEGIN = 3.0
# A folder is looked at many times a second, and must not write as often.
_NOTE_SECONDS = 5

OpenStore = Callable[[], Store]


class _OutputError(Exception):
    """What is told can no longer be written. That alone ends a follower."""


class Follower:
    """With no `tell` it only records. It is the `Recorder` of its source.

    `on_change` is called when it has recorded something, or its source's status has changed.
    """

    def __init__(
        self,
        store: Store,
        source: LiveSource,
        tell: Callable[[News], None] | None,
        warn: Callable[[str], None],
        language: str = ENGLISH,
        *,
        continuous: bool = True,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self._t = Language(language)
        self._store = store
        self._source = source
        self._tell = tell
        self._warn = warn
        self._on_change = on_change
        self._alarm = StallAlarm(Message("the database or the source"), warn)
        with store.guard():
            store.require_writable()
            self._reader = store.log.reader
            self._news = Subscription(store, f"follow {source.key}", for_people=True) if tell else None
            self._status = StatusKeeper(store, source, continuous=continuous)
        self._said_at: float | None = None
        self._mark: object = None
        self._said: list[str] = []
        self._has_asked = self._has_failed = self._has_recorded = self._was_troubled = False
        # From here on no view is calm until the source has been read.
        self._failure_of(self.note)

    def run(self, stopped: threading.Event) -> None:
        while not stopped.is_set():
            self.one_pass()
            self.rest(stopped)

    def rest(self, stopped: threading.Event) -> None:
        """Until the next pass. Expiries, and what other processes record, do not wait for that."""
        pause = self._source.seconds_to_next_pass()
        if self._has_failed:
            # What the source gave could not be stored, so asking it again downloads it again.
            pause = max(self._source.interval if self._has_asked else 0, _RETRY_SECONDS)
        until = clock.monotonic() + pause
        step = POLL_SECONDS if self._tell else _IDLE_SECONDS
        while (left := until - clock.monotonic()) > 0 and not stopped.is_set():
            if self._source.has_news.wait(min(left, step)):
                break
            if left > step and not self._has_failed and self._failure_of(self.catch_up):
                break
        self._source.has_news.clear()

    def one_pass(self, *, may_be_refused: bool = True) -> bool:
        """Says whether all of it went well. Unless it `may_be_refused`, a refusal is raised."""
        results: list[PollResult] = []
        self._has_asked = False
        failure = self._failure_of(lambda: results.append(self._poll()))
        self._has_failed = bool(failure)
        result = PollResult(False, [failure]) if failure else results[0]
        if result.is_refused and not may_be_refused:
            with self._store.guard():
                self._status.withdraw()
            raise SourceRefusedError(result.problems[-1])
        self._status.end_pass(next(iter(result.problems), None))
        if (unnoted := self._failure_of(self.note)) and not failure:
            result.problems.append(unnoted)
        self._report(result)
        return not result.problems

    def catch_up(self) -> None:
        """Tells from the log, so also what other processes have recorded."""
        if (mark := self._store.change_mark()) == self._mark and not self._tell:
            return
        with self._store.reading():
            # A log that has been replaced or restored gets a new reader.
            is_another = self._store.log.reader is not self._reader
        if is_another:
            with self._store.guard():
                self._source.start_again()
                self._status.start_again()
                self._reader = self._store.log.reader
            self._warn(Message("the database was replaced or restored; reading the source again"))
        self._mark = mark
        if self._news and self._tell:
            for news in self._news.news():
                try:
                    self._tell(self._with_caution(news))
                except OSError as error:
                    raise _OutputError(error) from None

    def _with_caution(self, news: News) -> News:
        if isinstance(news, ExpiryUpdate) or not self._status.is_catching_up():
            return news
        return evolve(news, context=evolve(news.context, is_catching_up=True))

    def heard(self) -> None:
        self._status.heard()
        self.note()

    def note(self) -> None:
        self._alarm.reset()
        try:
            with self._store.guard():
                self._status.note()
        finally:
            if self._status.has_changed or self._has_recorded:
                self._on_change()
        # Only now has the source struck it off its backlog, which decides whether a lifting is an all clear.
        if self._has_recorded:
            self._has_recorded = False
            self.catch_up()

    def record(self, found: Iterable[Found]) -> Sequence[Rejection]:
        self.note()
        with Batch() as batch:
            batch.take(found)
            return record_batch(self._store, batch, None, self._after_a_transaction).rejected

    def _after_a_transaction(self, done: int, total: int | None) -> None:
        """A long backlog is told as it goes, so that it is neither silent nor held in memory."""
        self._alarm.reset()
        self._has_recorded = True
        if done != total:
            self.note()

    def _failure_of(self, work: Callable[[], object]) -> str | None:
        """A server or a disk may come back, and nothing was marked as done. So a fault is only told."""
        try:
            with self._alarm:
                work()
        except _OutputError as error:
            raise error.args[0] from None
        except Exception as error:
            return in_a_line(error)
        return None

    def _poll(self) -> PollResult:
        with self._store.guard():
            self.catch_up()
            self._has_asked = True
            return self._source.one_pass(self)

    def _report(self, result: PollResult) -> None:
        t, now, last_good_at = self._t, clock.now(), self._status.last_good_at
        due = self._said_at is None or clock.monotonic() - self._said_at > _HEARTBEAT_SECONDS
        coverage = self._source.coverage()
        frozen = [Message("{name}: it answers, but is frozen", name=self._source.name)]
        frozen = frozen if coverage.frozen_since else []
        # A folder is looked at so often that it must not say the same each time.
        is_seldom = self._source.interval >= 5
        for problem in (*result.problems, *frozen):
            if due or problem not in self._said or (is_seldom and problem not in frozen):
                self._warn(
                    problem if result.reached else with_last_poll(t.tell(problem), last_good_at, now, t)
                )
        is_well = not (result.problems or frozen)
        if result.reached and (due or (self._was_troubled and is_well)):
            self._warn(
                with_last_poll(t("following {source}", source=self._source.name), last_good_at, now, t)
            )
        if due:
            self._said_at = clock.monotonic()
        self._said, self._was_troubled = [*result.problems, *frozen], not is_well


class StatusKeeper:
    """Works out a follower's `SourceStatus`, and stores it. Use it within `Store.guard`."""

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
        self._has_passed = False
        # Whether the last `note` had more to say than that time has passed.
        self.has_changed = False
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
        self._noted: object = None
        self._noted_at = 0.0

    def heard(self) -> None:
        self._heard_at = clock.now()
        if not self._source.coverage().frozen_since:
            self.last_good_at = self._heard_at

    def is_catching_up(self) -> bool:
        return self._progress.is_catching_up(clock.now())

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
        """It writes when the status has changed, and else every few seconds."""
        source = self._source
        progress = self._progress = self._progress_now()
        status = SourceStatus(
            source.name, source.interval, self.last_good_at, self._problem, self._continuous, (progress,)
        )
        of_the_source = status.interval, status.problem, status.continuous, status.last_good_at is None
        facts = (
            of_the_source,
            progress.lacking,
            progress.catching_up_since,
            progress.frozen_since,
            progress.gap,
        )
        self.has_changed = facts != self._noted
        if self.has_changed or clock.monotonic() - self._noted_at > _NOTE_SECONDS:
            self._noted = None  # so that a write which fails is tried again
            self._store.followers.note(status, self._follower)
            self._noted, self._noted_at = facts, clock.monotonic()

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


def start_following(
    supervisor: Supervisor,
    source: Source,
    open_store: OpenStore,
    t: Language,
    warn: Callable[[str], None],
    on_change: Callable[[], None] = lambda: None,
) -> None:
    """It returns once the source counts as catching up, so that nothing which starts later looks calm."""
    has_begun = clock.Event()

    def follow() -> None:
        try:
            with closing(open_store()) as store, closing(source.open(store)) as live_source:
                follower = Follower(store, live_source, None, warn, t.code, on_change=on_change)
                has_begun.set()
                follower.run(supervisor.stopped)
        finally:
            has_begun.set()

    supervisor.start(Message("following {source}", source=source.name), follow)
    has_begun.wait(_SECONDS_TO_BEGIN)
