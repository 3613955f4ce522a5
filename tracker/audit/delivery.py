"""Findings about the bulletins themselves: conflicts, lateness and words that we do not know."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import accumulate

from tracker.audit.finding import Finding, cited, only
from tracker.domain.bulletin import Bulletin, Unknown
from tracker.wording.language import Language


def conflicts(bulletins: Sequence[Bulletin], t: Language) -> Iterator[Finding]:
    together = defaultdict(list)
    for b in bulletins:
        part = (b.serial, b.advice.part) if b.advice else None
        together[b.sent_at, b.product, b.title, part].append(b)
    for *others, last in together.values():
        if others:
            ids = t.join([bulletin.id for bulletin in (*others, last)])
            message = t(
                "{bulletin} was sent in different versions within one second: {ids}.",
                bulletin=cited(last, t),
                ids=ids,
            )
            yield Finding(
                type="conflicting_bulletins", bulletin=last.id, zone=None, station=None, message=message
            )


def late_arrivals(
    bulletins: Sequence[Bulletin], received: Mapping[str, datetime], t: Language
) -> Iterator[Finding]:
    # For each, when the first of it and all after it was received.
    earliest = list(accumulate((received[each.id] for each in reversed(bulletins)), min))[::-1]
    for index, bulletin in enumerate(bulletins):
        if earliest[index] == received[bulletin.id]:
            continue
        later = (other for other in bulletins[index + 1 :] if other.sent_at > bulletin.sent_at)
        overtaker = next((other for other in later if received[other.id] < received[bulletin.id]), None)
        if overtaker:
            which, when, other = cited(bulletin, t), t.moment(received[bulletin.id]), cited(overtaker, t)
            message = t(
                "{bulletin} was received at {time}, after {other}.",
                bulletin=which,
                time=when,
                other=other,
            )
            yield Finding(type="late_arrival", bulletin=bulletin.id, zone=None, station=None, message=message)


def unknown_values(bulletins: Sequence[Bulletin], t: Language) -> Iterator[Finding]:
    """Each value once, where it first appears: information bulletins repeat themselves for hours."""
    found: dict[tuple[str, str], list[tuple[Bulletin, Unknown]]] = defaultdict(list)
    for bulletin in bulletins:
        for unknown in bulletin.unknowns:
            found[unknown.place, unknown.value].append((bulletin, unknown))
    for (place, value), places in found.items():
        first, more = places[0][0], len({bulletin.id for bulletin, _ in places}) - 1
        message = t(
            '{bulletin} has "{value}" in {place}, which this release does not know.',
            bulletin=cited(first, t),
            value=value,
            place=place,
        )
        if more:
            message = t.plural(
                "{finding} It is in {count} more bulletin(s).",
                "{finding} It is in {count} more bulletin(s).",
                more,
                finding=message,
            )
        zone, station = only([u.zone for _, u in places]), only([u.station for _, u in places])
        yield Finding(type="unknown_value", bulletin=first.id, zone=zone, station=station, message=message)
