"""Follows dmdata.jp, a paid relay of JMA's telegrams.

`Service` makes its HTTP requests. `Socket` receives what it pushes, and `Backfill` fetches what the socket
missed. Each has a thread, and sends messages to `Relay`, which alone touches the database.
"""

import base64
import io
import json
import logging
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from attrs import evolve, field, frozen
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import ClientConnection, connect
from websockets.typing import Subprotocol

from tracker.common import clock
from tracker.common.errors import BulletinError, Message, OtherProductError, TrackerError, about
from tracker.common.supervisor import BackOff
from tracker.common.times import DAY, YEARS, iso, parse_time
from tracker.domain.model.products import PRODUCTS, Format, Kind
from tracker.domain.model.sources import Lacking
from tracker.domain.rules.doubts import BULLETIN_PATIENCE, FIRST_LOOK_PATIENCE
from tracker.sources.files import read_stream
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.http import (
    MAX_RESPONSE_BYTES,
    FetchError,
    Origin,
    certificates,
    is_loopback,
    origin_of,
    proxy_for,
    service_origin,
    without_secrets,
)
from tracker.sources.live.source import Backlog, Coverage, PollResult, Recorder, SourceRefusedError, Wanted
from tracker.sources.parsing import parse

KEY_VARIABLE = "DMDATA_API_KEY"
API = "https://api.dmdata.jp"
_DATA = "https://data.api.dmdata.jp"
_SOCKET_HOSTS = ".api.dmdata.jp"
_CLASS = "telegram.earthquake"
_KINDS = {each.code: kind for each, kind in PRODUCTS.items() if each.format is not Format.XML_BEFORE_2013}
# How long to stay away after a refusal. A change to a key takes the relay up to five minutes.
REFUSED_SECONDS = 120.0
NO_CONTRACT = Message("there is no contract for {name}, the class with tsunami bulletins", name=_CLASS)
_LONGEST_BACK_OFF = 60.0
_LONGEST_PAGE = 100


def kind_of(type_: str) -> Kind | None:
    """None if we do not read it. A tsunami code that we do not know may be a revised warning."""
    return _KINDS.get(type_, Kind.WARNING if type_.startswith("VTSE") else None)


@frozen
class Account:
    """The API's two origins, and the key."""

    api: str
    data: str
    key: str = field(repr=False)

    @classmethod
    def from_environment(cls, url: str | None) -> "Account":
        api, key = without_secrets(service_origin(url or API)), os.environ.get(KEY_VARIABLE, "").strip()
        if not key:
            raise TrackerError(
                "dmdata needs an API key in the environment variable {variable}", variable=KEY_VARIABLE
            )
        scheme, host, _ = origin_of(api)
        if scheme != "https" and not is_loopback(host):
            raise TrackerError("--url {api}: the key is sent only over https, or to this machine", api=api)
        return cls(api, _DATA if api == API else api, key)

    @property
    def credentials(self) -> str:
        return base64.b64encode(os.fsencode(f"{self.key}:")).decode()

    def without_the_key(self, words: str) -> str:
        """A server's own words may quote it."""
        hidden = words.replace(self.credentials, "***").replace(self.key, "***")
        return words if hidden == words else hidden

    def may_connect_to(self, socket_url: str) -> bool:
        (scheme, host, _), (own_scheme, own_host, _) = origin_of(socket_url), origin_of(self.api)
        is_own = host.endswith(_SOCKET_HOSTS) if self.api == API else host == own_host
        return is_own and (scheme == "wss" or (scheme, own_scheme) == ("ws", "http"))


class Ticket(NamedTuple):
    socket_id: str
    url: str


class Listed(NamedTuple):
    id: str
    type: str
    # By the relay's clock.
    received_at: datetime


