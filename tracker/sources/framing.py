"""Finds where bulletins begin and end in a run of bytes, without decoding them, by asking the readers."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator

from tracker.common.errors import Message
from tracker.formats import FormatReader, load_readers
from tracker.formats.text import skip_space, wide_codec

MAX_BULLETIN_BYTES = 8 * 1024 * 1024
TOO_LARGE = Message(
    "larger than the limit of {limit} MiB for one bulletin; nothing after it was read",
    limit=MAX_BULLETIN_BYTES >> 20,
)

# A heading or a browser's line may stand above a bulletin. More than that is a document that quotes one.
_MAX_PREAMBLE_LINES = 6
_MAX_TRAILER_BYTES = 200
_SEARCHED_BYTES = 16 * 1024
_CHUNK_BYTES = 256 * 1024

READERS = load_readers()
# By the name of its group in `_OPENING`.
_BY_GROUP = {f"reader{number}": reader for number, reader in enumerate(READERS)}


def _any_of(patterns: Iterable[bytes]) -> re.Pattern[bytes]:
    return re.compile(b"|".join(filter(None, patterns)))


_OPENING = _any_of(b"(?P<%b>%b)" % (name.encode(), reader.opening) for name, reader in _BY_GROUP.items())
_TAIL = _any_of(reader.tail for reader in READERS)
_REMAINS = _any_of([_TAIL.pattern, *(reader.remains for reader in READERS)])
_TRACES = _any_of(reader.traces for reader in READERS)
_WMO_HEADING = re.compile(rb"[\s\x01\d]{0,99}[A-Z]{4}\d\d [A-Z]{4} \d{6}")


def find_opening(data: bytes, start: int = 0) -> re.Match[bytes] | None:
    """The first words of the bulletin that begins here."""
    start = skip_space(data, start)
    opening = _OPENING.search(data, start, start + _SEARCHED_BYTES)
    if opening is None or _TAIL.search(data, start, opening.start()):
        return None
    preamble = [line for line in data[start : opening.start()].splitlines() if line.strip()]
    return opening if len(preamble) <= _MAX_PREAMBLE_LINES else None


def reader_of(opening: re.Match[bytes]) -> FormatReader:
    return _BY_GROUP[opening.lastgroup or ""]


def bulletin_end(data: bytes, opening: re.Match[bytes]) -> int:
    """Where the next bulletin begins, or the end of the data. A damaged one stops at the next opening."""
    end, is_closed = reader_of(opening).find_end(data, opening)
    return len(data) if is_closed and _is_a_trailer(data, end) else end


def _next_start(data: bytes, start: int) -> int:
    if opening := find_opening(data, start):
        return bulletin_end(data, opening)
    may_follow = start or _is_a_recording(data)
    later = may_follow and _OPENING.search(data, start, start + MAX_BULLETIN_BYTES)
    return later.start() if later else len(data)


def _is_a_trailer(data: bytes, start: int) -> bool:
    """Whether the rest is only what a transmission ends with, and so belongs to the last bulletin."""
    if len(data) - start > _MAX_TRAILER_BYTES:
        return False
    return not (_TRACES.search(data, start) or _OPENING.search(data, start))


def _is_a_recording(data: bytes) -> bool:
    """Whether bulletins may follow what is none: another centre's message, or the tail of a telegram."""
    tail = _TAIL.search(data, 0, _CHUNK_BYTES)
    return bool(_WMO_HEADING.match(data) or (tail and not _OPENING.search(data, 0, tail.start())))


def excerpts(document: bytes) -> tuple[list[bytes], bool]:
    """The bulletins that a letter or a page quotes, and whether it has remains of one whose start is lost."""
    found, has_remains, start = [], False, 0
    while opening := _OPENING.search(document, start):
        has_remains = has_remains or bool(_REMAINS.search(document, start, opening.start()))
        start, _ = reader_of(opening).find_end(document, opening)
        found.append(document[opening.start() : start])
    return found, has_remains or bool(_REMAINS.search(document, start))


def has_an_opening(data: bytes) -> bool:
    return bool(_OPENING.search(data))


def split_bulletins(read: Callable[[int], bytes]) -> Iterator[bytes]:
    """The bulletins of a stream, each byte for byte, holding little more than one of them in memory.

    A stream that does not begin like a bulletin gives its first bytes only, for the reader to name.
    """
    head = read(_CHUNK_BYTES)
    codec = wide_codec(head)
    # Wide text is searched as UTF-8, and each piece is turned back into the bytes that came.
    transcode = _Transcoder(codec)
    data, start, exhausted = transcode.narrow(head), 0, not head
    if not (find_opening(data) or _is_a_recording(data)):
        yield head
        return
    while start < len(data):
        end = _next_start(data, start)
        if not exhausted and len(data) - end < _SEARCHED_BYTES:
            if len(data) - start > MAX_BULLETIN_BYTES + _SEARCHED_BYTES:
                yield transcode.wide(data[start:])  # for the reader to refuse as too large
                return
            more = read(max(_CHUNK_BYTES, len(data) - start))
            # One byte of the last bulletin stays, which tells the middle of a stream from its start.
            kept = min(start, 1)
            data, start, exhausted = data[start - kept :] + transcode.narrow(more), kept, not more
            continue
        yield transcode.wide(data[start:end])
        start = end


class _Transcoder:
    def __init__(self, codec: str | None) -> None:
        self._codec = codec
        self._decoder = codecs.getincrementaldecoder(codec)("replace") if codec else None

    def narrow(self, data: bytes) -> bytes:
        return self._decoder.decode(data, final=not data).encode() if self._decoder else data

    def wide(self, data: bytes) -> bytes:
        return data.decode(errors="replace").encode(self._codec) if self._codec else data
