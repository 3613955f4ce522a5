"""Deals with marks that a copy has left in a telegram. Few telegrams have any, so they skip this."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from tracker.common.errors import BulletinError
from tracker.formats.damage import STRAY_MARK, STRAY_MARKS, refuse_stray_marks
from tracker.formats.jma_xml.elements import local_name

# Prose and names are kept as they are, with any mark. These are read for their meaning.
_VALUE = re.compile(
    r"Status|InfoType|Serial|EventID|Condition|Revise|Initial|Sensor|Source"
    r"|TsunamiHeight|Magnitude|Coordinate|NameFromMark|\w*Time(From|To)?"
)
_ATTRIBUTES = ("description", "condition", "unit", "datum", "type")
# A value with a Latin word in it is something new rather than damage, and is kept as any unknown one is.
_SOMETHING_NEW = re.compile("[a-z]{4}|[A-Z]{7}")
# A stray ">" has closed the tag early.
_SPILT_ATTRIBUTE = re.compile(f"({'|'.join(_ATTRIBUTES)})=")
_FOLDED = "..."
_MARK_BYTES = STRAY_MARKS.encode()


def may_have_marks(text: bytes) -> bool:
    return len(text.translate(None, _MARK_BYTES)) < len(text) or _FOLDED.encode() in text


def drop_or_refuse_marks(root: Element) -> None:
    """Between elements a mark means nothing, and is dropped. In a value it rejects the telegram."""
    for element in root.iter(etree.Element):
        name, text = local_name(element), element.text or ""
        if text.strip() == _FOLDED:
            raise BulletinError(
                "damaged: <{name}> was folded shut in a browser when it was copied", name=name
            )
        if element.tail and STRAY_MARK.search(element.tail):
            element.tail = None
        if len(element) and STRAY_MARK.search(text):
            element.text = None
        elif name == "Code":
            if STRAY_MARK.sub("", "".join(text.replace("=3D", "").split())).isdecimal():
                refuse_stray_marks(text, "<Code>")
        elif _VALUE.fullmatch(name):
            for value in (text, *(element.get(attribute, "") for attribute in _ATTRIBUTES)):
                if not _SOMETHING_NEW.search(value) or _SPILT_ATTRIBUTE.search(value):
                    refuse_stray_marks(value, f"<{name}>")
