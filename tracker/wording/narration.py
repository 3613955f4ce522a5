"""A bulletin as a duty officer would log it: grouped, and the most severe first.

Whatever gets worse is told with its value before, and is never left to `verbose`.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

from tracker.common.errors import Phrase
from tracker.domain.history import ChangeContext, entry, gives_all_clear
from tracker.domain.model.bulletin import LEAVE_IT_OPEN, WARNINGS_IN_FORCE, Action, Bulletin, series
from tracker.domain.model.changes import BulletinsRetracted, HistoryEntry, ZoneLevelChanged
from tracker.domain.model.entities import Comment, Zone
from tracker.domain.model.products import Kind
from tracker.domain.model.state import Situation
from tracker.domain.model.values import (
    Arrival,
    ArrivalState,
    Height,
    Level,
    Missing,
    Phase,
    Potential,
    Qualifier,
    highest,
    size,
)
from tracker.domain.rules.endings import is_lifting
from tracker.domain.rules.waves import forecast_since, is_above_forecast, wave_time
from tracker.domain.rules.worsening import how_soon, is_sooner, is_taller
from tracker.wording.changes import (
    IMPORTANT,
    LABELS,
    arrival_from_to,
    flagged_height,
    forecast_exceeded,
    from_to,
    height_from_to,
    label_of,
    made_unseen,
    point_height,
    was,
    word_change,
)
from tracker.wording.doubts import gap_notice
from tracker.wording.jma_words import ORDERS, Rank, Said, sentences, what_is_said, without_times
from tracker.wording.language import Language
from tracker.wording.salience import is_urgent
from tracker.wording.status import event_status, stale_heading

Key = TypeVar("Key", bound=Hashable)

_ROOM_FOR_NAMES = 36
_UNREMARKABLE = (Qualifier.UNDER, Qualifier.UNSTATED)
_URGENT_ARRIVALS = {
    ArrivalState.IMMINENT: Phrase("change", "Imminent"),
    ArrivalState.ARRIVING: Phrase("change", "Arriving"),
}
_MOST_HEIGHTS = 3
# Free text can run to a page of gauge readings from abroad. This much of it is told without `verbose`.
_LONGEST_FREE_TEXT = 200


class Line(NamedTuple):
    """`tone` is a level, `missing`, `rising`, `alert`, `plain` or `routine`. The words never depend on it."""

    tone: str
    label: str
    text: str = ""
    is_worse: bool = False

    @property
    def is_marked(self) -> bool:
        return self.is_worse or is_urgent(self.tone)


def _grouped(
    changes: Iterable[HistoryEntry], key: Callable[[HistoryEntry], Key]
) -> dict[Key, list[HistoryEntry]]:
    groups = defaultdict(list)
    for change in changes:
        groups[key(change)].append(change)
    return groups


class Account:
    """The changes that are being narrated, and which of them have been told."""

    def __init__(
        self, changes: Sequence[HistoryEntry], context: ChangeContext, t: Language, *, verbose: bool
    ) -> None:
        self.changes = changes
        self.context = context
        self.t = t
        self.verbose = verbose
        self._by_type = _grouped(changes, lambda change: change.type)
        self._told: set[int] = set()

    def all_of(self, change_type: str) -> list[HistoryEntry]:
        return self._by_type.get(change_type, [])

    def take(self, change_type: str, wanted: Callable[[HistoryEntry], object] = bool) -> list[HistoryEntry]:
        """The changes of a type that are wanted and not yet told. From here on they count as told."""
        taken = [c for c in self.all_of(change_type) if id(c) not in self._told and wanted(c)]
        self._told.update(map(id, taken))
        return taken

    def take_importance(self, zones: set[str | None]) -> bool:
        """Whether these zones have all become 重要, so that one mark on their line tells it."""
        if not zones <= {zone for zone, is_so in self.new_values("zone_importance_changed").items() if is_so}:
            return False
        return bool(self.take("zone_importance_changed", lambda change: change.zone in zones))

    def new_values(self, change_type: str) -> dict[str | None, Any]:
        return {change.zone: change.after for change in self.all_of(change_type)}

    def label(self, change_type: str) -> str:
        return self.t.say(LABELS[change_type])

    def some(self, items: Iterable[str], most: int) -> str:
        return self.t.join(list(items), None if self.verbose else most)

    def zones(self, changes: Iterable[HistoryEntry]) -> str:
        """Their zones' names. Of many, those are named that expect the tallest wave, and then the soonest."""
        heights, arrivals = self.new_values("zone_height_changed"), self.new_values("zone_arrival_changed")

        def urgency(change: HistoryEntry) -> tuple[float, tuple[bool, float]]:
            return -size(heights.get(change.zone))[0], how_soon(arrivals.get(change.zone))

        names = [self.t.zone(change.zone, change.name) for change in sorted(changes, key=urgency)]
        return self.some(names, 4 if len(names) <= 4 or len("".join(names[:5])) < _ROOM_FOR_NAMES else 2)

    def the_rest(self) -> Iterator[Line]:
        for change in self.changes if self.verbose else ():
            if id(change) not in self._told:
                worded = word_change(change, self.t)
                yield Line("routine", worded.what, f"{worded.subject} {worded.values}".strip())


