"""A bulletin's id: a digest of its text that survives the ways in which people save files.

Ids are stored and published, so this recipe never changes. It takes the text as written, not
as understood, so that a corrected reader still knows a duplicate.
"""

import hashlib
import re

# Full-width ASCII, the full-width and no-break spaces, and the characters that code pages disagree on.
_VARIABLE = re.compile("[！-～\u3000\xa0〜−‐–—―･]")
_ASCII = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_OTHERS = {"\u3000": "", "\xa0": "", "〜": "~", "−": "-", "‐": "-", "–": "-", "—": "-", "―": "-", "･": "・"}
_FOLDED = _ASCII | _OTHERS

_FULL_WIDTH_ASCII = re.compile(rb"(\xef(?:\xbc[\x81-\xbf]|\xbd[\x80-\x9e]))")
_FOLDED_BYTES = {wide.encode(): narrow.encode() for wide, narrow in _ASCII.items()}
_OTHER_BYTES = [(character.encode(), folded.encode()) for character, folded in _OTHERS.items()]


def fold_width(text: str) -> str:
    """Half-width letters, digits and dashes, without the wide spaces."""
    return text if text.isascii() else _VARIABLE.sub(lambda match: _FOLDED[match[0]], text)


def bulletin_id(utf8: bytes) -> str:
    """`fold_width` and no white space, done on bytes, which is faster for a whole telegram."""
    pieces = _FULL_WIDTH_ASCII.split(utf8.translate(None, b" \t\r\n"))
    pieces[1::2] = map(_FOLDED_BYTES.__getitem__, pieces[1::2])
    text = b"".join(pieces)
    for character, folded in _OTHER_BYTES:
        if character[0] in text:
            text = text.replace(character, folded)
    return hashlib.sha256(text).hexdigest()[:16]
