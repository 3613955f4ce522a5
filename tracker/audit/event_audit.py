"""Puts the audit together."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from attrs import evolve, frozen

from tracker.audit import delivery, marks, waves
from tracker.audit.finding import Finding
from tracker.audit.gap_findings import gap_findings
from tracker.domain.coasts import Coast
from tracker.domain.course import Course
from tracker.domain.doubts import Doubt
from tracker.domain.gaps import Gap
from tracker.domain.history import Step, changes_by_bulletin, gaps_of
from tracker.domain.plain import Plain, added
from tracker.domain.summaries import StationSummary, ZoneSummary, station_summaries, zone_summaries
from tracker.domain.values import Mode
from tracker.wording.language import Language


@frozen
class Audit(Plain):
    """`complete` means that the bulletins show no gap. The loss of the last one leaves no trace."""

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
    course, last = Course(changes_by_bulletin(steps)).until(now), steps[-1].after.situation
    return Audit(
        event=event,
        mode=steps[0].bulletin.mode,
        complete=not gaps,
        findings=findings_of(steps, gaps, received, t),
        zones=zone_summaries(course, last),
        stations=station_summaries(course, last),
        doubts=tuple(gap.doubt(event) for gap in gaps),
    )


def audit_of_coast(whole: Audit, coast: Coast) -> Audit:
    return evolve(
        whole,
        findings=tuple(finding for finding in whole.findings if bears_on(finding, whole, coast)),
        zones=tuple(zone for zone in whole.zones if coast.has(zone.code)),
        stations=tuple(station for station in whole.stations if coast.has(station.zone)),
    )


def bears_on(finding: Finding, audit: Audit, coast: Coast) -> bool:
    """One that is about several zones, or about none, may bear on any coast."""
    if finding.zone or not (finding.station and coast):
        return not finding.zone or coast.has(finding.zone)
    return any(station.code == finding.station and coast.has(station.zone) for station in audit.stations)


def findings_of(
    steps: Sequence[Step], gaps: Sequence[Gap], received: Mapping[str, datetime], t: Language
) -> tuple[Finding, ...]:
    bulletins = [step.bulletin for step in steps]
    number = {bulletin.id: index for index, bulletin in enumerate(bulletins)}
    findings = [
        *(finding for gap in gaps for finding in gap_findings(gap, bulletins[number[gap.bulletin]], t)),
        *waves.exceeded_forecasts(steps, gaps, t),
        *marks.unmarked_changes(steps, gaps, t),
        *delivery.conflicts(bulletins, t),
        *delivery.late_arrivals(bulletins, received, t),
        *delivery.unknown_values(bulletins, t),
    ]
    return tuple(sorted(findings, key=lambda finding: number[finding.bulletin]))
