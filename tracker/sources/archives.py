"""Unpacks compressed streams and archives a little at a time, so that no bomb fills the memory."""

import bz2
import copy
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Protocol, Self

from tracker.common.errors import Message

# Twice what xz -9 needs. A file names its own dictionary's size, which can be 4 GiB.
MAX_DICTIONARY_BYTES = 160 * 1024**2
_CHUNK_BYTES = 64 * 1024
_UNKNOWN_SIZE = b"\xff" * 8


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class CorruptError(Exception):
    """The data is wrong and not merely short, so what it gave before may be wrong too."""


class _Zlib:
    """zlib and gzip, in the manner of bz2 and lzma."""

    def __init__(self) -> None:
        self._inflater = zlib.decompressobj(32 + zlib.MAX_WBITS)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        inflater = self._inflater
        unpacked = inflater.decompress(inflater.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = inflater.eof, inflater.unused_data
        self.needs_input = not inflater.unconsumed_tail and len(unpacked) < max_length
        return unpacked


def _lzma() -> lzma.LZMADecompressor:
    return lzma.LZMADecompressor(memlimit=MAX_DICTIONARY_BYTES)


_BY_FIRST_BYTES: dict[bytes, Callable[[], _Decompressor]] = {
    b"\x1f\x8b": _Zlib,
    **dict.fromkeys((b"BZh%d" % level for level in range(1, 10)), bz2.BZ2Decompressor),
    b"\xfd7zXZ\0": _lzma,
    b"]\0\0": _lzma,
    **dict.fromkeys((b"x\x01", b"x\x9c", b"x\xda"), _Zlib),
}
_ERRORS: tuple[type[Exception], ...] = (zlib.error, lzma.LZMAError, OSError)
if sys.version_info >= (3, 14):
    from compression import zstd

    _BY_FIRST_BYTES[b"\x28\xb5\x2f\xfd"] = zstd.ZstdDecompressor
    _ERRORS += (zstd.ZstdError,)


def decompressor_for(head: bytes) -> Callable[[], _Decompressor] | None:
    if head.startswith(b"x^"):  # zlib's middle levels, or text
        with suppress(zlib.error):
            return _Zlib if zlib.decompressobj().decompress(head, 1) else None
    return next((make for first, make in _BY_FIRST_BYTES.items() if head.startswith(first)), None)


class Unpacked:
    """Reads on through streams that were joined end to end."""

    def __init__(self, packed: Readable, make: Callable[[], _Decompressor], first: bytes = b"") -> None:
        self._packed = packed
        self._make = make
        self._decompressor = make()
        self._pending = first

    def read(self, size: int) -> bytes:
        while not self._decompressor.eof or self._begin_the_next():
            data, self._pending = self._pending, b""
            if self._decompressor.needs_input and not (data := data or self._packed.read(_CHUNK_BYTES)):
                raise EOFError(Message("it is cut short"))
            try:
                if unpacked := self._decompressor.decompress(data, size):
                    return unpacked
            except _ERRORS as error:
                raise CorruptError(error) from None
        return b""

    def _begin_the_next(self) -> bool:
        rest = self._decompressor.unused_data
        while not (rest := rest.lstrip(b"\0\r\n\x1a")):  # tapes, xz and editors pad it
            if not (rest := self._packed.read(_CHUNK_BYTES)):
                return False
        rest += self._packed.read(_CHUNK_BYTES) if len(rest) < _CHUNK_BYTES else b""
        if decompressor_for(rest) is not self._make:
            raise ValueError(Message("something else follows its end"))
        self._decompressor, self._pending = self._make(), rest
        return True


class ZipMember:
    """zipfile unpacks bzip2 and LZMA without a bound on memory, so those are taken from it as they are."""

    def __init__(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
        self._member, self._left, self._checksum = member, member.file_size, 0
        self._file: IO[bytes]
        self._unpacked: Readable
        if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            self._unpacked = self._file = archive.open(member)
            return
        packed = copy.copy(member)
        packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
        del packed.CRC
        self._file = archive.open(packed)
        if member.compress_type == zipfile.ZIP_BZIP2:
            self._unpacked = Unpacked(self._file, bz2.BZ2Decompressor)
        else:
            # After a version and a length come the five bytes that a .lzma file begins with.
            self._unpacked = Unpacked(self._file, _lzma, self._file.read(9)[4:] + _UNKNOWN_SIZE)

    def read(self, size: int) -> bytes:
        """Never more than the member declares."""
        try:
            data = self._unpacked.read(min(size, self._left)) if self._left else b""
        except (zipfile.BadZipFile, zlib.error) as error:
            raise CorruptError(error) from None
        self._left -= len(data)
        self._checksum = zlib.crc32(data, self._checksum)
        if not (data and self._left) and self._checksum != self._member.CRC:
            raise CorruptError(Message("its checksum is wrong"))
        return data

    def close(self) -> None:
        self._file.close()


class TarHeader(tarfile.TarInfo):
    """tarfile takes a damaged header, after the first, for the archive's end."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(Message("{cause}; the files after it are lost", cause=error)) from None


def zip_name(member: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in Shift_JIS, and others in UTF-8, without saying so."""
    if not member.flag_bits & 0x800:
        for codec in ("utf-8", "cp932"):
            with suppress(UnicodeError):
                return member.filename.encode("cp437").decode(codec)
    return member.filename
