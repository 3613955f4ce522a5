"""Text handling that the readers share: encodings, damage, the end of a text bulletin, and ids.

Encodings are told from the bytes. A declaration is ignored: editors re-encode and leave it standing.
Mailers, editors and scanners break a bulletin's lines and leave marks in it. Its id leaves white space out,
so a reader must give the same for any wrapping, or reject the bulletin.
"""

import codecs
import hashlib
import re
from collections.abc import Callable

from tracker.common.errors import BulletinError, Message, NotABulletinError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Every telegram has one of these. Bytes read in the wrong code page have none.
_SURE_WORDS = re.compile("通常|訓練|試験|気象|津波")
_LOST_CHARACTER = re.compile("\ufffd".encode())
_SURE_IN_UTF8 = re.compile(_SURE_WORDS.pattern.encode())

# JMA writes these in prose at most, and never in a value.
STRAY_MARKS = '=>|*#?!^`\\";@$%{}[]'
STRAY_MARK = re.compile(f"[{re.escape(STRAY_MARKS)}]")
_LINE_BREAK = re.compile(r"(?<![ \t])[ \t]*[\r\n]\s*")

_SPACE = re.compile(rb"\s*")
# A `=`, the rest of its line, and the end of the transmission.
TEXT_CLOSING = re.compile(rb"=[^\r\n=]{0,40}(?:[\r\n]|\Z)(?:\s*(?:\(ETX\)|ETX|\x03))?\s*")
_LONGEST_TEXT_BYTES = 256 * 1024

# Full-width ASCII, the full-width and no-break spaces, and the characters that code pages disagree on.
_VARIABLE = re.compile("[！-～\u3000\xa0〜−‐–—―･]")
_ASCII = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_OTHERS = {"\u3000": "", "\xa0": "", "〜": "~", "−": "-", "‐": "-", "–": "-", "—": "-", "―": "-", "･": "・"}
_FOLDED = _ASCII | _OTHERS

_FULL_WIDTH_ASCII = re.compile(rb"(\xef(?:\xbc[\x81-\xbf]|\xbd[\x80-\x9e]))")
_FOLDED_BYTES = {wide.encode(): narrow.encode() for wide, narrow in _ASCII.items()}
_OTHER_BYTES = [(character.encode(), folded.encode()) for character, folded in _OTHERS.items()]

_GIVE_XML = Message("give the XML telegram itself")
_OTHER_FILES = {
    rb"<(\w+:)?feed[\s>]|<rss[\s>]": Message(
        "an Atom feed, which only lists telegrams; give those, or use `follow`"
    ),
    rb'\A\s*(\[\s*)?\{\s*"': Message(
        "JSON, perhaps a relay's conversion of a telegram; {advice}", advice=_GIVE_XML
    ),
    rb"\A%PDF": Message("a PDF document; {advice}", advice=_GIVE_XML),
    rb"\A(7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd)": Message(
        "an archive of another kind; give a .zip, .gz, .bz2 or .xz"
    ),
    rb"\A(\x1f\x8b|PK\x03\x04|BZh\d|\xfd7zXZ)": Message("an archive; give its path to `ingest`"),
}


