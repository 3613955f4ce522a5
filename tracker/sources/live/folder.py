"""Follows a folder that bulletins are dropped into."""

import time
from contextlib import suppress
from pathlib import Path

from tracker.domain.message import Message
from tracker.sources.files import belongs_to, list_files, read_file, readable_name
from tracker.sources.found import Manifest, Rejection
from tracker.sources.live.source import PollResult, Record

_TEMPORARY_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".crdownload", ".download", "~")
_USUAL_INTERVAL, _USUAL_PATIENCE = 0.25, 1.0


class Folder:
    """`patient`: a damaged file may be half written, so it is reported only if it stays as it is."""

    def __init__(self, path: Path, database: Path | None, interval: float | None, *, patient: bool) -> None:
        self.name, self.key = readable_name(path), readable_name(path.resolve())
        self.interval = interval or _USUAL_INTERVAL
        self._patience = 0 if interval else _USUAL_PATIENCE
        self._path = path
        self._database = database
        self._patient = patient
        self._read: dict[Path, tuple[int, int]] = {}
        # Each with when it was found.
        self._doubts: dict[Rejection, float] = {}

    def one_pass(self, record: Record) -> PollResult:
        if not self._path.is_dir():
            return PollResult(False, [Message("{name}: the folder is gone", name=self.name)])
        present = {}
        unlisted = []
        for found in list_files(self._path):
            if isinstance(found, Rejection):
                unlisted.append(found)
            elif (
                isinstance(found, Path) and not _is_temporary(found) and not belongs_to(self._database, found)
            ):
                with suppress(OSError):  # renamed or removed since it was listed
                    status = found.stat()
                    present[found] = status.st_size, status.st_mtime_ns
        changed = [path for path, stamp in present.items() if self._read.get(path) != stamp]
        finds = (found for path in changed for found in read_file(path, named=False))
        # A followed bulletin is received when it appears, whatever a scenario.toml beside it says.
        rejected = list(record(found for found in finds if not isinstance(found, Manifest)))
        unchanged = {readable_name(path) for path in present.keys() - changed}
        now = time.monotonic()
        held = {d: at for d, at in self._doubts.items() if not unchanged.isdisjoint(_containers(d.source))}
        settled = [doubt for doubt, at in held.items() if now - at >= self._patience]
        waiting = {doubt: at for doubt, at in held.items() if doubt not in settled}
        self._read, self._doubts = present, waiting | dict.fromkeys(rejected if self._patient else (), now)
        problems = [*unlisted, *(settled if self._patient else rejected)]
        return PollResult(True, [f"{problem.source}: {problem.reason}" for problem in problems])

    def seconds_to_next_pass(self) -> float:
        return self.interval

    def start_again(self) -> None:
        """The database is another, and may lack what was read."""
        self._read = {}

    def close(self) -> None:
        """There is nothing to release."""


def _is_temporary(path: Path) -> bool:
    return path.name.startswith(".") or path.name.lower().endswith(_TEMPORARY_SUFFIXES)


def _containers(source: str) -> list[str]:
    """The files that a source may be in: it can name a member of an archive, or one bulletin of several."""
    return [source, *(source[:index] for index, character in enumerate(source) if character in "/#")]
