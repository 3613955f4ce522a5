"""The review as a workbook: the summary, the timeline, the zones, the gauges and the findings."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from math import ceil
from typing import Any, NamedTuple

import xlsxwriter  # type: ignore[import-untyped]
from rich.cells import cell_len

from tracker.audit.event_audit import affected_zones
from tracker.common.times import JST
from tracker.domain.history import ended_zones
from tracker.domain.model.values import Height, Level, Qualifier
from tracker.domain.rules.coasts import is_in_the_story_of
from tracker.domain.summaries import ZoneSummary, bound_of_duration
from tracker.places.gazetteer import gauge_sites
from tracker.places.lookup import Coast
from tracker.queries import lookup
from tracker.queries.timeline import Timeline, When
from tracker.reports.review import (
    LABELS,
    Review,
    event_facts,
    review_of,
    review_title,
    what_it_is,
    zone_facts,
    zones_without_a_level,
)
from tracker.storage.store import Store
from tracker.wording import figures as bounded
from tracker.wording.changes import word_change
from tracker.wording.doubts import doubts_of_a_record, gap_notice, no_doubt
from tracker.wording.language import DocumentLanguage, Language
from tracker.wording.salience import change_tone, is_routine


class Toned(NamedTuple):
    """Text in one of the styles of `_TONES`."""

    words: str
    tone: str


class Qualified(NamedTuple):
    """It stays a number or a date, and is shown within words such as "{figure} at most"."""

    figure: float | datetime | None
    words: str


Cell = str | float | datetime | Toned | Qualified | None
_TIME_FORMAT = "yyyy/mm/dd hh:mm"
_PLAIN = {"text_wrap": True, "valign": "top", "border": 1, "border_color": "#B9C3CC"}

# Darker is more severe, so that the order survives printing in grey.
_TONES: dict[str, dict[str, object]] = {
    Level.MAJOR_WARNING: {"bg_color": "#4B0066", "font_color": "#FFFFFF", "bold": True},
    Level.WARNING: {"bg_color": "#D42000", "font_color": "#FFFFFF", "bold": True},
    Level.UNKNOWN: {"bg_color": "#FF9D2E"},
    Level.ADVISORY: {"bg_color": "#F5D800"},
    Level.FORECAST: {"bg_color": "#D8F2FF"},
    "missing": {"bg_color": "#17212B", "font_color": "#FFFFFF"},
    "rising": {"bg_color": "#FFDCC2"},
    "alert": {"bg_color": "#FFF2C7"},
    "heading": {"bg_color": "#E3E8EC", "bold": True},
    "title": {"bold": True, "font_size": 14, "border": 0},
    "note": {"border": 0},
    "time": {"num_format": _TIME_FORMAT, "align": "left"},
}
_A4, _LINE_POINTS, _TALLEST_ROW, _LONGEST_TEXT = 9, 15, 409, 32767


class Workbook:
    """Sheets that Excel opens and prints well. Text only ever goes in as text, and never as a formula.

    `heading` and `footing` are printed on every page, so that a loose one still says what it is.
    """

    def __init__(self, heading: str, footing: str) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._book.set_properties({"title": heading[:250]})
        self._margins = [f"&L&8 {words[:110].replace('&', '&&')}" for words in (heading, footing)]
        self._formats = {
            tone: self._book.add_format(_PLAIN | own) for tone, own in {"": {}, **_TONES}.items()
        }

    def table(self, name: str, columns: Sequence[tuple[str, int]], rows: Iterable[Sequence[Cell]]) -> None:
        """Each column has its heading and its width."""
        every_row = [[Toned(heading, "heading") for heading, _ in columns], *rows]
        sheet = self._sheet(name, [width for _, width in columns], every_row)
        sheet.set_landscape()
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(every_row) - 1, len(columns) - 1)

    def document(self, name: str, widths: Sequence[int], rows: Iterable[Sequence[Cell]]) -> None:
        """A row with one cell runs across the page."""
        self._sheet(name, widths, rows).hide_gridlines(2)

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._file.getvalue()

    def _sheet(self, name: str, widths: Sequence[int], rows: Iterable[Sequence[Cell]]) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_header(self._margins[0])
        sheet.set_footer(f"{self._margins[1]}&R&8&P / &N")
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        for row, cells in enumerate(rows):
            if len(cells) == 1:
                sheet.merge_range(row, 0, row, len(widths) - 1, "", self._format_of(cells[0]))
            for column, cell in enumerate(cells):
                self._write(sheet, row, column, cell)
            # Excel fits a row to its text only when the user edits it, and a merged one never.
            lines = max(map(_lines, cells, [sum(widths)] if len(cells) == 1 else widths), default=1)
            sheet.set_row(row, min(lines * _LINE_POINTS + 3, _TALLEST_ROW))
        return sheet

    def _format_of(self, cell: Cell) -> Any:
        if isinstance(cell, Qualified):
            before, after = (words and f'"{words}"' for words in cell.words.split("{figure}"))
            figure = _TIME_FORMAT if isinstance(cell.figure, datetime) else "General"
            return self._book.add_format(_PLAIN | {"num_format": before + figure + after})
        tone = cell.tone if isinstance(cell, Toned) else "time" if isinstance(cell, datetime) else ""
        return self._formats.get(tone, self._formats[""])

    def _write(self, sheet: Any, row: int, column: int, cell: Cell) -> None:
        style, value = self._format_of(cell), cell[0] if isinstance(cell, Toned | Qualified) else cell
        if isinstance(value, datetime):
            sheet.write_datetime(row, column, value.astimezone(JST).replace(tzinfo=None), style)
        elif isinstance(value, str) and value not in ("", "-"):
            sheet.write_string(row, column, value[:_LONGEST_TEXT], style)
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, style)
        else:
            sheet.write_blank(row, column, None, style)


def _lines(cell: Cell, width: int) -> float:
    words = cell.words if isinstance(cell, Toned) else cell if isinstance(cell, str) else ""
    scale = 1.4 if isinstance(cell, Toned) and cell.tone == "title" else 1
    return scale * sum(max(ceil(scale * cell_len(line) / (width - 2)), 1) for line in words.split("\n"))


Rows = Iterator[list[Cell]]

_TIME, _BOUNDED_TIME = 17, 23
_LEVELS = (Level.MAJOR_WARNING, Level.WARNING, Level.ADVISORY)


def workbook(store: Store, event: str, coast: Coast, language: str) -> bytes:
    t, now = DocumentLanguage(language), When.of()
    with store.reading() as db:
        review = review_of(Timeline(store, lookup.find_event(db, event, now.clock), now), coast, t)
    credit = t("Unofficial. Source: Japan Meteorological Agency, processed by tsunami-tracker.")
    book = Workbook(review_title(review, t), credit)
    summary: list[list[Cell]] = [*_summary(review, t), [], [Toned(credit, "note")]]
    book.document(t.in_context("sheet", "Summary"), (26, 72), summary)
    _timeline(book, review, t)
    _zones(book, review, t)
    _gauges(book, review, t)
    _findings(book, review, t)
    return book.to_bytes()


def _summary(review: Review, t: Language) -> Rows:
    yield [Toned(review_title(review, t), "title")]
    yield [Toned(what_it_is(review, t), "note")]
    for label, fact in (*event_facts(review, t), (t("Event"), review.state.event)):
        yield [Toned(label, "heading"), fact]
    doubts = doubts_of_a_record(review.state, review.gaps, review.coast, t)
    yield [
        Toned(t("What is in doubt"), "heading"),
        Toned("\n".join(doubts), "alert") if doubts else no_doubt(t),
    ]
    for zone in affected_zones(review.audit):
        yield []
        yield [Toned(t.zone(zone.code, zone.name), review.peak(zone))]
        for name, fact in zip(LABELS, zone_facts(review, zone, t), strict=True):
            yield [Toned(t.say(name), "heading"), fact]
    for line in zones_without_a_level(review, t):
        yield []
        yield [line]


def _timeline(book: Workbook, review: Review, t: Language) -> None:
    kinds = {each.id: t.kind(each.kind, forecast_only=each.forecast_only) for each in review.bulletins}
    rows: list[tuple[datetime, list[Cell]]] = []
    for gap in review.gaps:
        label, text = gap_notice(gap, t)
        at, kind = gap.until or gap.shown_at, kinds[gap.closed_by or gap.bulletin]
        rows.append((at, [at, kind, None, None, Toned(label, "alert"), None, text]))
    ended = ended_zones(review.history)
    for change in review.history:
        if not is_routine(change) and is_in_the_story_of(review.coast, change, ended):
            subject, what, before, after = word_change(change, t, review.gaps)
            zone = t.zone(change.zone, None if change.station else change.name) if change.zone else None
            where: list[Cell] = [zone, subject if change.station or not zone else None]
            told: list[Cell] = [what, before, Toned(after, change_tone(change))]
            rows.append((change.sent_at, [change.sent_at, kinds.get(change.bulletin or ""), *where, *told]))
    columns = [(t("Sent (JST)"), _TIME), (t("Bulletin"), 25), (t("Zone"), 22), (t("Station"), 20)]
    columns += [(t("What"), 24), (t("Before"), 24), (t("After"), 46)]
    rows.sort(key=lambda each: each[0])
    book.table(t.in_context("sheet", "Timeline"), columns, (row for _, row in rows))


def _zones(book: Workbook, review: Review, t: Language) -> None:
    columns = [
        (t("Code"), 8),
        (t("Zone"), 22),
        (t("Highest level"), 14),
        (t("First warned (JST)"), _BOUNDED_TIME),
        (t("Minutes after the earthquake"), 12),
        *((t("Minutes: {level}", level=t.term("level", level)), 17) for level in _LEVELS),
        (t("Lifted (JST)"), _BOUNDED_TIME),
        (t("Forecast height"), 14),
        (t("First wave (JST)"), _BOUNDED_TIME),
        (t("Highest observed"), 14),
        (t("In metres"), 9),
        (t("Figures that are not exact"), 44),
    ]
    rows: Rows = (
        [
            *(zone.code, t.zone(zone.code, zone.name)),
            Toned(t.term("level", review.peak(zone)), review.peak(zone)),
            _time(zone, "first_warned_at", t),
            _minutes(zone.minutes_to_first_warning, zone.bounds.get("minutes_to_first_warning"), t),
            *(
                _minutes(zone.minutes_at_level.get(each), bound_of_duration(zone.bounds, each), t)
                for each in _LEVELS
            ),
            _time(zone, "lifted_at", t),
            bounded.height(zone, "forecast_height", t),
            _time(zone, "first_wave_at", t),
            bounded.height(zone, "highest_observed", t),
            _metres(zone.highest_observed, t),
            Toned(inexact, "alert") if (inexact := "\n".join(_inexact(review, zone, t))) else None,
        ]
        for zone in affected_zones(review.audit)
    )
    book.table(t.in_context("sheet", "Zones"), columns, rows)


def _time(zone: ZoneSummary, figure: str, t: Language) -> Cell:
    return Qualified(getattr(zone, figure), bounded.around_time(zone.bounds.get(figure), t))


def _minutes(minutes: float | None, bound: str | None, t: Language) -> Cell:
    if bound and minutes == 0:
        return t.in_context("minutes", "unknown")
    return Qualified(minutes, bounded.around_minutes(bound, t))


def _inexact(review: Review, zone: ZoneSummary, t: Language) -> Iterator[str]:
    """A cell's format is lost on a filter, a formula or a program, so this says it again."""
    times = {
        "first_warned_at": t("First warned (JST)"),
        "lifted_at": t("Lifted (JST)"),
        "first_wave_at": t("First wave (JST)"),
    }
    heights = {"forecast_height": t("Forecast height"), "highest_observed": t("Highest observed")}
    for figures, word in ((times, bounded.time), (heights, bounded.height)):
        yield from (
            label + t.colon() + word(zone, figure, t)
            for figure, label in figures.items()
            if figure in zone.bounds
        )
    if "peak_level" in zone.bounds:
        yield t("{height}, maybe higher", height=t.term("level", review.peak(zone)))
    yield from (
        bounded.time_at_level(zone, level, t)
        for level in zone.minutes_at_level
        if bound_of_duration(zone.bounds, level)
    )


