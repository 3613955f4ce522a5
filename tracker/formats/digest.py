"""A bulletin's id: a digest of its text that survives the ways in which people save files.

Ids are stored and published, so this recipe never changes. It does not depend on what a reader
understands, so that a corrected reader still knows a duplicate.
"""

import hashlib
import re

# Full-width ASCII, the full-width and no-break spaces, and the characters that code pages disagree on.
_VARIABLE = re.compile("[！-～\u3000\xa0〜−‐–—―]")
_FOLDED = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_FOLDED |= {"\u3000": "", "\xa0": "", "〜": "~", "−": "-", "‐": "-", "–": "-", "—": "-", "―": "-"}


def fold_width(text: str) -> str:
    """Half-width letters, digits and dashes, without the wide spaces."""
    return text if text.isascii() else _VARIABLE.sub(lambda match: _FOLDED[match[0]], text)


def bulletin_id(text: str) -> str:
    return hashlib.sha256(fold_width(text).encode().translate(None, b" \t\r\n")).hexdigest()[:16]
