"""A change in words, at each length that a view needs, and the flags that qualify a height."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from tracker.common.errors import Phrase
from tracker.domain.model.changes import CHANGE_TYPES, FirstWave, Gauge, HistoryEntry
from tracker.domain.model.doubts import Gap, closed_by
from tracker.domain.model.entities import Comment, Earthquake, Estimate, Point, Station, Zone
from tracker.domain.model.state import ZoneState
from tracker.domain.model.values import Arrival, Height, Level, Missing, Phase, Potential, size
from tracker.domain.rules.waves import allowed_metres
from tracker.wording.catalogue import ENGLISH
from tracker.wording.jma_words import Rank, what_is_said
from tracker.wording.language import Language


class Flag(NamedTuple):
    tone: str
    short: Phrase
    explained: Phrase


_WARNING_CLASS = Phrase("flag", "warning-class")
MISSING = Flag("missing", Phrase("flag", "欠測"), Phrase("flag", "欠測 failed"))
FIRST_WAVE_MISSING = Flag("alert", Phrase("flag", "第1波欠測"), Phrase("flag", "first wave 欠測"))
IMPORTANT = Flag("alert", Phrase("flag", "重要"), Phrase("flag", "重要"))
RISING = Flag("rising", Phrase("flag", "上昇中"), Phrase("flag", "上昇中 rising"))
WARNING_CLASS = Flag("alert", _WARNING_CLASS, _WARNING_CLASS)


def station_flags(station: Station) -> list[Flag]:
    raised = {
        MISSING: station.height_missing,
        RISING: station.rising,
        WARNING_CLASS: station.warning_signalled,
        FIRST_WAVE_MISSING: station.what_is_missing is Missing.FIRST_WAVE,
        IMPORTANT: station.important,
    }
    return [flag for flag in raised if raised[flag]]


def zone_flags(zones: Sequence[ZoneState], stations: Iterable[Station]) -> list[Flag]:
    missing = {code for zone in zones for code in zone.missing_stations}
    failed = any(station.height_missing for station in stations if station.code in missing)
    raised = {
        MISSING: failed,
        RISING: any(zone.rising_stations for zone in zones),
        FIRST_WAVE_MISSING: bool(missing) and not failed,
    }
    return [flag for flag in raised if raised[flag]]


def heights_may_be_higher(stations: Iterable[Station]) -> bool:
    """A failed gauge shows its last good height, and whoever lists one must say so."""
    return any(station.height_missing for station in stations)


def expected_height(height: Height | None, important: bool, t: Language) -> str:
    return f"{t.height(height)} {t.say(IMPORTANT.short)}" if important else t.height(height)


LABELS = {
    "phase_changed": Phrase("change", "Phase"),
    "expiry_changed": Phrase("change", "Expiry"),
    "levels_inferred_changed": Phrase("change", "Levels inferred"),
    "bulletins_retracted": Phrase("change", "Retracted"),
    "forecast_expired": Phrase("change", "Forecasts expired"),
    "zone_listed": Phrase("change", "Listed"),
    "zone_removed": Phrase("change", "Removed"),
    "zone_level_changed": Phrase("change", "Level"),
    "zone_peak_changed": Phrase("change", "Peak level"),
    "zone_height_changed": Phrase("change", "Expected height"),
    "zone_arrival_changed": Phrase("change", "Arrival"),
    "zone_importance_changed": Phrase("change", "重要 important"),
    "zone_expiry_changed": Phrase("change", "Expiry"),
    "station_listed": Phrase("change", "Listed"),
    "station_removed": Phrase("change", "Removed"),
    "station_first_wave_observed": Phrase("change", "First wave"),
    "station_height_changed": Phrase("change", "Height"),
    "station_height_retimed": Phrase("change", "Time of height"),
    "station_went_missing": Phrase("change", "欠測 gauge failed"),
    "station_missing_changed": Phrase("change", "What is 欠測"),
    "station_recovered": Phrase("change", "Gauge recovered"),
    "station_started_rising": Phrase("change", "上昇中 still rising"),
    "station_stopped_rising": Phrase("change", "上昇中 mark gone"),
    "station_importance_changed": Phrase("change", "重要 important"),
    "offshore_warning_signalled": Phrase("change", "Warning-class wave offshore"),
    "offshore_signal_ended": Phrase("change", "Offshore signal ended"),
    "earthquake_reported": Phrase("change", "Earthquake"),
    "earthquake_revised": Phrase("change", "Earthquake revised"),
    "earthquake_withdrawn": Phrase("change", "Earthquake withdrawn"),
    "estimate_changed": Phrase("change", "Coastal estimate"),
    "comment_changed": Phrase("change", "Comment"),
    "tides_changed": Phrase("change", "Tide table"),
    "potential_changed": Phrase("change", "Potential"),
    "incomplete_changed": Phrase("change", "Parts missing"),
    "point_added": Phrase("change", "Point added"),
    "point_revised": Phrase("change", "Point revised"),
    "point_cancelled": Phrase("change", "Point cancelled"),
}
_FLAGS = ("missing", "rising")


class Worded(NamedTuple):
    subject: str
    what: str
    before: str
    after: str

    @property
    def values(self) -> str:
        return from_to(self.before, self.after) if self.before else self.after


def word_change(change: HistoryEntry, t: Language, gaps: Sequence[Gap] = ()) -> Worded:
    """A change's subject, label and values in words. `gaps` tell what level a zone went through unseen."""
    before, after = _value(change.before, t), _value(change.after, t)
    if change.type == "station_missing_changed":
        after = t.detailed(after, flagged_height(change, t))
    elif CHANGE_TYPES[change.type].field in _FLAGS:
        before, after = "", flagged_height(change, t)
    elif change.type == "station_height_changed" and change.observed_at:
        after = t.detailed(after, t.clock(change.observed_at))
    elif change.type == "bulletins_retracted":
        before, after = "", t.plural("{count} bulletin", "{count} bulletins", len(change.after))
    elif change.type == "comment_changed":
        before, after = "", _comment(change.before, change.after, t)
    elif change.type == "tides_changed":
        before, after = "", t.plural("{count} row", "{count} rows", len(change.after or change.before))
    elif change.type == "zone_level_changed":
        after = _level(change, gaps, t)
    elif change.type == "phase_changed":
        before, after = _phases(change, t)
    return Worded(_subject(change, t), label_of(change, t), "" if before == after else before, after)


