"""Reads single elements. Whatever is not understood is noted, never dropped and never fatal."""

import math
import re
from collections.abc import Mapping, Set
from datetime import UTC, datetime
from functools import lru_cache
from typing import TypeVar

from lxml.etree import _Element as Element

from tracker.common.times import YEARS
from tracker.domain.model.bulletin import Unknown
from tracker.formats.text import fold_width, squeezed, unbroken

T = TypeVar("T")
Parts = dict[str, Element]

# In a parsed telegram, this is the one element under Tsunami that has a namespace.
HEIGHT = "{http://xml.kishou.go.jp/jmaxml1/elementBasis1/}TsunamiHeight"

_MAX_UNKNOWNS = 200
_FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def text_of(element: Element | None) -> str:
    return "" if element is None else unbroken(element.text or "")


def list_of(element: Element | None, digits: int) -> list[str]:
    """Numbers parted by spaces. Their usual length tells whether a line break parts two or cuts one."""
    text = fold_width((element.text or "").replace("\u3000", " ")).strip() if element is not None else ""
    if "\n" in text and re.fullmatch(f"([0-9]{{{digits}}})+", squeezed(text)):
        return re.findall(f".{{{digits}}}", squeezed(text))
    return text.split()


@lru_cache(1024)
def name_of(text: str | None) -> str:
    """A place name. The distance in an offshore gauge's is full-width, whatever a copy made of it."""
    return re.sub(r"\d+km[A-Z]?", lambda found: full_width(found[0]), unbroken(text or ""))


@lru_cache(1024)
def code_of(text: str | None) -> str:
    return word_of(text or "")


def full_width(text: str) -> str:
    return text.translate(_FULL_WIDTH)


@lru_cache(256)
def word_of(text: str) -> str:
    return squeezed(fold_width(text))


class Reader:
    """`zone` and `station` say where the reading has got to, for the notes in `unknowns`."""

    def __init__(self) -> None:
        self.unknowns: dict[Unknown, None] = {}
        # Each `description` and `condition` that carries meaning, for the bulletin's id.
        self.attributes: list[str] = []
        self.zone: str | None = None
        self.station: str | None = None

    def note(self, place: str, value: str) -> None:
        if len(self.unknowns) < _MAX_UNKNOWNS:
            self.unknowns[Unknown(place, value[:100], self.zone, self.station)] = None

    def take_over(self, other: "Reader") -> None:
        """Make what another reader noted our own, at the place where we are."""
        self.attributes += other.attributes
        for unknown in other.unknowns:
            self.note(unknown.place, unknown.value)

    def note_element(self, element: Element) -> None:
        parent = element.getparent()
        self.note("" if parent is None else local_name(parent), f"<{local_name(element)}>")

    def parts(self, element: Element | None, known: Set[str], repeated: Set[str] = frozenset()) -> Parts:
        """An element's children by name. Where a name is repeated, the first counts."""
        found: Parts = {}
        for child in () if element is None else element[:]:
            name = local_name(child)
            if name in known and name not in found:
                found[name] = child
            elif name not in repeated:
                self.note_element(child)
        return found

    def word(self, place: str, text: str | None, meanings: Mapping[str, T]) -> T | None:
        if not (text and text.strip()):
            return None
        meaning = meanings.get(word_of(text))
        if meaning is None:
            self.note(place, text.strip())
        return meaning

    def condition(self, text: str | None, known: frozenset[str]) -> set[str]:
        """A Condition is a set of words, such as 重要 with 欠測."""
        found = set()
        for token in map(fold_width, unbroken(text or "").split()):
            inside = [word for word in known if word in token]
            if sum(map(len, inside)) == len(token):  # one word, or several from a copy that lost their spaces
                found.update(inside)
            else:
                self.note("Condition", token)
        return found

    def time(self, place: str, text: str | None) -> datetime | None:
        moment = instant(text)
        if moment is None and text and text.strip():
            self.note(place, text.strip())
        return moment


def number(text: str) -> float | None:
    try:
        value = float(unbroken(text))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


@lru_cache(256)
def instant(text: str | None) -> datetime | None:
    try:
        moment = datetime.fromisoformat(unbroken(text or ""))
    except ValueError:
        return None
    if not (moment.tzinfo and moment.year in YEARS):
        return None
    moment = moment.astimezone(UTC)
    return moment.replace(microsecond=0) if moment.microsecond else moment
