"""Tells changes as they happen: a timeline for people, or a line of JSON or CSV for each change."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from attrs import evolve

from tracker.cli.options import Common
from tracker.cli.output import Csv, print_json
from tracker.cli.terminal import Cell, Terminal, stressed
from tracker.domain.event import Delivery
from tracker.domain.history import ChangeContext
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.values import Mode
from tracker.domain.rules.coasts import story_on
from tracker.places.lookup import EVERY_COAST, Coast
from tracker.queries.change_feed import (
    BulletinUpdate,
    ExpiryUpdate,
    News,
    changes_for,
)
from tracker.services.replay import Repeat
from tracker.wording.doubts import missing_numbers
from tracker.wording.language import Language
from tracker.wording.narration import Line, narrate


class UpdatePrinter:
    def __init__(
        self, settings: Common, *, verbose: bool, name_events: bool, coast: Coast = EVERY_COAST
    ) -> None:
        self._coast = coast
        self._format = settings.format
        self._verbose = verbose
        self._name_events = name_events
        self._csv = Csv(HistoryEntry) if settings.format == "csv" else None
        self._date = self._event = ""
        self.out = Terminal(settings.t)

    def tell(self, happened: News | Repeat) -> None:
        if self._format == "table":
            self._narrate(happened)
        elif not isinstance(happened, Repeat):
            changes = changes_for(self._coast, happened)
            if self._csv:
                self._csv.write(changes)
            for change in () if self._csv else changes:
                print_json(change, one_line=True)

    def _narrate(self, happened: News | Repeat) -> None:
        coast = self._coast
        if isinstance(happened, Repeat):
            if not coast:
                delivery = happened.delivery
                again = repeated(delivery, self.out.on(delivery.received_at))
                self._heading(delivery.received_at, self._event, delivery.bulletin.mode, (again, "routine"))
        elif isinstance(happened, ExpiryUpdate):
            for expiry in changes_for(coast, happened):
                (line,) = narrate([expiry], ChangeContext(), self.out.on(happened.at))
                self._heading(happened.at, expiry.event, expiry.mode, (line.label, "title"))
        elif (changes := story_on(coast, happened.changes, happened.context.gaps)) is not None:
            happened = evolve(happened, changes=tuple(changes), context=happened.context.on(coast))
            if isinstance(happened, BulletinUpdate):
                self._update(happened)
            else:
                t = self.out.on(happened.at)
                heading = t("Our clock reaches a bulletin that was dated ahead")
                self._heading(happened.at, happened.event, happened.mode, (heading, "title"))
                self._lines(narrate(changes, happened.context, t, verbose=self._verbose))

    def _update(self, update: BulletinUpdate) -> None:
        bulletin = update.delivery.bulletin
        moment = update.delivery.received_at if update.late else bulletin.sent_at
        t = self.out.on(moment)
        lines = narrate(update.changes, update.context, t, verbose=self._verbose)
        # Behind a bulletin that is dated ahead of our clock, one that comes on time is not late.
        late = update.late and not update.context.is_holding_back
        notes = delivery_notes(update.delivery, t, late=late, joined=update.joined)
        notes += missing_numbers(update.context.gaps, t)
        if not (lines or late):
            notes.append(t("changes shown with --verbose") if update.changes else t("no change"))
        name = t.bulletin(bulletin)
        heading = t.detailed(name, *notes)
        self._heading(moment, update.event, bulletin.mode, *stressed(heading, name, "title"))
        self._lines(lines)
        if late and not lines:
            self.out.say((t("Changes nothing now"), "routine"), gutter=" " * 7)

    def _lines(self, lines: Sequence[Line]) -> None:
        for line in lines:
            # Marked in the margin, so that it stands out with no colour too.
            margin = ("    !! ", "alert") if line.is_marked else " " * 7
            self.out.labelled((line.label, line.tone), line.text, gutter=margin, is_list=True)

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


_NOTABLE_DELAY = timedelta(minutes=2)


def delivery_notes(delivery: Delivery, t: Language, *, late: bool, joined: bool) -> list[str]:
    sent_at, received_at = delivery.bulletin.sent_at, delivery.received_at
    notes = []
    if late:
        notes.append(t("late: sent {time}", time=t.clock(sent_at)))
    elif received_at - sent_at >= _NOTABLE_DELAY:
        same_day = t.date(received_at) == t.date(sent_at)
        notes.append(t("received {time}", time=t.clock(received_at) if same_day else t.date(received_at)))
    if joined:
        notes.append(t("joins two events"))
    return notes


def repeated(delivery: Delivery, t: Language) -> str:
    bulletin = delivery.bulletin
    return t(
        "{bulletin} of {time} again; no change", bulletin=t.bulletin(bulletin), time=t.clock(bulletin.sent_at)
    )
