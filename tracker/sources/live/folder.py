"""Follows a folder that bulletins are dropped into."""

from contextlib import suppress
from pathlib import Path

from tracker.sources.files import belongs_to, list_files, read_file, readable_name
from tracker.sources.found import Manifest, Rejection
from tracker.sources.live.source import PollResult, Record

_TEMPORARY_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".crdownload", ".download", "~")


class Folder:
    """`patient`: a damaged file may be half written, so it is reported only if it stays as it is."""

    def __init__(self, path: Path, database: Path | None, interval: float, *, patient: bool) -> None:
        self.name = readable_name(path)
        self.interval = interval
        self._path = path
        self._database = database
        self._patient = patient
        self._read: dict[Path, tuple[int, int]] = {}
        self._doubts: list[Rejection] = []

    def one_pass(self, record: Record) -> PollResult:
        if not self._path.is_dir():
            return PollResult(False, [f"{self.name}: the folder is gone"])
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
        settled = [doubt for doubt in self._doubts if not unchanged.isdisjoint(_containers(doubt.source))]
        self._read, self._doubts = present, rejected if self._patient else []
        problems = [*unlisted, *(settled if self._patient else rejected)]
        return PollResult(True, [f"{problem.source}: {problem.reason}" for problem in problems])

    def seconds_to_next_pass(self) -> float:
        return self.interval

    def close(self) -> None:
        """There is nothing to release."""


def _is_temporary(path: Path) -> bool:
    return path.name.startswith(".") or path.name.lower().endswith(_TEMPORARY_SUFFIXES)


def _containers(source: str) -> list[str]:
    """The files that a source may be in: it can name a member of an archive, or one bulletin of several."""
    return [source, *(source[:index] for index, character in enumerate(source) if character in "/#")]