class Service:
    """One thread's connections to the HTTP API. The key is sent from here and nowhere else.

    It raises FetchError, or SourceRefusedError for the key or the contract.
    """

    def __init__(self, account: Account) -> None:
        self._account = account
        headers = {"Authorization": f"Basic {account.credentials}"}
        self._origins = {url: Origin(url, headers=headers) for url in {account.api, account.data}}

    def close(self) -> None:
        for origin in self._origins.values():
            origin.close()

    def start_socket(self) -> Ticket:
        wanted = {
            "classifications": [_CLASS],
            "types": list(_KINDS),
            "test": "including",
            "formatMode": "raw",
        }
        answer = self._json("POST", "/v2/socket", "socket.start", {**wanted, "appName": "tsunami-tracker"})
        try:
            ticket = Ticket(str(answer["websocket"]["id"]), str(answer["websocket"]["url"]))
        except (LookupError, TypeError):
            raise FetchError("its answer has no socket") from None
        # It opens a socket for the classes that are under contract, and leaves the others out.
        if _CLASS not in answer.get("classifications", [_CLASS]):
            raise SourceRefusedError(NO_CONTRACT)
        if not self._account.may_connect_to(ticket.url):
            raise FetchError(
                "not followed: its socket is at {url}", url="://".join(origin_of(ticket.url)[:2])
            )
        return ticket

    def close_socket(self, socket_id: str) -> None:
        try:
            self._request(
                "DELETE", self._account.api, f"/v2/socket/{quote(socket_id, safe='')}", "socket.close"
            )
        except FetchError as error:
            if error.status != 404:  # it has closed by itself
                raise

    def telegrams(self, cursor: str | None) -> tuple[list[Listed], str | None]:
        """A page of them, newest first, and the cursor of the older ones."""
        query = {"classification": _CLASS, "test": "including", "formatMode": "raw", "limit": _LONGEST_PAGE}
        query |= {"cursorToken": cursor} if cursor else {}
        answer = self._json("GET", f"/v2/telegram?{urlencode(query)}", "telegram.list")
        try:
            listed = [
                Listed(str(item["id"]), str(item["head"]["type"]), parse_time(str(item["receivedTime"])))
                for item in answer["items"]
            ]
        except (LookupError, TypeError):
            raise FetchError("its list of telegrams is not of the shape that we expect") from None
        except TrackerError:
            raise FetchError("its list of telegrams has a time that is none") from None
        return listed, answer.get("nextToken")

    def telegram(self, id_: str) -> bytes:
        return self._request("GET", self._account.data, f"/v1/{quote(id_, safe='')}", "telegram.data")

    def _json(self, method: str, path: str, scope: str, body: object = None) -> dict[str, Any]:
        try:
            answer = json.loads(self._request(method, self._account.api, path, scope, body))
        except (ValueError, RecursionError):
            answer = None
        if not isinstance(answer, dict):
            raise FetchError("its answer is not JSON")
        return answer

    def _request(self, method: str, origin: str, path: str, scope: str, body: object = None) -> bytes:
        try:
            return self._origins[origin].request(method, origin + path, json=body).body or b""
        except FetchError as error:
            refusals = {
                401: Message("the key in {variable} is not accepted", variable=KEY_VARIABLE),
                402: NO_CONTRACT,
                403: Message(
                    "the key lacks {scope} or telegram.get.earthquake, or is not for this address",
                    scope=scope,
                ),
            }
            if error.status in refusals:
                raise SourceRefusedError(
                    "{reason} ({cause})", reason=refusals[error.status], cause=error
                ) from None
            raise


@frozen
class Telegram:
    id: str
    type: str
    # From the socket, it may be compressed.
    data: bytes
    is_from_the_socket: bool
    came_at: datetime = field(factory=lambda: clock.now())


@frozen
class SocketOpened:
    """We have opened this socket, and so may close it."""

    socket_id: str


@frozen
class Connected:
    pass


@frozen
class Disconnected:
    reason: str
    # The relay does not accept the key, or finds no contract.
    is_refusal: bool = False


@frozen
class Outstanding:
    """What is still to be fetched, now that the list has been read for the gaps up to this number."""

    gap: int
    # By id.
    lacking: Mapping[str, Lacking]
    # Where the next look at the list may stop, by the relay's clock.
    listed_until: str

    def without(self, id_: str) -> "Outstanding":
        return evolve(self, lacking={key: each for key, each in self.lacking.items() if key != id_})


