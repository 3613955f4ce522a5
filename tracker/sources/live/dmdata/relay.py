"""Follows dmdata.jp: records what its socket and its backfill have brought since the last pass."""

import io
import threading
import time
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime

from tracker.domain.message import about
from tracker.domain.times import iso
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.dmdata.backfill import Backfill
from tracker.sources.live.dmdata.news import (
    CaughtUp,
    Connected,
    Disconnected,
    News,
    Problem,
    Refused,
    Telegram,
    Ticketed,
)
from tracker.sources.live.dmdata.service import API, TYPES, Account
from tracker.sources.live.dmdata.socket import Socket
from tracker.sources.live.http import FetchError
from tracker.sources.live.source import PollResult, Record, SourceRefusedError
from tracker.sources.streams import read_stream

_SECONDS_BETWEEN_PASSES = 0.1
_TELEGRAMS_TO_REDO = 200
_SECONDS_TO_CLOSE = 2


def relay_name(origin: str) -> str:
    return "dmdata.jp" if origin == API else f"dmdata at {origin}"


class Relay:
    """Without `continuous` it opens no socket, and a pass is one look at the list."""

    interval = _SECONDS_BETWEEN_PASSES

    def __init__(self, account: Account, checkpoints: FeedCheckpoints, *, continuous: bool) -> None:
        self.name = self.key = relay_name(account.api)
        self._account = account
        self._checkpoints = checkpoints
        self._continuous = continuous
        # A piece of news leaves it only once it is stored, so an outage of the database loses none.
        self._news: deque[News] = deque()
        self._stopped = threading.Event()
        self._threads: list[threading.Thread] = []
        self._backfill: Backfill | None = None
        self._held: set[str] = set()
        self._outage: str | None = None
        # Each connection, and each message that was lost, may leave a gap.
        self._gaps = self._gaps_filled = 0

    def one_pass(self, record: Record) -> PollResult:
        if self._backfill is None:
            self._begin()
        problems: list[str] = []
        while self._news:
            problems += self._heed(self._news[0], record)
            self._news.popleft()
        problems += [self._outage] if self._outage else []
        return PollResult(
            reached=not self._outage,
            problems=[f"{self.name}: {self._account.without_the_key(words)}" for words in problems],
            is_whole=self._gaps_filled >= self._gaps,
        )

    def seconds_to_next_pass(self) -> float:
        return self.interval

    def start_again(self) -> None:
        """The database is another, and may lack what came last."""
        self.close()
        self._checkpoints.redo(self.name, _TELEGRAMS_TO_REDO)
        self._checkpoints.note_value(f"{self.name} listed until", "")
        self._stopped, self._backfill = threading.Event(), None

    def close(self) -> None:
        """A socket that is closed properly frees its place at once."""
        self._stopped.set()
        deadline = time.monotonic() + _SECONDS_TO_CLOSE
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _begin(self) -> None:
        self._held = self._checkpoints.done(self.name)
        listed_until = self._checkpoints.value(f"{self.name} listed until")
        backfill = Backfill(self._account, self._news.append, self._stopped, self._held, listed_until)
        if not self._continuous:
            try:
                backfill.once()
            except FetchError as error:
                self._news.append(Disconnected(str(error)))
            except SourceRefusedError as error:
                self._news.append(Refused(str(error)))
            return
        left_open = self._checkpoints.value(f"{self.name} socket").split()
        has_answered = threading.Event()

        def tell(news: News) -> None:
            self._news.append(news)
            if not isinstance(news, Ticketed):
                has_answered.set()

        socket = Socket(self._account, tell, self._stopped, left_open)
        self._backfill, self._threads = backfill, [_started(socket.run), _started(backfill.run)]
        # So that a wrong key is the first thing that is said, and leaves no silent source behind.
        has_answered.wait()

    def _heed(self, news: News, record: Record) -> list[str]:
        match news:
            case tuple():
                return self._record([each for each in news if each.type in TYPES], record)
            case Ticketed(socket_id):
                self._checkpoints.note_value(f"{self.name} socket", socket_id)
            case Connected():
                self._outage = None
                self._suspect_a_gap()
            case Disconnected(reason):
                self._outage = reason
                if not self._gaps:  # the list may answer though the socket does not
                    self._suspect_a_gap()
            case CaughtUp(gap, listed_until):
                self._gaps_filled = gap
                if listed_until:
                    self._checkpoints.note_value(f"{self.name} listed until", listed_until)
            case Problem(words, leaves_a_gap):
                if leaves_a_gap:
                    self._suspect_a_gap()
                return [words]
            case Refused(reason):
                raise SourceRefusedError(about(self.name, self._account.without_the_key(reason)))
        return []

    def _suspect_a_gap(self) -> None:
        if self._backfill:
            self._gaps += 1
            self._backfill.look(self._gaps)

    def _record(self, telegrams: list[Telegram], record: Record) -> list[str]:
        sources = {f"dmdata/{each.type}/{each.id[:16]}": each for each in telegrams}
        finds = (
            found
            for name, each in sources.items()
            for found in read_stream(io.BytesIO(each.data), name, named=True)
        )
        rejected = record(finds)
        for name, each in sources.items():
            if each.is_from_the_socket and any(rejection.source.startswith(name) for rejection in rejected):
                self._suspect_a_gap()  # the relay's stored copy may be sound
            else:
                self._checkpoints.note_files(self.name, [(each.id, iso(datetime.now(UTC)))], done=True)
                self._held.add(each.id)
        return [f"{rejection.source}: {rejection.reason}" for rejection in rejected]


def _started(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
