"""Reads JMA's XML telegram: where it opens and ends, its markup, and its head."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from tracker.common.errors import BulletinError, NotABulletinError, OtherProductError
from tracker.domain.model.bulletin import Action, Bulletin
from tracker.domain.model.entities import Comment, Earthquake
from tracker.domain.model.products import Kind, series_of
from tracker.domain.model.values import Mode
from tracker.formats import FormatReader
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.body import read_earthquake, read_estimates, read_forecast, read_observations
from tracker.formats.jma_xml.elements import HEIGHT, Parts, Reader, list_of, local_name, text_of, word_of
from tracker.formats.text import (
    STRAY_MARK,
    STRAY_MARKS,
    as_utf8,
    bulletin_id,
    refuse_other_file,
    refuse_stray_marks,
    skip_space,
)

_REPORT = frozenset({"Control", "Head", "Body"})
_CONTROL = frozenset({"Title", "DateTime", "Status", "EditorialOffice", "PublishingOffice"})
_HEAD = frozenset(
    {"Title", "ReportDateTime", "TargetDateTime", "TargetDTDubious", "ValidDateTime", "EventID"}
    | {"InfoType", "Serial", "InfoKind", "InfoKindVersion", "Headline"}
)
_BODY = frozenset({"Tsunami", "Intensity", "Text", "Comments"})
_TSUNAMI = frozenset({"Forecast", "Observation", "Estimation"})
_CODED_COMMENTS = ("WarningComment", "ForecastComment", "VarComment")
_COMMENTS = frozenset({*_CODED_COMMENTS, "FreeFormComment"})
_MAX_EVENT_IDS = 200

_SEISMOLOGY = "http://xml.kishou.go.jp/jmaxml1/body/seismology1/"
_BASIS = "http://xml.kishou.go.jp/jmaxml1/elementBasis1/"
# A browser shows a dash before each element that can be folded, and copying takes it along.
_DASH = "(?:-|−)".encode()
_HANDLE = re.compile(rb"(?m)^[ \t]{0,99}%b\s{0,9}(?=<\w)" % _DASH)
_HANDLE_OF_THE_ROOT = re.compile(rb"%b\s{0,9}<(?:\w+:)?(?:Report|Control)\b" % _DASH)
_CLOSING = re.compile(rb"</([\w.-]+:)?Report\s*>\s*")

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

# For a telegram that is not parsed, or cannot be.
_TITLE = r"(?s)Control>\s*<(?:\w+:)?Title>([^<]+)<"
_TITLE_AND_STATUS = re.compile(f"{_TITLE}.*?Status>([^<]+)<")
_TITLE_AND_TIME = re.compile(f"{_TITLE}(?:.*?DateTime>([^<]+)<)?")
_TIME_AND_ID = re.compile(rb"(?s)<DateTime>([-:TZ\d]{20})</DateTime>.*?<EventID>(\d{1,64})")
# Most telegrams begin so, and need no looking into.
AS_JMA_SENDS_IT = re.compile(rb"<\?xml version=[\"'][^>]{0,60}>\s{0,9}<Report xmlns=\"")
_ROOT_TAG = re.compile(rb"Report(?:\s{0,99}>|\s{1,99}xmlns)")


def _read(data: bytes) -> Bulletin:
    root = _parse(as_utf8(data))
    text = _text(root)
    # Few telegrams have stray marks, so the rest skip the search for them.
    if _may_have_marks(text) and words.product_of(root.findtext("{*}Control/{*}Title", "")):
        _drop_or_refuse_marks(root)
        text = _text(root)
    bulletin = _bulletin(root, text)
    if bulletin.unknowns:  # a mark in an attribute shows only so
        _drop_or_refuse_marks(root)
    return bulletin


def _text(root: Element) -> bytes:
    return etree.tostring(root, method="text", encoding="utf-8")


def _bulletin(root: Element, text: bytes) -> Bulletin:
    read = Reader()
    report = read.parts(root, _REPORT)
    control = read.parts(_required(report, "Control"), _CONTROL)
    title, status = _required_text(control, "Title"), text_of(control.get("Status"))
    if not (known := words.product_of(title)):
        raise _unknown_title(title, status)
    if word_of(title) not in words.PRODUCTS:
        read.note("Control/Title", title)
    product, kind, format_ = known
    head = read.parts(_required(report, "Head"), _HEAD)
    body = read.parts(_required(report, "Body"), _BODY, repeated={"Earthquake"})
    sent_at = read.time("DateTime", _required_text(control, "DateTime"))
    if sent_at is None:
        raise BulletinError(
            "<DateTime> is not a time with a zone: {text!r}", text=text_of(control["DateTime"])[:40]
        )
    event_ids = _event_ids(head)
    action = read.word("InfoType", _required_text(head, "InfoType"), words.ACTIONS) or Action.ISSUED
    mode = read.word("Status", _required_text(control, "Status"), words.MODES) or Mode.ACTUAL

    tsunami = read.parts(body.get("Tsunami"), _TSUNAMI)
    zones, tides = read_forecast(read, tsunami["Forecast"]) if "Forecast" in tsunami else ((), ())
    if kind is Kind.WARNING and action is not Action.RETRACTED and not zones:
        raise BulletinError("a warning with no zones in its <Forecast>")
    if kind in (Kind.INFORMATION, Kind.OFFSHORE) and action is not Action.RETRACTED and not tsunami:
        read.note("Body", "nothing in <Tsunami>")
    observed, estimated = tsunami.get("Observation"), tsunami.get("Estimation")
    offshore = kind is Kind.OFFSHORE
    observations = () if observed is None else read_observations(read, observed, offshore=offshore)
    estimates = () if estimated is None else read_estimates(read, estimated)
    earthquakes = _earthquakes(read, report["Body"], event_ids)
    headline = read.parts(head.get("Headline"), {"Text"}, repeated={"Information"})
    return Bulletin(
        id=bulletin_id(text + ";".join(read.attributes).encode()),
        format=format_,
        kind=kind,
        product=product,
        mode=mode,
        action=action,
        sent_at=sent_at,
        event_ids=event_ids,
        title=" ".join(text_of(head.get("Title")).split()),
        headline=_prose(headline.get("Text")),
        office=text_of(control.get("EditorialOffice")),
        serial=_serial(read, text_of(head.get("Serial"))),
        expires_at=read.time("ValidDateTime", text_of(head.get("ValidDateTime"))),
        earthquakes=earthquakes,
        forecast=zones if zones and kind.traits.sets_levels else None,
        observations=observations or None,
        estimates=estimates,
        tides=tides,
        comment=_comment(read, body, kind, product),
        reported_at=read.time("ReportDateTime", text_of(head.get("ReportDateTime"))),
        target_at=read.time("TargetDateTime", text_of(head.get("TargetDateTime"))),
        target_is_rough="TargetDTDubious" in head,
        unknowns=tuple(read.unknowns),
    )


def _required(parts: Parts, name: str) -> Element:
    if name not in parts:
        raise BulletinError("<{name}> is missing", name=name)
    return parts[name]


def _required_text(parts: Parts, name: str) -> str:
    if text := text_of(_required(parts, name)):
        return text
    raise BulletinError("<{name}> is empty", name=name)


def _event_ids(head: Parts) -> tuple[str, ...]:
    _required_text(head, "EventID")
    ids = tuple(dict.fromkeys(list_of(head["EventID"], words.DIGITS_OF_AN_ID)))
    if len(ids) > _MAX_EVENT_IDS or not all(re.fullmatch(r"\w{1,64}", id_, re.ASCII) for id_ in ids):
        raise BulletinError("<EventID> is not a list of ids: {ids!r}", ids=" ".join(ids)[:60])
    return ids


def _serial(read: Reader, text: str) -> int | None:
    if re.fullmatch(r"\d{1,4}", text):
        return int(text)
    if text:
        read.note("Serial", text)
    return None


def _earthquakes(read: Reader, body: Element, event_ids: tuple[str, ...]) -> tuple[Earthquake, ...]:
    elements = [child for child in body[:] if local_name(child) == "Earthquake"]
    if len(elements) > len(event_ids):
        read.note("Body", "<Earthquake> without an id")
    return tuple(read_earthquake(read, *pair) for pair in zip(elements, event_ids, strict=False))


def _comment(read: Reader, body: Parts, kind: Kind, product: str) -> Comment | None:
    comments = read.parts(body.get("Comments"), _COMMENTS)
    coded = [read.parts(comments[name], {"Text", "Code"}) for name in _CODED_COMMENTS if name in comments]
    codes = tuple(code for comment in coded for code in list_of(comment.get("Code"), words.DIGITS_OF_A_CODE))
    for code in codes:
        if code not in words.COMMENT_CODES:
            read.note("Comments/Code", code)
    text = "\n".join(filter(None, (_prose(comment.get("Text")) for comment in coded)))
    free_text = "\n".join(filter(None, (_prose(body.get("Text")), _prose(comments.get("FreeFormComment")))))
    if not (codes or text or free_text):
        return None
    return Comment(series_of(kind, product), codes, text, free_text)


def _prose(element: Element | None) -> str:
    """Text without the blank lines and indentation that saving a file can add."""
    lines = (element.text or "").splitlines() if element is not None else []
    return "\n".join(line.strip() for line in lines if line.strip())


def _parse(utf8: bytes) -> Element:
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
    """No DTD or entity is ever resolved."""
    if _HANDLE_OF_THE_ROOT.search(data, 0, 256):
        data = _HANDLE.sub(b"", data)
    if b"!" in data and b"<!DOCTYPE" in data:  # looking for one byte is much faster
        raise BulletinError("it has a DOCTYPE, which JMA never sends")
    last = data.rfind(b"Report")
    closing = _CLOSING.search(data, max(last - 40, 0))
    try:
        return etree.fromstring(data[: closing.end()] if closing else data, _PARSER)
    except etree.XMLSyntaxError as error:
        header = _TITLE_AND_STATUS.search(data[:4096].decode(errors="replace"))
        if header and not words.product_of(header[1]) and header[2].strip() in words.MODES:
            raise _unknown_title(header[1].strip(), header[2].strip()) from None
        if not closing:
            raise BulletinError("cut short: the XML ends before </Report>") from None
        raise BulletinError("malformed XML: {cause}", cause=" ".join(error.msg.split())) from None


def _unknown_title(title: str, status: str) -> BulletinError:
    # A garbled warning must not be skipped in silence as some other product.
    known_status = status in words.MODES or re.fullmatch("(CC|RR|AA)[A-Z]", status)
    if not known_status or re.search("\ufffd", title) or STRAY_MARK.search(title):
        return BulletinError(
            "garbled text: the title reads {title!r} and the status {status!r}",
            title=title[:30],
            status=status[:10],
        )
    return OtherProductError("another JMA product, {title}", title=title[:60])


def _may_have_marks(text: bytes) -> bool:
    return len(text.translate(None, _MARK_BYTES)) < len(text) or _FOLDED.encode() in text


def _drop_or_refuse_marks(root: Element) -> None:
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


def glance(head: bytes) -> tuple[Kind | None, str] | None:
    """The kind and time of sending that the start of an XML telegram gives. None if it is no such start."""
    found = _TITLE_AND_TIME.search(head.decode(errors="replace"))
    if not found or "\ufffd" in found[1]:
        return None
    return words.kind_of_title(found[1]), (found[2] or "").strip()


def peek(data: bytes) -> tuple[str, str] | None:
    """The first event id and the time of sending, without parsing. None unless in JMA's own spelling."""
    found = _TIME_AND_ID.search(data, 0, 2048)
    return (found[2].decode(), found[1].decode()) if found else None


