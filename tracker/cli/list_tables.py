"""Lists of events, bulletins and changes, for people."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from projections.bulletins import BulletinEntry
from tracker.cli.terminal import Cell, Terminal
from tracker.domain.history import HistoryEntry
from tracker.domain.state import EventSummary
from tracker.domain.values import Level
from tracker.wording.change_phrases import word_change

_TONES = {
    "station_went_missing": "missing",
    "station_started_rising": "rising",
    "offshore_warning_signalled": "alert",
}
# They say nothing that the rows beside them do not.
_ROUTINE = ("station_listed", "zone_importance_changed", "station_importance_changed")


def show_events(out: Terminal, events: Sequence[EventSummary]) -> None:
    t = out.t
    rows: list[list[Cell]] = []
    for event in events:
        notes = (
            t.term("mode", event.mode),
            t("stale", "更新途絶") if event.stale else "",
            t("inferred", "推定") if event.levels_inferred else "",
        )
        phase: Cell = (
            (t.term("level", event.level), event.level)
            if event.level.in_force
            else t.term("phase", event.phase)
        )
        rows.append(
            [event.event, t.moment(event.updated_at)[:16], phase, (" ".join(filter(None, notes)), "alert")]
        )
    headings = (
        t("Event", "イベント"),
        t("Updated (JST)", "更新 (JST)"),
        t("State", "状況"),
        t("Notes", "備考"),
    )
    out.table(headings, rows, whole=(0, 1, 2))


def show_bulletins(out: Terminal, bulletins: Sequence[BulletinEntry]) -> None:
    t = out.t
    headings = "#", "Id", t("Sent (JST)", "発表 (JST)"), t("Received (JST)", "受信 (JST)"), t("Kind", "種類")
    for number, (_, group) in enumerate(groupby(sorted(bulletins, key=lambda b: b.event), lambda b: b.event)):
        own = list(group)
        if number:
            out.say()
        out.title(own[0].event, own[0].mode)
        rows = [
            [
                *(str(b.number), b.id, t.moment(b.sent_at)[:16], t.moment(b.received_at)[:16]),
                f"{t.term('kind', b.kind)} {t.term('action', b.action)}",
            ]
            for b in own
        ]
        out.table(headings, rows, whole=(0, 1, 2, 3))


def show_history(
    out: Terminal,
    changes: Sequence[HistoryEntry],
    bulletins: Mapping[str, BulletinEntry],
    *,
    everything: bool,
) -> None:
    t = out.t
    for (bulletin, sent_at), group in groupby(changes, lambda change: (change.bulletin, change.sent_at)):
        out.say()
        entry = bulletins.get(bulletin or "")
        about = f"  #{entry.number} {t.term('kind', entry.kind)} {entry.id[:8]}" if entry else ""
        out.say((t.moment(sent_at), "title"), about)
        for change in group:
            if everything or change.type not in _ROUTINE:
                subject, what, before, after = word_change(change, t)
                values = f"{before} → {after}" if before else after
                out.say(f"{subject}  " if subject else "", (what, _tone(change)), f": {values}", gutter="  ")


def show_diff(out: Terminal, changes: Sequence[HistoryEntry]) -> None:
    """Grouped by zone, with each zone's stations under it."""
    t = out.t
    rows: list[list[Cell]] = []
    shown = [change for change in changes if change.type not in _ROUTINE]
    for (code, zoneless_stations), group in groupby(sorted(shown, key=_place), _place):
        own = list(group)
        name = next((change.name for change in own if not change.station), None)
        zoneless = t("Gauges", "観測点") if zoneless_stations else t("Event", "全体")
        for number, change in enumerate(own):
            subject, what, before, after = word_change(change, t)
            what = f"{subject}: {what}" if subject and (change.station or not code) else what
            zone = t.zone(code, name) if code else zoneless
            rows.append(["" if number else zone, what, before, (after, _tone(change))])
    out.table([t("Zone", "予報区"), t("What", "項目"), t("Before", "前"), t("After", "後")], rows)


def _place(change: HistoryEntry) -> tuple[str, bool]:
    return change.zone or "", bool(change.station and not change.zone)


def _tone(change: HistoryEntry) -> str:
    return change.after if isinstance(change.after, Level) and change.zone else _TONES.get(change.type, "")
