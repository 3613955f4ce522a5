"""Tells changes as they happen: a timeline for people, or a line of JSON or CSV for each change."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from tracker.cli.options import Common
from tracker.cli.output import Csv, print_json
from tracker.cli.terminal import Cell, Terminal
from tracker.domain.history import HistoryEntry
from tracker.domain.values import Mode
from tracker.queries.change_feed import BulletinUpdate
from tracker.services.replay import Repeat
from tracker.wording.narration import narrate

# Marked in the margin, so that they stand out with no colour too.
_URGENT = ("major_warning", "missing", "rising", "alert")
_NOTABLE_DELAY = timedelta(minutes=2)


class UpdatePrinter:
    def __init__(self, settings: Common, *, verbose: bool, name_events: bool) -> None:
        self._format = settings.format
        self._verbose = verbose
        self._name_events = name_events
        self._csv = Csv(HistoryEntry) if settings.format == "csv" else None
        self._date = self._event = ""
        self.out = Terminal(settings.t)

    def tell(self, happened: BulletinUpdate | Repeat | HistoryEntry) -> None:
        changes: Sequence[HistoryEntry] = ()
        if not isinstance(happened, Repeat):
            changes = happened.changes if isinstance(happened, BulletinUpdate) else [happened]
        if self._csv:
            self._csv.write(changes)
        elif self._format == "json":
            for change in changes:
                print_json(change, one_line=True)
        elif isinstance(happened, BulletinUpdate):
            self._update(happened)
        elif isinstance(happened, Repeat):
            t, bulletin = self.out.t, happened.delivery.bulletin
            words = t("{} of {} again; no change", "{1}の{0}を再受信、変更なし")
            again = words.format(t.bulletin(bulletin), t.clock(bulletin.sent_at))
            self._heading(happened.delivery.received_at, self._event, bulletin.mode, (again, "routine"))
        else:
            (line,) = narrate(changes, self.out.t)
            self._heading(happened.sent_at, happened.event, happened.mode, (line.label, "title"))

    def _update(self, update: BulletinUpdate) -> None:
        t, bulletin, received_at = self.out.t, update.delivery.bulletin, update.delivery.received_at
        notes = []
        if update.late:
            notes.append(t("late: sent {}", "遅着: {}発表").format(t.clock(bulletin.sent_at)))
        elif received_at - bulletin.sent_at >= _NOTABLE_DELAY:
            same_day = t.date(received_at) == t.date(bulletin.sent_at)
            when = t.clock(received_at) if same_day else t.date(received_at)
            notes.append(t("received {}", "{}受信").format(when))
        if update.joined:
            notes.append(t("joins two events", "イベントを統合"))
        moment = received_at if update.late else bulletin.sent_at
        note = f" ({t.join(notes)})" if notes else ""
        self._heading(moment, update.event, bulletin.mode, (t.bulletin(bulletin), "title"), note)
        lines = narrate(update.changes, t, verbose=self._verbose)
        for tone, label, text in lines:
            margin = ("    !! ", "alert") if tone in _URGENT else " " * 7
            self.out.say((label, tone), f": {text}" if text else "", gutter=margin, is_list=True)
        if not lines and update.late:
            self.out.say((t("Changes nothing now", "現在の状況に変更なし"), "routine"), gutter=" " * 7)

    def _heading(self, moment: datetime, event: str, mode: Mode, *cells: Cell) -> None:
        t = self.out.t
        if t.date(moment) != self._date:
            self.out.say()
            self._date = t.date(moment)
            self.out.say((f"{self._date} (JST)", "title"))
        if self._name_events and event != self._event:
            self.out.say((t("Event {}", "イベント {}").format(event), "routine"), gutter="-----  ")
        self._event = event
        self.out.say(*self.out.mode_label(mode), *cells, gutter=(f"{t.clock(moment)}  ", "title"))
