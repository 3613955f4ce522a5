"""Reads a whole XML telegram into a Bulletin."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from tracker.domain.bulletin import Action, Bulletin, Kind
from tracker.domain.errors import BulletinError, OtherProductError
from tracker.domain.rows import Comment, Earthquake
from tracker.domain.values import Mode
from tracker.formats.digest import bulletin_id
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.earthquake import read_earthquake
from tracker.formats.jma_xml.elements import LOCAL, Parts, Reader, text_of, word_of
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

# The declaration, if there is one, is overridden: the text has been decoded already.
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


def read_telegram(text: str) -> Bulletin:
    root = _parse(text)
    read = Reader()
    report = read.parts(root, _REPORT)
    control = read.parts(_required(report, "Control"), _CONTROL)
    title, status = text_of(_required(control, "Title")), text_of(control.get("Status"))
    if word_of(title) not in words.PRODUCTS:
        raise _unknown_title(title, status)
    product, kind, format_ = words.PRODUCTS[word_of(title)]
    head = read.parts(_required(report, "Head"), _HEAD)
    body = read.parts(_required(report, "Body"), _BODY, repeated={"Earthquake"})
    sent_at = read.time(_required(control, "DateTime"))
    if sent_at is None:
        raise BulletinError(f"<DateTime> is not a time with a zone: {text_of(control['DateTime'])[:40]!r}")
    event_ids = _event_ids(head)
    action = read.word(_required(head, "InfoType", filled=True), words.ACTIONS) or Action.ISSUED
    mode = read.word(_required(control, "Status", filled=True), words.MODES) or Mode.ACTUAL

    tsunami = read.parts(body.get("Tsunami"), _TSUNAMI)
    zones, tides = read_forecast(read, tsunami["Forecast"]) if "Forecast" in tsunami else ((), ())
    if kind is Kind.WARNING and action is not Action.RETRACTED and not zones:
        raise BulletinError("a warning with no zones in its <Forecast>")
    if kind in (Kind.INFORMATION, Kind.OFFSHORE) and action is not Action.RETRACTED and not tsunami:
        raise BulletinError("a tsunami bulletin with nothing in <Tsunami>")
    observed, estimated = tsunami.get("Observation"), tsunami.get("Estimation")
    observations = (
        () if observed is None else read_observations(read, observed, offshore=kind is Kind.OFFSHORE)
    )
    headline = read.parts(head.get("Headline"), {"Text"}, repeated={"Information"})
    return Bulletin(
        id=_digest(root),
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
        expires_at=read.time(head.get("ValidDateTime")),
        earthquakes=_earthquakes(read, report["Body"], event_ids),
        forecast=zones if zones and kind in (Kind.WARNING, Kind.INFORMATION) else None,
        observations=observations or None,
        estimates=() if estimated is None else read_estimates(read, estimated),
        tides=tides,
        comment=_comment(read, body, kind, product),
        unknowns=tuple(read.unknowns),
    )


def _parse(text: str) -> Element:
    if "<!DOCTYPE" in text:
        raise BulletinError("it has a DOCTYPE, which JMA never sends")
    start = text.find("?>") + 2 if text.startswith("<?xml") and "?>" in text else 0
    closed = text.rfind("Report")
    end = text.find(">", closed) + 1 if closed > 0 else 0
    whole = end > 0 and re.search(r"</([\w.-]+:)?$", text[max(0, closed - 40) : closed]) is not None
    try:
        return etree.fromstring(text[start : end if whole else None].encode(), _PARSER)
    except etree.XMLSyntaxError as error:
        title = re.search(r"Control>\s*<(?:\w+:)?Title>([^<]+)<", text[:4096])
        if title and word_of(title[1]) not in words.PRODUCTS:
            status = re.search(r"Status>([^<]+)<", text[:4096])
            if status and status[1].strip() in words.MODES:
                raise _unknown_title(title[1].strip(), status[1].strip()) from None
        if not whole:
            raise BulletinError("cut short: the XML ends before </Report>") from None
        raise BulletinError(f"malformed XML: {' '.join(error.msg.split())}") from None


def _unknown_title(title: str, status: str) -> BulletinError:
    # A garbled warning must not be skipped in silence as some other product.
    if not title:
        return BulletinError("<Title> in <Control> is empty")
    if status not in words.MODES and not re.fullmatch("(CC|RR|AA)[A-Z]", status):
        return BulletinError(f"garbled text: the title reads {title[:30]!r} and the status {status[:10]!r}")
    return OtherProductError(f"another JMA product, {title[:60]}")


def _required(parts: Parts, name: str, *, filled: bool = False) -> Element:
    if name not in parts or (filled and not text_of(parts[name])):
        raise BulletinError(f"<{name}> is missing or empty")
    return parts[name]


def _event_ids(head: Parts) -> tuple[str, ...]:
    ids = tuple(dict.fromkeys(map(word_of, text_of(_required(head, "EventID", filled=True)).split())))
    if len(ids) > _MAX_EVENT_IDS or not all(re.fullmatch(r"\w{1,64}", id_, re.ASCII) for id_ in ids):
        raise BulletinError(f"<EventID> is not a list of ids: {' '.join(ids)[:60]!r}")
    return ids


def _serial(read: Reader, text: str) -> int | None:
    if re.fullmatch(r"\d{1,4}", text):
        return int(text)
    if text:
        read.note("Serial", text)
    return None


def _earthquakes(read: Reader, body: Element, event_ids: tuple[str, ...]) -> tuple[Earthquake, ...]:
    elements = [child for child in body if LOCAL[child.tag] == "Earthquake"]
    if len(elements) > len(event_ids):
        read.note("Body", "<Earthquake> without an id")
    return tuple(read_earthquake(read, *pair) for pair in zip(elements, event_ids, strict=False))


def _comment(read: Reader, body: Parts, kind: Kind, product: str) -> Comment | None:
    comments = read.parts(body.get("Comments"), _COMMENTS)
    coded = [read.parts(comments[name], {"Text", "Code"}) for name in _CODED_COMMENTS if name in comments]
    codes = tuple(word_of(code) for comment in coded for code in text_of(comment.get("Code")).split())
    for code in codes:
        if code not in words.COMMENT_CODES:
            read.note("Comments/Code", code)
    text = "\n".join(filter(None, (_prose(comment.get("Text")) for comment in coded)))
    free_text = "\n".join(filter(None, (_prose(body.get("Text")), _prose(comments.get("FreeFormComment")))))
    if not (codes or text or free_text):
        return None
    return Comment(product if kind is Kind.EARTHQUAKE else kind.value, codes, text, free_text)


def _prose(element: Element | None) -> str:
    """Text without the blank lines and indentation that saving a file can add."""
    return "\n".join(line.strip() for line in text_of(element).splitlines() if line.strip())


def _digest(root: Element) -> str:
    meanings = [
        f"{element.get('description', '')}{element.get('condition', '')}"
        for element in root.iter("{*}TsunamiHeight", "{*}Magnitude")
    ]
    return bulletin_id(etree.tostring(root, method="text", encoding="unicode") + ";".join(meanings))
