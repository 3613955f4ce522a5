"""Reads an Atom feed for the telegrams that we track."""

import html
import re
from contextlib import suppress
from datetime import datetime
from functools import reduce
from typing import NamedTuple
from urllib.parse import urljoin

from lxml import etree
from lxml.etree import _Element as Element

from tracker.common.errors import TrackerError
from tracker.common.times import iso, parse_time
from tracker.domain.model.products import Kind
from tracker.formats.jma_xml.vocabulary import kind_of_title

_PARSER = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True)
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_RELATIONS = "http://www.iana.org/assignments/relation/"


class Entry(NamedTuple):
    url: str
    kind: Kind
    # As ISO text; empty if it gives none.
    updated: str


class Listing(NamedTuple):
    # Those that we track, oldest first. The title decides, so nothing else is downloaded.
    entries: list[Entry]
    updated_at: datetime | None
    # Of all its entries.
    oldest_at: datetime | None


def read_listing(data: bytes, base_url: str) -> Listing:
    try:
        root = etree.fromstring(data, _PARSER)
    except etree.XMLSyntaxError:
        raise TrackerError("the feed is cut short or malformed") from None
    if etree.QName(root).localname != "feed" or root.getroottree().docinfo.doctype:
        raise TrackerError("it is not an Atom feed")
    entries, times = [], []
    for entry in root.iterfind("{*}entry"):
        times.append(updated := _updated(entry))
        if (kind := kind_of_title(_title(entry))) and (link := _link(entry, base_url)):
            entries.append(Entry(link, kind, iso(updated) if updated else ""))
    return Listing(entries[::-1], _updated(root), min(filter(None, times), default=None))


def _updated(element: Element) -> datetime | None:
    try:
        return parse_time((element.findtext("{*}updated") or "").strip())
    except TrackerError:
        return None


def _title(entry: Element) -> str:
    title = entry.find("{*}title")
    if title is None:
        return ""
    text = str(title.xpath("string()"))
    return (html.unescape(re.sub(r"<[^<>]*>", "", text)) if title.get("type") == "html" else text).strip()


def _link(entry: Element, base_url: str) -> str:
    """Of several, the one that says that it is XML, or else says nothing."""
    links = [
        (link, link.get("href", ""))
        for relation in ("alternate", "enclosure")
        for link in entry.iterfind("{*}link[@href]")
        if link.get("rel", "alternate").removeprefix(_RELATIONS) == relation
    ]
    links += [(content, content.get("src", "")) for content in entry.iterfind("{*}content[@src]")]
    element, url = min(
        links,
        key=lambda pair: _unlikeliness(pair[0].get("type")),
        default=(entry, entry.findtext("{*}id") or ""),
    )
    url = url.strip()
    bases = [each.get(_XML_BASE, "") for each in (element, *element.iterancestors())]
    with suppress(ValueError):  # a link that is no URL stays as it is, and is refused when it is tried
        return url and reduce(urljoin, [base_url, *reversed(bases), url])
    return url


def _unlikeliness(media_type: str | None) -> int:
    if media_type is None:
        return 1
    return 0 if "xml" in media_type and "html" not in media_type else 2
