"""Writes sheets that Excel opens and prints well. Text only ever goes in as text, and never as a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from math import ceil
from typing import Any, NamedTuple

import xlsxwriter  # type: ignore[import-untyped]
from rich.cells import cell_len

from tracker.common.times import JST
from tracker.domain.model.values import Level


class Toned(NamedTuple):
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
    """`heading` and `footing` are printed on every page, so that a loose one still says what it is."""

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
