"""The server-sent events. One reader of the log serves every client."""

import asyncio
import json
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from tracker.application import Application
from tracker.common.errors import StorageError
from tracker.common.times import DAY
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.rules.coasts import EndedZones, concerns
from tracker.places.lookup import Coast
from tracker.queries.change_feed import BulletinUpdate, News
from tracker.services.subscription import Subscription

_POLL_SECONDS = 0.05
# With nothing recorded, only the clock can bring news.
_IDLE_SECONDS = 1.0
_KEEP_ALIVE_SECONDS = 15
_STALLED_SECONDS = 5
# A client that is this many bulletins behind is let go. It reconnects, and catches up from the log.
_LONGEST_QUEUE = 2000
# A change's id is its bulletin's position in the log times this, plus its own number.
_IDS_A_BULLETIN = 1_000_000
# What the clock changes is numbered from here, after the position that the log had reached.
_FIRST_OF_THE_CLOCK = _IDS_A_BULLETIN // 2


class _Message(NamedTuple):
    id: int
    change: HistoryEntry
    data: bytes


class _Batch(NamedTuple):
    """The messages of one piece of news, encoded once for all clients."""

    ended: EndedZones
    messages: Sequence[_Message]
    whole: bytes

    def for_client(self, coast: Coast, after: int = 0) -> bytes:
        if not coast and not after:
            return self.whole
        return b"".join(
            m.data for m in self.messages if m.id > after and concerns(coast, m.change, self.ended)
        )


class _Encoder:
    """Gives changes their ids, and encodes them as server-sent events."""

    def __init__(self, last_id: int) -> None:
        self.last_id = last_id

    def batch(self, news: News, position: int) -> _Batch:
        """`position` is where the log stood before this news."""
        if isinstance(news, BulletinUpdate):
            first = news.position * _IDS_A_BULLETIN + 1
        else:
            is_same_position = self.last_id // _IDS_A_BULLETIN == position
            first = max(self.last_id if is_same_position else 0, _id_at(position)) + 1
        messages = [self._message(id_, change) for id_, change in enumerate(news.changes, first)]
        self.last_id = messages[-1].id if messages else self.last_id
        return _Batch(news.ended, messages, b"".join(message.data for message in messages))

    def _message(self, id_: int, change: HistoryEntry) -> _Message:
        data = f"id: {id_}\ndata: {json.dumps(change.to_dict(), ensure_ascii=False)}\n\n"
        return _Message(id_, change, data.encode())


def _id_at(position: int) -> int:
    return position * _IDS_A_BULLETIN + _FIRST_OF_THE_CLOCK


