"""Lists of events, bulletins and changes, for people."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from projections.bulletins import BulletinEntry
from tracker.cli.terminal import Cell, Terminal
from tracker.domain.coasts import Place, ZoneEntry
from tracker.domain.doubts import Doubt
from tracker.domain.gaps import Gap, closed_by
from tracker.domain.history import HistoryEntry
from tracker.domain.state import EventSummary
from tracker.domain.values import Level
from tracker.wording.cautions import doubt_lines, gap_notice
from tracker.wording.change_phrases import word_change
from tracker.wording.places import what_it_meant
from tracker.wording.salience import change_tone, is_routine, stands
from tracker.wording.status import event_notes, event_place, event_status


def show_events(out: Terminal, events: Sequence[EventSummary], peaks: Mapping[str, Level] | None) -> None:
    """`peaks` are a coast's own, by event."""
    t = out.t
    rows: list[list[Cell]] = []
    for event in events:
        (status, tone), notes = event_status(event, t), event_notes(event, t)
        peak = event.peak_level if peaks is None else peaks[event.event]
        rows.append(
            [
                f"{t.date_and_clock(event.origin_time or event.updated_at)}\n{event.event}",
                "\n".join(event_place(event, t)) or "-",
                (t.term("level", peak), peak) if stands(peak) else "-",
                ("\n".join(filter(None, (status, " ".join(notes)))), "alert" if notes and not tone else tone),
            ]
        )
    levels = (t("Peak"), t("Now")) if peaks is None else (t("Peak there"), t("Now, in all Japan"))
    out.table((t("Date (JST), event"), t("Earthquake"), *levels), rows, whole=(0, 2))


def show_zones(out: Terminal, zones: Sequence[ZoneEntry], meant: Sequence[Place]) -> None:
    t = out.t
    if len(meant) > 1:
        out.say((t("That could be several places:"), "alert"))
    for place in meant:
        out.say(what_it_meant(place, t), gutter="  " if len(meant) > 1 else "")
    if meant:
        out.say()
    out.table(
        (t("Code"), t("Zone"), t("In English"), t("Prefectures")),
        [[zone.code, zone.name, zone.name_en, t.join(zone.prefectures)] for zone in zones],
        whole=(0, 1),
    )


def show_bulletins(out: Terminal, bulletins: Sequence[BulletinEntry]) -> None:
    t = out.t
    headings = "#", t("Id"), t("Sent (JST)"), t("Received (JST)"), t("Kind")
    for number, (_, group) in enumerate(groupby(sorted(bulletins, key=lambda b: b.event), lambda b: b.event)):
        own = list(group)
        if number:
            out.say()
        out.title(own[0].event, own[0].mode)
        rows = [
            [
                str(b.number),
                b.id,
                t.date_and_clock(b.sent_at),
                t.date_and_clock(b.received_at),
                t(
                    "{kind} {action}",
                    kind=t.kind(b.kind, forecast_only=b.forecast_only),
                    action=t.term("action", b.action),
                ),
            ]
            for b in own
        ]
        out.table(headings, rows, whole=(0, 1, 2, 3))


def show_history(
    out: Terminal,
    changes: Sequence[HistoryEntry],
    bulletins: Mapping[str, BulletinEntry],
    gaps: Sequence[Gap],
    *,
    everything: bool,
) -> None:
    """A gap is told at the bulletin that ends it, also where none of that one's changes was asked for."""
    steps = {key: list(group) for key, group in groupby(changes, lambda c: (c.bulletin, c.sent_at))}
    for gap in gaps:
        if gap.closed_by and gap.until:
            steps.setdefault((gap.closed_by, gap.until), [])
    for bulletin, sent_at in sorted(steps, key=lambda step: step[1]):
        t, entry = out.on(sent_at), bulletins.get(bulletin or "")
        about = ""
        if entry:
            about = (
                f"  #{entry.number} {t.kind(entry.kind, forecast_only=entry.forecast_only)} {entry.id[:8]}"
            )
        out.say()
        out.say((t.moment(sent_at), "title"), about)
        for gap in closed_by(bulletin, gaps):
            label, text = gap_notice(gap, t)
            out.labelled((label, "alert"), text, gutter="!! " if gap.is_of_warnings else "  ")
        for change in steps[bulletin, sent_at]:
            if everything or not is_routine(change):
                worded = word_change(change, t, gaps)
                subject = f"{worded.subject}  " if worded.subject else ""
                out.say(subject, (worded.what, change_tone(change)), t.colon(), worded.values, gutter="  ")


def show_diff(
    out: Terminal, changes: Sequence[HistoryEntry], gaps: Sequence[Gap], doubts: Sequence[Doubt]
) -> None:
    """Grouped by zone, with each zone's stations under it. `doubts` are those at its two ends."""
    t = out.t
    for caution in doubt_lines(doubts, t):
        out.say((caution, "alert"), gutter="!! ")
    out.say()
    if not changes:
        out.say(t("No changes in the bulletins held.") if doubts else t("No changes."))
        return
    rows: list[list[Cell]] = []
    shown = [change for change in changes if not is_routine(change)]
    for (code, zoneless_stations), group in groupby(sorted(shown, key=_place), _place):
        own = list(group)
        name = next((change.name for change in own if not change.station), None)
        zoneless = t("Gauges") if zoneless_stations else t.in_context("the event as a whole", "Event")
        for number, change in enumerate(own):
            subject, what, before, after = word_change(change, t, gaps)
            what = subject + t.colon() + what if subject and (change.station or not code) else what
            zone = t.zone(code, name) if code else zoneless
            rows.append(["" if number else zone, what, before, (after, change_tone(change))])
    out.table([t("Zone"), t("What"), t("Before"), t("After")], rows)


def _place(change: HistoryEntry) -> tuple[str, bool]:
    return change.zone or "", bool(change.station and not change.zone)
