"""The lines for levels, and for the event as a whole: its endings, doubts and earthquakes."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from tracker.domain.history import entry, gives_all_clear
from tracker.domain.model.changes import HistoryEntry, ZoneLevelChanged
from tracker.domain.model.values import Level, Phase, Qualifier
from tracker.domain.rules.endings import is_lifting
from tracker.domain.rules.worsening import is_taller
from tracker.wording.changes import IMPORTANT, from_to, height_from_to, made_unseen, was
from tracker.wording.doubts import gap_notice
from tracker.wording.narration.account import Account, Line, grouped
from tracker.wording.status import event_status, stale_heading

UNREMARKABLE = (Qualifier.UNDER, Qualifier.UNSTATED)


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


def moves(account: Account) -> tuple[list[Line], list[Line]]:
    """The lines of what has come into force, and the others."""
    groups = grouped(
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
    bulletin, after = account.occasion.bulletin, account.occasion.after
    changed = account.new_values("zone_level_changed")
    for move in (move for gap in account.occasion.gaps for move in gap.moves):
        zone = after.zones.get(move.code)
        if bulletin and zone and move.code not in changed and zone.level is not move.level:
            change = ZoneLevelChanged(zone.level, zone.level, zone.code, zone.name, zone.code)
            yield entry("", bulletin.mode, bulletin.id, bulletin.sent_at, change)


def _move(change: HistoryEntry, account: Account) -> _Move:
    unseen = next((move for gap in account.occasion.gaps if (move := gap.move_of(change.zone))), None)
    is_unseen = unseen is not None and unseen.level is change.after
    went_through = unseen.level if unseen and not is_unseen else None
    # Whoever was shown an advisory must hear of a warning as a rise, even if it is down from a missed peak.
    is_past_a_peak = went_through and change.before.rank < change.after.rank < went_through.rank
    before = went_through if went_through and not is_past_a_peak else change.before
    raised, retracted = change.after.rank > before.rank, bool(account.all_of("bulletins_retracted"))
    is_widening = change.after.in_force and account.occasion.before.situation.was_in_force and not retracted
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
    if after is None or after.qualifier in UNREMARKABLE:
        return []
    account.take("zone_height_changed", lambda change: change.zone in zones)
    height = height_from_to(before, after, t) if before else t.height(after)
    return [t("expected {height}", height=height)]


def all_clear(account: Account) -> Iterator[Line]:
    t, occasion = account.t, account.occasion
    if not gives_all_clear(account.changes, occasion.gaps, occasion.after.phase):
        return
    since = next((change.missed_since for change in account.take("phase_changed")), None)
    when = t("at some time after {since}", since=t.clock(since)) if since else ""
    if occasion.is_catching_up and not occasion.elsewhere:
        yield Line("alert", t("This event alone is lifted (解除)"), t("we are still catching up"))
    elif not occasion.elsewhere:
        yield Line("none", t("All warnings and advisories are lifted (解除)"), when)
    elif occasion.coast and all(e.stale for e in occasion.elsewhere):
        # A coast's record need not name an older event whose lifting we lack, but cannot speak for it.
        yield Line("none", t("This event's warnings and advisories are lifted (解除)"), when)
    else:
        others = [
            stale_heading(e, t)
            if e.stale
            else t("{level} (event {event})", level=event_status(e, t)[0], event=e.event)
            for e in occasion.elsewhere
        ]
        text = account.some(others, 2)
        if not all(e.stale for e in occasion.elsewhere):
            text = t("others still stand: {others}", others=text)
        yield Line("alert", t("This event alone is lifted (解除)"), text)


def endings_and_doubts(account: Account) -> Iterator[Line]:
    t, occasion = account.t, account.occasion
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
    for gap in (gap for gap in occasion.gaps if gap.is_of_warnings):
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
    if occasion.is_holding_back:
        yield Line(
            "alert", t("A step down is dated ahead of our clock"), t("the higher levels stand until then")
        )


def earthquakes(account: Account) -> Iterator[Line]:
    t = account.t
    for change in account.take("earthquake_reported"):
        yield Line("plain", account.label(change.type), t.earthquake(change.after))
    for change in account.take(
        "earthquake_revised", lambda c: t.earthquake(c.before) != t.earthquake(c.after)
    ):
        facts = zip(t.earthquake_facts(change.before), t.earthquake_facts(change.after), strict=True)
        revised = [from_to(old or "?", new or "?") for old, new in facts if old != new]
        yield Line("plain", account.label(change.type), t.join(revised))


def expiry(account: Account) -> Iterator[Line]:
    for change in account.take("expiry_changed", lambda change: change.after):
        yield Line("plain", account.t("Forecasts will expire"), account.t.moment(change.after))
