"""Lists of events, bulletins and changes, for people."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from projections.bulletins import BulletinEntry
from tracker.cli.terminal import Cell, Terminal
from tracker.domain.gaps import Gap, closed_by
from tracker.domain.history import HistoryEntry
from tracker.domain.state import EventSummary
from tracker.wording.cautions import gap_notice
from tracker.wording.change_phrases import word_change
from tracker.wording.salience import change_tone, is_routine
from tracker.wording.status import event_notes, event_status


def show_events(out: Terminal, events: Sequence[EventSummary]) -> None:
    t = out.t
    rows: list[list[Cell]] = [
        [
            event.event,
            t.date_and_clock(event.updated_at),
            event_status(event, t),
            (" ".join(event_notes(event, t)), "alert"),
        ]
        for event in events
    ]
    headings = (
        t("Event"),
        t("Updated (JST)"),
        t("State"),
        t("Notes"),
    )
    out.table(headings, rows, whole=(0, 1, 2))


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


def show_diff(out: Terminal, changes: Sequence[HistoryEntry], gaps: Sequence[Gap]) -> None:
    """Grouped by zone, with each zone's stations under it."""
    t = out.t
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
