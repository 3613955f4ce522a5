"""The lines for waves: those forecast, those measured, and those estimated from offshore."""

from collections.abc import Iterator

from tracker.common.errors import Phrase
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.entities import Zone
from tracker.domain.model.values import (
    Arrival,
    ArrivalState,
    Height,
    Missing,
    Potential,
    Qualifier,
    size,
)
from tracker.domain.rules.waves import forecast_since, is_above_forecast
from tracker.domain.rules.worsening import is_sooner, is_taller
from tracker.wording.changes import (
    IMPORTANT,
    arrival_from_to,
    flagged_height,
    forecast_exceeded,
    from_to,
    height_from_to,
    label_of,
    point_height,
    word_change,
)
from tracker.wording.narration.account import Account, Line, grouped
from tracker.wording.narration.levels import UNREMARKABLE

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
        label = t("Expected {height}", height=height_from_to(before, after, t))
        names = account.zones(groups[before, after])
        if account.take_importance({change.zone for change in groups[before, after]}):
            names = t.noted(names, t.say(IMPORTANT.short))
        yield Line("plain", label, names, is_worse=True)
    if sooner := account.take("zone_arrival_changed", lambda c: is_sooner(c.before, c.after, c.sent_at)):
        sooner.sort(key=lambda change: change.after.time or change.sent_at)
        words = (f"{t.zone(c.zone, c.name)} {arrival_from_to(c.before, c.after, t)}" for c in sooner)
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
        text = from_to(t.term("potential", change.before), words) if change.before else words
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
    return " ".join(new if old == new else from_to(old, new) for old, new in pairs)


def _tallest_first(changes: list[HistoryEntry]) -> list[HistoryEntry]:
    return sorted(changes, key=lambda change: size(change.after.height), reverse=True)


def flags(account: Account, most: int | None) -> Iterator[Line]:
    t = account.t
    if signalled := account.take("offshore_warning_signalled"):
        yield Line("alert", account.label(signalled[0].type), t.join([t.station(c.name) for c in signalled]))
    failed = account.take("station_went_missing", lambda change: change.missing is not Missing.FIRST_WAVE)
    failed += account.take("station_missing_changed", lambda change: change.before is Missing.FIRST_WAVE)
    back = account.take("station_recovered")
    back += account.take("station_missing_changed", lambda change: change.after is Missing.FIRST_WAVE)
    only_first = account.take("station_went_missing")
    for tone, label, changes, limit in (
        ("missing", account.label("station_went_missing"), failed, most),
        ("rising", account.label("station_started_rising"), account.take("station_started_rising"), most),
        ("plain", label_of(only_first[0], t) if only_first else "", only_first, most),
        ("plain", account.label("station_recovered"), back, None),
    ):
        if changes:
            tallest_first = sorted(changes, key=lambda change: size(change.height), reverse=True)
            words = [t.detailed(t.station(c.name), flagged_height(c, t)) for c in tallest_first]
            yield Line(tone, label, t.join(words, limit))


def above_the_forecast(account: Account) -> Iterator[Line]:
    """Waves above their zone's forecast, and those that JMA marks 重要."""
    t = account.t
    important = {
        c.station: c for c in account.take("station_importance_changed", lambda change: change.after)
    }
    above = account.take(
        "station_height_changed", lambda c: is_above_forecast(c.after, _forecast(c, account))
    )
    words = []
    for change in _highest_first(above):
        notes = [forecast_exceeded(_forecast(change, account), t)]
        if important.pop(change.station, None):
            notes.append(t.say(IMPORTANT.short))
        words.append(t.noted(_height(change, account), *notes))
    if words:
        yield Line("alert", t("Above the forecast"), t.join(words))
    if important:
        measured = _highest_first(account.take("station_height_changed", lambda c: c.station in important))
        others = important.keys() - {change.station for change in measured}
        words = [_height(change, account) for change in measured]
        words += [t.station(change.name) for change in important.values() if change.station in others]
        yield Line("alert", account.label("station_importance_changed"), account.some(words, 4))


def estimates(account: Account) -> Iterator[Line]:
    t = account.t
    changed = account.take("estimate_changed", lambda change: change.after and _is_news(change, account))
    changed.sort(key=lambda change: size(change.after.height), reverse=True)
    above, others = list[str](), list[str]()
    for change in changed:
        before, after = change.before and change.before.height, change.after.height
        words = f"{t.zone(change.subject, change.name)} {_from_to(before, after, account)}"
        is_above = is_above_forecast(after, _forecast(change, account))
        notes = [forecast_exceeded(_forecast(change, account), t)] if is_above else []
        if change.after.important:
            notes.append(t.say(IMPORTANT.short))
        (above if is_above else others).append(t.noted(words, *notes))
    if above:
        yield Line("alert", t("Estimated above the forecast"), t.join(above))
    if others:
        yield Line("plain", account.label("estimate_changed"), account.some(others, 3), is_worse=True)


def _is_news(change: HistoryEntry, account: Account) -> bool:
    before, after = change.before, change.after
    if before and (before.height, before.important) == (after.height, after.important):
        return False
    is_higher = before and before.height and before.height.metres and is_taller(before.height, after.height)
    return bool(after.important or is_higher or is_above_forecast(after.height, _forecast(change, account)))


def observations(account: Account) -> Iterator[Line]:
    t = account.t
    off_scale = account.take(
        "station_height_changed", lambda c: c.after and c.after.qualifier is Qualifier.AT_LEAST
    )
    if off_scale:
        yield Line("alert", t("Off scale"), _heights(off_scale, account))
    # A first height that was told beside its flag is not told again.
    flagged = {c.station for c in account.changes if c.height and c.type != "station_stopped_rising"}
    seen = account.take(
        "station_height_changed",
        lambda c: c.after and (account.verbose or c.station not in flagged or (c.before and c.before.metres)),
    )
    if seen:
        yield Line("plain", t("Observed"), _heights(seen, account))
    measured = {change.station for change in account.all_of("station_height_changed")}
    if first := account.take("station_first_wave_observed", lambda c: c.after and c.station not in measured):
        words = (f"{t.station(c.name)} {word_change(c, t).after}" for c in first)
        yield Line("plain", account.label(first[0].type), account.some(words, 3))


def _forecast(change: HistoryEntry, account: Account) -> Zone | None:
    code, wave_at = change.zone, change.observed_at
    if change.type == "estimate_changed":
        code, wave_at = change.subject, change.after.height_at
    return forecast_since(account.occasion.after, code, min(wave_at or change.sent_at, change.sent_at))


def _heights(changes: list[HistoryEntry], account: Account) -> str:
    return account.some((_height(change, account) for change in _highest_first(changes)), 3)


def _height(change: HistoryEntry, account: Account) -> str:
    return f"{account.t.station(change.name)} {_from_to(change.before, change.after, account)}"


def _from_to(before: Height | None, after: Height | None, account: Account) -> str:
    is_worth_saying = before and before != after and (before.metres is not None or size(before)[0] > 1)
    return height_from_to(before, after, account.t) if is_worth_saying else account.t.height(after)


def _highest_first(changes: list[HistoryEntry]) -> list[HistoryEntry]:
    return sorted(changes, key=lambda change: size(change.after), reverse=True)
