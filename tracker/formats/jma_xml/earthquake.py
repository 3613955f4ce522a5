"""Reads an Earthquake element."""

import re

from lxml.etree import _Element as Element

from tracker.domain.model.entities import Earthquake
from tracker.formats.damage import STRAY_MARK
from tracker.formats.jma_xml import vocabulary as words
from tracker.formats.jma_xml.elements import Reader, full_width, name_of, number, text_of, word_of

_EARTHQUAKE = frozenset({"OriginTime", "ArrivalTime", "Hypocenter", "Magnitude"})
_HYPOCENTRE = frozenset({"Area", "Source"})
_AREA = frozenset(
    {"Name", "Code", "Coordinate", "DetailedName", "DetailedCode"}
    | {"NameFromMark", "MarkCode", "Direction", "Distance"}
)
_ISO_6709 = re.compile(r"([-+]\d{1,2}(?:\.\d+)?)([-+]\d{1,3}(?:\.\d+)?)([-+]\d{1,7}(?:\.\d+)?)?/?")


def read_earthquake(read: Reader, element: Element, earthquake_id: str) -> Earthquake:
    parts = read.parts(element, _EARTHQUAKE)
    hypocentre = read.parts(parts.get("Hypocenter"), _HYPOCENTRE)
    # A second Coordinate gives the same place in degrees and minutes.
    area = read.parts(hypocentre.get("Area"), _AREA, repeated={"Coordinate"})
    latitude, longitude, depth_km = _position(read, area.get("Coordinate"))
    magnitude, over_m8 = _magnitude(read, parts.get("Magnitude"))
    source = text_of(hypocentre.get("Source"))
    datum = word_of(area["Coordinate"].get("datum", "")) if "Coordinate" in area else ""
    scale = word_of(parts["Magnitude"].get("type", "")) if "Magnitude" in parts else ""
    if STRAY_MARK.search(scale):
        read.note("Magnitude/@type", scale)
    if datum and datum not in words.DATUMS:
        read.note("Coordinate/@datum", datum)
    origin_time = read.time("OriginTime", text_of(parts.get("OriginTime")))
    detected_at = read.time("ArrivalTime", text_of(parts.get("ArrivalTime")))
    return Earthquake(
        id=earthquake_id,
        origin_time=origin_time,
        name=name_of(text_of(area.get("Name"))) or None,
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        magnitude=magnitude,
        over_m8=over_m8,
        source=read.word("Source", source, words.SOURCES) or word_of(source) or None,
        datum=words.DATUMS.get(datum, datum) or None,
        detailed_name=text_of(area.get("DetailedName")) or None,
        bearing=full_width(word_of(text_of(area.get("NameFromMark")))) or None,
        magnitude_type=scale or None,
        detected_at=detected_at if detected_at != origin_time else None,
    )


def _position(read: Reader, coordinate: Element | None) -> tuple[float | None, float | None, float | None]:
    text = word_of(text_of(coordinate))
    match = _ISO_6709.fullmatch(text)
    if not match or abs(float(match[1])) > 90 or abs(float(match[2])) > 180:
        if text.strip("/"):
            read.note("Coordinate", text)
        return None, None, None
    # Subtracting from zero keeps a very shallow earthquake from being -0.0 km deep.
    return float(match[1]), float(match[2]), 0 - float(match[3]) / 1000 if match[3] else None


def _magnitude(read: Reader, element: Element | None) -> tuple[float | None, bool]:
    if element is None:
        return None, False
    magnitude, said = number(text_of(element)), word_of(element.get("description", ""))
    read.attributes.append(said)
    if magnitude is None and said not in (words.OVER_M8, words.MAGNITUDE_NOT_KNOWN, ""):
        read.note("Magnitude", element.get("description", ""))
    return magnitude, magnitude is None and said == words.OVER_M8
