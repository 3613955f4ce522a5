"""Reads an Atom feed for the telegrams that we track."""

from contextlib import suppress
from urllib.parse import urljoin

from lxml import etree

from tracker.domain.errors import TrackerError
from tracker.domain.times import iso, parse_time
from tracker.formats.reader import is_tracked_title

_PARSER = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True)


def tracked_entries(data: bytes, base_url: str) -> list[tuple[str, str]]:
    """Each one's URL and time of update, oldest first. The title decides, so nothing else is downloaded."""
    try:
        root = etree.fromstring(data, _PARSER)
    except etree.XMLSyntaxError:
        raise TrackerError("the feed is cut short or malformed") from None
    if etree.QName(root).localname != "feed" or root.getroottree().docinfo.doctype:
        raise TrackerError("it is not an Atom feed")
    entries = []
    for entry in root.iterfind("{*}entry"):
        if not is_tracked_title(entry.findtext("{*}title") or ""):
            continue
        links = (
            link.get("href")
            for link in entry.iterfind("{*}link")
            if link.get("rel", "alternate") == "alternate"
        )
        link, updated = (next(links, None) or entry.findtext("{*}id") or "").strip(), ""
        with suppress(TrackerError):
            updated = iso(parse_time(entry.findtext("{*}updated") or ""))
        with suppress(ValueError):  # a link that is no URL stays as it is, and is refused when it is tried
            link = urljoin(base_url, link) if link else link
        if link:
            entries.append((link, updated))
    return entries[::-1]
