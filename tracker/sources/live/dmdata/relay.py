"""Follows dmdata.jp: records what its socket and its backfill have brought since the last pass."""

import io
import threading
from collections import deque
from datetime import datetime

from tracker.common import clock
from tracker.common.errors import about
from tracker.common.times import iso
from tracker.domain.model.sources import Lacking
from tracker.domain.rules.doubts import BULLETIN_PATIENCE, FIRST_LOOK_PATIENCE
from tracker.sources.files import read_stream
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.dmdata.backfill import Backfill
from tracker.sources.live.dmdata.news import (
    Connected,
    Disconnected,
    News,
    Outstanding,
    Problem,
    Telegram,
    Ticketed,
)
from tracker.sources.live.dmdata.service import API, Account, kind_of
from tracker.sources.live.dmdata.socket import Socket
from tracker.sources.live.http import FetchError
from tracker.sources.live.source import Coverage, PollResult, Recorder, SourceRefusedError

_SECONDS_BETWEEN_PASSES = 1.0
_TELEGRAMS_TO_REDO = 200
_SECONDS_TO_CLOSE = 2


def relay_name(origin: str) -> str:
    return "dmdata.jp" if origin == API else f"dmdata at {origin}"


class Relay:
    """Without `continuous` it opens no socket, and a pass is one look at the list."""

    interval = _SECONDS_BETWEEN_PASSES

    def __init__(self, account: Account, checkpoints: FeedCheckpoints, *, continuous: bool) -> None:
        self.name = self.key = relay_name(account.api)
        self.has_news = clock.Event()
        self._account = account
        self._checkpoints = checkpoints
        self._continuous = continuous
        # A piece of news leaves it only once it is stored, so an outage of the database loses none.
        self._news: deque[News] = deque()
        self._stopped = clock.Event()
        self._threads: list[threading.Thread] = []
        self._backfill: Backfill | None = None
        self._held: set[str] = set()
        self._outage: Disconnected | None = None
        # Each connection, and each message that was lost, may leave a gap. They are numbered.
        self._gaps = 0
        self._gap_since: datetime | None = None
        self._outstanding: Outstanding | None = None

    def one_pass(self, recorder: Recorder) -> PollResult:
        if self._backfill is None:
            self._begin()
        problems: list[str] = []
        while self._news:
            problems += self._heed(self._news[0], recorder)
            self._news.popleft()
        if self._outage:
            problems.append(self._outage.reason)
        elif self._outstanding and not (self._gap_since or (self._backfill and self._backfill.is_overdue)):
            recorder.heard()
        return PollResult(
            reached=not self._outage,
            problems=[about(self.name, self._account.without_the_key(words)) for words in problems],
            is_refused=bool(self._outage and self._outage.is_refusal),
        )

    def coverage(self) -> Coverage:
        lacking = dict(self._outstanding.lacking) if self._outstanding else {}
        for news in list(self._news):
            if isinstance(news, Outstanding):
                lacking |= news.lacking
            elif isinstance(news, Telegram) and (kind := kind_of(news.type)) and kind.traits.is_of_a_tsunami:
                lacking[news.id] = Lacking(kind, news.came_at, news.came_at + BULLETIN_PATIENCE)
        if self._gap_since:
            lacking[""] = Lacking(None, self._gap_since, self._gap_since + FIRST_LOOK_PATIENCE)
        return Coverage(has_listed=self._outstanding is not None, lacking=list(lacking.values()))

    def seconds_to_next_pass(self) -> float:
        return self.interval

    def start_again(self) -> None:
        """The database is another, and may lack what came last."""
        self.close()
        self._checkpoints.redo(self.name, _TELEGRAMS_TO_REDO)
        self._checkpoints.note_value(f"{self.name} listed until", "")
        self._news = deque(news for news in self._news if not isinstance(news, Outstanding))
        self._stopped, self._backfill, self._outstanding, self._gaps = clock.Event(), None, None, 0

    def close(self) -> None:
        """A socket that is closed properly frees its place at once."""
        self._stopped.set()
        deadline = clock.monotonic() + _SECONDS_TO_CLOSE
        for thread in self._threads:
            thread.join(max(deadline - clock.monotonic(), 0))

    def _begin(self) -> None:
        self._held = self._checkpoints.done(self.name)
        listed_until = self._checkpoints.value(f"{self.name} listed until")
        backfill = Backfill(self._account, self._tell, self._stopped, self._held, listed_until)
        if not self._continuous:
            try:
                backfill.once()
            except (FetchError, SourceRefusedError) as error:
                self._news.append(Disconnected(str(error), isinstance(error, SourceRefusedError)))
            return
        left_open = self._checkpoints.value(f"{self.name} socket").split()
        has_answered = clock.Event()

        def tell(news: News) -> None:
            self._tell(news)
            if not isinstance(news, Ticketed):
                has_answered.set()

        socket = Socket(self._account, tell, self._stopped, left_open)
        self._backfill = backfill
        self._threads = [clock.start_thread(socket.run), clock.start_thread(backfill.run)]
        has_answered.wait()  # so that a wrong key is the first thing that is said

    def _tell(self, news: News) -> None:
        self._news.append(news)
        self.has_news.set()

    def _heed(self, news: News, recorder: Recorder) -> list[str]:
        match news:
            case Telegram() if kind_of(news.type):
                return self._record(news, recorder)
            case Ticketed(socket_id):
                self._checkpoints.note_value(f"{self.name} socket", socket_id)
            case Connected():
                # The time that it was away is no reason to wait less for its list now.
                self._outage = self._gap_since = None
                self._suspect_a_gap()
            case Disconnected():
                self._outage = news
                if not (self._gaps or news.is_refusal):  # the list may answer though the socket does not
                    self._suspect_a_gap()
            case Outstanding(gap, _, listed_until):
                self._checkpoints.note_value(f"{self.name} listed until", listed_until)
                self._outstanding = news
                self._gap_since = None if gap >= self._gaps else self._gap_since
            case Problem(words, leaves_a_gap):
                if leaves_a_gap:
                    self._suspect_a_gap()
                return [words]
        return []

    def _suspect_a_gap(self) -> None:
        if self._backfill:
            self._gaps += 1
            self._gap_since = self._gap_since or clock.now()
            self._backfill.look(self._gaps)

    def _record(self, telegram: Telegram, recorder: Recorder) -> list[str]:
        name = f"dmdata/{telegram.type}/{telegram.id[:16]}"
        rejected = recorder.record(read_stream(io.BytesIO(telegram.data), name, named=True))
        if rejected and telegram.is_from_the_socket:
            self._suspect_a_gap()  # the relay's stored copy may be sound
        else:
            self._checkpoints.note_files(self.name, [(telegram.id, iso(clock.now()))], done=True)
            self._held.add(telegram.id)
            if self._outstanding:
                self._outstanding = self._outstanding.without(telegram.id)
        return [about(rejection.source, rejection.reason) for rejection in rejected]
