"""Encodings are told from the bytes. A declaration is ignored: editors re-encode and leave it standing."""

import codecs
import re

from tracker.common.errors import BulletinError, Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Every telegram has one of these. Bytes read in the wrong code page have none.
_SURE_WORDS = re.compile("通常|訓練|試験|気象|津波")
_LOST_CHARACTER = re.compile("\ufffd".encode())
_SURE_IN_UTF8 = re.compile(_SURE_WORDS.pattern.encode())


def wide_codec(data: bytes) -> str | None:
    """The codec of text that takes two or four bytes to a letter."""
    for mark, codec in _MARKS:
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
