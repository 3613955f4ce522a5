"""The marks that qualify a height, the most pressing first."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tracker.domain.entities import Station
from tracker.domain.state import ZoneState
from tracker.domain.values import Height, Missing
from tracker.wording.catalogue import Phrase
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