def within_a_sentence(change: HistoryEntry, t: Language) -> str:
    subject, what, before, after = word_change(change, t)
    what = what.lower() if t.code == ENGLISH else what  # other languages keep their capitals
    return f"{subject} {what} {from_to(before, after)}".strip()


def from_to(before: str, after: str) -> str:
    return f"{before} → {after}"


def height_from_to(before: Height | None, after: Height | None, t: Language) -> str:
    return from_to(t.height(before), t.height(after))


def arrival_from_to(before: Arrival | None, after: Arrival | None, t: Language) -> str:
    return from_to(t.arrival(before), t.arrival(after))


def was(level: Level, t: Language) -> str:
    return t("was {level}", level=t.term("level within a sentence", level))


def made_unseen(words: str, since: datetime | None, t: Language) -> str:
    """Words for a change, with the remark that a missing bulletin made it earlier."""
    if since:
        return t("{level} at some time after {since}", level=words, since=t.clock(since))
    return t("{level} at some earlier time", level=words)


def forecast_exceeded(zone: Zone | None, t: Language, *, in_full: bool = False) -> str:
    """What a wave was above. `in_full` is for a sentence, and gives the metres that a word allows."""
    if zone is None or zone.level is Level.NONE:
        return t("nothing forecast")
    level, height = t.term("level within a sentence", zone.level), t.height(zone.height)
    if not in_full:
        return t("forecast {height}", height=height) if size(zone.height)[0] > 0 else level
    if zone.height and zone.height.metres is not None:
        return height
    return t(
        "{height}, up to {metres:g} m", height=height if zone.height else level, metres=allowed_metres(zone)
    )