@frozen
class Problem:
    words: str
    # Whether tsunami telegrams may be lacking because of it.
    leaves_a_gap: bool = False


News = Telegram | SocketOpened | Connected | Disconnected | Outstanding | Problem
Tell = Callable[[News], None]


SOCKET_BACK_OFF = 1.0
# After so long a silence we ping, and after as long again the socket is dead.
SILENCE_SECONDS = 15.0
_STOP_POLL_SECONDS = 0.5
_REMEMBERED_SOCKETS = 5
_ALL_IN_USE, _SOCKET_ALL_IN_USE, _CONTRACT_ENDED = 409, 4409, 4807
_IN_USE = Message("all of the contract's sockets are in use; close one in dmdata.jp's control panel")
# Its debugging lines have the ticket in them, and we say ourselves what went wrong.
_SILENT = logging.Logger("dmdata", logging.CRITICAL)


class Socket:
    """Keeps a socket open. It has a thread of its own, so that a slow database never costs a pong.

    `left_open`: sockets that an earlier run opened, which may still hold the contract's only place.
    """

    def __init__(self, account: Account, tell: Tell, stopped: threading.Event, left_open: list[str]) -> None:
        self._account = account
        self._tell = tell
        self._stopped = stopped
        self._ours = left_open
        self._back_off = BackOff(SOCKET_BACK_OFF, _LONGEST_BACK_OFF)
        self._service = Service(account)

    def run(self) -> None:
        with closing(self._service):
            while not self._stopped.wait(self._back_off.seconds_left):
                try:
                    self._connect()
                except SourceRefusedError as error:
                    self._back_off.fail(FetchError(str(error), pause=REFUSED_SECONDS))
                    self._tell(Disconnected(str(error), is_refusal=True))
                except Exception as error:  # whatever it is, the next socket may do
                    self._back_off.fail(error)
                    self._tell(Disconnected(_in_words(error)))

    def _connect(self) -> None:
        try:
            self._listen(self._service.start_socket())
        except FetchError as error:
            if error.status not in (_ALL_IN_USE, _SOCKET_ALL_IN_USE):
                raise
            # A socket that died keeps its place until it misses a ping. Another's is never closed.
            if not self._close_ours():
                raise FetchError("{reason} ({cause})", reason=_IN_USE, cause=error) from None
            self._listen(self._service.start_socket())

    def _close_ours(self) -> bool:
        had_some = bool(self._ours)
        while self._ours:
            try:
                self._service.close_socket(self._ours[-1])
            except SourceRefusedError as error:  # it frees its place by itself, in two minutes
                raise FetchError("our last socket still holds its place: {cause}", cause=error) from None
            self._ours.pop()
        return had_some

    def _listen(self, ticket: Ticket) -> None:
        self._ours[:] = [*self._ours, ticket.socket_id][-_REMEMBERED_SOCKETS:]
        self._tell(SocketOpened(ticket.socket_id))
        with connect(
            ticket.url,
            subprotocols=[Subprotocol("dmdata.v2")],
            ssl=certificates() if ticket.url.startswith("wss") else None,
            proxy=proxy_for(ticket.url.replace("ws", "http", 1)),
            max_size=MAX_RESPONSE_BYTES,
            ping_interval=None,  # its pings are messages, and it may not answer the protocol's own
            close_timeout=1,
            logger=_SILENT,
        ) as connection:
            opened_at, has_started = clock.monotonic(), False
            for message in self._messages(connection):
                has_started = has_started or message.get("type") == "start"
                self._handle(connection, message)
                has_lasted = clock.monotonic() - opened_at > SILENCE_SECONDS
                if has_lasted and not has_started:
                    raise FetchError("its socket never started")
                if has_lasted or message.get("type") == "data":
                    self._back_off.succeed()

    def _messages(self, connection: ClientConnection) -> Iterator[dict[str, Any]]:
        heard_at, has_pinged = clock.monotonic(), False
        while not self._stopped.is_set():
            try:
                text = connection.recv(_STOP_POLL_SECONDS)
            except TimeoutError:
                silence = clock.monotonic() - heard_at
                if silence > 2 * SILENCE_SECONDS:
                    raise FetchError(
                        "its socket has been silent for {silence:.0f} seconds", silence=silence
                    ) from None
                if silence > SILENCE_SECONDS and not has_pinged:
                    connection.send(json.dumps({"type": "ping"}))
                    has_pinged = True
                continue
            heard_at, has_pinged, message = clock.monotonic(), False, None
            with suppress(ValueError, RecursionError):
                message = json.loads(text)
            if isinstance(message, dict):
                yield message
            else:
                self._tell(Problem(Message("a message on its socket is not JSON"), leaves_a_gap=True))

    def _handle(self, connection: ClientConnection, message: dict[str, Any]) -> None:
        match message.get("type"):
            case "start":
                self._tell(Connected())
            case "ping":
                connection.send(json.dumps({"type": "pong", "pingId": message.get("pingId")}))
            case "data":
                self._take(message)
            case "error":
                code = int(message["code"]) if str(message.get("code")).isdecimal() else 0
                words = Message(
                    "its socket says {code}, {message!r}", code=code, message=str(message.get("error"))[:100]
                )
                if code == _CONTRACT_ENDED:
                    raise SourceRefusedError("{reason}; {words}", reason=NO_CONTRACT, words=words)
                if message.get("close"):
                    raise FetchError(words, status=code)
                self._tell(Problem(words))

    def _take(self, message: dict[str, Any]) -> None:
        try:
            body = message["body"]
            data = base64.b64decode(body) if message.get("encoding") == "base64" else body.encode()
            self._tell(
                Telegram(str(message["id"]), str(message["head"]["type"]), data, is_from_the_socket=True)
            )
        except (LookupError, TypeError, ValueError, AttributeError):
            self._tell(Problem(Message("a telegram on its socket cannot be decoded"), leaves_a_gap=True))


