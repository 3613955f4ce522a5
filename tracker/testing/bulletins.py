"""Writes whole bulletins."""

from collections.abc import Sequence
from itertools import groupby
from typing import TypedDict, Unpack

from lxml import etree
from lxml.builder import ElementMaker
from lxml.etree import _Element as Element

from tracker.common.times import iso
from tracker.formats.jma_xml import vocabulary as words
from tracker.testing import elements
from tracker.testing.elements import BODY, JMA, leaf, moment, node, stamp, word_for
from tracker.testing.parts import Estimate, Quake, Station, Time, Zone

_REPORT = ElementMaker(namespace=JMA, nsmap={None: JMA})
_HEAD = ElementMaker(namespace=f"{JMA}informationBasis1/", nsmap={None: f"{JMA}informationBasis1/"})
_TITLES = {product: title for title, (product, _, _) in words.PRODUCTS.items()}
_PRODUCTS = {"warning": "VTSE41", "information": "VTSE51", "offshore": "VTSE52", "earthquake": "VXSE53"}
_BEFORE_2013 = {"warning": "VTSE40", "information": "VTSE50"}
_HEADLINE = "これは作成された電文で、気象庁の発表ではありません。 Constructed; not issued by JMA."


class Header(TypedDict, total=False):
    """What every bulletin takes."""

    event_id: str  # several are separated by spaces
    mode: str
    serial: int
    quakes: Sequence[Quake]  # one for each id, in their order
    comments: Sequence[str]  # JMA's codes, such as "0150"
    text: str
    correction: bool
    before_2013: bool


def warning(
    sent_at: Time, zones: Sequence[Zone], *, expires_at: Time | None = None, **header: Unpack[Header]
) -> bytes:
    """A VTSE41: the level, height and arrival of each zone."""
    return _bulletin("warning", sent_at, header, [_section("Forecast", zones)], expires_at=expires_at)


def information(
    sent_at: Time, zones: Sequence[Zone] = (), stations: Sequence[Station] = (), **header: Unpack[Header]
) -> bytes:
    """A VTSE51: the same zones again, their tides, and coastal observations."""
    by_zone = groupby(sorted(stations, key=_zone_of), _zone_of)
    items = [node("Item", elements.area(zone), *map(elements.gauge, own)) for zone, own in by_zone]
    sections = [node("Observation", *items) if items else None, _section("Forecast", zones)]
    return _bulletin("information", sent_at, header, sections)


def offshore(
    sent_at: Time, stations: Sequence[Station], estimates: Sequence[Estimate] = (), **header: Unpack[Header]
) -> bytes:
    """A VTSE52: offshore observations, and the coastal estimates from them."""
    observation = node("Observation", node("Item", elements.area(""), *map(elements.gauge, stations)))
    estimation = node("Estimation", *map(elements.estimation_item, estimates)) if estimates else None
    return _bulletin("offshore", sent_at, header, [observation, estimation])


def earthquake(sent_at: Time, **header: Unpack[Header]) -> bytes:
    """A VXSE53: a hypocentre and its comments."""
    return _bulletin("earthquake", sent_at, header, [])


def retraction(sent_at: Time, kind: str = "warning", **header: Unpack[Header]) -> bytes:
    """A 取消 of one kind: warning, information, offshore or earthquake."""
    return _bulletin(kind, sent_at, {"text": "先の電文を取り消します。", **header}, [], action="retracted")


def _zone_of(station: Station) -> str:
    return station.zone or station.code[:3]


def _section(tag: str, zones: Sequence[Zone]) -> Element | None:
    return node(tag, *map(elements.forecast_item, zones)) if zones else None


def _bulletin(
    kind: str,
    sent_at: Time,
    header: Header,
    sections: Sequence[Element | None],
    *,
    expires_at: Time | None = None,
    action: str | None = None,
) -> bytes:
    if unknown := header.keys() - Header.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    title = _TITLES[elements.choose(_BEFORE_2013 if header.get("before_2013") else _PRODUCTS, kind)]
    reported_at = stamp(moment(sent_at).replace(second=0)) or ""
    control = _REPORT.Control(
        _REPORT.Title(title),
        _REPORT.DateTime(iso(moment(sent_at))),
        _REPORT.Status(word_for(words.MODES, header.get("mode", "actual"))),
        _REPORT.EditorialOffice("tsunami-tracker"),
        _REPORT.PublishingOffice("tsunami-tracker"),
    )
    head = _HEAD.Head(
        _HEAD.Title(title.removesuffix("a")),
        _HEAD.ReportDateTime(reported_at),
        _HEAD.TargetDateTime(reported_at),
        *([_HEAD.ValidDateTime(stamp(expires_at) or "")] if expires_at else []),
        _HEAD.EventID(header.get("event_id", "20000101000000")),
        _HEAD.InfoType(
            word_for(words.ACTIONS, action or ("corrected" if header.get("correction") else "issued"))
        ),
        _HEAD.Serial(str(header.get("serial", ""))),
        _HEAD.InfoKind(title.removesuffix("a")),
        _HEAD.InfoKindVersion("1.0_0" if header.get("before_2013") else "1.0_1"),
        _HEAD.Headline(_HEAD.Text(_HEADLINE)),
    )
    codes = " ".join(header.get("comments", ()))
    comment_tag = "ForecastComment" if kind == "earthquake" else "WarningComment"
    body = node(
        "Body",
        node("Tsunami", *sections) if sections else None,
        *map(elements.hypocentre, header.get("quakes", ())),
        leaf("Text", header.get("text")),
        node("Comments", BODY(comment_tag, BODY.Text(), BODY.Code(codes), codeType="固定付加文"))
        if codes
        else None,
    )
    return etree.tostring(
        _REPORT.Report(control, head, body), xml_declaration=True, encoding="UTF-8", pretty_print=True
    )
