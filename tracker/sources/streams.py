"""Finds bulletins in a stream of bytes, looking into archives, e-mails and pages. Nothing goes to disk."""

import io
import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import count
from typing import IO, Any, Self

from tracker.common.errors import BulletinError, Message
from tracker.formats.envelopes import Loss, contents, kind_of_envelope
from tracker.formats.framing import MAX_BULLETIN_BYTES, split_bulletins
from tracker.sources.compression import CorruptError, Unpacked, ZipMember, decompressor_for
from tracker.sources.found import Found, Manifest, RawBulletin, Rejection, Skipped, Spoiled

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
MAX_ENVELOPE_BYTES = 32 * 1024**2
NOT_A_FILE = Message("a link, a pipe or a device")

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
            raise _LimitError("it expands past the limit of {limit} GiB", limit=MAX_EXPANDED_BYTES >> 30)
        if self.expanded > RATIO_ALLOWANCE_BYTES + MAX_RATIO * self.packed:
            raise _LimitError("it expands past the limit of {limit} times its size", limit=MAX_RATIO)

    def enter(self) -> None:
        self.members += 1
        if self.members > MAX_MEMBERS:
            raise _LimitError("it holds more than the limit of {limit:,} files", limit=MAX_MEMBERS)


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


def read_stream(file: IO[bytes], name: str, *, named: bool) -> Iterator[Found]:
    budget = _Budget()
    try:
        yield from _read(_Stream(file, budget.read), name, named, budget, 0)
    except _LimitError as error:
        yield Rejection(name, str(error))


def _read(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    if decompressor_for(stream.head):
        unpack = _read_compressed
    elif stream.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        unpack = _read_zip
    elif stream.head[257:262] == b"ustar" and b"\0" in stream.head[:257]:
        unpack = _read_tar
    elif kind_of_envelope(stream.head):
        unpack = _read_envelope
    else:
        yield from _read_plain(stream, name, named)
        return
    if depth >= MAX_NESTING:
        raise _LimitError("archives are nested past the limit of {limit}", limit=MAX_NESTING)
    try:
        yield from unpack(stream, name, named, budget, depth + 1)
    except _DAMAGED as error:
        yield Rejection(name, Message("a damaged archive: {cause}", cause=error))


def _read_plain(stream: _Stream, name: str, named: bool) -> Iterator[Found]:
    folder, base = posixpath.split(name)
    if base == MANIFEST and not named:
        yield Manifest(folder, stream.read(MAX_BULLETIN_BYTES))
        return
    fragments = 0
    for number, data in enumerate(split_bulletins(stream.read), 1):
        fragments += len(data) < _SHORTEST_BULLETIN
        if fragments > MAX_FRAGMENTS:
            raise _LimitError(
                "it holds more than the limit of {limit} fragments of bulletins", limit=MAX_FRAGMENTS
            )
        yield RawBulletin(_numbered(name, number), name, data, named or number > 1)


def _read_compressed(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    make = decompressor_for(stream.head)
    assert make
    try:
        yield from _read(_Stream(Unpacked(stream, make), budget.expand), name, named, budget, depth)
    except CorruptError as error:
        if stream.is_spoiled:  # not ours, but the archive's around it
            raise
        yield Spoiled(name, Message("a damaged archive: {cause}", cause=error))


def _read_envelope(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    kind = kind_of_envelope(stream.head)
    envelope = stream.read(MAX_ENVELOPE_BYTES + 1)
    try:
        if len(envelope) > MAX_ENVELOPE_BYTES:
            raise BulletinError(
                "larger than the limit of {limit} MiB for {kind}", limit=MAX_ENVELOPE_BYTES >> 20, kind=kind
            )
        enclosed = contents(envelope)
    except BulletinError as error:
        yield Rejection(name, str(error))
        return
    numbers = count(1)
    for each in enclosed:
        budget.enter()
        if isinstance(each, Loss):
            yield Rejection(name, each.reason)
        elif each.name:
            yield from _read(_Stream(io.BytesIO(each.data)), f"{name}/{each.name}", False, budget, depth)
        else:
            yield RawBulletin(_numbered(name, next(numbers)), name, each.data, expected=False)
    if not enclosed:
        what = Message("{kind} with no bulletin in it", kind=kind)
        yield Rejection(name, what) if named else Skipped(name, what)


def _numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name}#{number}"


class _TarHeader(tarfile.TarInfo):
    """tarfile takes a damaged header, after the first, for the archive's end."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(Message("{cause}; the files after it are lost", cause=error)) from None


def _read_tar(stream: _Stream, name: str, named: bool, budget: _Budget, depth: int) -> Iterator[Found]:
    damage = None
    try:
        yield from _tar_members(stream, name, budget, depth)
    except tarfile.TarError as error:
        damage = error
    while stream.read(1 << 16):  # a checksum comes at the very end
        pass
    if damage:
        raise damage


def _tar_members(stream: _Stream, name: str, budget: _Budget, depth: int) -> Iterator[Found]:
    with tarfile.open(
        fileobj=stream, mode="r|", tarinfo=_TarHeader, encoding="utf-8", errors="replace"
    ) as tar:  # type: ignore[call-overload]
        while member := tar.next():
            tar.members.clear()  # it would keep every header
            budget.enter()
            path = f"{name}/{posixpath.normpath(member.name).lstrip('/')}"
            if member.isreg() and not member.issparse():
                yield from _read(_Stream(tar.extractfile(member)), path, False, budget, depth)
            elif not member.isdir():
                yield Skipped(path, NOT_A_FILE)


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
                    "a zip in a pipe or an archive has a limit of {limit} MiB",
                    limit=MAX_PIPED_ZIP_BYTES >> 20,
                )
    with zipfile.ZipFile(file) as archive:
        if "[Content_Types].xml" in archive.namelist():  # an Office document, which is one file to its owner
            yield (
                Rejection(name, Message("not a bulletin but an Office document"))
                if named
                else Skipped(name, Message("an Office document"))
            )
            return
        members = [member for member in archive.infolist() if not member.is_dir()]
        for member in members:  # a member gives no more than it declares, so this can be settled first
            budget.enter()
            budget.expand(member.file_size)
        for member in members:
            path = f"{name}/{_zip_name(member)}"
            try:
                with closing(ZipMember(archive, member)) as unpacked:
                    yield from _read(_Stream(unpacked), path, False, budget, depth)
            except CorruptError as error:
                yield Spoiled(path, Message("cannot be unpacked: {cause}", cause=error))
            except _DAMAGED as error:
                cause = Message("it needs a password") if member.flag_bits & 1 else error
                yield Rejection(path, Message("cannot be unpacked: {cause}", cause=cause))


def _zip_name(member: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in Shift_JIS, and others in UTF-8, without saying so."""
    if not member.flag_bits & 0x800:
        for codec in ("utf-8", "cp932"):
            with suppress(UnicodeError):
                return member.filename.encode("cp437").decode(codec)
    return member.filename
