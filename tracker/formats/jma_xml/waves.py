"""FirstHeight and MaxHeight, which zones, stations and estimates all have.

They are most of a telegram, so each is walked once for its raw texts. What those mean is then looked up:
a bulletin says the same thing for dozens of zones.
"""

import re
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from lxml.etree import _Element as Element

from tracker.domain.model.bulletin import Mark
from tracker.domain.model.values import Arrival, ArrivalState, Direction, Height, Qualifier
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import HEIGHT, Reader, number, word_of

# TsunamiHeight's text, then its attributes' names and values.
RawHeight = tuple[str, *tuple[tuple[str, str], ...]]

_REMEMBERED = 256


class First(NamedTuple):
    arrival: Arrival | None = None
    time: datetime | None = None
    direction: Direction | None = None
    missing: bool = False
    mark: Mark | None = None
    # Before 2013 only: a first wave had a height, and an estimate a range of times.
    height: Height | None = None
    until: datetime | None = None


class Maximum(NamedTuple):
    height: Height | None = None
    time: datetime | None = None
    important: bool = False
    missing: bool = False
    rising: bool = False
    mark: Mark | None = None


NO_FIRST, NO_MAXIMUM = First(), Maximum()


def read_first(read: Reader, element: Element, known: frozenset[str]) -> First:
    time = condition = initial = revise = until = height = None
    for child in element[:]:
        name = child.tag
        if name == "ArrivalTime" or name == "ArrivalTimeFrom":
            time = child.text
        elif name == "Condition":
            condition = f"{condition or ''} {child.text or ''}"
        elif name == "Revise":
            revise = child.text
        elif name == "Initial":
            initial = child.text
        elif name == HEIGHT:
            height = (child.text or "", *child.items())
        elif name == "ArrivalTimeTo":
            until = child.text
        else:
            read.note_element(child)
    first, noted = _first(known, time, condition, initial, revise, until, height)
    if noted:
        read.take_over(noted)
    return first


def read_maximum(read: Reader, element: Element, known: frozenset[str]) -> Maximum:
    time = condition = revise = height = None
    for child in element[:]:
        name = child.tag
        if name == HEIGHT and height is None:
            height = (child.text or "", *child.items())
        elif name == "Revise":
            revise = child.text
        elif name == "DateTime":
            time = child.text
        elif name == "Condition":
            condition = f"{condition or ''} {child.text or ''}"
        else:
            read.note_element(child)
    maximum, noted = _maximum(known, time, condition, revise, height)
    if noted:
        read.take_over(noted)
    return maximum


@lru_cache(_REMEMBERED)
def _first(
    known: frozenset[str],
    time: str | None,
    condition: str | None,
    initial: str | None,
    revise: str | None,
    until: str | None,
    height: RawHeight | None,
) -> tuple[First, Reader | None]:
    read = Reader()
    moment, said = read.time("ArrivalTime", time), read.condition(condition, known)
    state = next((words.ARRIVALS[word] for word in sorted(said) if word in words.ARRIVALS), None)
    direction = read.word("Initial", initial, words.DIRECTIONS)
    first = First(
        arrival=Arrival(state or ArrivalState.EXPECTED, moment) if state or moment else None,
        time=moment,
        direction=Direction.UNCLEAR if words.UNCLEAR in said else direction,
        missing=words.MISSING in said,
        mark=read.word("Revise", revise, words.MARKS),
        height=_height(read, height) if height else None,
        until=read.time("ArrivalTimeTo", until),
    )
    return first, read if read.unknowns or height else None


@lru_cache(_REMEMBERED)
def _maximum(
    known: frozenset[str], time: str | None, condition: str | None, revise: str | None, raw: RawHeight | None
) -> tuple[Maximum, Reader | None]:
    read = Reader()
    said, height = read.condition(condition, known), _height(read, raw) if raw else None
    if height is None or height.metres is None:
        height = next((Height(None, meant) for word, meant in words.WITHHELD.items() if word in said), height)
    maximum = Maximum(
        height=height,
        time=read.time("DateTime", time),
        important=words.IMPORTANT in said,
        missing=words.MISSING in said,
        rising=raw is not None and words.RISING in word_of(dict(raw[1:]).get("condition", "")),
        mark=read.word("Revise", revise, words.MARKS),
    )
    return maximum, read if read.unknowns or raw else None


def _height(read: Reader, raw: RawHeight) -> Height:
    """Only `description` tells 10 m from over 10 m, and 巨大 from 高い from unstated."""
    value, attributes = word_of(raw[0]), {"unit": "m", **dict(raw[1:])}
    description, unit, condition = (
        attributes.get(name, "").strip() for name in ("description", "unit", "condition")
    )
    metres, said = number(value), word_of(description)
    read.attributes.append(said + condition)
    if word_of(condition) not in ("", words.RISING, words.NOT_KNOWN):
        read.note("TsunamiHeight/@condition", condition)
    if word_of(unit) != "m" or (metres is None and value not in ("NaN", "")):
        read.note("TsunamiHeight", f"{value} {unit}")
        return Height(None, words.QUALITIES.get(said, Qualifier.UNSTATED))
    if metres is None:
        if said not in words.QUALITIES:
            read.note("TsunamiHeight", description)
        return Height(None, words.QUALITIES.get(said, Qualifier.UNSTATED))
    bound = re.sub(r"^[\d.]+m", "", said)
    if bound not in words.BOUNDS:
        read.note("TsunamiHeight", description)
    return Height(metres, words.BOUNDS.get(bound))