def narrate(
    changes: Sequence[HistoryEntry],
    context: ChangeContext,
    t: Language,
    *,
    verbose: bool = False,
    most_flagged: int | None = None,
    jmas_words: bool = True,
) -> list[Line]:
    """Every station that is 欠測 or 上昇中 is named, unless `most_flagged` limits them."""
    account = Account(changes, context, t, verbose=verbose)
    raised, lowered = _level_lines(account)
    orders, other_words = _comment_lines(account) if jmas_words else ([], [])
    # "Lifted in part; no damage is expected" may be about other coasts. A retraction's reason is about all.
    if context.coast and not account.all_of(BulletinsRetracted.type):
        other_words = []
    return [
        *_endings_and_doubts(account),
        *raised,
        *orders,
        *lowered,
        *_all_clear(account),
        *_worse_forecasts(account),
        *_flag_lines(account, most_flagged),
        *_above_the_forecast(account),
        *_point_lines(account),
        *_expected_heights(account),
        *_estimate_lines(account),
        *_observation_lines(account),
        *_arrival_lines(account),
        *_earthquake_lines(account),
        *_expiry_lines(account),
        *other_words,
        *account.the_rest(),
    ]


# Levels, and the event as a whole


class _Move(NamedTuple):
    """Zones that move alike are told in one line."""

    level: Level
    raised: bool
    # What it had just before, where that is worth saying: it got worse, or went through a level unseen.
    was: Level | None
    missed_peak: Level | None
    # Keeps the end of a warning apart from the end of a mere forecast.
    is_lifting: bool
    # A bulletin that we lack made this move, at some time after `since`.
    made_unseen: bool
    since: datetime | None

    def severity(self) -> tuple[bool, int, bool, bool]:
        return self.raised and self.level.in_force, self.level.rank, self.is_lifting, self.raised


def _level_lines(account: Account) -> tuple[list[Line], list[Line]]:
    """The lines of what has come into force, and the others."""
    groups = _grouped(
        [*account.take("zone_level_changed"), *_round_trips(account)], lambda change: _move(change, account)
    )
    raised, others = list[Line](), list[Line]()
    for move in sorted(groups, key=_Move.severity, reverse=True):
        is_worse = move.raised and move.level.in_force and move.was is not None
        line = Line(move.level, _label(move, account), _text(move, groups[move], account), is_worse)
        (raised if move.raised and move.level.in_force else others).append(line)
    return raised, others


def _round_trips(account: Account) -> Iterator[HistoryEntry]:
    """Zones that a missed warning had moved, and that are back where we held them. History has no change."""
    bulletin, after = account.context.bulletin, account.context.after
    changed = account.new_values("zone_level_changed")
    for move in (move for gap in account.context.gaps for move in gap.moves):
        zone = after.zones.get(move.code)
        if bulletin and zone and move.code not in changed and zone.level is not move.level:
            change = ZoneLevelChanged(zone.level, zone.level, zone.code, zone.name, zone.code)
            yield entry("", bulletin.mode, bulletin.id, bulletin.sent_at, change)