def _in_words(error: Exception) -> str:
    if isinstance(error, ConnectionClosed) and error.rcvd:
        return Message("its socket was closed ({code})", code=error.rcvd.code)
    if isinstance(error, ConnectionClosed):
        return Message("its socket broke off")
    if isinstance(error, InvalidStatus):
        return Message("its socket was refused (HTTP {status})", status=error.response.status_code)
    # Nothing after a question mark: that is where a URL has the ticket.
    words = str(error) if isinstance(error, FetchError) else str(error).partition("?ticket")[0]
    return words or type(error).__name__


# The relay allows 50 telegrams in five minutes, and asks for fewer than two requests a second.
DOWNLOADS_A_WINDOW, WINDOW_SECONDS, SECONDS_APART = 50, 305.0, 0.55
BACKFILL_BACK_OFF = 2.0
# Aftershocks, and telegrams that keep failing, must not use up what a new warning may need.
_KEPT_FOR_TSUNAMIS = 10
_SECONDS_BETWEEN_LOOKS, _SECONDS_OF_GRACE = 60.0, 40.0
_IDLE_SECONDS = 0.5
_FIRST_LOOK_BACK = 3 * DAY
# The list need not be in the order of these times, nor have each telegram at once.
_OVERLAP = timedelta(minutes=10)
_MOST_PAGES = 200
_TOO_MANY_REQUESTS = 429
_BEGINNING = f"{YEARS[1]}-01-01T00:00:00Z"


