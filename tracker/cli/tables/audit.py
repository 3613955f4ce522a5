"""The audit, for people."""

from collections.abc import Sequence

from tracker.audit import event_audit
from tracker.audit.event_audit import Audit
from tracker.cli.terminal import Terminal, stressed
from tracker.domain.summaries import ZoneSummary
from tracker.places.lookup import Coast
from tracker.wording import figures as bounded
from tracker.wording.places import without_a_level


def show_audit(out: Terminal, audit: Audit, coast: Coast) -> None:
    t = out.t
    out.title(audit.event, audit.mode, t.plural("{count} finding", "{count} findings", len(audit.findings)))
    for finding in audit.findings:
        out.say()
        kind = t.term("finding", finding.type)
        out.say(*stressed(t("{type} (bulletin {id})", type=kind, id=finding.bulletin[:8]), kind, "alert"))
        out.say(finding.message, gutter="  ")
    if zones := event_audit.affected_zones(audit):
        _warnings(out, zones)
    for code in sorted(set(coast.zones) - {zone.code for zone in zones}):
        out.say()
        out.say(without_a_level(code, t))
    if reached := event_audit.reached_zones(audit):
        _waves(out, reached)
    if flagged := event_audit.troubled_stations(audit):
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
                    bounded.missing_spans(s, audit.doubts, t),
                    bounded.spans(s, s.rising, audit.doubts, t),
                ]
                for s in flagged
            ],
        )
    if event_audit.shows_bounds(audit):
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
                bounded.time(zone, "lifted_at", t),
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
                bounded.lead_time(zone, t),
            ]
            for zone in zones
        ],
    )