def _move(change: HistoryEntry, account: Account) -> _Move:
    unseen = next((move for gap in account.context.gaps if (move := gap.move_of(change.zone))), None)
    is_unseen = unseen is not None and unseen.level is change.after
    went_through = unseen.level if unseen and not is_unseen else None
    # Whoever was shown an advisory must hear of a warning as a rise, even if it is down from a missed peak.
    is_past_a_peak = went_through and change.before.rank < change.after.rank < went_through.rank
    before = went_through if went_through and not is_past_a_peak else change.before
    raised, retracted = change.after.rank > before.rank, bool(account.all_of("bulletins_retracted"))
    is_widening = change.after.in_force and account.context.before.situation.was_in_force and not retracted
    return _Move(
        level=change.after,
        raised=raised,
        was=before if went_through or (raised and (before is not Level.NONE or is_widening)) else None,
        missed_peak=went_through if is_past_a_peak else None,
        is_lifting=change.after is Level.NONE and is_lifting(before, change.after, by_retraction=retracted),
        made_unseen=is_unseen,
        since=change.missed_since if is_unseen else None,
    )


def _label(move: _Move, account: Account) -> str:
    t, retracted = account.t, bool(account.all_of("bulletins_retracted"))
    if move.raised:
        label = t.term("level", move.level)
    elif move.level is not Level.NONE:
        label = t.term("step down", move.level)
    elif move.is_lifting:
        label = t("Lifted")
    else:
        label = t("Withdrawn") if retracted else t("Forecast ended")
    return made_unseen(label, move.since, t) if move.made_unseen else label


def _text(move: _Move, changes: list[HistoryEntry], account: Account) -> str:
    t, zones = account.t, {change.zone for change in changes}
    notes = [was(move.was, t)] if move.was else []
    if move.missed_peak:
        notes.append(t("by way of {level}", level=t.term("level within a sentence", move.missed_peak)))
    notes += _shared_height(zones, account)
    if move.raised and account.take_importance(zones):
        notes.append(t.say(IMPORTANT.short))
    names = account.zones(changes)
    return t.noted(names, *notes)


def _shared_height(zones: set[str | None], account: Account) -> list[str]:
    """Where all have one new height, it goes on the level's line."""
    t = account.t
    own = [change for change in account.all_of("zone_height_changed") if change.zone in zones]
    pairs = {(c.before if is_taller(c.before, c.after) else None, c.after) for c in own}
    if len(own) < len(zones) or len(pairs) > 1:
        return []
    ((before, after),) = pairs
    if after is None or after.qualifier in _UNREMARKABLE:
        return []
    account.take("zone_height_changed", lambda change: change.zone in zones)
    height = height_from_to(before, after, t) if before else t.height(after)
    return [t("expected {height}", height=height)]


def _all_clear(account: Account) -> Iterator[Line]:
    t, context = account.t, account.context
    if not gives_all_clear(account.changes, context.gaps, context.after.phase):
        return
    since = next((change.missed_since for change in account.take("phase_changed")), None)
    when = t("at some time after {since}", since=t.clock(since)) if since else ""
    if context.is_catching_up and not context.elsewhere:
        yield Line("alert", t("This event alone is lifted (解除)"), t("we are still catching up"))
    elif not context.elsewhere:
        yield Line("none", t("All warnings and advisories are lifted (解除)"), when)
    elif context.coast and all(e.stale for e in context.elsewhere):
        # A coast's record need not name an older event whose lifting we lack, but cannot speak for it.
        yield Line("none", t("This event's warnings and advisories are lifted (解除)"), when)
    else:
        others = [
            stale_heading(e, t)
            if e.stale
            else t("{level} (event {event})", level=event_status(e, t)[0], event=e.event)
            for e in context.elsewhere
        ]
        text = account.some(others, 2)
        if not all(e.stale for e in context.elsewhere):
            text = t("others still stand: {others}", others=text)
        yield Line("alert", t("This event alone is lifted (解除)"), text)


def _endings_and_doubts(account: Account) -> Iterator[Line]:
    t, context = account.t, account.context
    for change in account.take("bulletins_retracted"):
        words = t.plural(
            "{count} earlier bulletin withdrawn", "{count} earlier bulletins withdrawn", len(change.after)
        )
        yield Line(
            "alert", t("取消 retracted"), words if change.after else t("we do not hold what it withdraws")
        )
    for _ in account.take("forecast_expired"):
        yield Line("plain", t("Forecasts expired (失効)"))
    for _ in account.take("phase_changed", lambda change: change.after is Phase.WARNING_NOT_SEEN):
        words = t("there are tsunami bulletins, but we hold no levels")
        yield Line("alert", t.term("phase", Phase.WARNING_NOT_SEEN), words)
    inferred = account.take("levels_inferred_changed", lambda change: change.after)
    for gap in (gap for gap in context.gaps if gap.is_of_warnings):
        label, text = gap_notice(gap, t)
        if inferred:
            text, inferred = t("{doubt}; these are inferred from information", doubt=text), []
        yield Line("alert", label, text)
    if inferred:
        yield Line(
            "alert",
            account.label("levels_inferred_changed"),
            t("a warning was missed; these come from information"),
        )
    for _ in account.take("levels_inferred_changed"):
        yield Line("plain", t("Levels are no longer inferred"))
    for _ in account.take("incomplete_changed", lambda change: change.after):
        yield Line("alert", account.label("incomplete_changed"), t("nothing is cancelled yet"))
    if context.is_holding_back:
        yield Line(
            "alert", t("A step down is dated ahead of our clock"), t("the higher levels stand until then")
        )


