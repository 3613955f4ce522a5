"""Follows a folder that bulletins are dropped into."""

import heapq
import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from tracker.common import clock
from tracker.common.errors import Message, about, in_words
from tracker.common.times import iso
from tracker.domain.model.products import Kind
from tracker.formats.jma_xml.telegram import glance
from tracker.sources.files import (
    Found,
    Manifest,
    Rejection,
    belongs_to,
    list_files,
    read_stream,
    readable_name,
)
from tracker.sources.live.source import Backlog, Coverage, PollResult, Recorder, Wanted

_TEMPORARY_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".crdownload", ".download", "~")
_USUAL_INTERVAL, _USUAL_PATIENCE = 0.25, 1.0
_LONGEST_PAUSE = 2.0
_FILES_A_PASS = 64
# A full folder is listed less often, while its folders and its newest files stay as they are.
_FILES_A_SECOND, _LONGEST_BETWEEN_LISTINGS, _NEWEST_FILES = 40, 10.0, 2
# Some file systems keep times to two seconds.
_TIME_STEP_SECONDS = 3


class _Stamp(NamedTuple):
    size: int
    modified_at: float


class Folder:
    """If `continuous`, a damaged file may be half written, and is reported only if it stays as it is."""

    def __init__(
        self, path: Path, database: Path | None, interval: float | None, *, continuous: bool
    ) -> None:
        self.name, self.key = readable_name(path), readable_name(path.resolve())
        self.interval = interval or _USUAL_INTERVAL
        self._patience = 0 if interval else _USUAL_PATIENCE
        self.has_news = clock.Event()
        self._path = path
        self._database = database
        self._continuous = continuous
        self.start_again()

    def start_again(self) -> None:
        """The database is another, and may lack what was read."""
        self._files: dict[Path, _Stamp] = {}
        self._watched: dict[Path, _Stamp | None] = {}
        self._unlisted: list[Rejection] = []
        self._backlog = Backlog(self.interval)
        # By file: what was wrong with it, and when that was found.
        self._damaged: dict[str, tuple[list[Rejection], float]] = {}
        self._list_at = 0.0

    def one_pass(self, recorder: Recorder) -> PollResult:
        if not self._path.is_dir():
            return PollResult(False, [Message("{name}: the folder is gone", name=self.name)])
        if self._may_have_changed():
            self._list()
        recorder.heard()
        problems = [*self._unlisted, *self._settled()]
        due = self._backlog.due(but=self._damaged)
        if due:
            problems += self._read(due[:_FILES_A_PASS] if self._continuous else due, recorder)
        if not self._continuous:
            problems += self._settled()
        return PollResult(True, [about(problem.source, problem.reason) for problem in problems])

    def coverage(self) -> Coverage:
        return Coverage(has_listed=bool(self._watched), lacking=list(self._backlog.lacking().values()))

    def seconds_to_next_pass(self) -> float:
        return 0 if self._backlog.due(but=self._damaged) else self.interval

    def close(self) -> None:
        """There is nothing to release."""

    def _may_have_changed(self) -> bool:
        recently = clock.now().timestamp() - _TIME_STEP_SECONDS
        return bool(clock.monotonic() >= self._list_at or self._damaged) or any(
            not stamp or stamp.modified_at > recently or stamp != _stamp(path)
            for path, stamp in self._watched.items()
        )

    def _list(self) -> None:
        present, self._unlisted = {}, []
        for found in list_files(self._path):
            if isinstance(found, Rejection):
                self._unlisted.append(found)
            elif isinstance(found, Path) and self._is_to_be_read(found) and (stamp := _stamp(found)):
                present[found] = stamp
        for path in {**self._files, **present}:
            if present.get(path) != self._files.get(path):
                self._backlog.remove(str(path))
                self._damaged.pop(str(path), None)
                if path in present:
                    self._want(path, present[path])
        self._files = present
        newest = heapq.nlargest(_NEWEST_FILES, present, key=lambda path: present[path].modified_at)
        folders = {self._path, *(Path(folder) for folder, _, _ in os.walk(self._path))}
        self._watched = {path: _stamp(path) for path in folders} | {path: present[path] for path in newest}
        self._list_at = clock.monotonic() + min(len(present) / _FILES_A_SECOND, _LONGEST_BETWEEN_LISTINGS)

    def _is_to_be_read(self, path: Path) -> bool:
        is_temporary = path.name.startswith(".") or path.name.lower().endswith(_TEMPORARY_SUFFIXES)
        return not (is_temporary or belongs_to(self._database, path))

    def _want(self, path: Path, stamp: _Stamp) -> None:
        """What does not show its kind, such as an archive, may hold a warning."""
        written_at = datetime.fromtimestamp(max(min(stamp.modified_at, clock.now().timestamp()), 0), UTC)
        kind, sent_at = _glance(path) or (Kind.WARNING, "")
        wanted = self._backlog.add(str(path), kind or Kind.EARTHQUAKE, sent_at or iso(written_at), written_at)
        wanted.tries.longest = _LONGEST_PAUSE

    def _read(self, due: list[Wanted], recorder: Recorder) -> list[Rejection]:
        """Gives the files that could not be opened for the first time. They are tried until they can."""
        unopened: dict[str, Rejection] = {}

        def finds() -> Iterator[Found]:
            for wanted in due:
                name = readable_name(Path(wanted.key))
                try:
                    with Path(wanted.key).open("rb") as file:
                        yield from read_stream(file, name, named=False)
                except OSError as error:
                    unopened[wanted.key] = Rejection(name, in_words(error))

        # A followed bulletin is received when it appears, whatever a scenario.toml beside it says.
        rejected = recorder.record(found for found in finds() if not isinstance(found, Manifest))
        for wanted in due:
            name = readable_name(Path(wanted.key))
            if wanted.key in unopened:
                wanted.tries.fail()
            elif own := [each for each in rejected if name in _containers(each.source)]:
                self._damaged[wanted.key] = own, clock.monotonic()
            else:
                self._backlog.remove(wanted.key)
        return [unopened[each.key] for each in due if each.tries.failures == 1 and each.key in unopened]

    def _settled(self) -> list[Rejection]:
        """Damage that is not a file half written. A tsunami bulletin is then missing until mended."""
        settled = []
        for wanted in self._backlog if self._damaged else ():
            rejected, found_at = self._damaged.get(wanted.key, ([], 0))
            if rejected and (not self._continuous or clock.monotonic() - found_at >= self._patience):
                settled += rejected
                del self._damaged[wanted.key]
                wanted.is_given_up = True
                if not _glance(Path(wanted.key)):
                    self._backlog.remove(wanted.key)
        return settled


def _stamp(path: Path) -> _Stamp | None:
    """None if it has been renamed or removed since it was listed."""
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stamp(status.st_size, status.st_mtime)


def _glance(path: Path) -> tuple[Kind | None, str] | None:
    with suppress(OSError), path.open("rb") as file:
        return glance(file.read(2048))
    return None


def _containers(source: str) -> list[str]:
    """The files that a source may be in: it can name a member of an archive, or one bulletin of several."""
    return [source, *(source[:index] for index, character in enumerate(source) if character in "/#")]
