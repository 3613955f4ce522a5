"""Records from a live source as bulletins appear, and tells what they change."""

import time
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import NoReturn

from attrs import evolve

from tracker.domain.errors import TrackerError
from tracker.domain.message import Message
from tracker.live.health import with_last_poll
from tracker.live.stall_alarm import stall_alarm
from tracker.live.subscription import POLL_SECONDS, Subscription
from tracker.queries.change_feed import News
from tracker.services.batch import Batch
from tracker.services.ingest import record_batch
from tracker.sources.found import Found, Rejection
from tracker.sources.live.source import LiveSource, PollResult, SourceRefusedError
from tracker.storage.followers import SourceStatus
from tracker.storage.store import Store
from tracker.wording.catalogue import ENGLISH
from tracker.wording.language import Language

_HEARTBEAT_SECONDS = 600
_RETRY_SECONDS = 3
_NOTE_SECONDS = 2


class _OutputError(Exception):
    """What is told can no longer be written. Like a refusal by the source, it ends a follower."""


class Follower:
    """With no `tell` it only records."""

    def __init__(
        self,
        store: Store,
        source: LiveSource,
        tell: Callable[[News], None] | None,
        warn: Callable[[str], None],
        language: str = ENGLISH,
    ) -> None:
        self._t = Language(language)
        self._store = store
        self._source = source
        self._tell = tell
        self._warn = warn
        self._continuous = False
        with store.guard():
            store.require_writable()
            statuses = store.followers.statuses()
            self._reader = store.log.reader
        self._news = Subscription(store, f"follow {source.key}", for_people=True) if tell else None
        self._last_good = next((each.last_good_at for each in statuses if each.source == source.name), None)
        self._said_at: float | None = None
        self._problems: list[str] = []
        self._has_failed = self._was_troubled = False
        self._noted: tuple[SourceStatus | None, float] = None, 0

    def run(self) -> NoReturn:
        self._continuous = True
        while True:
            self.one_pass()
            pause = self._source.seconds_to_next_pass()
            until = time.monotonic() + (min(pause, _RETRY_SECONDS) if self._has_failed else pause)
            # Expiries, and what other processes record, do not wait for the next poll.
            while (left := until - time.monotonic()) > 0:
                time.sleep(min(left, POLL_SECONDS))
                if left > POLL_SECONDS and not self._has_failed and self._failure_of(self.catch_up):
                    break

    def run_in_a_server(self) -> None:
        """If the source refuses us the server goes on, and its page must not look like a quiet day."""
        try:
            self.run()
        except SourceRefusedError as error:
            self._warn(str(error))
            with self._store.guard():
                self._note(self._status(str(error)))

    def one_pass(self) -> bool:
        """Says whether all of it went well."""
        results: list[PollResult] = []
        failure = self._failure_of(lambda: results.append(self._poll()))
        self._has_failed = bool(failure)
        result = PollResult(False, [failure]) if failure else results[0]
        self._report(result)
        return not result.problems

    def catch_up(self) -> None:
        """Tells from the log, so also what other processes have recorded."""
        with self._store.reading():
            # A log that has been replaced or restored gets a new reader.
            if self._store.log.reader is not self._reader:
                self._reader = self._store.log.reader
                self._source.start_again()
                self._warn(Message("the database was replaced or restored; reading the source again"))
        if self._news and self._tell:
            for news in self._news.news():
                try:
                    self._tell(news)
                except OSError as error:
                    raise _OutputError(error) from None

    def _failure_of(self, work: Callable[[], object]) -> str | None:
        """A server or a disk may come back, and nothing was marked as done. So a fault is only told."""
        try:
            with stall_alarm(Message("the database or the source"), self._warn):
                work()
        except _OutputError as error:
            raise error.args[0] from None
        except SourceRefusedError:
            raise
        except TrackerError as error:
            return str(error)
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return None

    def _poll(self) -> PollResult:
        with self._store.guard():
            self.catch_up()
            result = self._source.one_pass(self._record)
            self.catch_up()
            if result.reached and result.is_whole:
                self._last_good = datetime.now(UTC)
            self._note(self._status(next(iter(result.problems), None)))
        return result

    def _status(self, problem: str | None) -> SourceStatus:
        return SourceStatus(
            source=self._source.name,
            interval=self._source.interval,
            last_good_at=self._last_good,
            problem=problem,
            continuous=self._continuous,
        )

    def _note(self, status: SourceStatus) -> None:
        """A folder is looked at many times a second, and must not write as often."""
        noted, noted_at = self._noted
        is_the_same = noted and evolve(noted, last_good_at=status.last_good_at) == status
        if not is_the_same or time.monotonic() - noted_at > _NOTE_SECONDS:
            self._store.followers.note(status)
            self._noted = status, time.monotonic()

    def _record(self, found: Iterable[Found]) -> Sequence[Rejection]:
        with Batch() as batch:
            batch.take(found)
            # Told after each transaction, so that a long backlog is neither silent nor held in memory.
            return record_batch(self._store, batch, None, lambda done, total: self.catch_up()).rejected

    def _report(self, result: PollResult) -> None:
        t, now = self._t, datetime.now(UTC)
        due = self._said_at is None or time.monotonic() - self._said_at > _HEARTBEAT_SECONDS
        # A folder is looked at so often that it must not say the same each time.
        new = [p for p in result.problems if due or self._source.interval >= 5 or p not in self._problems]
        for problem in new:
            self._warn(
                problem if result.reached else with_last_poll(t.tell(problem), self._last_good, now, t)
            )
        is_well = result.is_whole and not result.problems
        if result.reached and (due or (self._was_troubled and is_well)):
            following = t("following {source}", source=self._source.name)
            self._warn(with_last_poll(following, self._last_good, now, t))
        if due:
            self._said_at = time.monotonic()
        self._problems = result.problems
        self._was_troubled = bool(result.problems) or (self._was_troubled and not is_well)