def _earthquake_lines(account: Account) -> Iterator[Line]:
    t = account.t
    for change in account.take("earthquake_reported"):
        yield Line("plain", account.label(change.type), t.earthquake(change.after))
    for change in account.take(
        "earthquake_revised", lambda c: t.earthquake(c.before) != t.earthquake(c.after)
    ):
        facts = zip(t.earthquake_facts(change.before), t.earthquake_facts(change.after), strict=True)
        revised = [from_to(old or "?", new or "?") for old, new in facts if old != new]
        yield Line("plain", account.label(change.type), t.join(revised))


def _expiry_lines(account: Account) -> Iterator[Line]:
    for change in account.take("expiry_changed", lambda change: change.after):
        yield Line("plain", account.t("Forecasts will expire"), account.t.moment(change.after))


# Waves: forecast, measured and estimated


def _worse_forecasts(account: Account) -> Iterator[Line]:
    t = account.t
    taller = account.take("zone_height_changed", lambda change: is_taller(change.before, change.after))
    groups = _grouped(taller, lambda change: (change.before, change.after))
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


def _expected_heights(account: Account) -> Iterator[Line]:
    t = account.t
    stated = account.take("zone_height_changed", lambda c: c.after and c.after.qualifier not in _UNREMARKABLE)
    groups = _grouped(stated, lambda change: change.after)
    for height in sorted(groups, key=size, reverse=True)[: None if account.verbose else _MOST_HEIGHTS]:
        yield Line("plain", t("Expected {height}", height=t.height(height)), account.zones(groups[height]))


def _arrival_lines(account: Account) -> Iterator[Line]:
    t = account.t
    urgent = account.take("zone_arrival_changed", lambda c: c.after and c.after.state in _URGENT_ARRIVALS)
    groups = _grouped(urgent, lambda change: change.after.state)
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


def _point_lines(account: Account) -> Iterator[Line]:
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


def _flag_lines(account: Account, most: int | None) -> Iterator[Line]:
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


def _above_the_forecast(account: Account) -> Iterator[Line]:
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


def _estimate_lines(account: Account) -> Iterator[Line]:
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


def _observation_lines(account: Account) -> Iterator[Line]:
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
    return forecast_since(account.context.after, code, wave_time(wave_at, change.sent_at))


def _heights(changes: list[HistoryEntry], account: Account) -> str:
    return account.some((_height(change, account) for change in _highest_first(changes)), 3)


def _height(change: HistoryEntry, account: Account) -> str:
    return f"{account.t.station(change.name)} {_from_to(change.before, change.after, account)}"


def _from_to(before: Height | None, after: Height | None, account: Account) -> str:
    is_worth_saying = before and before != after and (before.metres is not None or size(before)[0] > 1)
    return height_from_to(before, after, account.t) if is_worth_saying else account.t.height(after)


def _highest_first(changes: list[HistoryEntry]) -> list[HistoryEntry]:
    return sorted(changes, key=lambda change: size(change.after), reverse=True)


# What JMA says in words. Each thing is told when it first appears.


def _comment_lines(account: Account) -> tuple[list[Line], list[Line]]:
    """The lines of any order to evacuate, and the others."""
    t, bulletin = account.t, account.context.bulletin
    if bulletin is None or not _speaks_for_now(bulletin, account):
        return [], []
    account.take("comment_changed")
    new = [said for said in map(_Heard(bulletin, account).less_the_old, _said_by(bulletin)) if said]
    by_rank = {rank: [said for said in new if _rank(said, account) is rank] for rank in Rank}
    label, notices, routine = t("JMA"), by_rank[Rank.NOTICE], by_rank[Rank.ROUTINE]
    weaker = _orders_of_calmer_coasts(account.context.coast, account.context.after)
    orders = [
        Line("plain", label, said.in_full(t), is_worse=True)
        for said in by_rank[Rank.ORDER]
        if said.code not in weaker
    ]
    others = []
    if notices:
        text = t.sentences([_in_brief(said, account) for said in notices])
        others.append(Line("plain", label, text, any(_leaves_it_open(said, account) for said in notices)))
    if account.verbose:
        others += [Line("routine", label, said.in_full(t)) for said in (*routine, *by_rank[Rank.ASIDE])]
    elif routine:
        others.append(Line("routine", t("JMA, in short"), t.sentences([said.gloss(t) for said in routine])))
    return orders, others


