"""Finds bulletins in folders, files, streams, archives and envelopes. Nothing is unpacked to disk."""

import io
import os
import posixpath
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import IO, Any, NamedTuple

from attrs import evolve, frozen

from tracker.common.errors import BulletinError, Message, in_words
from tracker.common.serializing import Serializable
from tracker.common.times import YEARS
from tracker.sources.archives import CorruptError, TarHeader, Unpacked, ZipMember, decompressor_for, zip_name
from tracker.sources.envelopes import Loss, contents, kind_of_envelope
from tracker.sources.framing import MAX_BULLETIN_BYTES, split_bulletins
from tracker.sources.scenario import MANIFEST, bundled_scenarios

_MAX_FOLDER_DEPTH = 64
_MAX_NESTING = 4
_MAX_MEMBERS = 200_000
_MAX_FRAGMENTS = 100
_MAX_EXPANDED_BYTES = 4 * 1024**3
# Telegrams shrink some 10 to 40 times. The allowance keeps small archives clear of the ratio.
_MAX_RATIO = 200
_RATIO_ALLOWANCE_BYTES = 32 * 1024**2
# A zip is read from its end, so one that comes through a pipe or another archive is held in memory.
_MAX_PIPED_ZIP_BYTES = 128 * 1024**2
_MAX_ENVELOPE_BYTES = 32 * 1024**2
_NOT_A_FILE = Message("a link, a pipe or a device")

# A file in a daily archive of dmdata.jp, whose name says when the relay received it:
# VTSE41_RJTD_20240101072232514_0c1f04f.xml, in UTC and to the millisecond.
_RELAYS_NAME = re.compile(
    r"(?:^|/)[A-Z]{4}[0-9]{2}_[A-Z0-9]{4}_([0-9]{8})([0-9]{6})([0-9]{3})_[0-9a-f]{7}(?:\.\w+)*\Z"
)
_SHORTEST_BULLETIN = 60
_DAMAGED = (
    EOFError,
    zipfile.BadZipFile,
    tarfile.TarError,
    # What zipfile raises for a password, an unknown method or a broken directory.
    RuntimeError,
    ValueError,
    OverflowError,
    OSError,
)


@frozen
class RawBulletin:
    """Bytes that may be one bulletin. `source` names them; `file` is the file that they are in."""

    source: str
    file: str
    data: bytes
    # Named by the user, or found among bulletins in one file: if it is no bulletin, that is an error.
    expected: bool
    # Where its file's name says when it was received.
    received_at: datetime | None = None


@frozen
class Rejection(Serializable):
    source: str
    reason: str


@frozen
class Manifest:
    """A scenario.toml, and the folder that it speaks for."""

    folder: str
    data: bytes


@frozen
class Skipped:
    source: str
    what: str


@frozen
class Spoiled:
    """An archive has failed its checksum, so what was found in it may be wrong."""

    source: str
    reason: str


Found = RawBulletin | Rejection | Manifest | Skipped | Spoiled
Input = bytes | str | os.PathLike[str] | IO[bytes]


def read_input(given: Input, database: Path | None) -> Iterator[Found]:
    """What `ingest` is given: bytes, a stream, a path or a bundled scenario's name."""
    if isinstance(given, bytes | bytearray | memoryview):
        finds = read_stream(io.BytesIO(given), "(bytes)", named=True)
    elif not isinstance(given, str | os.PathLike):
        name = "(standard input)" if getattr(given, "name", "") == "<stdin>" else "(stream)"
        finds = read_stream(given, name, named=True)
    elif (path := Path(given)).name == MANIFEST and path.is_file():
        finds = _read_path(path.parent, database)
    else:
        path = path if os.path.lexists(path) else bundled_scenarios().get(str(given), path)
        finds = _read_path(path, database)
    return map(_with_time_from_its_name, finds)


def _with_time_from_its_name(found: Found) -> Found:
    if isinstance(found, RawBulletin) and (name := _RELAYS_NAME.search(found.file)):
        with suppress(ValueError):
            received_at = datetime.fromisoformat("{}T{}.{}Z".format(*name.groups()))
            return evolve(found, received_at=received_at) if received_at.year in YEARS else found
    return found


def _read_path(path: Path, database: Path | None) -> Iterator[Found]:
    named = not os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises where opening will say why
    for found in [path] if named else list_files(path):
        if not isinstance(found, Path):
            yield found
            continue
        name = readable_name(found)
        if belongs_to(database, found):
            yield (
                Rejection(name, Message("it is the database"))
                if named
                else Skipped(name, Message("the database"))
            )
            continue
        try:
            with found.open("rb") as file:
                yield from read_stream(file, name, named=named)
        except OSError as error:
            yield Rejection(name, in_words(error))


