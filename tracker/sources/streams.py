"""Finds bulletins in a stream of bytes, looking into .gz, .zip and .tar without unpacking them to disk."""

import gzip
import io
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any

from tracker.domain.errors import BulletinError
from tracker.formats.framing import MAX_BULLETIN_BYTES, split_bulletins
from tracker.sources.found import Found, Manifest, RawBulletin, Rejection, Skipped

MANIFEST = "scenario.toml"
MAX_NESTING = 4
MAX_MEMBERS = 200_000
MAX_FRAGMENTS = 100
MAX_EXPANDED_BYTES = 4 * 1024**3
# Telegrams shrink some 10 to 40 times. The allowance keeps small archives clear of the ratio.
MAX_RATIO = 200
RATIO_ALLOWANCE_BYTES = 32 * 1024**2
# A zip is read from its end, so one that comes through a pipe or another archive is held in memory.
MAX_PIPED_ZIP_BYTES = 128 * 1024**2

_SHORTEST_BULLETIN = 60
_DAMAGED = (
    EOFError,
    zlib.error,
    gzip.BadGzipFile,
    zipfile.BadZipFile,
    tarfile.TarError,
    # What zipfile raises for a password, an unknown method or a broken directory.
    RuntimeError,
    ValueError,
    OverflowError,
    OSError,
)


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
        if self.expanded > MAX_EXPANDED_BYTES:
            raise _LimitError(f"it expands past the limit of {MAX_EXPANDED_BYTES >> 30} GiB")
        if self.expanded > RATIO_ALLOWANCE_BYTES + MAX_RATIO * self.packed:
            raise _LimitError(f"it expands past the limit of {MAX_RATIO} times its size")

    def enter(self) -> None:
        self.members += 1
        if self.members > MAX_MEMBERS:
            raise _LimitError(f"it holds more than the limit of {MAX_MEMBERS:,} files")


class _Stream:
    """A stream whose first bytes can be looked at, and whose reads are counted."""

    def __init__(self, raw: Any, count: Callable[[int], None] | None = None) -> None:
        self.raw = raw
        self._count = count
        self._unread = b""
        self.head = self._unread = self.read(512)

    def read(self, size: int) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        while len(data) < size and (more := self.raw.read(size - len(data))):
            data += more
            if self._count:
                self._count(len(more))
        return data


def read_stream(file: IO[bytes], name: str, *, named: bool) -> Iterator[Found]:
    budget = _Budget()
    try:
        yield from _read(_Stream(file, budget.read), name, named, budget, 0)
    except _LimitError as error:
        yield Rejection(name, str(error))


def _read(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    if stream.head.startswith(b"\x1f\x8b"):
        unpack = _read_gzip
    elif stream.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        unpack = _read_zip
    elif stream.head[257:262] == b"ustar" and b"\0" in stream.head[:257]:
        unpack = _read_tar
    else:
        yield from _read_plain(stream, name, named)
        return
    if depth >= MAX_NESTING:
        raise _LimitError(f"archives are nested past the limit of {MAX_NESTING}")
    try:
        yield from unpack(stream, name, named, budget, depth + 1)
    except _DAMAGED as error:
        yield Rejection(name, f"a damaged archive: {error}")


def _read_plain(stream: _Stream, name: str, named: bool) -> Iterator[Found]:
    folder, base = posixpath.split(name)
    if base == MANIFEST and not named:
        yield Manifest(folder, stream.read(MAX_BULLETIN_BYTES))
        return
    fragments = 0
    for number, data in enumerate(split_bulletins(stream.read), 1):
        fragments += len(data) < _SHORTEST_BULLETIN
        if fragments > MAX_FRAGMENTS:
            raise _LimitError(f"it holds more than the limit of {MAX_FRAGMENTS} fragments of bulletins")
        yield RawBulletin(name if number == 1 else f"{name}#{number}", name, data, named or number > 1)


def _read_gzip(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    with gzip.GzipFile(fileobj=stream, mode="rb") as unpacked:  # type: ignore[call-overload]
        yield from _read(_Stream(unpacked, budget.expand), name, named, budget, depth)


def _read_tar(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    with tarfile.open(fileobj=stream, mode="r|", encoding="utf-8", errors="replace") as tar:  # type: ignore[call-overload]
        while member := tar.next():
            tar.members.clear()  # it would keep every header
            budget.enter()
            path = f"{name}/{posixpath.normpath(member.name).lstrip('/')}"
            if member.isreg() and not member.issparse():
                yield from _read(_Stream(tar.extractfile(member)), path, False, budget, depth)
            elif not member.isdir():
                yield Skipped(path)
    while stream.read(1 << 16):  # gzip checks its checksum only at the very end
        pass


def _read_zip(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    if depth == 1 and stream.raw.seekable():
        file = stream.raw
        budget.read(file.seek(0, io.SEEK_END))
    else:
        file = io.BytesIO()
        while more := stream.read(1 << 20):
            file.write(more)
            if file.tell() > MAX_PIPED_ZIP_BYTES:
                raise _LimitError(
                    f"a zip in a pipe or an archive has a limit of {MAX_PIPED_ZIP_BYTES >> 20} MiB"
                )
    with zipfile.ZipFile(file) as archive:
        if "[Content_Types].xml" in archive.namelist():  # an Office document, which is one file to its owner
            yield Rejection(name, "not a bulletin but an Office document") if named else Skipped(name)
            return
        members = [member for member in archive.infolist() if not member.is_dir()]
        for member in members:  # zipfile gives no more than a member declares, so this can be settled first
            budget.enter()
            budget.expand(member.file_size)
        for member in members:
            path = f"{name}/{_zip_name(member)}"
            try:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # zipfile unpacks the other methods without a bound on memory.
                    raise ValueError("only stored and deflated files are read")
                with archive.open(member) as unpacked:
                    yield from _read(_Stream(unpacked), path, False, budget, depth)
            except _DAMAGED as error:
                cause = "it needs a password" if member.flag_bits & 1 else error
                yield Rejection(path, f"cannot be unpacked: {cause}")


def _zip_name(member: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in Shift_JIS, and others in UTF-8, without saying so."""
    if not member.flag_bits & 0x800:
        for codec in ("utf-8", "cp932"):
            with suppress(UnicodeError):
                return member.filename.encode("cp437").decode(codec)
    return member.filename
