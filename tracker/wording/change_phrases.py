"""A single change in words: whose it is, what changed, and the value before and after."""

from datetime import datetime
from typing import Any, NamedTuple

from tracker.domain.changes import CHANGE_TYPES, FirstWave, Gauge
from tracker.domain.entities import Comment, Earthquake, Estimate, Point, Station
from tracker.domain.history import HistoryEntry
from tracker.domain.values import Arrival, Height, Level, Phase, Potential
from tracker.wording.language import Language

LABELS = {
    "phase_changed": ("Phase", "状況"),
    "expiry_changed": ("Expiry", "失効時刻"),
    "levels_inferred_changed": ("Levels inferred", "警報種別の推定"),
    "bulletins_retracted": ("Retracted", "取消"),
    "forecast_expired": ("Forecasts expired", "津波予報の失効"),
    "zone_listed": ("Listed", "掲載"),
    "zone_removed": ("Removed", "掲載終了"),
    "zone_level_changed": ("Level", "種別"),
    "zone_peak_changed": ("Peak level", "最高の種別"),
    "zone_height_changed": ("Expected height", "予想の高さ"),
    "zone_arrival_changed": ("Arrival", "到達"),
    "zone_importance_changed": ("重要 important", "重要"),
    "zone_expiry_changed": ("Expiry", "失効時刻"),
    "station_listed": ("Listed", "掲載"),
    "station_removed": ("Removed", "掲載終了"),
    "station_first_wave_observed": ("First wave", "第1波"),
    "station_height_changed": ("Height", "最大波"),
    "station_height_retimed": ("Time of height", "最大波の時刻"),
    "station_went_missing": ("欠測 gauge failed", "欠測"),
    "station_recovered": ("Gauge recovered", "観測再開"),
    "station_started_rising": ("上昇中 still rising", "上昇中"),
    "station_stopped_rising": ("No longer 上昇中", "上昇中の終了"),
    "station_importance_changed": ("重要 important", "重要"),
    "offshore_warning_signalled": ("Warning-class wave offshore", "沖合で警報級の津波"),
    "offshore_signal_ended": ("Offshore signal ended", "警報級の示唆の終了"),
    "earthquake_reported": ("Earthquake", "地震"),
    "earthquake_revised": ("Earthquake revised", "震源要素の更新"),
    "earthquake_withdrawn": ("Earthquake withdrawn", "震源要素の取消"),
    "estimate_changed": ("Coastal estimate", "沿岸の推定"),
    "comment_changed": ("Comment", "付加文"),
    "tides_changed": ("Tide table", "満潮時刻等"),
    "potential_changed": ("Potential", "津波の可能性"),
    "incomplete_changed": ("Parts missing", "分割電文の未着"),
    "point_added": ("Point added", "予測地点の追加"),
    "point_revised": ("Point revised", "予測地点の更新"),
    "point_cancelled": ("Point cancelled", "予測地点の取消"),
}
_FLAGS = ("missing", "rising")


class Worded(NamedTuple):
    subject: str
    what: str
    before: str
    after: str


def word_change(change: HistoryEntry, t: Language) -> Worded:
    before, after = _value(change.before, t), _value(change.after, t)
    if CHANGE_TYPES[change.type].field in _FLAGS:
        before, after = "", flagged_height(change.height, change.type == "station_went_missing", t)
    elif change.type == "station_height_changed" and change.observed_at:
        after += f" ({t.clock(change.observed_at)})"
    elif change.type == "bulletins_retracted":
        before, after = "", t("{} bulletin(s)", "電文{}通").format(len(change.after))
    return Worded(_subject(change, t), t(*LABELS[change.type]), before, after)


def flagged_height(height: Height | None, missing: bool, t: Language) -> str:
    if height is None:
        return t("no height", "高さ不明")
    return t("last {}", "直前 {}").format(t.height(height)) if missing and height.metres else t.height(height)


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
            return t("yes", "あり") if value else t("no", "なし")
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
            return f"欠測 {flagged_height(value.height, True, t)}"
        case Estimate() | Station():
            return t.height(value.height)
        case Point():
            return point_height(value, t) + (f" {t.clock(value.arrival_time)}" if value.arrival_time else "")
        case Comment():
            return " ".join(value.codes) or t("free text", "自由文")
        case Gauge():
            return value.sensor or t.zone(value.zone)
        case tuple():
            return t("{} rows", "{}行").format(len(value))
    return str(value or "-")


def point_height(point: Point, t: Language) -> str:
    if point.cancelled:
        return t("cancelled", "取消")
    lower = f"{point.height_from_metres:g}-" if point.height_from_metres else ""
    return lower + t.height(point.height)