def wide_codec(data: bytes) -> str | None:
    """The codec of text that takes two or four bytes to a letter."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return codec
    head = data[:256]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def ascii_compatible(data: bytes) -> bytes:
    """The same text in bytes where ASCII stands for itself, with no byte order mark."""
    if codec := wide_codec(data):
        data = data.decode(codec, "replace").encode()
    elif b"\x1b$B" in data[:2048]:
        data = data.decode("iso2022_jp_ext", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def as_utf8(data: bytes) -> bytes:
    """Japanese text as UTF-8. Most is that already, and is not copied: the XML parser checks the rest."""
    if not _SURE_IN_UTF8.search(data, 0, 1024):
        data = _decode_japanese(data).encode()
    if _LOST_CHARACTER.search(data):
        raise BulletinError("garbled text: characters were lost when it was converted or copied")
    return data


def _decode_japanese(data: bytes) -> str:
    problem = Message("it is not in UTF-8, UTF-16, Shift_JIS or EUC-JP")
    for codec in ("utf-8", "cp932", "euc_jp", "euc_jis_2004"):
        try:
            # A character that is cut in two is left out, so that the reader can say "cut short".
            text = codecs.getincrementaldecoder(codec)().decode(data)
        except UnicodeDecodeError as error:
            if _SURE_WORDS.search(data[: error.start].decode(codec, "ignore")):
                problem = Message("byte {start} is not valid {codec}", start=error.start, codec=codec)
            continue
        if codec == "utf-8" or _SURE_WORDS.search(text):
            return text
    raise BulletinError("garbled text: {problem}", problem=problem)


def decode_any(data: bytes) -> str:
    """For a page, which may be in Japanese or not."""
    try:
        return _decode_japanese(data)
    except BulletinError:
        return decode_western(data)


def decode_western(data: bytes) -> str:
    """For the text formats. What we read of them is ASCII, but for dashes and full-width spaces."""
    for codec in ("utf-8", "euc_jp", "cp932"):
        try:
            text = data.decode(codec)
        except UnicodeDecodeError:
            continue
        # Windows' dash and a letter after it can pass for one kanji.
        if codec != "cp932" or not re.search(rb"[ -~][\x96\x97]", data):
            return text
    return data.decode("cp1252", "replace")


def refuse_stray_marks(text: str, where: str) -> None:
    """A mark may stand in place of a digit, so the value cannot be read without it either."""
    if mark := STRAY_MARK.search(text):
        near = " ".join(text[max(mark.start() - 40, 0) : mark.end() + 10].split())
        raise BulletinError(
            "damaged: a stray {mark!r} in {where}, at {near!r}", mark=mark[0], where=where, near=near
        )


def unbroken(value: str) -> str:
    return _LINE_BREAK.sub("", value.strip()) if "\n" in value else value.strip()


def squeezed(text: str) -> str:
    return "".join(text.split())


def end_of_text(
    data: bytes,
    opening: re.Match[bytes],
    find_closing: Callable[[bytes, int, int], re.Match[bytes] | None] = TEXT_CLOSING.search,
) -> tuple[int, bool]:
    """After its closing `=`. One that has none stops at the next bulletin."""
    # The pattern that found this opening finds that of any format.
    later = opening.re.search(data, opening.end(), opening.end() + _LONGEST_TEXT_BYTES)
    limit = later.start() if later else len(data)
    closing = find_closing(data, opening.end(), limit)
    return (closing.end(), True) if closing else (limit, False)


def fold_width(text: str) -> str:
    """Half-width letters, digits and dashes, without the wide spaces."""
    return text if text.isascii() else _VARIABLE.sub(lambda match: _FOLDED[match[0]], text)


def bulletin_id(utf8: bytes) -> str:
    """A digest of a bulletin's text that survives the ways in which people save files.

    Ids are stored and published, so this recipe never changes. It takes the text as written, not
    as understood, so that a corrected reader still knows a duplicate.
    """
    # `fold_width` and no white space, done on bytes, which is faster for a whole telegram.
    pieces = _FULL_WIDTH_ASCII.split(utf8.translate(None, b" \t\r\n"))
    pieces[1::2] = map(_FOLDED_BYTES.__getitem__, pieces[1::2])
    text = b"".join(pieces)
    for character, folded in _OTHER_BYTES:
        if character[0] in text:
            text = text.replace(character, folded)
    return hashlib.sha256(text).hexdigest()[:16]


def skip_space(data: bytes, start: int) -> int:
    match = _SPACE.match(data, start)
    return match.end() if match else start


def refuse_other_file(head: bytes) -> None:
    """Names the kinds of file that people give in place of a bulletin."""
    for pattern, what in _OTHER_FILES.items() if head else ():
        if re.search(pattern, head):
            raise NotABulletinError("not a bulletin but {what}", what=what)
