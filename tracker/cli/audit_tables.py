"""The audit, for people."""

from collections.abc import Sequence

from tracker.audit import highlights
from tracker.audit.event_audit import Audit
from tracker.audit.summary import AT_LEAST, AT_MOST, UNCERTAIN, Span, ZoneSummary
from tracker.cli.terminal import Terminal, stressed
from tracker.wording.language import Language

_SIGNS = {AT_MOST: "<=", AT_LEAST: ">=", UNCERTAIN: "~"}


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
                [t.station(s.name), _spans(s.missing, s.bounded, t), _spans(s.rising, s.bounded, t)]
                for s in flagged
            ],
        )
    if highlights.shows_bounds(audit):
        out.say()
        out.say(
            t(
                "<=, >= and ~ mark a bound, not a measurement: bulletins are missing, "
                "a gauge failed or withheld its height, or the level had not ended."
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
                _bounded(zone, "minutes_to_first_warning", t.minutes(zone.minutes_to_first_warning)),
                "\n".join(
                    f"{t.term('level', level)} {_bounded(zone, 'minutes_at_level', t.duration(minutes * 60))}"
                    for level, minutes in zone.minutes_at_level.items()
                ),
                _bounded(zone, "lifted_at", t.day_and_clock(zone.lifted_at)),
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
                _bounded(zone, "forecast_height", t.height(zone.forecast_height)),
                _bounded(zone, "highest_observed", t.height(zone.highest_observed)),
                _bounded(
                    zone, "minutes_warning_to_first_wave", t.minutes(zone.minutes_warning_to_first_wave)
                ),
            ]
            for zone in zones
        ],
    )


def _bounded(zone: ZoneSummary, figure: str, words: str) -> str:
    return f"{_SIGNS[zone.bounds[figure]]} {words}" if figure in zone.bounds else words


def _spans(spans: Sequence[Span], bounded: bool, t: Language) -> str:
    sign = f"{_SIGNS[UNCERTAIN]} " if bounded else ""
    return "\n".join(sign + _span(span, t) for span in spans) or "-"


def _span(span: Span, t: Language) -> str:
    since = t.day_and_clock(span.since)
    if span.until is None:
        return t("{since} - the end", since=since)
    return t("{since} - {until}", since=since, until=t.day_and_clock(span.until))
