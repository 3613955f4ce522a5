"""Finds bulletins in files and folders."""

import os
from collections.abc import Iterator
from pathlib import Path

from tracker.common.errors import Message, in_words
from tracker.sources.found import Found, Rejection, Skipped
from tracker.sources.streams import NOT_A_FILE, read_stream

MAX_FOLDER_DEPTH = 64


def read_path(path: Path, database: Path | None = None) -> Iterator[Found]:
    named = not os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises where opening will say why
    for found in [path] if named else list_files(path):
        if not isinstance(found, Path):
            yield found
        elif belongs_to(database, found):
            yield (
                Rejection(readable_name(found), Message("it is the database"))
                if named
                else Skipped(readable_name(found), Message("the database"))
            )
        else:
            yield from read_file(found, named=named)


def belongs_to(database: Path | None, path: Path) -> bool:
    """Such a file must never be opened: closing it again would release SQLite's locks on it."""
    if database is None or not path.name.startswith(database.name):
        return False
    return os.path.realpath(path) in (f"{database}{suffix}" for suffix in ("", "-wal", "-shm"))


def read_file(path: Path, *, named: bool) -> Iterator[Found]:
    try:
        with path.open("rb") as file:
            yield from read_stream(file, readable_name(path), named=named)
    except OSError as error:
        yield Rejection(readable_name(path), in_words(error))


def list_files(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path | Rejection | Skipped]:
    if len(above) > MAX_FOLDER_DEPTH:
        yield Rejection(
            readable_name(folder),
            Message("folders are nested past the limit of {limit}", limit=MAX_FOLDER_DEPTH),
        )
        return
    try:
        real = folder.resolve()
        # A link to a folder that is being read anyway would lead in a circle.
        if (
            above
            and folder.is_symlink()
            and any(real.is_relative_to(f) or f.is_relative_to(real) for f in above)
        ):
            return
        with os.scandir(folder) as listing:
            entries = sorted((entry.name, os.path.isdir(entry), os.path.isfile(entry)) for entry in listing)  # noqa: PTH112, PTH113 - these never raise
    except OSError as error:
        yield Rejection(readable_name(folder), in_words(error))
        return
    for name, is_folder, is_file in entries:
        if is_folder:
            yield from list_files(folder / name, (*above, real))
        else:
            # A pipe would block, and a dead link has nothing.
            yield folder / name if is_file else Skipped(readable_name(folder / name), NOT_A_FILE)


def readable_name(path: Path) -> str:
    """A path as text that can be stored, also where its bytes are Shift_JIS."""
    name = os.fsencode(path.as_posix())
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp932", "replace")
