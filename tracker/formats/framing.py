"""Finds where bulletins begin and end in a run of bytes, without decoding them."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import islice

from tracker.common.errors import Message
from tracker.formats.encoding import wide_codec

MAX_BULLETIN_BYTES = 8 * 1024 * 1024
TOO_LARGE = Message(
    "larger than the limit of {limit} MiB for one bulletin; nothing after it was read",
    limit=MAX_BULLETIN_BYTES >> 20,
)

# A heading or a browser's line may stand above a bulletin. More than that is a document that quotes one.
_MAX_PREAMBLE_LINES = 6
_MAX_TRAILER_BYTES = 200
_MAX_STRAY_ENDS = 100
_SEARCHED_BYTES = 16 * 1024
_CHUNK_BYTES = 256 * 1024

_OPENING = re.compile(
    rb"""(?x)
      (?P<xml>   <\?xml | <!DOCTYPE\s{1,9}(?:[\w.-]{1,30}:)?Report | <(?:[\w.-]{1,30}:)?Report\s{1,99}xmlns
               | <Report>(?=\s{0,99}<Control>) )
    | (?P<nwpta> (?<![`"'])(?: TSUNAMI[ ]{1,9}BULLETIN[ ]{1,9}NUMBER[ ]{1,9}\d{1,4}
                 (?:\s{1,99}ISSUED[ ]BY[ ]NWPTAC)?
               | ISSUED[ ]BY[ ]NWPTAC(?=[ ]?\(JMA\)[ \t]{0,99}[\r\n]) ) )
    | (?P<code>  (?<!\d)\d\d\s{1,99}\d\d\s{1,99}\d\d\s{1,99}\d{12}\s{1,99}C[\d/]{2} )
    """
)
_XML_ROOT = re.compile(rb"Report(?:\s{0,99}>|\s{1,99}xmlns)")
_XML_CLOSE = re.compile(rb"</(?:\w{1,30}:)?Body>\s{0,99}</(?:\w{1,30}:)?Report>")
_WMO_HEADING = re.compile(rb"[\s\x01\d]{0,99}[A-Z]{4}\d\d [A-Z]{4} \d{6}")
_TEXT_END = re.compile(rb"=[^\r\n=]{0,40}(?:[\r\n]|\Z)(?:\s*(?:\(ETX\)|ETX|\x03))?\s*")
_NEXT_HEADING = re.compile(rb"(?m)^[ \x01]{0,9}[A-Z]{4}\d\d [A-Z]{4} \d{6}")
# A `=` is sure to close an advisory after its last word, or with nothing but a time stamp before ETX.
_LAST_WORD = re.compile(rb"RECEIVED\.\s*\Z")
_SURE_END = re.compile(rb"=(?:[ \t]*\d[\d/:. -]{5,30}(?:JST|UTC|Z)?)?\s*(?:\(?ETX|\x03|NNNN)")
_MORE_OF_AN_ADVISORY = re.compile(
    rb"\A[0-9A-F]{2}\s|\A[0-9A-F]{2}\Z|=|\d[MNSEW]\b|--|\b(?!JST|UTC|ETX|ZCZC)[A-Z]{2}"
)
_SPACE = re.compile(rb"\s*")
# What is left of another bulletin whose opening is damaged.
_REMNANT = re.compile(rb"<|WEPA\d\d|TSUNAMI")
_QUOTED_REMAINS = re.compile(
    rb"""(?x) </(?:\w{1,30}:)?Body>\s{0,99}</(?:\w{1,30}:)?Report> | <(?:Head|Body)\ xmlns
    | \d\.\d[NS]\ {1,9}\d{1,3}\.\d[EW]\ {1,9}\d{4}Z | OBSERVATION\ ARE\s{1,99}RECEIVED
    | \sT\s{1,9}(?:FN|FR|QF)\s{1,9}R?\d{3}\s"""
)


def find_opening(data: bytes, start: int = 0) -> re.Match[bytes] | None:
    """The first words of the bulletin that begins here. `lastgroup` names its format."""
    start = _skip_space(data, start)
    opening = _OPENING.search(data, start, start + _SEARCHED_BYTES)
    if opening is None or _XML_CLOSE.search(data, start, opening.start()):
        return None
    preamble = [line for line in data[start : opening.start()].splitlines() if line.strip()]
    return opening if len(preamble) <= _MAX_PREAMBLE_LINES else None


def first_bulletin_end(data: bytes, start: int = 0) -> int:
    """Where the next bulletin begins, or the end of the data. A damaged one stops at the next opening."""
    opening = find_opening(data, start)
    if opening is None:
        later = (
            _OPENING.search(data, start, start + MAX_BULLETIN_BYTES)
            if start or _is_a_recording(data)
            else None
        )
        return later.start() if later else len(data)
    end, closed = _end(data, opening)
    return len(data) if closed and _is_a_trailer(data, end) else end


def _end(data: bytes, opening: re.Match[bytes]) -> tuple[int, bool]:
    """Where it ends, and whether that is its proper end."""
    return _xml_end(data, opening.start()) if opening.lastgroup == "xml" else _text_end(data, opening)


def _is_a_trailer(data: bytes, start: int) -> bool:
    """Whether the rest is only what a transmission ends with, and so belongs to the last bulletin."""
    if len(data) - start > _MAX_TRAILER_BYTES:
        return False
    return not (_REMNANT.search(data, start) or _OPENING.search(data, start))


def _is_a_recording(data: bytes) -> bool:
    """Whether bulletins may follow what is none: another centre's message, or the tail of a telegram."""
    close = _XML_CLOSE.search(data, 0, _CHUNK_BYTES)
    return bool(_WMO_HEADING.match(data) or (close and not _OPENING.search(data, 0, close.start())))


def _xml_end(data: bytes, start: int) -> tuple[int, bool]:
    # The next declaration is looked for by way of its question mark: one byte is found much faster.
    question_mark = data.find(b"?", start + 2)
    if data[question_mark : question_mark + 2] == b"?>":
        question_mark = data.find(b"?", question_mark + 2)
    declaration = data.find(b"<?xml ", question_mark - 1) if question_mark > 0 else -1
    limit, opened = declaration if declaration > 0 else len(data), False
    for tag in _XML_ROOT.finditer(data, start, limit):
        bracket = data.rfind(b"<", max(start, tag.start() - 40), tag.start())
        if bracket < 0 or not re.fullmatch(rb"/?([\w.-]+:)?", data[bracket + 1 : tag.start()]):
            continue
        if data[bracket + 1] == ord("/"):
            return _skip_space(data, tag.end()), True
        if opened:
            return bracket, False
        opened = True
    return limit, False


def _text_end(data: bytes, opening: re.Match[bytes]) -> tuple[int, bool]:
    later = _OPENING.search(data, opening.end(), opening.end() + _CHUNK_BYTES)
    limit = later.start() if later else len(data)
    closing = _closing(data, opening, limit)
    return (closing.end(), True) if closing else (limit, False)


def _closing(data: bytes, opening: re.Match[bytes], limit: int) -> re.Match[bytes] | None:
    """The `=` that ends a text bulletin. Stopping at a stray one would leave its later rows unread."""
    for mark in islice(_TEXT_END.finditer(data, opening.end(), limit), _MAX_STRAY_ENDS):
        at = mark.start()
        if opening.lastgroup == "code" or _LAST_WORD.search(data, max(at - 99, 0), at):
            return mark
        heading = _NEXT_HEADING.search(data, at, min(limit, at + _SEARCHED_BYTES))
        rest = data[at + 1 : heading.start() if heading else min(limit, at + _SEARCHED_BYTES)]
        if _SURE_END.match(data, at) or not _MORE_OF_AN_ADVISORY.search(rest):
            return mark
    return None


def advisory_text(data: bytes, opening: re.Match[bytes]) -> bytes:
    """From its first words to its closing `=`, or to the end if it has none."""
    closing = _closing(data, opening, len(data))
    return data[opening.start() : closing.start() + 1] if closing else data[opening.start() :].rstrip(b"=")


def excerpts(document: bytes) -> tuple[list[bytes], bool]:
    """The bulletins that a letter or a page quotes, and whether it has remains of one whose start is lost."""
    found, has_remains, start = [], False, 0
    while opening := _OPENING.search(document, start):
        has_remains = has_remains or bool(_QUOTED_REMAINS.search(document, start, opening.start()))
        start, _ = _end(document, opening)
        found.append(document[opening.start() : start])
    return found, has_remains or bool(_QUOTED_REMAINS.search(document, start))


def has_an_opening(data: bytes) -> bool:
    return bool(_OPENING.search(data))


def _skip_space(data: bytes, start: int) -> int:
    match = _SPACE.match(data, start)
    return match.end() if match else start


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
        end = first_bulletin_end(data, start)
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