def belongs_to(database: Path | None, path: Path) -> bool:
    """Such a file must never be opened: closing it again would release SQLite's locks on it."""
    if database is None or not path.name.startswith(database.name):
        return False
    return os.path.realpath(path) in (f"{database}{suffix}" for suffix in ("", "-wal", "-shm"))


def list_files(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path | Rejection | Skipped]:
    if len(above) > _MAX_FOLDER_DEPTH:
        reason = Message("folders are nested past the limit of {limit}", limit=_MAX_FOLDER_DEPTH)
        yield Rejection(readable_name(folder), reason)
        return
    try:
        real = folder.resolve()
        # A link to a folder that is being read anyway would lead in a circle.
        if any(real.is_relative_to(f) or f.is_relative_to(real) for f in above) and folder.is_symlink():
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
            yield folder / name if is_file else Skipped(readable_name(folder / name), _NOT_A_FILE)


def readable_name(path: Path) -> str:
    """A path as text that can be stored, also where its bytes are Shift_JIS."""
    name = os.fsencode(path.as_posix())
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp932", "replace")


class _LimitError(BulletinError):
    pass


class _Budget:
    """How much one file may expand to, over all the archives within it."""

    def __init__(self) -> None:
        self.packed = self.expanded = self.members = 0

    def read(self, size: int) -> None:
        self.packed += size

    def expand(self, size: int) -> None:
        self.expanded += size
        if self.expanded > _MAX_EXPANDED_BYTES:
            raise _LimitError("it expands past the limit of {limit} GiB", limit=_MAX_EXPANDED_BYTES >> 30)
        if self.expanded > _RATIO_ALLOWANCE_BYTES + _MAX_RATIO * self.packed:
            raise _LimitError("it expands past the limit of {limit} times its size", limit=_MAX_RATIO)

    def enter(self) -> None:
        self.members += 1
        if self.members > _MAX_MEMBERS:
            raise _LimitError("it holds more than the limit of {limit:,} files", limit=_MAX_MEMBERS)


class _Stream:
    """A stream whose first bytes can be looked at, and whose reads are counted."""

    def __init__(self, raw: Any, counted: Callable[[int], None] | None = None) -> None:
        self.raw = raw
        self._count = counted
        self._unread = b""
        self.is_spoiled = False
        self.head = self._unread = self.read(1024)

    def read(self, size: int) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        while len(data) < size and (more := self._more(size - len(data))):
            data += more
            if self._count:
                self._count(len(more))
        return data

    def _more(self, size: int) -> bytes:
        try:
            return bytes(self.raw.read(size) or b"")
        except CorruptError:
            self.is_spoiled = True
            raise


class _Origin(NamedTuple):
    """Where a stream comes from."""

    name: str
    # The user named it, so it should hold bulletins.
    named: bool
    budget: _Budget
    # How many archives and envelopes it is in.
    depth: int = 0

    def member(self, name: str) -> "_Origin":
        return _Origin(f"{self.name}/{name}", False, self.budget, self.depth)

    def bulletin(self, number: int, data: bytes, *, expected: bool) -> RawBulletin:
        return RawBulletin(self.name if number == 1 else f"{self.name}#{number}", self.name, data, expected)


def read_stream(file: IO[bytes], name: str, *, named: bool) -> Iterator[Found]:
    budget = _Budget()
    try:
        yield from _read(_Stream(file, budget.read), _Origin(name, named, budget))
    except _LimitError as error:
        yield Rejection(name, str(error))


def _read(stream: _Stream, origin: _Origin) -> Iterator[Found]:
    if decompressor_for(stream.head):
        unpack = _read_compressed
    elif stream.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        unpack = _read_zip
    elif stream.head[257:262] == b"ustar" and b"\0" in stream.head[:257]:
        unpack = _read_tar
    elif kind_of_envelope(stream.head):
        unpack = _read_envelope
    else:
        yield from _read_plain(stream, origin)
        return
    if origin.depth >= _MAX_NESTING:
        raise _LimitError("archives are nested past the limit of {limit}", limit=_MAX_NESTING)
    try:
        yield from unpack(stream, origin._replace(depth=origin.depth + 1))
    except _DAMAGED as error:
        yield Rejection(origin.name, Message("a damaged archive: {cause}", cause=error))


