"""Lists of events, bulletins, changes and alerts, and the outcome of a download or a check, for people."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from projections.bulletins import BulletinEntry
from tracker.cli.terminal import Cell, Terminal
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.doubts import Doubt, Gap, closed_by
from tracker.domain.model.state import EventSummary
from tracker.domain.model.values import Level
from tracker.places.lookup import Place, ZoneEntry
from tracker.wording.changes import word_change
from tracker.wording.doubts import doubt_lines, gap_notice, what_is_missing
from tracker.wording.language import Language
from tracker.wording.places import what_it_meant
from tracker.wording.salience import change_tone, is_routine, stands
from tracker.wording.status import event_notes, event_place, event_status

if TYPE_CHECKING:
    from tracker.services.download import DownloadReport, FoundEvent
    from tracker.services.ingest import IngestReport
    from tracker.services.verify import Verification
    from tracker.storage.watches import AlertDelivery


def show_events(out: Terminal, events: Sequence[EventSummary], peaks: Mapping[str, Level] | None) -> None:
    """`peaks` are a coast's own, by event."""
    t = out.t
    if not events:
        return out.say(t("No events.") if peaks is None else t("No event that we hold gives it a level."))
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
    return out.table((t("Date (JST), event"), t("Earthquake"), *levels), rows, whole=(0, 2))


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
    if not bulletins:
        out.say(t("No bulletins."))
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
    entries: Sequence[BulletinEntry],
    gaps: Sequence[Gap],
    *,
    everything: bool,
) -> None:
    """A gap is told at the bulletin that ends it, also where none of that one's changes was asked for."""
    out.title(entries[0].event, entries[0].mode, "" if changes else out.t("no changes"))
    bulletins = {entry.id: entry for entry in entries}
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
    out: Terminal,
    first: BulletinEntry,
    ends: tuple[str, str],
    changes: Sequence[HistoryEntry],
    gaps: Sequence[Gap],
    doubts: Sequence[Doubt],
) -> None:
    """Grouped by zone, with each zone's stations under it. `doubts` are those at its two ends."""
    day = max((change.sent_at for change in changes), default=first.sent_at)
    t = out.on(day)
    out.title(
        first.event,
        first.mode,
        t("{start} → {end} ({date}, JST)", start=ends[0], end=ends[1], date=t.date(day)),
    )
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


def show_alerts(out: Terminal, listed: Sequence["AlertDelivery"]) -> None:
    from tracker.cli.alert_output import OUTPUT, PRINTED

    t, shown = out.t, None
    for each in listed:
        if each.id != shown:
            shown, kind = each.id, t.term("alert", each.type)
            out.say()
            out.say((f"{t.moment(each.at)}  {each.watch}  {kind}", "title"), f"  {each.id}")
            out.say(each.text.partition("\n")[0], gutter="   ")
        notes = [t.term("delivery", each.status)]
        if each.attempts:
            last = each.attempts[-1]
            tries = t.plural("{count} attempt", "{count} attempts", len(each.attempts))
            notes += [
                t.day_and_clock(last.at),
                t("printed") if last.result == PRINTED else last.result,
                tries,
            ]
        destination = t("standard output") if each.destination == OUTPUT else each.destination
        out.labelled(destination, t.join(notes), gutter="   " if each.status == "delivered" else "!! ")
    if not listed:
        out.say(t("No alert has been sent."))


def counts_in_words(report: "IngestReport", t: Language) -> str:
    return t(
        "{recorded} recorded, {duplicates} duplicates, {skipped} skipped, {rejected} rejected",
        recorded=report.recorded,
        duplicates=report.duplicates,
        skipped=report.skipped,
        rejected=len(report.rejected),
    )


def show_download(out: Terminal, report: "DownloadReport") -> None:
    t = out.t
    out.say(counts_in_words(report, t))
    if report.events:
        out.say()
        out.table(
            [t("Event"), t("Bulletins"), t("Highest level"), t("Whole?")],
            [
                [e.event, str(e.bulletins), (t.term("level", e.peak_level), e.peak_level), _wholeness(e, t)]
                for e in report.events
            ],
            whole=(0, 1, 2),
        )
    if report.rejected:
        out.say()
        out.say((t("Some pages could not be read, so bulletins may be missing. Run it again."), "alert"))
    elif not report.events:
        out.say(t("The archive lists no tsunami bulletin on those days."))


def _wholeness(event: "FoundEvent", t: Language) -> tuple[str, str]:
    if event.whole:
        return t("whole"), ""
    ongoing = [] if event.ended else [t("it goes on after these days")]
    reasons = t.join([*what_is_missing(event.doubts, t), *ongoing])
    return (t("not whole: {reasons}", reasons=reasons) if reasons else t("not known")), "alert"


def count_of_events(count: int, t: Language) -> str:
    """Worded apart, because only one number of a sentence can choose its plural form."""
    return t.plural("{count} event", "{count} events", count)


def show_verification(out: Terminal, result: "Verification", database: Path) -> None:
    t = out.t
    for each in result.differences:
        out.say(
            (t.term("stored", each.where), "alert"), f": {each.event or database}: {t.tell(each.message)}"
        )
    if result.ok:
        words = t.plural(
            "{count} bulletin in {events} agrees with the log and the projections.",
            "{count} bulletins in {events} agree with the log and the projections.",
            result.bulletins,
            events=count_of_events(result.events, t),
        )
        out.say(words)
    elif all(each.where == "projections" for each in result.differences):
        out.say(t("The log is sound: run `rebuild`."))
    else:
        out.say(t("Restore a backup, or run `regenerate`."))
