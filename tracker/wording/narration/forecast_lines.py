"""The lines for what is expected: heights, arrivals, and the Northwest Pacific advisory's points."""

from collections.abc import Iterator

from tracker.domain.history import HistoryEntry
from tracker.domain.values import Arrival, ArrivalState, Potential, size
from tracker.domain.worsening import is_sooner, is_taller
from tracker.wording.catalogue import Phrase
from tracker.wording.change_phrases import point_height
from tracker.wording.flags import IMPORTANT
from tracker.wording.narration.account import Account, Line, grouped
from tracker.wording.narration.level_lines import UNREMARKABLE

_URGENT_ARRIVALS = {
    ArrivalState.IMMINENT: Phrase("change", "Imminent"),
    ArrivalState.ARRIVING: Phrase("change", "Arriving"),
}
_MOST_HEIGHTS = 3


def worse(account: Account) -> Iterator[Line]:
    t = account.t
    taller = account.take("zone_height_changed", lambda change: is_taller(change.before, change.after))
    groups = grouped(taller, lambda change: (change.before, change.after))
    for before, after in sorted(groups, key=lambda pair: (size(pair[1]), size(pair[0])), reverse=True):
        rise = f"{t.height(before)} → {t.height(after)}"
        label = t("Expected {height}", height=rise)
        names = account.zones(groups[before, after])
        if account.take_importance({change.zone for change in groups[before, after]}):
            names = t("{zones} ({notes})", zones=names, notes=t.say(IMPORTANT.short))
        yield Line("plain", label, names, is_worse=True)
    if sooner := account.take("zone_arrival_changed", lambda c: is_sooner(c.before, c.after, c.sent_at)):
        sooner.sort(key=lambda change: change.after.time or change.sent_at)
        words = (f"{t.zone(c.zone, c.name)} {t.arrival(c.before)} → {t.arrival(c.after)}" for c in sooner)
        yield Line("plain", t("Sooner"), account.some(words, 4), is_worse=True)
    if important := account.take("zone_importance_changed", lambda change: change.after):
        yield Line("plain", account.label("zone_importance_changed"), account.zones(important), is_worse=True)


def heights(account: Account) -> Iterator[Line]:
    t = account.t
    stated = account.take("zone_height_changed", lambda c: c.after and c.after.qualifier not in UNREMARKABLE)
    groups = grouped(stated, lambda change: change.after)
    for height in sorted(groups, key=size, reverse=True)[: None if account.verbose else _MOST_HEIGHTS]:
        yield Line("plain", t("Expected {height}", height=t.height(height)), account.zones(groups[height]))


def arrivals(account: Account) -> Iterator[Line]:
    t = account.t
    urgent = account.take("zone_arrival_changed", lambda c: c.after and c.after.state in _URGENT_ARRIVALS)
    groups = grouped(urgent, lambda change: change.after.state)
    for state, label in _URGENT_ARRIVALS.items():
        if state in groups:
            yield Line("plain", t.say(label), account.zones(groups[state]))
    first = account.take(
        "zone_arrival_changed", lambda c: not c.before and c.after.state is ArrivalState.EXPECTED
    )
    if first:
        first.sort(key=lambda change: change.after.time)
        words = (f"{t.zone(c.zone, c.name)} {t.arrival(c.after)}" for c in first)
        yield Line("plain", t("Due"), account.some(words, 2))


def points(account: Account) -> Iterator[Line]:
    t = account.t
    for change in account.take("potential_changed", lambda change: change.after):
        words = t.term("potential", change.after)
        wider = change.before and list(Potential).index(change.after) < list(Potential).index(change.before)
        text = f"{t.term('potential', change.before)} → {words}" if change.before else words
        yield Line("plain", account.label(change.type), text, is_worse=bool(wider))
    if worsened := account.take("point_revised", _point_is_worse):
        both = (f"{c.name} {_point(c, account)}" for c in _tallest_first(worsened))
        yield Line("plain", account.label("point_revised"), t.join(list(both)), is_worse=True)
    for change_type in ("point_added", "point_revised"):
        if changes := _tallest_first(account.take(change_type)):
            heights = (f"{c.name} {point_height(c.after, t)}" for c in changes)
            yield Line("plain", account.label(change_type), account.some(heights, 5))
    if changes := account.take("point_cancelled"):
        yield Line(
            "plain", account.label("point_cancelled"), account.some((c.name or "" for c in changes), 5)
        )


def _point_is_worse(change: HistoryEntry) -> bool:
    before, after = (
        Arrival(ArrivalState.EXPECTED, point.arrival_time) for point in (change.before, change.after)
    )
    return is_taller(change.before.height, change.after.height) or is_sooner(before, after, change.sent_at)


def _point(change: HistoryEntry, account: Account) -> str:
    t, before, after = account.t, change.before, change.after
    pairs = (
        (point_height(before, t), point_height(after, t)),
        (t.clock(before.arrival_time), t.clock(after.arrival_time)),
    )
    return " ".join(new if old == new else f"{old} → {new}" for old, new in pairs)


def _tallest_first(changes: list[HistoryEntry]) -> list[HistoryEntry]:
    return sorted(changes, key=lambda change: size(change.after.height), reverse=True)