class Backfill:
    """Fetches what the socket missed. It goes by the relay's times alone, since our clock can be wrong.

    `held`: the ids that need no fetching, which the follower adds to as the socket brings them.
    """

    def __init__(
        self, account: Account, tell: Tell, stopped: threading.Event, held: set[str], listed_until: str
    ) -> None:
        self._service = Service(account)
        self._tell = tell
        self._stopped = stopped
        self._held = held
        self._listed_until = listed_until
        self._newest_listed = ""
        self._backlog = Backlog(BACKFILL_BACK_OFF)
        self._types: dict[str, str] = {}
        self._downloads: deque[float] = deque(maxlen=DOWNLOADS_A_WINDOW)
        self._back_off = BackOff(BACKFILL_BACK_OFF, _LONGEST_BACK_OFF)
        self._asked_at = self._look_at = float("-inf")
        self._gap = self._looked_for = 0
        self._was_slowed = self._must_wait = False
        self._told: Outstanding | None = None

    def look(self, gap: int) -> None:
        """Asks for the list to be read at once. `gap` is the number of the newest suspected gap."""
        self._gap = gap
        if not self._must_wait:  # the network is back, if it was that
            self._back_off.succeed()

    @property
    def is_overdue(self) -> bool:
        """Whether the list has gone unread for too long. It alone shows what the socket has dropped."""
        return clock.monotonic() > self._look_at + _SECONDS_OF_GRACE

    def run(self) -> None:
        is_busy = False
        with closing(self._service):
            while not self._stopped.wait(0 if is_busy else _IDLE_SECONDS):
                is_busy = False
                try:
                    if self._gap and not self._back_off.seconds_left:
                        self._must_wait = False
                        is_busy = self._step()
                except SourceRefusedError as error:  # the socket may work all the same
                    self._must_wait = True
                    self._back_off.fail(FetchError(str(error), pause=REFUSED_SECONDS))
                    self._tell(
                        Problem(Message("what the socket misses cannot be fetched: {cause}", cause=error))
                    )
                except Exception as error:  # whatever it is, the next try may do
                    self._must_wait = isinstance(error, FetchError) and error.status == _TOO_MANY_REQUESTS
                    self._back_off.fail(error)
                    words = Message(
                        "its list or a telegram in it: {cause}; it will be tried again", cause=error
                    )
                    self._tell(Problem(words))

    def once(self) -> None:
        """All that the rate limit allows just now."""
        with closing(self._service):
            while self._step():
                pass
        if left := len(list(self._backlog)):
            self._tell(Problem(Message("{number} telegrams are left for the next run", number=left)))

    def _step(self) -> bool:
        """One look at the list, or one download. Says whether there may be more to do at once."""
        if self._gap != self._looked_for or clock.monotonic() >= self._look_at:
            self._look()
            self._tell_what_is_outstanding()
        if due := self._due():
            self._download(due)
        self._back_off.succeed()
        self._tell_what_is_outstanding()
        return bool(due)

    def _tell_what_is_outstanding(self) -> None:
        self._held.update(self._backlog.drop_the_old())
        for wanted in self._backlog:
            if wanted.key in self._held:
                self._backlog.remove(wanted.key)
        if self._backlog.seconds_to_next() is None:
            self._listed_until = self._newest_listed
        self._types = {each.key: self._types[each.key] for each in self._backlog}
        outstanding = Outstanding(self._looked_for, self._backlog.lacking(), self._listed_until)
        if outstanding != self._told:
            self._told = outstanding
            self._tell(outstanding)

    def _look(self) -> None:
        gap, cursor, listed = self._gap, None, list[Listed]()
        for _ in range(_MOST_PAGES):
            self._keep_apart()
            page, cursor = self._service.telegrams(cursor)
            listed += page
            if not (cursor and page) or page[-1].received_at < self._since(listed):
                break
        for each in reversed(listed):
            kind = kind_of(each.type)
            if kind and each.id not in self._held and each.received_at >= self._since(listed):
                self._types[each.id] = each.type
                self._backlog.add(each.id, kind, iso(each.received_at))
        times = [iso(each.received_at) for each in listed]
        self._newest_listed = max([self._listed_until or _BEGINNING, *times])
        self._looked_for, self._look_at = gap, clock.monotonic() + _SECONDS_BETWEEN_LOOKS

    def _since(self, listed: list[Listed]) -> datetime:
        """How far back to read the list."""
        if not self._listed_until:
            self._listed_until = iso(listed[0].received_at - _FIRST_LOOK_BACK)
        return parse_time(self._listed_until) - _OVERLAP

    def _due(self) -> Wanted | None:
        room = DOWNLOADS_A_WINDOW - sum(clock.monotonic() - at < WINDOW_SECONDS for at in self._downloads)
        for wanted in self._backlog.due(but=self._held):
            is_urgent = wanted.is_of_a_tsunami and (wanted.kind is Kind.WARNING or not wanted.tries.failures)
            if room > (0 if is_urgent and wanted.tries.failures < 3 else _KEPT_FOR_TSUNAMIS):
                return wanted
        return None

    def _download(self, wanted: Wanted) -> None:
        self._keep_apart()
        if wanted.key in self._held or self._stopped.is_set():
            return
        type_ = self._types[wanted.key]
        try:
            self._tell(Telegram(wanted.key, type_, self._fetch(wanted.key), is_from_the_socket=False))
        except FetchError as error:
            is_slowed = error.status == _TOO_MANY_REQUESTS and not wanted.tries.failures
            then = self._backlog.fail(wanted, error)
            words = Message(
                "{type} {id}: {cause}; {then}", type=type_, id=wanted.key[:16], cause=error, then=then
            )
            self._tell(Problem(words))
            # For one telegram it may be about that one. For two in a row it is about us.
            if is_slowed and self._was_slowed:
                raise
            self._was_slowed = is_slowed
        else:
            self._held.add(wanted.key)
            self._was_slowed = False

    def _fetch(self, id_: str) -> bytes:
        try:
            data = self._service.telegram(id_)
        finally:
            self._downloads.append(clock.monotonic())
        try:
            parse(data)
        except OtherProductError:
            pass
        except BulletinError as error:  # such as an error page that came with status 200
            raise FetchError(str(error)) from None
        return data

    def _keep_apart(self) -> None:
        self._stopped.wait(max(self._asked_at + SECONDS_APART - clock.monotonic(), 0))
        self._asked_at = clock.monotonic()


