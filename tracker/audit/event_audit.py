"""Puts the audit together."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from attrs import frozen

from tracker.audit import delivery, marks, summary, waves
from tracker.audit.finding import Finding
from tracker.audit.gap_findings import gap_findings
from tracker.audit.summary import StationSummary, ZoneSummary
from tracker.domain.doubts import Doubt
from tracker.domain.gaps import Gap
from tracker.domain.history import Step, gaps_of
from tracker.domain.plain import Plain, added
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
    course = summary.course_of(steps, now)
    return Audit(
        event=event,
        mode=steps[0].bulletin.mode,
        complete=not gaps,
        findings=findings_of(steps, gaps, received, t),
        zones=summary.zone_summaries(course, gaps),
        stations=summary.station_summaries(course, gaps),
        doubts=tuple(gap.doubt(event) for gap in gaps),
    )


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