def _gauges(book: Workbook, review: Review, t: Language) -> None:
    columns = [
        (t("Code"), 8),
        (t("Station"), 22),
        (t("Town"), 14),
        (t("Zone"), 22),
        (t("First wave (JST)"), _TIME),
        (t("Highest observed"), 16),
        (t("In metres"), 9),
        (t("Time of the highest (JST)"), _TIME),
        (t("欠測 failed (JST)"), 32),
        (t("上昇中 rising (JST)"), 32),
    ]
    last, doubts = {station.code: station for station in review.state.stations}, review.audit.doubts
    rows: list[list[Cell]] = []
    for each in review.audit.stations:
        site, now = gauge_sites().get(each.name), last.get(each.code)
        height, metres = t.height(each.height), _metres(each.height, t)
        if now and now.height_missing and each.height:
            height = t("{height}, maybe higher", height=height)
        rows.append(
            [
                *(each.code, t.station(each.name), site.town if site else None),
                t("offshore") if each.offshore else t.zone(each.zone),
                *(now.first_wave_at if now else None, height, metres, now.height_at if now else None),
                Toned(bounded.missing_spans(each, doubts, t), "alert" if each.missing else ""),
                Toned(bounded.spans(each, each.rising, doubts, t), "rising" if each.rising else ""),
            ]
        )
    book.table(t.in_context("sheet", "Gauges"), columns, rows)


def _findings(book: Workbook, review: Review, t: Language) -> None:
    sent = {bulletin.id: bulletin.sent_at for bulletin in review.bulletins}
    rows: list[list[Cell]] = [
        [sent[each.bulletin], t.term("finding", each.type), t.zone(each.zone), each.message]
        for each in review.audit.findings
    ]
    columns = (t("Sent (JST)"), _TIME), (t("Kind"), 26), (t("Zone"), 22), (t("Finding"), 90)
    book.table(t.in_context("sheet", "Findings"), columns, rows or [[t("No findings.")]])


def _metres(height: Height | None, t: Language) -> Cell:
    """A number, whose format shows whether it went off the scale."""
    if height and height.qualifier is Qualifier.AT_LEAST:
        return Qualified(height.metres, t("{figure} or more", figure="{figure}"))
    return height.metres if height else None
