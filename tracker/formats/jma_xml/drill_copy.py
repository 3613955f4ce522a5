"""Rewrites a telegram as a drill, at other times and under other ids."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from lxml import etree

from tracker.common.times import JST, iso
from tracker.formats.jma_xml.elements import full_width, instant, list_of, local_name
from tracker.formats.jma_xml.telegram import parse_as_written
from tracker.formats.jma_xml.vocabulary import DIGITS_OF_AN_ID
from tracker.formats.text import STRAY_MARK, as_utf8

Move = Callable[[datetime], datetime]

# JMA did not send it.
_REPLACED = {"Status": "訓練", "EditorialOffice": "tsunami-tracker", "PublishingOffice": "tsunami-tracker"}
_PROSE = ("Text", "FreeFormComment")
# １日１６時１０分, with or without its year, month, day or minutes. ２時間 is two hours.
_SPOKEN_TIME = re.compile(
    r"(?<!\d)(?:(?:(?P<year>\d{4})年)?(?P<month>\d\d?)月\s?)?(?:(?P<day>\d\d?)日\s?)?"
    r"(?P<hour>\d\d?)時(?!間)(?:(?P<minute>\d\d?)分)?"
)
_UNITS = {"year": "年", "month": "月", "day": "日", "hour": "時", "minute": "分"}
_DAYS_AROUND = 15


def as_drill(telegram: bytes, sent_at: datetime, move: Move, new_ids: Mapping[str, str]) -> bytes:
    root = parse_as_written(as_utf8(telegram))
    for element in root.iter(etree.Element):
        name, text = local_name(element), element.text or ""
        if element.tail and STRAY_MARK.search(element.tail):
            element.tail = None
        if name in _REPLACED:
            element.text = _REPLACED[name]
        elif name == "EventID":
            element.text = " ".join(new_ids[old] for old in list_of(element, DIGITS_OF_AN_ID))
        elif name in _PROSE:
            element.text = _SPOKEN_TIME.sub(lambda found: _moved_words(found, sent_at, move), text)
        elif "Time" in name and (moment := instant(text)):
            moved = move(moment)
            element.text = iso(moved) if text.strip().endswith("Z") else moved.astimezone(JST).isoformat()
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _moved_words(found: re.Match[str], sent_at: datetime, move: Move) -> str:
    """It means the nearest such time to the sending. The same units are written again."""
    said = {unit: int(digits) for unit, digits in found.groupdict().items() if digits}
    with suppress(ValueError):
        at = sent_at.astimezone(JST).replace(hour=said["hour"], minute=said.get("minute", 0), second=0)
        near = (at + timedelta(days) for days in range(-_DAYS_AROUND, _DAYS_AROUND + 1))
        fitting = (each for each in near if all(getattr(each, unit) == n for unit, n in said.items()))
        moved = move(min(fitting, key=lambda each: abs(each - sent_at))).astimezone(JST)
        units = (*said, "minute") if "minute" not in said else said
        return "".join(
            full_width(f"{getattr(moved, unit):0{2 if unit in ('hour', 'minute') else 1}}") + _UNITS[unit]
            for unit in units
        )
    return found[0]
