"""Reads single elements. Whatever is not understood is noted, never dropped and never fatal."""

import math
import re
from collections.abc import Mapping, Set
from datetime import UTC, datetime
from functools import lru_cache
from typing import TypeVar

from lxml.etree import _Element as Element

from tracker.domain.bulletin import Unknown
from tracker.domain.times import YEARS
from tracker.domain.values import Height, Qualifier
from tracker.formats.digest import fold_width
from tracker.formats.jma_xml import vocabulary as words

T = TypeVar("T")
Parts = dict[str, Element]

_MAX_UNKNOWNS = 200
_FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


class _LocalNames(dict[object, str]):
    """Tags without their namespace. A plain look-up, because it runs for every element."""

    def __missing__(self, tag: object) -> str:
        name = str(tag).rpartition("}")[2]
        if len(self) < 1000:
            self[tag] = name
        return name


LOCAL = _LocalNames()


def text_of(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


def name_of(element: Element | None) -> str:
    """A place name, in JMA's own full-width spelling whatever a copy made of it."""
    return full_width(text_of(element))


@lru_cache(maxsize=2048)
def full_width(name: str) -> str:
    return name.translate(_FULL_WIDTH)


def word_of(text: str) -> str:
    return "".join(fold_width(text).split())


class Reader:
    """`zone` and `station` say where the reading has got to, for the notes in `unknowns`."""

    def __init__(self) -> None:
        self.unknowns: dict[Unknown, None] = {}
        self.zone: str | None = None
        self.station: str | None = None

    def note(self, place: str, value: str) -> None:
        if len(self.unknowns) < _MAX_UNKNOWNS:
            self.unknowns[Unknown(place, value[:100], self.zone, self.station)] = None

    def note_element(self, element: Element) -> None:
        parent = element.getparent()
        self.note("" if parent is None else LOCAL[parent.tag], f"<{LOCAL[element.tag]}>")

    def parts(self, element: Element | None, known: Set[str], repeated: Set[str] = frozenset()) -> Parts:
        """An element's children by name. Where a name is repeated, the first counts."""
        found: Parts = {}
        for child in () if element is None else element:
            name = LOCAL[child.tag]
            if name in known and name not in found:
                found[name] = child
            elif name not in repeated:
                self.note_element(child)
        return found

    def word(self, element: Element | None, meanings: Mapping[str, T]) -> T | None:
        if element is None:
            return None
        text = element.text or ""
        meaning = meanings.get(text) or meanings.get(word_of(text))
        if meaning is None and text.strip():
            self.note(LOCAL[element.tag], text.strip())
        return meaning

    def condition(self, element: Element | None, known: frozenset[str]) -> frozenset[str]:
        """A Condition is a set of words, such as 重要 with 欠測."""
        if element is None:
            return frozenset()
        found, rest = _split_condition(element.text or "", known)
        for unknown in rest:
            self.note("Condition", unknown)
        return found

    def time(self, element: Element | None) -> datetime | None:
        if element is None:
            return None
        moment = _instant(element.text or "")
        if moment is None and text_of(element):
            self.note(LOCAL[element.tag], text_of(element))
        return moment

    def height(self, element: Element) -> Height:
        """Only `description` tells 10 m from over 10 m, and 巨大 from 高い from unstated."""
        height, unknown = _height(
            element.text or "", element.get("description", ""), element.get("unit", "m")
        )
        if unknown is not None:
            self.note("TsunamiHeight", unknown)
        if (condition := element.get("condition")) and condition.strip() not in (
            words.RISING,
            words.NOT_KNOWN,
        ):
            self.note("TsunamiHeight/@condition", condition)
        return height


def number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


@lru_cache(maxsize=1024)
def _instant(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        return None
    return moment.astimezone(UTC).replace(microsecond=0) if moment.tzinfo and moment.year in YEARS else None


@lru_cache(maxsize=256)
def _split_condition(text: str, known: frozenset[str]) -> tuple[frozenset[str], tuple[str, ...]]:
    found: set[str] = set()
    rest = []
    for token in map(fold_width, text.split()):
        inside = re.findall("|".join(map(re.escape, sorted(known))), token)
        if "".join(inside) == token:  # one word, or several from a copy that lost their spaces
            found.update(inside)
        else:
            rest.append(token)
    return frozenset(found), tuple(rest)


@lru_cache(maxsize=1024)
def _height(value: str, description: str, unit: str) -> tuple[Height, str | None]:
    """The height, and the part of it that we do not know."""
    metres, said = number(value), word_of(description)
    if word_of(unit) != "m":
        return Height(None, Qualifier.UNSTATED), f"{value.strip()} {unit}"
    if metres is None:
        if value.strip() not in ("NaN", ""):
            return Height(None, words.QUALITIES.get(said, Qualifier.UNSTATED)), value.strip()
        if said in words.QUALITIES:
            return Height(None, words.QUALITIES[said]), None
        return Height(None, Qualifier.UNSTATED), description
    bound = re.sub(r"^[\d.]+m", "", said)
    return Height(metres, words.BOUNDS.get(bound)), None if bound in words.BOUNDS else description
