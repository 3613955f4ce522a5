"""The audit, for people."""

from collections.abc import Sequence

from tracker.audit.event_audit import Audit
from tracker.audit.summary import AT_LEAST, AT_MOST, UNCERTAIN, Span, ZoneSummary
from tracker.cli.terminal import Terminal
from tracker.wording.language import Language

_SIGNS = {AT_MOST: "<=", AT_LEAST: ">=", UNCERTAIN: "~"}


def show_audit(out: Terminal, audit: Audit) -> None:
    t, count = out.t, len(audit.findings)
    out.title(audit.event, audit.mode, t(f": {count} finding{'s' * (count != 1)}", f": 指摘{count}件"))
    for finding in audit.findings:
        out.say()
        out.say((finding.type, "alert"), t(" in bulletin ", " 電文 "), finding.bulletin[:8])
        out.say(finding.message, gutter="  ")
    zones = [zone for zone in audit.zones if zone.peak_level.rank or zone.highest_observed]
    zones.sort(key=lambda zone: -zone.peak_level.rank)
    if zones:
        _warnings(out, zones)
    if observed := [zone for zone in zones if zone.highest_observed or zone.first_wave_at]:
        _waves(out, observed)
    if flagged := [station for station in audit.stations if station.missing or station.rising]:
        out.say()
        out.table(
            [
                t("Station", "観測点"),
                t("欠測 failed (JST)", "欠測 (JST)"),
                t("上昇中 rising (JST)", "上昇中 (JST)"),
            ],
            [
                [t.station(s.name), _spans(s.missing, s.bounded, t), _spans(s.rising, s.bounded, t)]
                for s in flagged
            ],
        )
    if any(zone.bounds for zone in zones) or any(station.bounded for station in flagged):
        out.say()
        out.say(
            t(
                "<=, >= and ~ mark a bound, not a measurement: bulletins are missing, "
                "a gauge failed or withheld its height, or the level had not ended.",
                "<=、>=、~ は確定値ではありません。電文の欠落、欠測や観測中、または継続中のためです。",
            )
        )


def _warnings(out: Terminal, zones: Sequence[ZoneSummary]) -> None:
    t = out.t
    out.say()
    out.table(
        [
            t("Zone", "予報区"),
            t("Quake to warning", "地震から発表"),
            t("Time at each level, peak first", "種別ごとの時間（最高から）"),
            t("Lifted (JST)", "解除 (JST)"),
        ],
        [
            [
                t.zone(zone.code, zone.name),
                _bounded(zone, "minutes_to_first_warning", _minutes(zone.minutes_to_first_warning, t)),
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
            t("Zone", "予報区"),
            t("Forecast", "予想"),
            t("Highest observed", "最大の観測"),
            t("Warning to first wave", "発表から第1波"),
        ],
        [
            [
                t.zone(zone.code, zone.name),
                _bounded(zone, "forecast_height", t.height(zone.forecast_height)),
                _bounded(zone, "highest_observed", t.height(zone.highest_observed)),
                _bounded(
                    zone, "minutes_warning_to_first_wave", _minutes(zone.minutes_warning_to_first_wave, t)
                ),
            ]
            for zone in zones
        ],
    )


def _bounded(zone: ZoneSummary, figure: str, words: str) -> str:
    return f"{_SIGNS[zone.bounds[figure]]} {words}" if figure in zone.bounds else words


def _minutes(minutes: float | None, t: Language) -> str:
    return "-" if minutes is None else t("{:g} min", "{:g}分").format(minutes)


def _spans(spans: Sequence[Span], bounded: bool, t: Language) -> str:
    words = [
        f"{'~ ' * bounded}{t.day_and_clock(span.since)} - "
        + (t.day_and_clock(span.until) if span.until else t("the end", "最後まで"))
        for span in spans
    ]
    return "\n".join(words) or "-"