def _find_end(data: bytes, opening: re.Match[bytes]) -> tuple[int, bool]:
    start = opening.start()
    # The next declaration is looked for by way of its question mark: one byte is found much faster.
    question_mark = data.find(b"?", start + 2)
    if data[question_mark : question_mark + 2] == b"?>":
        question_mark = data.find(b"?", question_mark + 2)
    declaration = data.find(b"<?xml ", question_mark - 1) if question_mark > 0 else -1
    limit, opened = declaration if declaration > 0 else len(data), False
    for tag in _ROOT_TAG.finditer(data, start, limit):
        bracket = data.rfind(b"<", max(start, tag.start() - 40), tag.start())
        if bracket < 0 or not re.fullmatch(rb"/?([\w.-]+:)?", data[bracket + 1 : tag.start()]):
            continue
        if data[bracket + 1] == ord("/"):
            return skip_space(data, tag.end()), True
        if opened:
            return bracket, False
        opened = True
    return limit, False


def _refuse_other_xml(data: bytes, start: int | None) -> None:
    if start is None or AS_JMA_SENDS_IT.match(data):
        return
    head = data[start : start + 4096]
    root = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s/>]", re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", head))
    if root and root[1] != b"Report" and not re.search(rb"<!DOCTYPE\s+(\w+:)?Report|<(\w+:)?Control>", head):
        refuse_other_file(head)
        raise NotABulletinError("not a bulletin but an XML document <{root}>", root=root[1][:40].decode())


def _has_lost_its_opening(data: bytes) -> bool:
    return bool(
        any(opening.startswith(data[:1024].strip()) for opening in (b"<?xml", b"<Report xmlns"))
        or re.search(rb"</(\w+:)?Body>\s*</(\w+:)?Report>\s*\Z", data[-200:])
        or re.search(rb'(?s)\A[^\n]*>.*<(Head|Body) xmlns="http://xml.kishou', data[:4096])
    )


READER = FormatReader(
    opening=rb"""(?x: <\?xml | <!DOCTYPE\s{1,9}(?:[\w.-]{1,30}:)?Report
        | <(?:[\w.-]{1,30}:)?Report\s{1,99}xmlns | <Report>(?=\s{0,99}<Control>) )""",
    read=_read,
    find_end=_find_end,
    refuse_lookalike=_refuse_other_xml,
    has_lost_its_opening=_has_lost_its_opening,
    tail=rb"</(?:\w{1,30}:)?Body>\s{0,99}</(?:\w{1,30}:)?Report>",
    remains=rb"<(?:Head|Body) xmlns",
    traces=rb"<",
)
