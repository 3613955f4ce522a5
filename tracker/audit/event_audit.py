"""Puts an event's audit together, and chooses the rows that people are shown."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from attrs import evolve, frozen

from tracker.audit.findings import (
    Finding,
    conflicts,
    exceeded_forecasts,
    gap_findings,
    late_arrivals,
    unknown_values,
    unmarked_changes,
)
from tracker.common.serializing import Serializable, added
from tracker.domain.history import Step, changes_by_bulletin, gaps_of
from tracker.domain.model.doubts import Doubt, Gap
from tracker.domain.model.values import Mode
from tracker.domain.rules.coasts import rows_on
from tracker.domain.rules.doubts import gap_doubts
from tracker.domain.summaries import (
    LevelTimeline,
    StationSummary,
    ZoneSummary,
    station_summaries,
    zone_summaries,
)
from tracker.places.lookup import Coast
from tracker.wording.language import Language
from tracker.wording.salience import by_peak


@frozen
class Audit(Serializable):
    """An event's audit. It is `complete` if no bulletin shows a gap; losing the last leaves no trace."""

    event: str
    mode: Mode
    complete: bool
    findings: tuple[Finding, ...]
    zones: tuple[ZoneSummary, ...]
    stations: tuple[StationSummary, ...]
    # The gaps of the whole event.
    doubts: tuple[Doubt, ...] = added(())


def audit(
    event: str, steps: Sequence[Step], received: Mapping[str, datetime], now: datetime, t: Language
) -> Audit:
    gaps = gaps_of(steps)
    levels, last = LevelTimeline(changes_by_bulletin(steps)).until(now), steps[-1].after.situation
    return Audit(
        event=event,
        mode=steps[0].bulletin.mode,
        complete=not gaps,
        findings=findings_of(steps, gaps, received, t),
        zones=zone_summaries(levels, last),
        stations=station_summaries(levels, last),
        doubts=tuple(gap_doubts(event, gaps)),
    )


def audit_of_coast(whole: Audit, coast: Coast) -> Audit:
    return evolve(
        whole,
        findings=tuple(finding for finding in whole.findings if bears_on(finding, whole, coast)),
        zones=rows_on(coast, whole.zones),
        stations=rows_on(coast, whole.stations),
    )


def bears_on(finding: Finding, audit: Audit, coast: Coast) -> bool:
    """Whether a finding bears on a coast. One that is about several zones, or about none, does."""
    if finding.zone or not (finding.station and coast):
        return not finding.zone or coast.has(finding.zone)
    return any(station.code == finding.station for station in rows_on(coast, audit.stations))


def findings_of(
    steps: Sequence[Step], gaps: Sequence[Gap], received: Mapping[str, datetime], t: Language
) -> tuple[Finding, ...]:
    bulletins = [step.bulletin for step in steps]
    number = {bulletin.id: index for index, bulletin in enumerate(bulletins)}
    findings = [
        *(finding for gap in gaps for finding in gap_findings(gap, bulletins[number[gap.bulletin]], t)),
        *exceeded_forecasts(steps, gaps, t),
        *unmarked_changes(steps, gaps, t),
        *conflicts(bulletins, t),
        *late_arrivals(bulletins, received, t),
        *unknown_values(bulletins, t),
    ]
    return tuple(sorted(findings, key=lambda finding: number[finding.bulletin]))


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