_TELEGRAMS_TO_REDO = 200
_SECONDS_TO_CLOSE = 2


def relay_name(origin: str) -> str:
    return "dmdata.jp" if origin == API else f"dmdata at {origin}"


class Relay:
    """Records what the socket and the backfill have brought since the last pass.

    Without `continuous` it opens no socket, and a pass is one look at the list.
    """

    interval = 1.0

    def __init__(self, account: Account, checkpoints: FeedCheckpoints, *, continuous: bool) -> None:
        self.name = self.key = relay_name(account.api)
        self.has_news = clock.Event()
        self._list_key, self._socket_key = f"{self.name} listed until", f"{self.name} socket"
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
            problems += self._handle(self._news[0], recorder)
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
        self._checkpoints.note_value(self._list_key, "")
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
        listed_until = self._checkpoints.value(self._list_key)
        backfill = Backfill(self._account, self._tell, self._stopped, self._held, listed_until)
        if not self._continuous:
            try:
                backfill.once()
            except (FetchError, SourceRefusedError) as error:
                self._news.append(Disconnected(str(error), isinstance(error, SourceRefusedError)))
            return
        left_open = self._checkpoints.value(self._socket_key).split()
        has_answered = clock.Event()

        def tell(news: News) -> None:
            self._tell(news)
            if not isinstance(news, SocketOpened):
                has_answered.set()

        socket = Socket(self._account, tell, self._stopped, left_open)
        self._backfill = backfill
        self._threads = [clock.start_thread(socket.run), clock.start_thread(backfill.run)]
        has_answered.wait()  # so that a wrong key is the first thing that is said

    def _tell(self, news: News) -> None:
        self._news.append(news)
        self.has_news.set()

    def _handle(self, news: News, recorder: Recorder) -> list[str]:
        match news:
            case Telegram() if kind_of(news.type):
                return self._record(news, recorder)
            case SocketOpened(socket_id):
                self._checkpoints.note_value(self._socket_key, socket_id)
            case Connected():
                # The time that it was away is no reason to wait less for its list now.
                self._outage = self._gap_since = None
                self._suspect_a_gap()
            case Disconnected():
                self._outage = news
                if not (self._gaps or news.is_refusal):  # the list may answer though the socket does not
                    self._suspect_a_gap()
            case Outstanding(gap, _, listed_until):
                self._checkpoints.note_value(self._list_key, listed_until)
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
