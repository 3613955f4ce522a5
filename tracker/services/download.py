"""Records past days from NII's archive, and says whether the events in them are whole."""

from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta

from attrs import frozen

from projections import events
from projections.bulletins import IS_DOMESTIC, IS_OF_A_TSUNAMI
from tracker.common.errors import Message, StorageError, TrackerError
from tracker.common.times import DAY, JST, iso
from tracker.domain.model.doubts import Doubt
from tracker.domain.model.values import Level, Mode, Phase
from tracker.domain.rules.doubts import gap_doubts
from tracker.queries.timeline import Timeline, When
from tracker.services.ingest import Batch, IngestReport, record_batch
from tracker.sources.files import RawBulletin, Rejection
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.nii import FIRST_DAY, Archive, start_of
from tracker.storage.store import Store

# Told the day, and how many of its telegrams are done and wanted. None while its page is awaited.
DayProgress = Callable[[date, int, int | None], None]

# Until then a day's page may still grow, and is asked for again by the next run.
_SETTLED_AFTER = timedelta(hours=3)
_FAILURES_IN_A_ROW = 3
_WITH_A_TSUNAMI_BULLETIN = f"""event IN (SELECT event FROM bulletins
    WHERE {IS_OF_A_TSUNAMI} AND {IS_DOMESTIC} AND sent_at >= ? AND sent_at < ?)"""


@frozen
class FoundEvent:
    event: str
    mode: Mode
    bulletins: int
    peak_level: Level
    # No bulletin shows another to be missing, it has ended, and all that was listed was fetched.
    whole: bool
    ended: bool
    doubts: tuple[Doubt, ...]


@frozen
class DownloadReport(IngestReport):
    events: tuple[FoundEvent, ...]


def days_between(first: date, last: date) -> list[date]:
    today = datetime.now(JST).date()
    if last < first:
        raise TrackerError("{last} is before {first}; give the first day first", last=last, first=first)
    if first < FIRST_DAY or last > today:
        raise TrackerError(
            "the archive runs from {first} to today, which is {today} in Japan", first=FIRST_DAY, today=today
        )
    return [first + timedelta(days) for days in range((last - first).days + 1)]


class Download:
    """Each telegram is recorded and marked as it comes, so a run that is stopped loses nothing."""

    def __init__(self, store: Store, archive: Archive, progress: DayProgress, *, earthquakes: bool) -> None:
        store.require_writable()
        self._store = store
        self._archive = archive
        self._progress = progress
        self._sorts = ("tsunami", "earthquake") if earthquakes else ("tsunami",)
        self._checkpoints = FeedCheckpoints(lambda: store.db)
        # One delivery: the order in which we happen to fetch them is no order of arrival.
        self._received_at = datetime.now(UTC)
        self._recorded = self._duplicates = self._failures_in_a_row = 0
        self._failed: list[Rejection] = []

    def run(self, days: list[date]) -> DownloadReport:
        for day in days:
            for _ in self._requests(day):
                if self._failures_in_a_row >= _FAILURES_IN_A_ROW:
                    rest = f"{day} to {days[-1]}" if day < days[-1] else str(day)
                    self._failed.append(
                        Rejection(rest, Message("not finished, because the archive keeps failing"))
                    )
                    return self._report(days)
        return self._report(days)

    def _requests(self, day: date) -> Iterator[None]:
        """Yields before each one."""
        page = self._archive.day_url(day)
        with self._store.guard():
            is_listed = bool(self._checkpoints.value(page))
        if not is_listed:
            yield
            self._progress(day, 0, None)
            self._attempt(page, lambda _: self._list(day))
        with self._store.guard():
            wanted = [url for sort in self._sorts for url in self._checkpoints.pending(f"{page} {sort}")]
        for done, url in enumerate(wanted):
            yield
            self._progress(day, done, len(wanted))
            self._attempt(url, self._record)
        if wanted:
            self._progress(day, len(wanted), len(wanted))

    def _attempt(self, url: str, fetch: Callable[[str], None]) -> None:
        try:
            fetch(url)
        except StorageError:
            raise
        except TrackerError as error:
            self._failed.append(Rejection(url, str(error)))
            self._failures_in_a_row += 1
        else:
            self._failures_in_a_row = 0

    def _list(self, day: date) -> None:
        """Earthquake telegrams are noted too, so that asking for them later does not need the page again."""
        url, asked_at = self._archive.day_url(day), datetime.now(UTC)
        rows, flaw = self._archive.day(day)
        with self._store.guard():
            for sort, is_of_a_tsunami in ("tsunami", True), ("earthquake", False):
                own = [row for row in rows if row.kind and row.kind.traits.is_of_a_tsunami == is_of_a_tsunami]
                files = [(self._archive.telegram_url(row.id), iso(row.at)) for row in own]
                self._checkpoints.note_files(f"{url} {sort}", files)
            if flaw:
                self._failed.append(Rejection(url, flaw))
            elif asked_at > start_of(day) + DAY + _SETTLED_AFTER:
                self._checkpoints.note_value(url, iso(asked_at))

    def _record(self, url: str) -> None:
        telegram = self._archive.telegram(url)
        with Batch() as batch, self._store.guard():
            batch.add(RawBulletin(url, url, telegram, expected=True))
            report = record_batch(self._store, batch, self._received_at, lambda done, total: None)
            self._checkpoints.note_done(url)
        self._recorded += report.recorded
        self._duplicates += report.duplicates

    def _report(self, days: list[date]) -> DownloadReport:
        span = iso(start_of(days[0])), iso(start_of(days[-1]) + DAY)
        with self._store.reading() as db:
            rows = events.select(db, _WITH_A_TSUNAMI_BULLETIN, span)
            found = tuple(self._found(Timeline(self._store, row, When.of())) for row in rows)
        return DownloadReport(self._recorded, self._duplicates, 0, tuple(self._failed), found)

    def _found(self, timeline: Timeline) -> FoundEvent:
        state = timeline.state()
        ended = not (state.level.in_force or state.phase is Phase.WARNING_NOT_SEEN)
        doubts = tuple(gap_doubts(state.event, timeline.gaps))
        return FoundEvent(
            event=state.event,
            mode=state.mode,
            bulletins=timeline.row.bulletin_count,
            peak_level=state.peak_level,
            whole=ended and not doubts and not self._failed,
            ended=ended,
            doubts=doubts,
        )
