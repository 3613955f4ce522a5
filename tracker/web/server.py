"""Serves the live page and the read-only HTTP API."""

import asyncio
import json
import re
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from tracker.api import Application
from tracker.domain.errors import NotFoundError, StorageError, TrackerError
from tracker.domain.history import HistoryEntry
from tracker.domain.plain import plain
from tracker.domain.times import parse_time
from tracker.queries.change_feed import ChangeFeed, ClockUpdate, log_position
from tracker.reports.event_content import event_content
from tracker.reports.overview_content import overview_content
from tracker.reports.page import render
from tracker.sources.live.http import is_loopback

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_POLL_SECONDS = 0.25
_POLLS_TO_KEEP_ALIVE = 60
# A change's id in the stream is its bulletin's position in the log times this, plus its own number.
_IDS_A_BULLETIN = 1_000_000
# What the clock changes is numbered from here, after the position that the log had reached.
_FIRST_OF_THE_CLOCK = _IDS_A_BULLETIN // 2


def run(tracker: Application, host: str, port: int, language: str, announce: Callable[[str], None]) -> None:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise TrackerError(f"cannot listen on {host} port {port}: {cause}") from None
    address, port = listener.getsockname()[:2]
    app = application(tracker, language, lambda: server.should_exit)
    config = uvicorn.Config(
        _guarded(app, is_loopback(address)),
        log_level="error",
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    authority = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    announce(f"http://{authority}/")
    with listener, suppress(KeyboardInterrupt):
        server.run([listener])


def application(tracker: Application, language: str, stopping: Callable[[], bool]) -> Starlette:
    page, store = render(language), tracker.store

    def api(path: str, answer: Callable[..., Any], *parameters: str) -> Route:
        def endpoint(request: Request) -> Response:
            if unknown := request.query_params.keys() - parameters:
                raise HTTPException(
                    400, f"no parameter {min(unknown)!r}; this takes {', '.join(parameters) or 'none'}"
                )
            given = {name: _parameter(name, value) for name, value in request.query_params.items()}
            return JSONResponse(plain(answer(**request.path_params, **given)), headers=_HEADERS)

        return Route(path, endpoint)

    def stream(request: Request) -> Response:
        last_id = request.headers.get("Last-Event-ID", "")
        if last_id and not (last_id.isascii() and last_id.isdigit() and len(last_id) < 19):
            raise HTTPException(400, "Last-Event-ID is not one of this stream's ids")
        newest = (log_position(store) + 1) * _IDS_A_BULLETIN
        after = min(int(last_id), newest) if last_id else newest
        position, number = divmod(after, _IDS_A_BULLETIN)
        # Within a bulletin, its changes are read again and those already sent are passed over.
        resume_at = position if number >= _FIRST_OF_THE_CLOCK else max(position - 1, 0)
        feed = ChangeFeed(store, datetime.now(UTC), resume_at if last_id else None)
        changes = _changes(feed, after if last_id else 0, stopping)
        return StreamingResponse(changes, media_type="text/event-stream", headers=_HEADERS)

    when = ("at", "known_at", "zone")
    return Starlette(
        routes=[
            Route("/", lambda request: HTMLResponse(page, headers=_HEADERS)),
            api("/api/state", tracker.state, *when),
            api("/api/events", tracker.events, "all"),
            api("/api/events/{event}", tracker.state, *when),
            api("/api/events/{event}/history", tracker.history, *when, "station", "type"),
            api("/api/events/{event}/audit", tracker.audit, "lang"),
            Route("/api/stream", stream),
            # For the page alone, and free to change with it.
            api("/page/overview", lambda: overview_content(store)),
            api("/page/events/{event}", lambda event: event_content(store, event)),
        ],
        exception_handlers=dict.fromkeys((HTTPException, TrackerError, Exception), _as_json),
    )


def _parameter(name: str, value: str) -> datetime | bool | str:
    if name in ("at", "known_at"):
        # A query string reads the plus of an offset as a space.
        return parse_time(re.sub(r"(?<=:\d\d) (?=\d\d(:?\d\d)?$)", "+", value))
    return value not in ("0", "false") if name == "all" else value


async def _changes(feed: ChangeFeed, last_id: int, stopping: Callable[[], bool]) -> AsyncIterator[str]:
    idle = 0
    yield "retry: 1000\n\n"
    while not stopping():
        try:
            numbered = await run_in_threadpool(_next_changes, feed, last_id)
        except StorageError:
            return  # the client reconnects, and is then told why
        for last_id, change in numbered:
            yield f"id: {last_id}\ndata: {json.dumps(change.to_dict(), ensure_ascii=False)}\n\n"
        idle = 0 if numbered else idle + 1
        if idle and idle % _POLLS_TO_KEEP_ALIVE == 0:
            yield ": still here\n\n"
        await asyncio.sleep(_POLL_SECONDS)


def _next_changes(feed: ChangeFeed, last_id: int) -> list[tuple[int, HistoryEntry]]:
    now = datetime.now(UTC)
    if updates := feed.updates(now):
        numbered = (each for u in updates for each in enumerate(u.changes, u.position * _IDS_A_BULLETIN + 1))
        return [(change_id, change) for change_id, change in numbered if change_id > last_id]
    changes = [c for due in feed.due(now) for c in (due.changes if isinstance(due, ClockUpdate) else [due])]
    first_id = max(last_id + 1, feed.position * _IDS_A_BULLETIN + _FIRST_OF_THE_CLOCK)
    return list(enumerate(changes, first_id))


def _as_json(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _error(error.status_code, error.detail)
    for kind, status in ((NotFoundError, 404), (StorageError, 503), (TrackerError, 400)):
        if isinstance(error, kind):
            return _error(status, str(error))
    return _error(500, "an error in the server")


def _error(status: int, words: str) -> Response:
    allowed = {"Allow": "GET, HEAD"} if status == 405 else {}
    return JSONResponse({"error": words}, status, _HEADERS | allowed)


def _guarded(app: ASGIApp, on_loopback: bool) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        # Another site can point its own name at 127.0.0.1, and would then be let to read the answers.
        if on_loopback and not _names_loopback(request.headers.get("Host", "")):
            await _error(403, "this server answers only to localhost")(scope, receive, send)
        elif request.method not in ("GET", "HEAD"):
            await _error(405, "this server is read-only")(scope, receive, send)
        else:
            await app(scope, receive, send)

    return guard


def _names_loopback(host: str) -> bool:
    try:
        return "@" not in host and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
