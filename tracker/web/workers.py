"""Answers slow questions in other processes, so that a long event's page holds up no warning.

Threads would not do: the work is Python, and would keep the interpreter from the national view.
"""

import asyncio
import json
import multiprocessing
import os
import signal
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool

from tracker.application import Application
from tracker.common.errors import StorageError, TrackerError
from tracker.common.serializing import serialized

_WORKERS = 2
_PAGES_REMEMBERED = 8


def to_json(value: object) -> bytes:
    return json.dumps(serialized(value), ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()


class Workers:
    """A pool of processes, each started when it is first needed, and a cache of the pages that they build."""

    def __init__(self, tracker: Application) -> None:
        self._tracker = tracker
        self._idle: asyncio.LifoQueue[_Worker] = asyncio.LifoQueue()
        self._all = [_Worker(tracker.path, tracker.log_url) for _ in range(_WORKERS)]
        for worker in self._all:
            self._idle.put_nowait(worker)
        self._pages: dict[str, asyncio.Future[bytes]] = {}

    async def ask(self, question: str, **arguments: Any) -> bytes:
        """`question` is a method of the Application."""
        worker = await self._idle.get()
        answer = asyncio.ensure_future(asyncio.to_thread(worker.ask, question, arguments))
        answer.add_done_callback(lambda _: self._idle.put_nowait(worker))
        return await asyncio.shield(answer)

    async def page(self, event: str) -> bytes:
        """Built once for all the tabs that show it."""
        version = await run_in_threadpool(self._tracker.page_version, event)
        if version not in self._pages:
            self._pages[version] = asyncio.ensure_future(self.ask("page", event=event))
            if len(self._pages) > _PAGES_REMEMBERED:
                del self._pages[next(iter(self._pages))]
        try:
            return await asyncio.shield(self._pages[version])
        except Exception:
            self._pages.pop(version, None)
            raise

    def stop(self) -> None:
        for worker in self._all:
            worker.stop()


class _Worker:
    def __init__(self, path: Path | None, log: str | None) -> None:
        self._where = path, log
        self._process: multiprocessing.process.BaseProcess | None = None

    def ask(self, question: str, arguments: dict[str, Any]) -> bytes:
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_work, args=(theirs, *self._where), daemon=True)
            self._process.start()
            theirs.close()
        try:
            self._pipe.send((question, arguments))
            answer: bytes | Exception = self._pipe.recv()
        except (EOFError, OSError):
            raise StorageError("the process that was answering has stopped; ask again") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def stop(self) -> None:
        if self._process:
            self._process.kill()


def _work(pipe: Connection, path: Path | None, log: str | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server stops us
    if hasattr(os, "nice"):
        os.nice(10)
    tracker = None
    with suppress(EOFError, OSError):  # the server has gone
        while True:
            question, arguments = pipe.recv()
            try:
                tracker = tracker or Application(path, log=log, create=False)
                pipe.send(to_json(getattr(tracker, question)(**arguments)))
            except TrackerError as error:
                pipe.send(error)
