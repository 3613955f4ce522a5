"""The Tracker with all that the command line and the server need. They reach storage only through it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tracker.api import Tracker
from tracker.common.errors import NotFoundError
from tracker.common.times import TypedTime
from tracker.domain.event import Delivery
from tracker.domain.model.doubts import Doubt, Gap
from tracker.domain.model.sources import SourceStatus
from tracker.domain.model.state import EventSummary
from tracker.domain.model.values import Level
from tracker.domain.rules.doubts import source_doubts
from tracker.places.lookup import Coast, Wanted
from tracker.queries import overview
from tracker.queries.diff import Endpoint, doubts_at
from tracker.queries.timeline import When
from tracker.wording.language import Language

if TYPE_CHECKING:
    from tracker.common.supervisor import Supervisor
    from tracker.live.config import Config
    from tracker.live.follower import Follower
    from tracker.live.health import Problem
    from tracker.live.service import Service
    from tracker.live.sources import Source
    from tracker.queries.change_feed import ChangeFeed, News
    from tracker.services.download import DayProgress, DownloadReport
    from tracker.services.ingest import Batch, IngestReport, Progress
    from tracker.services.replay import Replay
    from tracker.services.subscription import Subscription
    from tracker.sources.files import Input
    from tracker.sources.nii import Archive
    from tracker.storage.watches import AlertDelivery
    from tracker.watch.watcher import Watch, Watcher

Warn = Callable[[str], None]


class Application(Tracker):
    """A Tracker with methods that are no public API. It imports the heavy parts when they are used."""

    def report_to(self, warn: Warn, progress: Callable[[int, int], None] | None = None) -> None:
        """Sets who is told of troubles, and of how far an upgrade has got."""
        self._store.warn, self._store.progress = warn, progress or self._store.progress

    @property
    def path(self) -> Path | None:
        return self._store.path

    @property
    def log_url(self) -> str | None:
        return self._store.log_url

    def another(self) -> "Application":
        """The same database on connections of its own, for a thread that must not wait for this one."""
        other = Application(self.path, log=self.log_url, create=False)
        other.report_to(self._store.warn)
        return other

    def warn(self, words: str) -> None:
        self._store.warn(words)

    # Questions

    def nation(self, *, at: TypedTime | None, known_at: TypedTime | None) -> overview.Nation:
        return self._nation(at, known_at)

    def source_doubts(self) -> Sequence[Doubt]:
        with self._store.reading_with_sources() as sources:
            return source_doubts(sources, When.of().clock)

    def events_for_people(self, *, all: bool, zone: Wanted) -> Sequence[EventSummary]:
        """The events, also those that JMA is looking into and that have no tsunami bulletin yet."""
        with self._store.reading():
            return overview.list_events(
                self._store, When.of(), include_earthquakes=all, include_investigations=True, zone=zone
            )

    def coast(self, zone: Wanted) -> Coast:
        with self._store.reading():
            return overview.coast_among_events(self._store, zone)

    def gaps(self, event: str, *, at: TypedTime | None, known_at: TypedTime | None) -> Sequence[Gap]:
        """The event's gaps that had begun by then."""
        with self._timeline(event, at, known_at) as timeline:
            return [gap for gap in timeline.gaps if gap.since is None or gap.since <= timeline.when.sent_by]

    def doubts_at(self, event: str, start: Endpoint, end: Endpoint, *, zone: Wanted) -> Sequence[Doubt]:
        with self._timeline(event) as timeline:
            return doubts_at(timeline, start, end, timeline.coast(zone))

    def peaks(self, zone: Wanted) -> dict[str, Level]:
        with self._store.reading():
            return overview.peaks_on(self._store, self.coast(zone))

    def page(self, event: str, reviewed: Coast | None = None) -> dict[str, Any]:
        from tracker.reports.page_data import event_content

        return event_content(self._store, event, reviewed=reviewed)

    def page_version(self, event: str) -> str:
        from tracker.reports.page_data import event_version

        return event_version(self._store, event)

    def live_page(self) -> dict[str, Any]:
        from tracker.reports.page_data import overview_content

        return overview_content(self._store)

    def workbook(self, event: str, coast: Coast, language: str) -> bytes:
        from tracker.reports.workbook import workbook

        return workbook(self._store, event, coast, language)

    # Recording and replaying

    def ingest_with_skipped(
        self, inputs: "Iterable[Input]", received_at: datetime | None, progress: "Progress"
    ) -> "tuple[IngestReport, Counter[str]]":
        from tracker.services.ingest import ingest

        return ingest(self._store, inputs, received_at, progress)

    def download(
        self, archive: "Archive", days: list[date], progress: "DayProgress", *, earthquakes: bool
    ) -> "DownloadReport":
        from tracker.services.download import Download

        return Download(self._store, archive, progress, earthquakes=earthquakes).run(days)

    def gather(self, event: str, batch: "Batch") -> None:
        from tracker.services.export import gather_event

        gather_event(self._store, self.bulletins(event), batch)

    def replay(self, batch: "Batch", until: datetime | None) -> "Replay":
        """A replay of a batch into this database, which should be empty."""
        from tracker.services.replay import Replay

        return Replay(self._store, batch, until)

    def record(self, delivery: Delivery) -> None:
        self._store.record([delivery])

    def earthquake_ids(self) -> set[str]:
        with self._store.reading() as db:
            return {row["id"] for row in db.table("event_ids").rows}

    # Following and watching

    @contextmanager
    def follower(
        self, source: "Source", tell: "Callable[[News], None]", language: str, *, continuous: bool
    ) -> "Iterator[Follower]":
        from tracker.live.follower import Follower

        with closing(source.open(self._store)) as opened:
            yield Follower(self._store, opened, tell, self.warn, language, continuous=continuous)

    def start_following(self, supervisor: "Supervisor", source: "Source", t: Language, warn: Warn) -> None:
        from tracker.live.follower import start_following

        self._store.require_writable()
        start_following(supervisor, source, lambda: self.another()._store, t, warn)

    def followed_sources(self) -> Sequence[SourceStatus]:
        with self._store.guard():
            return self._store.followers.statuses()

    def forget_source(self, name: str, origin: str | None) -> str:
        from tracker.live.sources import forget

        return forget(self._store, name, origin)

    def watcher(self, watch: "Watch", path: Path) -> "Watcher":
        from tracker.watch.watcher import Watcher

        self._store.require_writable()
        return Watcher(watch, path, lambda: self._store, self.warn)

    def forget_watch(self, name: str) -> None:
        from tracker.storage import watches

        with self._store.guard():
            self._store.require_writable()
            if name not in (known := watches.names(self._store.db)):
                raise NotFoundError(
                    "no watch {name!r}; the watches are: {known}", name=name, known=", ".join(known) or "-"
                )
            watches.forget(self._store.db, name)

    def alerts(self, watch: str | None) -> "list[AlertDelivery]":
        from tracker.storage import watches

        with self._store.guard():
            return watches.deliveries(self._store.db, watch)

    @staticmethod
    def service(
        config: "Config", path: Path, file: str, open_: "Callable[[], Application]", t: Language, warn: Warn
    ) -> "Service":
        """What `run` runs. It opens the database itself, since it must start even while that is away."""
        from tracker.live.service import Service

        return Service(config, path, file, lambda: open_()._store, t, warn)

    # The change feed and health

    def subscription(self) -> "Subscription":
        """A reader of the change feed from the log's end. Its position is not kept."""
        from tracker.services.subscription import Subscription

        return Subscription(self._store, None)

    def change_feed(self, position: int, now: datetime) -> "ChangeFeed":
        from tracker.queries.change_feed import ChangeFeed

        return ChangeFeed(self._store, now, position)

    def change_mark(self) -> object:
        return self._store.change_mark()

    def log_position(self) -> int:
        return self._store.position()

    def position_before(self, received_at: datetime) -> int:
        with self._store.guard():
            return self._store.log.reader.before_received(received_at)

    def problems(self) -> "list[Problem]":
        from tracker.live.health import HealthCheck

        return HealthCheck(self._store).problems()