class Broadcast:
    """Reads the log in a thread, and puts each batch into every client's queue."""

    def __init__(self, tracker: Application) -> None:
        self._tracker = tracker
        self._catching_up = asyncio.Semaphore(1)
        self._queues: set[asyncio.Queue[_Batch | None]] = set()
        # All up to here is in the queues. It and they belong to the event loop.
        self._position = 0
        self._heard_at = time.monotonic()
        self._failure: str | None = None
        self._is_stopped = False
        # With no client the log is read less often, until one comes.
        self._is_wanted = threading.Event()
        self._rounds = 0

    @property
    def clients(self) -> int:
        return len(self._queues)

    @property
    def failure(self) -> str | None:
        """Why the log cannot be read just now. Asking never waits for it."""
        if self._failure is None and time.monotonic() - self._heard_at > _STALLED_SECONDS:
            name = "the PostgreSQL log" if self._tracker.log_url else "the database"
            return f"{name} has not answered for {time.monotonic() - self._heard_at:.0f} seconds"
        return self._failure

    def start(self, warn: Callable[[str], None]) -> None:
        reader, self._for_catching_up = self._tracker.another(), self._tracker.another()
        subscription = reader.subscription()
        self._position = subscription.reached.position
        arguments = reader, subscription, asyncio.get_running_loop(), warn
        threading.Thread(target=self._read, args=arguments, daemon=True).start()

    def stop(self) -> None:
        self._is_stopped = True
        while self._queues:
            self._queues.pop().put_nowait(None)

    def _read(
        self,
        reader: Application,
        subscription: Subscription,
        loop: asyncio.AbstractEventLoop,
        warn: Callable[[str], None],
    ) -> None:
        encoder = _Encoder(0)

        def publish(batch: _Batch | None, position: int) -> None:
            self._heard_at = time.monotonic()
            with suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(self._publish, batch, position)

        def read() -> None:
            position = subscription.reached.position
            for news in subscription.news():
                batch = encoder.batch(news, position)
                position = news.last_position if isinstance(news, BulletinUpdate) else position
                publish(batch, position)
            publish(None, subscription.reached.position)

        seen: object = None
        with reader:
            while not self._is_stopped:
                try:
                    mark = reader.change_mark()
                    if mark != seen or self._failure or time.monotonic() - self._heard_at > _IDLE_SECONDS:
                        read()
                        seen = mark
                    self._failure = None
                except Exception as error:  # whatever it is, the clients wait and lose nothing
                    if str(error) != self._failure:
                        warn(str(error))
                    self._failure = str(error)
                self._rounds += 1
                self._is_wanted.wait(_POLL_SECONDS if self._queues else _IDLE_SECONDS)
                self._is_wanted.clear()

    def _publish(self, batch: _Batch | None, position: int) -> None:
        self._position = position
        for queue in list(self._queues) if batch else ():
            if queue.qsize() > _LONGEST_QUEUE:
                self._queues.remove(queue)
                queue.put_nowait(None)
            else:
                queue.put_nowait(batch)

    async def catch_up(self) -> None:
        """Before a client is answered, so that it gets what is recorded after that and nothing before."""
        rounds, deadline = self._rounds, time.monotonic() + _IDLE_SECONDS
        while not self._queues and self._rounds < rounds + 2 and time.monotonic() < deadline:
            self._is_wanted.set()
            await asyncio.sleep(0.002)

    async def messages(self, last_id: int | None, coast: Coast) -> AsyncIterator[bytes]:
        queue: asyncio.Queue[_Batch | None] = asyncio.Queue()
        self._queues.add(queue)
        self._is_wanted.set()
        position = self._position
        try:
            # With no space after the colon, for clients that take "id: " to be followed by a change.
            yield f"retry: 1000\nid:{_id_at(position) if last_id is None else last_id}\n\n".encode()
            if last_id is not None:
                async for missed in self._missed(last_id, position, coast):
                    yield missed
            while not self._is_stopped:
                try:
                    async with asyncio.timeout(_KEEP_ALIVE_SECONDS):
                        batch = await queue.get()
                except TimeoutError:
                    yield b": still here\n\n"
                    continue
                if batch is None:
                    return
                if data := batch.for_client(coast):
                    yield data
        except StorageError:
            return  # the client reconnects with the id that it has
        finally:
            self._queues.discard(queue)

    async def _missed(self, last_id: int, until: int, coast: Coast) -> AsyncIterator[bytes]:
        parts = self._read_missed(last_id, until, coast)
        while True:
            async with self._catching_up:
                part = await asyncio.to_thread(next, parts, None)
            if part is None:
                return
            if part:
                yield part

    def _read_missed(self, last_id: int, until: int, coast: Coast) -> Iterator[bytes]:
        position, number = divmod(last_id, _IDS_A_BULLETIN)
        tracker, now = self._for_catching_up, datetime.now(UTC)
        if position > tracker.log_position():  # the database has been restored since
            position, last_id = tracker.position_before(now - DAY), 0
        elif number < _FIRST_OF_THE_CLOCK:
            position = max(position - 1, 0)  # its bulletin is read again, and what was sent is passed over
        position = min(position, until)
        feed, encoder = tracker.change_feed(position, now), _Encoder(last_id)

        def encoded(news: Iterable[News], position: int, after: int = 0) -> bytes:
            return b"".join(encoder.batch(each, position).for_client(coast, after) for each in news)

        while updates := feed.updates(now, until):
            yield b"".join(
                encoded(each.expired_before, each.position - 1, last_id)
                + encoded([each], each.position, last_id)
                for each in feed.with_earlier_expiries(updates, now)
            )
        yield encoded(feed.due(now), feed.position)
