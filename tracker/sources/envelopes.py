"""Takes bulletins out of e-mails and saved web pages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from lxml import etree

from tracker.common.errors import BulletinError, Message
from tracker.formats.text import ascii_compatible, decode_any
from tracker.sources.framing import excerpts, has_an_opening

if TYPE_CHECKING:
    from email.message import Message as Letter


MAIL, PAGE = Message("an e-mail"), Message("a saved web page")
MAX_PARTS = 1000

_HEADERS = re.compile(rb"(?:From \S+ .*\n)?(?:[\w-]+:.*\n(?:[ \t].*\n)*)+(?:\r?\n|.*\Z)")
_OF_A_MAIL = re.compile(
    rb"""(?imx) ^(?: From | To | Date | Subject | Received | Return-Path | Message-ID | MIME-Version
    | (?:X|Content|ARC|DKIM|Authentication|Envelope|Delivered|Delivery)-[\w-]+ ):"""
)
_PAGE = re.compile(
    rb"(?is)\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*){0,3}<(?:!doctype\s+html|html|head>|body|meta|pre|div)"
)
_NEXT_IN_A_MAILBOX = re.compile(rb"(?m)^(?=From \S+ .{0,40}\d\d:\d\d)")
_AS_MARKUP = re.compile(rb"(?s)<(?:\w+:)?Report\s+xmlns.*?(?:</(?:\w+:)?Report>|\Z)")
_QUOTING = re.compile(rb"(?m)^(?:> ?)+")
_BLOCKS = ("br", "p", "div", "pre", "tr", "li", "textarea", "h1", "h2", "h3", "blockquote")
_HTML = etree.HTMLParser(
    encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True, huge_tree=True
)
# Python's names for what loses part of an e-mail.
_LOSSES = ("InvalidBase64Length", "InvalidBase64Characters", "CloseBoundaryNotFound", "StartBoundaryNotFound")


class Enclosure(NamedTuple):
    # An attachment's name, else empty.
    name: str
    data: bytes


class Loss(NamedTuple):
    """Something in the envelope cannot be read, and may have been a bulletin."""

    reason: str


Contents = Iterator[Enclosure | Loss]


def kind_of_envelope(head: bytes) -> str | None:
    narrow = ascii_compatible(head[:1024])
    headers = _HEADERS.match(narrow)
    # A log may put "Received: 16:12" before each bulletin.
    if headers and _OF_A_MAIL.search(headers[0]) and not has_an_opening(headers[0]):
        return MAIL
    return PAGE if _PAGE.match(narrow) else None


def contents(envelope: bytes) -> list[Enclosure | Loss]:
    """The bulletins that its text quotes, each once, and its attachments whatever they are."""
    narrow = envelope if envelope[:2].isalpha() else ascii_compatible(envelope)
    found: dict[object, Enclosure | Loss] = {}
    for each in _page(narrow) if kind_of_envelope(envelope) == PAGE else _mailbox(narrow):
        if isinstance(each, Enclosure) and not each.name:  # an e-mail often has its text twice
            found.setdefault(re.sub(rb"\s|<\?xml[^<>]*>", b"", each.data), each)
        else:
            found[each] = each
    return list(found.values())


def html_of(page: bytes) -> etree._Element | None:
    return etree.fromstring(decode_any(page).encode(), _HTML) if page.strip() else None


def without_quoted_printable(data: bytes) -> bytes:
    """For the body of an e-mail that was saved without its headers. `=3D` stands for a bulletin's own `=`."""
    if not re.search(rb"(?:version|xmlns)=3D|(?m:^=3D)", data) or re.search(rb"=(?![0-9A-F]{2}|\r?\n)", data):
        return data
    import quopri

    return quopri.decodestring(data)


def _page(page: bytes) -> Contents:
    """A telegram may stand in it as markup, or as text that a browser would show."""
    yield from (Enclosure("", telegram) for telegram in _AS_MARKUP.findall(page))
    if (root := html_of(_AS_MARKUP.sub(b"", page))) is None:
        return
    etree.strip_elements(root, "script", "style", "title", with_tail=False)
    shown = []
    for action, element in etree.iterwalk(root, ("start", "end")):
        if action == "start":
            shown.append(element.text or "")
        else:
            shown += ["\n" if element.tag in _BLOCKS else "", element.tail or ""]
    yield from _quoted("".join(shown).replace("\xa0", " ").encode())


def _mailbox(mailbox: bytes) -> Contents:
    import email

    letters = _NEXT_IN_A_MAILBOX.split(mailbox) if mailbox.startswith(b"From ") else [mailbox]
    for letter in filter(None, letters):
        # Python's parser takes time by the square of the nesting.
        if letter.count(b"\n--") > 2 * MAX_PARTS:
            raise BulletinError("an e-mail has more than the limit of {limit:,} parts", limit=MAX_PARTS)
        try:
            yield from _parts(email.message_from_bytes(letter))
        except RecursionError:
            raise BulletinError("an e-mail's parts are nested too deeply") from None
        except (LookupError, TypeError, ValueError) as error:  # the library lets these through
            raise BulletinError("an e-mail whose headers are damaged ({cause})", cause=error) from None


def _parts(message: "Letter") -> Contents:
    if message.is_multipart():
        for part in message.get_payload():
            yield from _parts(part)  # type: ignore[arg-type]
        # E-mails that were simply joined end to end.
        rest = (message.epilogue or "").lstrip().encode("ascii", "surrogateescape")
        yield from _mailbox(rest) if rest and kind_of_envelope(rest) else _quoted(rest)
    else:
        yield from _part(message)
    if any(type(defect).__name__.startswith(_LOSSES) for defect in message.defects):
        yield Loss(Message("an e-mail that is cut short or damaged, so a bulletin in it may be lost"))


def _part(message: "Letter") -> Contents:
    data = message.get_payload(decode=True)
    assert isinstance(data, bytes)
    if message.get_filename() or message.get_content_type() not in ("text/plain", "text/html"):
        yield Enclosure(_file_name(message), data)
        return
    with suppress(LookupError, ValueError):  # else the readers tell it from the bytes
        data = data.decode(message.get_content_charset() or "ascii").encode()
    yield from _page(data) if message.get_content_type() == "text/html" else _quoted(data)


def _quoted(text: bytes) -> Contents:
    # In XML, a line can begin with the end of a tag.
    bulletins, has_remains = excerpts(_QUOTING.sub(b"", text) if len(_QUOTING.findall(text)) > 5 else text)
    yield from (Enclosure("", data) for data in bulletins)
    if has_remains:
        yield Loss(Message("cut short or damaged: the start of a bulletin in it cannot be read"))


def _file_name(message: "Letter") -> str:
    from email.errors import MessageError
    from email.header import decode_header, make_header

    name = message.get_filename() or "attachment"
    with suppress(LookupError, ValueError, MessageError):
        name = str(make_header(decode_header(name)))
    return name.encode(errors="replace").decode().replace("/", "_")[:200]
