"""What mailers, editors and scanners do to a bulletin: they break its lines, and leave marks in it.

A bulletin's id leaves white space out. So a reader gives the same for any wrapping, or rejects the bulletin.
"""

import re

from tracker.common.errors import BulletinError

# JMA writes these in prose at most, and never in a value.
STRAY_MARKS = '=>|*#?!^`\\";@$%{}[]'
STRAY_MARK = re.compile(f"[{re.escape(STRAY_MARKS)}]")
_LINE_BREAK = re.compile(r"(?<![ \t])[ \t]*[\r\n]\s*")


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
