"""Tells changes as they happen: a timeline for people, or a line of JSON or CSV for each change."""

from collections.abc import Sequence
from datetime import datetime

from tracker.cli.options import Common
from tracker.cli.output import Csv, print_json
from tracker.cli.terminal import Cell, Terminal, stressed
from tracker.domain.history import HistoryEntry
from tracker.domain.values import Mode
from tracker.queries.change_feed import BulletinUpdate
from tracker.services.replay import Repeat
from tracker.wording.delivery import delivery_notes, repeated
from tracker.wording.narration import narrate
from tracker.wording.salience import is_urgent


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
            delivery = happened.delivery
            again = repeated(delivery, self.out.t)
            self._heading(delivery.received_at, self._event, delivery.bulletin.mode, (again, "routine"))
        else:
            (line,) = narrate(changes, self.out.t)
            self._heading(happened.sent_at, happened.event, happened.mode, (line.label, "title"))

    def _update(self, update: BulletinUpdate) -> None:
        t, bulletin, received_at = self.out.t, update.delivery.bulletin, update.delivery.received_at
        notes = delivery_notes(update.delivery, t, late=update.late, joined=update.joined)
        moment = received_at if update.late else bulletin.sent_at
        name = t.bulletin(bulletin)
        heading = t("{bulletin} ({notes})", bulletin=name, notes=t.join(notes)) if notes else name
        self._heading(moment, update.event, bulletin.mode, *stressed(heading, name, "title"))
        lines = narrate(update.changes, t, verbose=self._verbose)
        for tone, label, text in lines:
            # Marked in the margin, so that it stands out with no colour too.
            margin = ("    !! ", "alert") if is_urgent(tone) else " " * 7
            self.out.labelled((label, tone), text, gutter=margin, is_list=True)
        if not lines and update.late:
            self.out.say((t("Changes nothing now"), "routine"), gutter=" " * 7)

    def _heading(self, moment: datetime, event: str, mode: Mode, *cells: Cell) -> None:
        t = self.out.t
        if t.date(moment) != self._date:
            self.out.say()
            self._date = t.date(moment)
            self.out.say((t("{date} (JST)", date=self._date), "title"))
        if self._name_events and event != self._event:
            self.out.say((t("Event {event}", event=event), "routine"), gutter="-----  ")
        self._event = event
        self.out.say(*self.out.mode_label(mode), *cells, gutter=(f"{t.clock(moment)}  ", "title"))
