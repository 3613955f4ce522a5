"""Reads a whole XML telegram into a Bulletin."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from tracker.common.errors import BulletinError
from tracker.domain.model.bulletin import Action, Bulletin
from tracker.domain.model.entities import Comment, Earthquake
from tracker.domain.model.products import Kind, series_of
from tracker.domain.model.values import Mode
from tracker.formats.digest import bulletin_id
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.document import parse_document, unknown_title
from tracker.formats.jma_xml.earthquake import read_earthquake
from tracker.formats.jma_xml.elements import Parts, Reader, list_of, local_name, text_of, word_of
from tracker.formats.jma_xml.stray_marks import drop_or_refuse_marks, may_have_marks
from tracker.formats.jma_xml.tsunami import read_estimates, read_forecast, read_observations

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


def read_telegram(utf8: bytes) -> Bulletin:
    root = parse_document(utf8)
    text = _text(root)
    if may_have_marks(text) and words.product_of(word_of(root.findtext("{*}Control/{*}Title", ""))):
        drop_or_refuse_marks(root)
        text = _text(root)
    bulletin = _read(root, text)
    if bulletin.unknowns:  # a mark in an attribute shows only so
        drop_or_refuse_marks(root)
    return bulletin


def _text(root: Element) -> bytes:
    return etree.tostring(root, method="text", encoding="utf-8")


def _read(root: Element, text: bytes) -> Bulletin:
    read = Reader()
    report = read.parts(root, _REPORT)
    control = read.parts(_required(report, "Control"), _CONTROL)
    title, status = _required_text(control, "Title"), text_of(control.get("Status"))
    if not (known := words.product_of(word_of(title))):
        raise unknown_title(title, status)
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
    observations = (
        () if observed is None else read_observations(read, observed, offshore=kind is Kind.OFFSHORE)
    )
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
