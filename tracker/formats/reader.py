"""Tells a bulletin's format by its content, and hands it to that format's reader."""

import re

from tracker.domain.bulletin import Bulletin
from tracker.domain.errors import BulletinError, NotABulletinError, OtherProductError
from tracker.domain.times import iso
from tracker.formats.code_telegram import read_code_telegram
from tracker.formats.encoding import as_utf8, ascii_compatible, decode_western
from tracker.formats.framing import MAX_BULLETIN_BYTES, TOO_LARGE, find_opening, first_bulletin_end
from tracker.formats.jma_xml.elements import word_of
from tracker.formats.jma_xml.telegram import read_telegram
from tracker.formats.jma_xml.vocabulary import PRODUCTS
from tracker.formats.nwpta import read_advisory

_XML_HEADER = re.compile(rb"(?s)<DateTime>([-:TZ\d]{20})</DateTime>.*?<EventID>(\d{1,64})")
_GIVE_XML = "give the XML telegram itself"
_NEAR_MISSES = (
    (
        rb"<(\w+:)?feed[\s>]|<rss[\s>]",
        "an Atom feed, which only lists telegrams; give those, or use `follow`",
    ),
    (rb"(?i)<!doctype\s+html|<html[\s>]", f"a saved HTML page; {_GIVE_XML} (save the link, not the page)"),
    (rb'\A\s*(\[\s*)?\{\s*"', f"JSON, perhaps a relay's conversion of a telegram; {_GIVE_XML}"),
    (rb"\A%PDF", f"a PDF document; {_GIVE_XML}"),
    (rb"\A(BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!)", "an archive of another kind; give a .zip, .gz or .tar.gz"),
    (rb"\A(\x1f\x8b|PK\x03\x04)", "an archive; give its path to `ingest`"),
)
# What gives away a bulletin whose opening is lost, and where to look for it.
_REMAINS = (
    (rb"</(\w+:)?Body>\s*</(\w+:)?Report>\s*\Z", slice(-200, None)),
    (rb'(?s)\A[^\n]*>.*<(Head|Body) xmlns="http://xml.kishou', slice(4096)),
    (rb"\A\s*WEPA[46]0 RJTD \d", slice(200)),
    (rb"(?s)\A(?!.*ISSUED BY).*OBSERVATION ARE\s+RECEIVED\.\s*=[\s(ETX)\x03]*\Z", slice(-16384, None)),
    (rb"(?s)\d{10}.*\sT\s+(FN|FR|QF)\s+R?\d{3}\s", slice(300)),
)


def parse(data: bytes) -> Bulletin:
    """Read the bytes of one bulletin, in any format and encoding that we know.

    Raises NotABulletinError if they are something else, and BulletinError if they are damaged.
    """
    if len(data) > MAX_BULLETIN_BYTES:
        raise BulletinError(TOO_LARGE)
    narrow = ascii_compatible(data)
    opening = find_opening(narrow)
    _refuse_near_miss(narrow[: opening.start() if opening else 4096])
    if (opening is None or opening.lastgroup == "nwpta") and _is_communications_test(narrow):
        raise OtherProductError("a communications test of the Northwest Pacific advisory")
    if opening is None:
        raise NotABulletinError(_what_else(narrow))
    if opening.lastgroup == "xml":
        _refuse_other_xml(narrow[opening.start() : opening.start() + 4096])
    if first_bulletin_end(narrow) < len(narrow):
        raise BulletinError("more follows the first bulletin; `ingest` takes several at once")
    body = narrow[opening.start() :]
    if opening.lastgroup == "xml":
        return read_telegram(as_utf8(body))
    if opening.lastgroup == "code":
        return read_code_telegram(decode_western(body))
    return read_advisory(decode_western(body))


def is_tracked_title(title: str) -> bool:
    """Whether an XML telegram with this Control/Title is one that we read."""
    return word_of(title) in PRODUCTS


def sort_hint(data: bytes) -> tuple[str, str]:
    """A bulletin's first event id and its time of sending, without the work of reading it where that can be.

    It orders a batch and a replay; no state or history depends on it. Raises what `parse` raises.
    """
    found = _XML_HEADER.search(data, 0, 2048)
    if found:
        return found[2].decode(), found[1].decode()
    bulletin = parse(data)
    return bulletin.event_ids[0], iso(bulletin.sent_at)


def _refuse_near_miss(head: bytes) -> None:
    for pattern, what in _NEAR_MISSES:
        if head and re.search(pattern, head):
            raise NotABulletinError(f"not a bulletin but {what}")


def _refuse_other_xml(head: bytes) -> None:
    root = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s/>]", re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", head))
    if root and root[1] != b"Report" and not re.search(rb"<!DOCTYPE\s+(\w+:)?Report|<(\w+:)?Control>", head):
        _refuse_near_miss(head)
        raise NotABulletinError(f"not a bulletin but an XML document <{root[1][:40].decode()}>")


def _is_communications_test(data: bytes) -> bool:
    return b"COMMUNICATIONS TEST" in data[:1024] and b"NWPTA" in data[:1024] and b"ORIGIN TIME" not in data


def _what_else(data: bytes) -> str:
    if not data.strip():
        return "empty"
    head = data[:1024]
    if re.search(rb"(?m)^WE[A-Z]{2}\d\d (?!RJTD)[A-Z]{4} \d{6}", head):
        raise OtherProductError("another warning centre's bulletin")
    barely_begun = any(start.startswith(head.strip()) for start in (b"<?xml", b"<Report xmlns"))
    if barely_begun or any(re.search(remains, data[where]) for remains, where in _REMAINS):
        raise BulletinError("cut short or damaged: the start of the bulletin cannot be read")
    return "not a JMA XML telegram, a Northwest Pacific advisory or a code telegram"