def label_of(change: HistoryEntry, t: Language) -> str:
    if change.type == "station_went_missing" and change.missing is Missing.FIRST_WAVE:
        return t("欠測 first wave only")
    return t.say(LABELS[change.type])


def flagged_height(change: HistoryEntry, t: Language) -> str:
    return _gauge_height(change.height, t, has_failed=change.missing in (Missing.HEIGHT, Missing.BOTH))


def _gauge_height(height: Height | None, t: Language, *, has_failed: bool) -> str:
    if height is None:
        return t("no height")
    return t("last {height}", height=t.height(height)) if has_failed else t.height(height)


def _level(change: HistoryEntry, gaps: Sequence[Gap], t: Language) -> str:
    after = t.term("level", change.after)
    move = next((m for gap in closed_by(change.bulletin, gaps) if (m := gap.move_of(change.zone))), None)
    if not (move or change.missed_since):
        return after
    unseen = move.level if move else change.after
    words = made_unseen(t.term("level", unseen), change.missed_since, t)
    return words if unseen is change.after else from_to(words, after)


def _phases(change: HistoryEntry, t: Language) -> tuple[str, str]:
    """A change of phase in words. Before its first tsunami bulletin, an event's phase is a dash."""
    before = "-" if change.before is Phase.NO_WARNING else t.term("phase", change.before)
    was_in_force = change.before is Phase.IN_FORCE or change.missed_since
    if change.after is Phase.LIFTED and not was_in_force:
        return before, t("Nothing in force")
    after = t.term("phase", change.after)
    return before, made_unseen(after, change.missed_since, t) if change.missed_since else after


def _comment(before: Comment | None, after: Comment | None, t: Language) -> str:
    """What is new in it, in short."""
    held = what_is_said("", before)
    new = [said for said in what_is_said("", after) if said not in held]
    words = [said.gloss(t) for said in new if said.code or said.rank is not Rank.ASIDE]
    return t.sentences(words) if words else t("nothing new")


def estimate(value: Estimate, t: Language) -> str:
    facts = [t.height(value.height)]
    if value.height_at:
        facts = [t.detailed(facts[0], t.clock(value.height_at))]
    if value.important:
        facts.append(t.say(IMPORTANT.short))
    if value.arrival or value.arrival_until:
        facts.append(t("arrival {arrival}", arrival=estimated_arrival(value, t)))
    return t.join(facts)


def estimated_arrival(value: Estimate, t: Language) -> str:
    if value.arrival_until:
        return t("{since} - {until}", since=t.arrival(value.arrival), until=t.clock(value.arrival_until))
    return t.arrival(value.arrival)


def _subject(change: HistoryEntry, t: Language) -> str:
    if change.station:
        return t.station(change.name)
    return t.zone(change.zone, change.name) if change.zone else change.name or ""


def _value(value: Any, t: Language) -> str:
    match value:
        case Level():
            return t.term("level", value)
        case Phase():
            return t.term("phase", value)
        case Potential():
            return t.term("potential", value)
        case bool():
            return t("yes") if value else t("no")
        case datetime():
            return t.day_and_clock(value)
        case Height():
            return t.height(value)
        case Arrival():
            return t.arrival(value)
        case Missing():
            return t.term("missing", value)
        case FirstWave(direction, time, height):
            return t.first_wave(direction, time, height)
        case Earthquake():
            return t.earthquake_in_full(value)
        case Station() if value.height_missing:
            return t("欠測 {height}", height=_gauge_height(value.height, t, has_failed=True))
        case Station():
            return t.height(value.height)
        case Estimate():
            return estimate(value, t)
        case Point():
            return point_height(value, t) + (f" {t.clock(value.arrival_time)}" if value.arrival_time else "")
        case Gauge():
            return value.sensor or t.zone(value.zone)
    return str(value or "-")


def point_height(point: Point, t: Language) -> str:
    if point.cancelled:
        return t("cancelled")
    if point.height_from_metres:
        return t("{lower:g}-{height}", lower=point.height_from_metres, height=t.height(point.height))
    return t.height(point.height)