def _orders_of_calmer_coasts(coast: Sequence[str], situation: Situation) -> set[str]:
    """The codes of orders for lower levels, which a coast that must evacuate is not told."""
    levels = {situation.zones[code].level for code in coast if code in situation.zones}
    ordered = highest(levels & ORDERS.keys())
    return {code for level, code in ORDERS.items() if level.rank < ordered.rank and level not in levels}


def _speaks_for_now(bulletin: Bulletin, account: Account) -> bool:
    """Whether its words still stand: no later one has replaced it, and it is no lifting that waits."""
    if any(change.after.rank > change.before.rank for change in account.all_of("zone_level_changed")):
        return True
    kind = series(bulletin) + ("_retraction" if bulletin.action is Action.RETRACTED else "")
    standing = account.context.after.headlines.get(kind)
    return standing is not None and standing.sent_at == bulletin.sent_at


class _Heard:
    """What the event's earlier bulletins have said."""

    def __init__(self, bulletin: Bulletin, account: Account) -> None:
        before = account.context.before
        self._ever = {
            mark for earlier in before.bulletins for mark in _marks(earlier.headline, earlier.comment)
        }
        # An order or a warning's news is told again if it had been dropped meanwhile.
        comments = before.situation.comments
        self._standing = {
            mark
            for each in before.situation.headlines.values()
            for mark in _marks(each.text, comments.get(each.kind))
        } - _orders_of_calmer_coasts(account.context.coast, before.situation)
        self._bulletin = bulletin

    def less_the_old(self, said: Said) -> Said | None:
        if said.code:
            return None if said.code in (self._ever if said.rank > Rank.NOTICE else self._standing) else said
        heard = (
            self._standing if self._bulletin.kind is Kind.WARNING and said.rank <= Rank.NOTICE else self._ever
        )
        headline = sentences(self._bulletin.headline)
        new = [
            each for each in sentences(said.words) if _mark(each, is_headline=each in headline) not in heard
        ]
        return said._replace(words="".join(new)) if new else None


def _said_by(bulletin: Bulletin) -> list[Said]:
    return what_is_said(bulletin.headline, bulletin.comment)


@lru_cache(512)
def _marks(headline: str, comment: Comment | None) -> frozenset[str]:
    """What tells that something has been said: its code, or each of its sentences."""
    all_said = what_is_said("", comment)
    prose = (sentence for said in all_said for sentence in sentences(said.words))
    return frozenset(
        [
            *(said.code for said in all_said if said.code),
            *(_mark(sentence, is_headline=True) for sentence in sentences(headline)),
            *(_mark(sentence, is_headline=False) for sentence in prose),
        ]
    )


def _mark(sentence: str, *, is_headline: bool) -> str:
    """A sentence as it is compared. A headline that differs only in its time, "as of 16:27", is the same."""
    return "".join((without_times(sentence) if is_headline else sentence).split())


def _rank(said: Said, account: Account) -> Rank:
    """How much a comment matters here. That warnings are in force is no news where we hold them."""
    is_known = said.code == WARNINGS_IN_FORCE and not account.context.after.outlook
    return Rank.ASIDE if is_known else said.rank


def _leaves_it_open(said: Said, account: Account) -> bool:
    return bool(account.context.after.outlook) and said.code in {WARNINGS_IN_FORCE, *LEAVE_IT_OPEN}


def _in_brief(said: Said, account: Account) -> str:
    if account.verbose or said.code or len(said.words) <= _LONGEST_FREE_TEXT:
        return said.in_full(account.t)
    starts = (start for start in accumulate(sentences(said.words)) if len(start) <= _LONGEST_FREE_TEXT)
    start = max(starts, key=len, default=said.words[:_LONGEST_FREE_TEXT])
    return account.t("{text} (there is more)", text=start.rstrip())
