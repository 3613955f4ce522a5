"""A single change in words: whose it is, what changed, and the value before and after."""

from datetime import datetime
from typing import Any, NamedTuple

from tracker.domain.changes import CHANGE_TYPES, FirstWave, Gauge
from tracker.domain.entities import Comment, Earthquake, Estimate, Point, Station
from tracker.domain.history import HistoryEntry
from tracker.domain.values import Arrival, Height, Level, Phase, Potential
from tracker.wording.catalogue import Phrase
from tracker.wording.language import Language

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
    "station_recovered": Phrase("change", "Gauge recovered"),
    "station_started_rising": Phrase("change", "上昇中 still rising"),
    "station_stopped_rising": Phrase("change", "No longer 上昇中"),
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
        return f"{self.before} → {self.after}" if self.before else self.after


def word_change(change: HistoryEntry, t: Language) -> Worded:
    before, after = _value(change.before, t), _value(change.after, t)
    if CHANGE_TYPES[change.type].field in _FLAGS:
        before, after = "", flagged_height(change.height, change.type == "station_went_missing", t)
    elif change.type == "station_height_changed" and change.observed_at:
        after = t("{height} ({time})", height=after, time=t.clock(change.observed_at))
    elif change.type == "bulletins_retracted":
        before, after = "", t.plural("{count} bulletin(s)", "{count} bulletin(s)", len(change.after))
    return Worded(_subject(change, t), t.say(LABELS[change.type]), before, after)


def flagged_height(height: Height | None, missing: bool, t: Language) -> str:
    if height is None:
        return t("no height")
    if missing and height.metres:
        return t("last {height}", height=t.height(height))
    return t.height(height)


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
        case FirstWave(direction, time):
            return t.first_wave(direction, time)
        case Earthquake():
            return t.earthquake(value)
        case Station() if value.missing:
            return t("欠測 {height}", height=flagged_height(value.height, True, t))
        case Estimate() | Station():
            return t.height(value.height)
        case Point():
            return point_height(value, t) + (f" {t.clock(value.arrival_time)}" if value.arrival_time else "")
        case Comment():
            return " ".join(value.codes) or t("free text")
        case Gauge():
            return value.sensor or t.zone(value.zone)
        case tuple():
            return t.plural("{count} rows", "{count} rows", len(value))
    return str(value or "-")


def point_height(point: Point, t: Language) -> str:
    if point.cancelled:
        return t("cancelled")
    if point.height_from_metres:
        return t("{lower:g}-{height}", lower=point.height_from_metres, height=t.height(point.height))
    return t.height(point.height)
