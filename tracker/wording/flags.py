"""The marks that qualify a height, the most pressing first."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tracker.domain.entities import Station
from tracker.domain.state import ZoneState
from tracker.wording.catalogue import Phrase


class Flag(NamedTuple):
    tone: str
    short: Phrase
    explained: Phrase


_WARNING_CLASS = Phrase("flag", "warning-class")
MISSING = Flag("missing", Phrase("flag", "欠測"), Phrase("flag", "欠測 failed"))
RISING = Flag("rising", Phrase("flag", "上昇中"), Phrase("flag", "上昇中 rising"))
WARNING_CLASS = Flag("alert", _WARNING_CLASS, _WARNING_CLASS)


def station_flags(station: Station) -> list[Flag]:
    raised = {MISSING: station.missing, RISING: station.rising, WARNING_CLASS: station.warning_signalled}
    return [flag for flag in raised if raised[flag]]


def zone_flags(zones: Sequence[ZoneState]) -> list[Flag]:
    raised = {
        MISSING: any(zone.missing_stations for zone in zones),
        RISING: any(zone.rising_stations for zone in zones),
    }
    return [flag for flag in raised if raised[flag]]


def heights_may_be_higher(stations: Iterable[Station]) -> bool:
    """A failed gauge shows its last good height, and whoever lists one must say so."""
    return any(station.missing for station in stations)
