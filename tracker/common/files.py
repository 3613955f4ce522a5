"""Writes files under a hidden name and renames them at the end, so that a kill leaves no half."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker.common.errors import StorageError


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Gives the path to write to."""
    if path.exists() and not path.is_file():  # such as /dev/stdout
        yield path
        return
    path = path.resolve()
    with _workshop(path) as folder:
        draft = folder / path.name
        yield draft
        if Path(f"{draft}-wal").exists():
            raise StorageError("{path}: it could not be written whole; is the disk full?", path=path)
        _sync(draft)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)


@contextmanager
def whole_folder(path: Path, index: str) -> Iterator[Path]:
    """`index` names the file that lists the others. Where the folder exists, it goes in first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _workshop(path / index if path.exists() else path) as folder:
        draft = folder / "draft"
        draft.mkdir()
        yield draft
        files = sorted(draft.iterdir(), key=lambda file: file.name != index)
        for file in files:
            _sync(file)
        if not path.exists():
            draft.rename(path)
            return
        for file in files:
            file.rename(path / file.name)


@contextmanager
def _workshop(beside: Path) -> Iterator[Path]:
    if not beside.parent.is_dir():
        raise StorageError("{path}: its folder does not exist", path=beside)
    try:
        with tempfile.TemporaryDirectory(".part", ".", beside.parent, ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(beside)) from error


def _sync(file: Path) -> None:
    with file.open("rb+") as written:
        os.fsync(written.fileno())
