"""Parses a telegram's XML, with no DTD or entity ever resolved."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from tracker.common.errors import BulletinError, OtherProductError
from tracker.formats.damage import STRAY_MARK
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import HEIGHT, local_name, word_of

_SEISMOLOGY = "http://xml.kishou.go.jp/jmaxml1/body/seismology1/"
_BASIS = "http://xml.kishou.go.jp/jmaxml1/elementBasis1/"
# A browser shows a dash before each element that can be folded, and copying takes it along.
_DASH = "(?:-|−)".encode()
_HANDLE = re.compile(rb"(?m)^[ \t]{0,99}%b\s{0,9}(?=<\w)" % _DASH)
_HANDLE_OF_THE_ROOT = re.compile(rb"%b\s{0,9}<(?:\w+:)?(?:Report|Control)\b" % _DASH)
_CLOSING = re.compile(rb"</([\w.-]+:)?Report\s*>\s*")
_HEADER = re.compile(r"(?s)Control>\s*<(?:\w+:)?Title>([^<]+)<.*?Status>([^<]+)<")

# The declaration, if there is one, is overridden: the text has been made UTF-8 already.
_PARSER = etree.XMLParser(
    encoding="utf-8",
    resolve_entities=False,
    load_dtd=False,
    no_network=True,
    collect_ids=False,
    remove_blank_text=True,
    remove_comments=True,
    remove_pis=True,
)


def parse_document(utf8: bytes) -> Element:
    """The root. Whatever the file's prefixes, the body's tags are bare, which lxml gives much faster."""
    as_jma_writes_it = f'<Body xmlns="{_SEISMOLOGY}"'.encode()
    root = parse_as_written(utf8.replace(as_jma_writes_it, b'<Body xmlns=""', 1))
    is_as_sent = as_jma_writes_it in utf8 and len(root) and root[-1].nsmap.get("jmx_eb", _BASIS) == _BASIS
    if not is_as_sent or next(root.iter(f"{{{_SEISMOLOGY}}}*"), None) is not None:
        for element in root.iter(etree.Element):
            name = local_name(element)
            element.tag = HEIGHT if name == "TsunamiHeight" else name
    return root


def parse_as_written(data: bytes) -> Element:
    if _HANDLE_OF_THE_ROOT.search(data, 0, 256):
        data = _HANDLE.sub(b"", data)
    if b"!" in data and b"<!DOCTYPE" in data:  # looking for one byte is much faster
        raise BulletinError("it has a DOCTYPE, which JMA never sends")
    last = data.rfind(b"Report")
    closing = _CLOSING.search(data, max(last - 40, 0))
    try:
        return etree.fromstring(data[: closing.end()] if closing else data, _PARSER)
    except etree.XMLSyntaxError as error:
        header = _HEADER.search(data[:4096].decode(errors="replace"))
        if header and not words.product_of(word_of(header[1])) and header[2].strip() in words.MODES:
            raise unknown_title(header[1].strip(), header[2].strip()) from None
        if not closing:
            raise BulletinError("cut short: the XML ends before </Report>") from None
        raise BulletinError("malformed XML: {cause}", cause=" ".join(error.msg.split())) from None


def unknown_title(title: str, status: str) -> BulletinError:
    # A garbled warning must not be skipped in silence as some other product.
    known_status = status in words.MODES or re.fullmatch("(CC|RR|AA)[A-Z]", status)
    if not known_status or re.search("\ufffd", title) or STRAY_MARK.search(title):
        return BulletinError(
            "garbled text: the title reads {title!r} and the status {status!r}",
            title=title[:30],
            status=status[:10],
        )
    return OtherProductError("another JMA product, {title}", title=title[:60])