def _read_plain(stream: _Stream, origin: _Origin) -> Iterator[Found]:
    folder, base = posixpath.split(origin.name)
    if base == MANIFEST and not origin.named:
        yield Manifest(folder, stream.read(MAX_BULLETIN_BYTES))
        return
    fragments = 0
    for number, data in enumerate(split_bulletins(stream.read), 1):
        fragments += len(data) < _SHORTEST_BULLETIN
        if fragments > _MAX_FRAGMENTS:
            raise _LimitError(
                "it holds more than the limit of {limit} fragments of bulletins", limit=_MAX_FRAGMENTS
            )
        yield origin.bulletin(number, data, expected=origin.named or number > 1)


def _read_compressed(stream: _Stream, origin: _Origin) -> Iterator[Found]:
    make = decompressor_for(stream.head)
    assert make
    try:
        yield from _read(_Stream(Unpacked(stream, make), origin.budget.expand), origin)
    except CorruptError as error:
        if stream.is_spoiled:  # not ours, but the archive's around it
            raise
        yield Spoiled(origin.name, Message("a damaged archive: {cause}", cause=error))


def _read_envelope(stream: _Stream, origin: _Origin) -> Iterator[Found]:
    kind = kind_of_envelope(stream.head)
    envelope = stream.read(_MAX_ENVELOPE_BYTES + 1)
    try:
        if len(envelope) > _MAX_ENVELOPE_BYTES:
            raise BulletinError(
                "larger than the limit of {limit} MiB for {kind}", limit=_MAX_ENVELOPE_BYTES >> 20, kind=kind
            )
        enclosed = contents(envelope)
    except BulletinError as error:
        yield Rejection(origin.name, str(error))
        return
    numbers = count(1)
    for each in enclosed:
        origin.budget.enter()
        if isinstance(each, Loss):
            yield Rejection(origin.name, each.reason)
        elif each.name:
            yield from _read(_Stream(io.BytesIO(each.data)), origin.member(each.name))
        else:
            yield origin.bulletin(next(numbers), each.data, expected=False)
    if not enclosed:
        what = Message("{kind} with no bulletin in it", kind=kind)
        yield Rejection(origin.name, what) if origin.named else Skipped(origin.name, what)


def _read_tar(stream: _Stream, origin: _Origin) -> Iterator[Found]:
    damage = None
    try:
        with tarfile.open(
            fileobj=stream, mode="r|", tarinfo=TarHeader, encoding="utf-8", errors="replace"
        ) as tar:  # type: ignore[call-overload]
            while member := tar.next():
                tar.members.clear()  # it would keep every header
                origin.budget.enter()
                inner = origin.member(posixpath.normpath(member.name).lstrip("/"))
                if member.isreg() and not member.issparse():
                    yield from _read(_Stream(tar.extractfile(member)), inner)
                elif not member.isdir():
                    yield Skipped(inner.name, _NOT_A_FILE)
    except tarfile.TarError as error:
        damage = error
    while stream.read(1 << 16):  # a checksum comes at the very end
        pass
    if damage:
        raise damage


def _read_zip(stream: _Stream, origin: _Origin) -> Iterator[Found]:
    if origin.depth == 1 and stream.raw.seekable():
        file = stream.raw
        origin.budget.read(file.seek(0, io.SEEK_END))
    else:
        file = io.BytesIO()
        while more := stream.read(1 << 20):
            file.write(more)
            if file.tell() > _MAX_PIPED_ZIP_BYTES:
                limit = _MAX_PIPED_ZIP_BYTES >> 20
                raise _LimitError("a zip in a pipe or an archive has a limit of {limit} MiB", limit=limit)
    with zipfile.ZipFile(file) as archive:
        if "[Content_Types].xml" in archive.namelist():  # an Office document, which is one file to its owner
            if origin.named:
                yield Rejection(origin.name, Message("not a bulletin but an Office document"))
            else:
                yield Skipped(origin.name, Message("an Office document"))
            return
        members = [member for member in archive.infolist() if not member.is_dir()]
        for member in members:  # a member gives no more than it declares, so this can be settled first
            origin.budget.enter()
            origin.budget.expand(member.file_size)
        for member in members:
            inner = origin.member(zip_name(member))
            try:
                with closing(ZipMember(archive, member)) as unpacked:
                    yield from _read(_Stream(unpacked), inner)
            except CorruptError as error:
                yield Spoiled(inner.name, Message("cannot be unpacked: {cause}", cause=error))
            except _DAMAGED as error:
                cause = Message("it needs a password") if member.flag_bits & 1 else error
                yield Rejection(inner.name, Message("cannot be unpacked: {cause}", cause=cause))
