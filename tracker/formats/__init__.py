"""A reader for each wire format: the bytes of one bulletin in, a Bulletin out.

Each `Format` row names a module here, and that module has a `READER`. Nothing else lists the formats.
"""

import re
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.products import Format
from tracker.formats.text import end_of_text


class FormatReader(NamedTuple):
    """How to find a format's bulletins and read one. Only the first two fields are required.

    The bytes are in any encoding where ASCII stands for itself. The patterns are regular expressions.
    """

    # A bulletin's first words.
    opening: bytes
    # Takes one bulletin from its opening on. Raises BulletinError if it is damaged or cut short.
    read: Callable[[bytes], Bulletin]
    # Where the bulletin with this opening ends, and whether that is its proper end.
    find_end: Callable[[bytes, re.Match[bytes]], tuple[int, bool]] = end_of_text
    # Raises NotABulletinError for a message that only resembles one. It is told where the opening is, if any.
    refuse_lookalike: Callable[[bytes, int | None], None] = lambda data, start: None

    # The rest tell a damaged bulletin from other text, so that it is rejected and never skipped in silence.
    # Whether bytes with no opening are a bulletin that has lost it.
    has_lost_its_opening: Callable[[bytes], bool] = lambda data: False
    # A bulletin's last words, if they are never found elsewhere.
    tail: bytes = b""
    # Words from within a bulletin that no letter or page around one would have.
    remains: bytes = b""
    # Anything of a bulletin that the few bytes which end a transmission would not have.
    traces: bytes = b""


def load_readers() -> list[FormatReader]:
    modules = dict.fromkeys(format_.traits.reader for format_ in Format)
    return [import_module(f"{__name__}.{module}").READER for module in modules]
