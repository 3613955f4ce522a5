"""Serves the live page and the read-only HTTP API."""

import asyncio
import re
import socket
import sys
import threading
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache, partial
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

from tracker.application import Application
from tracker.common.errors import NotFoundError, StorageError, TrackerError, in_words
from tracker.common.times import TypedTime, parse_typed_time
from tracker.places.lookup import find_coast
from tracker.reports.page import render
from tracker.sources.live.http import is_loopback
from tracker.web.monitoring import METRICS_TYPE, Monitor
from tracker.web.routes import QUESTIONS, Question, openapi
from tracker.web.stream import Broadcast
from tracker.web.workers import Workers, to_json
from tracker.wording.language import Language

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise TrackerError(
            "cannot listen on {host} port {port}: {cause}", host=host, port=port, cause=in_words(error)
        ) from None
    # Connections inherit it. Without it an answer can wait 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(
    tracker: Application,
    listener: socket.socket,
    t: Language,
    stopped: threading.Event,
    ready: Callable[[str], None],
) -> None:
    """Until `stopped` is set, or in the main thread until Ctrl-C. `ready` is told its address, in words."""
    host, port, *_ = listener.getsockname()
    broadcast, workers = Broadcast(tracker), Workers(tracker)
    app = _guarded(application(tracker, t.code, broadcast, workers), is_loopback(host))

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            broadcast.start(tracker.warn)
            await super().startup(sockets)
            address = f"http://{f'[{host}]' if ':' in host else host}:{port}/"
            ready(t("Serving {url}", url=address))

        async def on_tick(self, counter: int) -> bool:
            return await super().on_tick(counter) or stopped.is_set()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            broadcast.stop()
            workers.stop()
            await super().shutdown(sockets)

    # A query gives the interpreter up at each call of SQLite, and would wait 5 ms to get it back.
    sys.setswitchinterval(0.0005)
    config = uvicorn.Config(app, log_level="error", lifespan="off", ws="none", timeout_graceful_shutdown=3)
    try:
        with suppress(KeyboardInterrupt):
            Server(config).run([listener])
    finally:
        broadcast.stop()


def application(tracker: Application, language: str, broadcast: Broadcast, workers: Workers) -> Starlette:
    page, monitor, description = render(language), Monitor(tracker, broadcast), cache(openapi)

    def json_route(
        path: str, answer: Callable[..., Awaitable[bytes]], parameters: Collection[str] = ()
    ) -> Route:
        async def endpoint(request: Request) -> Response:
            _refuse_other_parameters(request, parameters)
            given = {
                name: _parameter(name, request.query_params.getlist(name)) for name in request.query_params
            }
            return _json(await answer(**request.path_params, **given))

        return Route(path, endpoint)

    async def ask(question: Question, **arguments: Any) -> bytes:
        # A question about the past reads the event's bulletins again.
        if question.is_slow or arguments.keys() & {"at", "known_at"}:
            return await workers.ask(question.method, **arguments)
        return await _here(getattr(tracker, question.method), **arguments)

    async def stream(request: Request) -> Response:
        last_id = request.headers.get("Last-Event-ID", "")
        if last_id and not (last_id.isascii() and last_id.isdigit() and len(last_id) < 19):
            raise HTTPException(400, "Last-Event-ID is not one of this stream's ids")
        coast = find_coast(request.query_params.getlist("zone"))
        await broadcast.catch_up()
        messages = broadcast.messages(int(last_id) if last_id else None, coast)
        # The last header keeps nginx from holding messages back.
        headers = _HEADERS | {"X-Accel-Buffering": "no"}
        return StreamingResponse(messages, media_type="text/event-stream", headers=headers)

    # These two have other threads than the queries, which may all be waiting for the database.
    async def health(request: Request) -> Response:
        answer = await asyncio.to_thread(monitor.health)
        return _json(to_json(answer), 200 if answer.ok else 503)

    async def metrics(request: Request) -> Response:
        return Response(await asyncio.to_thread(monitor.metrics), media_type=METRICS_TYPE, headers=_HEADERS)

    return Starlette(
        routes=[
            Route("/", lambda request: HTMLResponse(page, headers=_HEADERS)),
            *(json_route(each.path, partial(ask, each), each.parameters) for each in QUESTIONS),
            Route("/api/stream", stream),
            Route("/api/health", health),
            Route("/metrics", metrics),
            Route("/openapi.json", lambda request: _json(to_json(description()))),
            # For the page alone, and free to change with it.
            json_route("/page/overview", partial(_here, tracker.live_page)),
            json_route("/page/events/{event}", workers.page),
        ],
        exception_handlers=dict.fromkeys((HTTPException, TrackerError, Exception), _as_json),
    )


async def _here(answer: Callable[..., object], **arguments: Any) -> bytes:
    return await run_in_threadpool(lambda: to_json(answer(**arguments)))


def _json(body: bytes, status: int = 200) -> Response:
    return Response(body, status, _HEADERS, "application/json")


def _refuse_other_parameters(request: Request, parameters: Collection[str]) -> None:
    if unknown := request.query_params.keys() - parameters:
        known = ", ".join(parameters) or "none"
        raise HTTPException(400, f"no parameter {min(unknown)!r}; this takes {known}")


def _parameter(name: str, values: list[str]) -> TypedTime | bool | str | list[str]:
    if name == "zone":
        return values
    value = values[-1]
    if name in ("at", "known_at"):
        # A query string reads the plus of an offset as a space.
        return parse_typed_time(re.sub(r"(?<=:\d\d) (?=\d\d(:?\d\d)?$)", "+", value), datetime.now(UTC))
    return value not in ("0", "false") if name == "all" else value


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
