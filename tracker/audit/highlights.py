"""The rows of an audit that people are shown, in the order shown."""

from tracker.audit.event_audit import Audit
from tracker.domain.summaries import StationSummary, ZoneSummary
from tracker.wording.salience import by_peak


def affected_zones(audit: Audit) -> list[ZoneSummary]:
    return by_peak(zone for zone in audit.zones if zone.minutes_at_level or zone.highest_observed)


def reached_zones(audit: Audit) -> list[ZoneSummary]:
    return [zone for zone in affected_zones(audit) if zone.highest_observed or zone.first_wave_at]


def troubled_stations(audit: Audit) -> list[StationSummary]:
    return [station for station in audit.stations if station.missing or station.rising]


def shows_bounds(audit: Audit) -> bool:
    shown = (
        "minutes_to_first_warning",
        "minutes_at_level",
        "lifted_at",
        "forecast_height",
        "highest_observed",
    )
    return any(zone.bounds.keys() & shown for zone in affected_zones(audit)) or any(
        station.bounded for station in troubled_stations(audit)
    )
