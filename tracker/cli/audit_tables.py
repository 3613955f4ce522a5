"""The audit, for people."""

from collections.abc import Sequence

from tracker.audit import bound_phrases as bounded
from tracker.audit import highlights
from tracker.audit.event_audit import Audit
from tracker.audit.summary import ZoneSummary
from tracker.cli.terminal import Terminal, stressed


def show_audit(out: Terminal, audit: Audit) -> None:
    t = out.t
    out.title(audit.event, audit.mode, t.plural("{count} finding", "{count} findings", len(audit.findings)))
    for finding in audit.findings:
        out.say()
        heading = t("{type} in bulletin {id}", type=finding.type, id=finding.bulletin[:8])
        out.say(*stressed(heading, finding.type, "alert"))
        out.say(finding.message, gutter="  ")
    if zones := highlights.affected_zones(audit):
        _warnings(out, zones)
    if reached := highlights.reached_zones(audit):
        _waves(out, reached)
    if flagged := highlights.troubled_stations(audit):
        out.say()
        out.table(
            [
                t("Station"),
                t("欠測 failed (JST)"),
                t("上昇中 rising (JST)"),
            ],
            [
                [
                    t.station(s.name),
                    bounded.spans(s, s.missing, audit.doubts, t),
                    bounded.spans(s, s.rising, audit.doubts, t),
                ]
                for s in flagged
            ],
        )
    if highlights.shows_bounds(audit):
        out.say()
        out.say(
            t(
                "Where a figure is only a bound, bulletins are missing, a gauge failed or withheld "
                "its height, or the level had not ended."
            )
        )


def _warnings(out: Terminal, zones: Sequence[ZoneSummary]) -> None:
    t = out.t
    out.say()
    out.table(
        [
            t("Zone"),
            t("Quake to warning"),
            t("Time at each level, peak first"),
            t("Lifted (JST)"),
        ],
        [
            [
                t.zone(zone.code, zone.name),
                bounded.minutes(zone, "minutes_to_first_warning", t),
                "\n".join(bounded.time_at_level(zone, level, t) for level in zone.minutes_at_level),
                bounded.lifted_at(zone, t),
            ]
            for zone in zones
        ],
        whole=(2, 3),
    )


def _waves(out: Terminal, zones: Sequence[ZoneSummary]) -> None:
    t = out.t
    out.say()
    out.table(
        [
            t("Zone"),
            t.in_context("forecast height", "Forecast"),
            t("Highest observed"),
            t("Warning to first wave"),
        ],
        [
            [
                t.zone(zone.code, zone.name),
                bounded.height(zone, "forecast_height", t),
                bounded.height(zone, "highest_observed", t),
                bounded.minutes(zone, "minutes_warning_to_first_wave", t),
            ]
            for zone in zones
        ],
    )
