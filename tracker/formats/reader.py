"""Tells a bulletin's format by its content, and hands it to that format's reader."""

import re

from tracker.common.errors import BulletinError, Message, NotABulletinError, OtherProductError
from tracker.common.times import iso
from tracker.domain.model.bulletin import Bulletin
from tracker.domain.model.products import Kind
from tracker.formats.code_telegram import read_code_telegram
from tracker.formats.encoding import as_utf8, ascii_compatible, decode_western
from tracker.formats.envelopes import Loss, contents, kind_of_envelope, without_quoted_printable
from tracker.formats.framing import (
    MAX_BULLETIN_BYTES,
    TOO_LARGE,
    advisory_text,
    excerpts,
    find_opening,
    first_bulletin_end,
)
from tracker.formats.jma_xml.elements import word_of
from tracker.formats.jma_xml.telegram import read_telegram
from tracker.formats.jma_xml.vocabulary import product_of
from tracker.formats.nwpta.advisory import read_advisory

_XML_HEADER = re.compile(rb"(?s)<DateTime>([-:TZ\d]{20})</DateTime>.*?<EventID>(\d{1,64})")
_CONTROL = re.compile(r"(?s)Control>\s*<(?:\w+:)?Title>([^<]+)<(?:.*?DateTime>([^<]+)<)?")
# Most telegrams begin so, and need no looking into.
_AS_JMA_SENDS_IT = re.compile(rb"<\?xml version=[\"'][^>]{0,60}>\s{0,9}<Report xmlns=\"")
_SEVERAL = Message("more follows the first bulletin; `ingest` takes several at once")
_GIVE_XML = Message("give the XML telegram itself")
_NEAR_MISSES = (
    (
        rb"<(\w+:)?feed[\s>]|<rss[\s>]",
        Message("an Atom feed, which only lists telegrams; give those, or use `follow`"),
    ),
    (
        rb'\A\s*(\[\s*)?\{\s*"',
        Message("JSON, perhaps a relay's conversion of a telegram; {advice}", advice=_GIVE_XML),
    ),
    (rb"\A%PDF", Message("a PDF document; {advice}", advice=_GIVE_XML)),
    (
        rb"\A(7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd)",
        Message("an archive of another kind; give a .zip, .gz, .bz2 or .xz"),
    ),
    (rb"\A(\x1f\x8b|PK\x03\x04|BZh\d|\xfd7zXZ)", Message("an archive; give its path to `ingest`")),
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
    narrow, opening = _located(data)
    body = narrow[opening.start() :]
    if opening.lastgroup == "xml":
        return read_telegram(as_utf8(body))
    if opening.lastgroup == "code":
        return read_code_telegram(decode_western(body))
    return read_advisory(decode_western(advisory_text(narrow, opening)))


def xml_of(data: bytes) -> bytes:
    """The telegram itself in UTF-8, from bytes that `parse` reads as one."""
    narrow, opening = _located(data)
    return as_utf8(narrow[opening.start() :])


def _located(data: bytes) -> tuple[bytes, re.Match[bytes]]:
    if len(data) > MAX_BULLETIN_BYTES:
        raise BulletinError(TOO_LARGE)
    narrow = ascii_compatible(data)
    is_as_sent = _AS_JMA_SENDS_IT.match(narrow)
    if not is_as_sent:
        narrow = without_quoted_printable(_only_enclosure(data) or narrow)
    opening = find_opening(narrow)
    _refuse_near_miss(narrow[: opening.start() if opening else 4096])
    if (opening is None or opening.lastgroup == "nwpta") and _is_communications_test(narrow):
        raise OtherProductError("a communications test of the Northwest Pacific advisory")
    if opening is None:
        raise NotABulletinError(_what_else(narrow))
    if opening.lastgroup == "xml" and not is_as_sent:
        _refuse_other_xml(narrow[opening.start() : opening.start() + 4096])
    if first_bulletin_end(narrow) < len(narrow):
        raise BulletinError(_SEVERAL)
    return narrow, opening


def _only_enclosure(data: bytes) -> bytes | None:
    if not (kind := kind_of_envelope(data)):
        return None
    found = []
    for each in contents(data):
        if isinstance(each, Loss):
            raise BulletinError(each.reason)
        found += excerpts(ascii_compatible(each.data))[0]
    if not found:
        raise NotABulletinError("not a bulletin but {kind} with none in it", kind=kind)
    if found[1:]:
        raise BulletinError(_SEVERAL)
    return found[0]


def kind_of_title(title: str) -> Kind | None:
    """By an XML telegram's Control/Title. None if it is not one that we read."""
    product = product_of(word_of(title))
    return product[1] if product else None


def glance(head: bytes) -> tuple[Kind | None, str] | None:
    """The kind and time of sending that the start of an XML telegram gives. None if it is no such start."""
    found = _CONTROL.search(head.decode(errors="replace"))
    if not found or "\ufffd" in found[1]:
        return None
    return kind_of_title(found[1]), (found[2] or "").strip()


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
    for pattern, what in _NEAR_MISSES if head else ():
        if re.search(pattern, head):
            raise NotABulletinError("not a bulletin but {what}", what=what)


def _refuse_other_xml(head: bytes) -> None:
    root = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s/>]", re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", head))
    if root and root[1] != b"Report" and not re.search(rb"<!DOCTYPE\s+(\w+:)?Report|<(\w+:)?Control>", head):
        _refuse_near_miss(head)
        raise NotABulletinError("not a bulletin but an XML document <{root}>", root=root[1][:40].decode())


def _is_communications_test(data: bytes) -> bool:
    return b"COMMUNICATIONS TEST" in data[:1024] and b"NWPTA" in data[:1024] and b"ORIGIN TIME" not in data


def _what_else(data: bytes) -> str:
    if not data.strip():
        return Message("empty")
    head = data[:1024]
    if re.search(rb"(?m)^WE[A-Z]{2}\d\d (?!RJTD)[A-Z]{4} \d{6}", head):
        raise OtherProductError("another warning centre's bulletin")
    barely_begun = any(start.startswith(head.strip()) for start in (b"<?xml", b"<Report xmlns"))
    if barely_begun or any(re.search(remains, data[where]) for remains, where in _REMAINS):
        raise BulletinError("cut short or damaged: the start of the bulletin cannot be read")
    return Message("not a JMA XML telegram, a Northwest Pacific advisory or a code telegram")
