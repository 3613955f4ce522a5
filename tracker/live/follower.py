"""Records from a feed or a folder as bulletins appear, and tells what they change."""

import time
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn

from tracker.domain.errors import NotFoundError, StorageError
from tracker.domain.history import HistoryEntry
from tracker.live.health import with_last_poll
from tracker.queries.change_feed import BulletinUpdate, ChangeFeed, ClockUpdate
from tracker.services.batch import Batch
from tracker.services.ingest import record_batch
from tracker.sources.files import readable_name
from tracker.sources.found import Found, Rejection
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.feed import JMA_FEED, Feed
from tracker.sources.live.folder import Folder
from tracker.sources.live.http import origin_of, without_secrets
from tracker.sources.live.source import LiveSource, PollResult
from tracker.storage.followers import SourceStatus
from tracker.storage.store import Store
from tracker.wording.catalogue import ENGLISH
from tracker.wording.language import Language

_HEARTBEAT_SECONDS = 600


def source_for(name: str, interval: float | None, *, patient: bool) -> Callable[[Store], LiveSource]:
    """Checks the name at once, so that a mistake in it leaves no database behind."""
    if url := _feed_url(name):
        return lambda store: Feed(url, _checkpoints(store), interval)
    if not Path(name).is_dir():
        raise NotFoundError(f"{name}: it is not `jma`, an http(s) URL or a folder")
    return lambda store: Folder(Path(name), store.path, interval or 1.0, patient=patient)


def forget(store: Store, name: str) -> str:
    """Stop expecting to hear from a source. Gives the name that it was known by."""
    url = _feed_url(name)
    source = without_secrets(url) if url else readable_name(Path(name))
    with store.guard():
        store.require_writable()
        followed = [status.source for status in store.followers.statuses()]
        if source not in followed:
            raise NotFoundError(f"{source}: it is not followed; these are: {', '.join(followed) or 'none'}")
        store.followers.forget(source)
    return source


def _feed_url(name: str) -> str | None:
    url = JMA_FEED if name == "jma" else name
    scheme, host, _ = origin_of(url)
    return url if scheme in ("http", "https") and host else None


def _checkpoints(store: Store) -> FeedCheckpoints:
    with store.guard():
        store.require_writable()
        return FeedCheckpoints(store.db)


class Follower:
    def __init__(
        self,
        store: Store,
        source: LiveSource,
        tell: Callable[[BulletinUpdate | ClockUpdate | HistoryEntry], None],
        warn: Callable[[str], None],
    ) -> None:
        self._store = store
        self._source = source
        self._tell = tell
        self._warn = warn
        self._continuous = False
        self._feed = ChangeFeed(store, datetime.now(UTC), for_people=True)
        with store.guard():
            store.require_writable()
            statuses = store.followers.statuses()
        self._last_good = next((each.last_good_at for each in statuses if each.source == source.name), None)
        self._said_at: float | None = None
        self._problems: list[str] = []

    def run(self) -> NoReturn:
        self._continuous = True
        while True:
            self.one_pass()
            time.sleep(self._source.seconds_to_next_pass())

    def one_pass(self) -> bool:
        """Says whether all of it went well."""
        try:
            with self._store.guard():
                result = self._source.one_pass(self._record)
                self._tell_updates()
                for due in self._feed.due(datetime.now(UTC)):
                    self._tell(due)
                if result.reached:
                    self._last_good = datetime.now(UTC)
                problem = next(iter(result.problems), None)
                self._store.followers.note(
                    SourceStatus(
                        source=self._source.name,
                        interval=self._source.interval,
                        last_good_at=self._last_good,
                        problem=problem,
                        continuous=self._continuous,
                    )
                )
        except StorageError as error:
            # A server that restarts or a disk that fills may come back. Nothing was marked as done.
            result = PollResult(False, [str(error)])
        self._report(result)
        return not result.problems

    def _record(self, found: Iterable[Found]) -> Sequence[Rejection]:
        with Batch() as batch:
            batch.take(found)
            # Told after each transaction, so that a long backlog is neither silent nor held in memory.
            return record_batch(self._store, batch, None, lambda done, total: self._tell_updates()).rejected

    def _tell_updates(self) -> None:
        """From the log, so that what another follower of a shared log recorded first is told here too."""
        while updates := self._feed.updates(datetime.now(UTC)):
            for update in updates:
                self._tell(update)

    def _report(self, result: PollResult) -> None:
        # In English, like the errors that these lines quote.
        t, now = Language(ENGLISH), datetime.now(UTC)
        due = self._said_at is None or time.monotonic() - self._said_at > _HEARTBEAT_SECONDS
        # A folder is looked at every second, and must not say the same every second.
        new = [p for p in result.problems if due or self._source.interval >= 5 or p not in self._problems]
        for problem in new:
            self._warn(problem if result.reached else with_last_poll(problem, self._last_good, now, t))
        if result.reached and (due or (self._problems and not result.problems)):
            following = t("following {source}", source=self._source.name)
            self._warn(with_last_poll(following, self._last_good, now, t))
        if due:
            self._said_at = time.monotonic()
        self._problems = result.problems
