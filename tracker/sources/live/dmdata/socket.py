"""Keeps a socket open. It has a thread of its own, so that a slow database never costs a pong."""

import base64
import json
import logging
import threading
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import ClientConnection, connect
from websockets.typing import Subprotocol

from tracker.common import clock
from tracker.common.errors import Message
from tracker.common.supervisor import BackOff
from tracker.sources.live.dmdata.news import (
    Connected,
    Disconnected,
    Problem,
    Telegram,
    Tell,
    Ticketed,
)
from tracker.sources.live.dmdata.service import NO_CONTRACT, REFUSED_SECONDS, Account, Service, Ticket
from tracker.sources.live.http import MAX_RESPONSE_BYTES, FetchError
from tracker.sources.live.http_client import certificates, proxy_for
from tracker.sources.live.source import SourceRefusedError

FIRST_BACK_OFF, _LONGEST_BACK_OFF = 1.0, 60.0
# After so long a silence we ping, and after as long again the socket is dead.
SILENCE_SECONDS = 15.0
_STOP_POLL_SECONDS = 0.5
_REMEMBERED_SOCKETS = 5
_ALL_IN_USE, _SOCKET_ALL_IN_USE, _CONTRACT_ENDED = 409, 4409, 4807
_IN_USE = Message("all of the contract's sockets are in use; close one in dmdata.jp's control panel")
# Its debugging lines have the ticket in them, and we say ourselves what went wrong.
_SILENT = logging.Logger("dmdata", logging.CRITICAL)


class Socket:
    """`left_open`: sockets that an earlier run opened, which may still hold the contract's only place."""

    def __init__(self, account: Account, tell: Tell, stopped: threading.Event, left_open: list[str]) -> None:
        self._account = account
        self._tell = tell
        self._stopped = stopped
        self._ours = left_open
        self._back_off = BackOff(FIRST_BACK_OFF, _LONGEST_BACK_OFF)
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
        self._tell(Ticketed(ticket.socket_id))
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
                self._heed(connection, message)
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

    def _heed(self, connection: ClientConnection, message: dict[str, Any]) -> None:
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
    if isinstance(error, ConnectionClosed):
        return (
            Message("its socket was closed ({code})", code=error.rcvd.code)
            if error.rcvd
            else Message("its socket broke off")
        )
    if isinstance(error, InvalidStatus):
        return Message("its socket was refused (HTTP {status})", status=error.response.status_code)
    # Nothing after a question mark: that is where a URL has the ticket.
    return (str(error) if isinstance(error, FetchError) else str(error).partition("?ticket")[0]) or type(
        error
    ).__name__
