"""Output for people: wrapped lines and tables that fit the terminal. Colour only repeats the words.

The layout is our own: rich's tables take a millisecond a row, and its console a fifth of our start-up.
"""

import os
import re
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from itertools import pairwise, product, zip_longest
from typing import Any

import click

from tracker.cli.output import printable
from tracker.domain.model.values import Mode
from tracker.wording.language import Language
from tracker.wording.status import mode_mark

_STYLES: dict[str, dict[str, Any]] = {
    "major_warning": {"bold": True, "fg": "bright_white", "bg": "magenta"},
    "warning": {"bold": True, "fg": "bright_white", "bg": "red"},
    "advisory": {"bold": True, "fg": "black", "bg": "yellow"},
    "unknown": {"bold": True, "reverse": True},
    "forecast": {"fg": "cyan"},
    "none": {"fg": "green"},
    "missing": {"bold": True, "reverse": True},
    "rising": {"bold": True, "reverse": True, "fg": "red"},
    "alert": {"bold": True, "fg": "yellow"},
    "title": {"bold": True},
    "routine": {"dim": True},
}
_NARROWEST, _WIDEST = 40, 110
_BETWEEN_COLUMNS = "  "
# Words, or words with a tone.
Cell = str | tuple[str, str]


class Terminal:
    def __init__(self, t: Language) -> None:
        self.t = t
        self._width = max(min(shutil.get_terminal_size().columns, _WIDEST), _NARROWEST)
        self._in_colour = _shows_colour()

    def on(self, heading: datetime) -> Language:
        """From here on, times are written under a heading that gives this day."""
        self.t = self.t.on(heading)
        return self.t

    def say(self, *cells: Cell, gutter: Cell = "", is_list: bool = False) -> None:
        """A paragraph, whose further lines hang under its first, clear of the gutter."""
        margin = _toned(gutter)
        parts = [(words.replace("\n", " "), tone) for words, tone in map(_toned, cells)]
        text = "".join(words for words, _ in parts)
        hang = " " * (width_of(margin[0]) + 2 if gutter else 0)
        patterns = IN_A_LIST if is_list else IN_PROSE
        breaks = _line_breaks(text, patterns, self._width - width_of(margin[0]), self._width - len(hang))
        self._write(
            (hang if start else self._styled(*margin))
            + self._part(parts, start, start + len(text[start:end].rstrip()))
            for start, end in pairwise([0, *breaks, len(text)])
        )

    def labelled(self, label: Cell, text: Cell, *, gutter: Cell = "", is_list: bool = False) -> None:
        self.say(label, *self._after_label(text), gutter=gutter, is_list=is_list)

    def title(self, event: str, mode: Mode, about: Cell = "") -> None:
        self.say(*self.mode_label(mode), (event, "title"), *self._after_label(about))

    def mode_label(self, mode: Mode) -> list[Cell]:
        mark = mode_mark(mode, self.t)
        return [(mark, "alert"), " "] if mark else []

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[Cell]], *, whole: Sequence[int] = ()
    ) -> None:
        """The columns in `whole` are the last to be wrapped."""
        head, body = [(words, "title") for words in headings], [list(map(_toned, row)) for row in rows]
        columns = [{words for words, _ in column} for column in zip(head, *body, strict=True)]
        between = len(_BETWEEN_COLUMNS) * (len(columns) - 1)
        widths = column_widths(columns, self._width - between, whole)
        # Not the box-drawing rule, which is two columns wide on many Japanese terminals.
        rule = "-" * (sum(widths) + between)
        self._write(
            [*self._row(head, widths), rule, *(line for row in body for line in self._row(row, widths))]
        )

    def _after_label(self, text: Cell) -> list[Cell]:
        return [self.t.colon(), text] if text else []

    def _row(self, cells: Sequence[tuple[str, str]], widths: Sequence[int]) -> Iterator[str]:
        columns = [
            [
                self._styled(line, tone) + " " * (width - width_of(line))
                for line in lines_of_a_cell(words, width)
            ]
            for (words, tone), width in zip(cells, widths, strict=True)
        ]
        for line in zip_longest(*columns):
            yield _BETWEEN_COLUMNS.join(
                [cell or " " * width for cell, width in zip(line, widths, strict=True)]
            )

    def _part(self, parts: Sequence[tuple[str, str]], start: int, end: int) -> str:
        """Their text between two offsets, each in its tone."""
        shown, offset = [], 0
        for words, tone in parts:
            shown.append(self._styled(words[max(start - offset, 0) : max(end - offset, 0)], tone))
            offset += len(words)
        return "".join(shown)

    def _styled(self, words: str, tone: str) -> str:
        return click.style(words, **_STYLES[tone]) if self._in_colour and words and tone in _STYLES else words

    def _write(self, lines: Iterable[str]) -> None:
        click.echo("\n".join(line.rstrip() for line in lines), color=self._in_colour)


def stressed(sentence: str, words: str, tone: str) -> list[Cell]:
    """A sentence with a tone on some of its words, wherever the translation put them."""
    before, found, after = sentence.partition(words)
    return [before, (found, tone), after]


def _toned(cell: Cell) -> tuple[str, str]:
    words, tone = (cell, "") if isinstance(cell, str) else cell
    return words if words.isprintable() else printable(words.replace("\t", " ")), tone


def _shows_colour() -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    return bool(os.environ.get("FORCE_COLOR")) or sys.stdout.isatty()


_OF_A_WORD = "[!-~０-９Ａ-Ｚａ-ｚ．]"
# A line breaks between the items of a list if it can, else at a space, else between Japanese letters,
# else anywhere.
IN_A_LIST = (
    r"(?<=[,:;] )|(?<=[、。])|(?<= )(?=\(expected|and \d+ more)",
    r"(?<= )(?! )",
    rf"(?<=[^「（])(?![、。）」])(?!(?<={_OF_A_WORD}){_OF_A_WORD})",
    r"(?<=.)(?![、。）])",
)
IN_PROSE = IN_A_LIST[1:]
# Its spaces, and in Japanese after a comma, so that a figure is cut only if it is wider than its column.
_IN_A_CELL = (r"(?<= )(?! )|(?<=[、。])|(?<=\S)(?=（)", *IN_A_LIST[2:])
# A column gives up its spaces before any word of it is cut, unless that word is longer than this.
_LONGEST_WORD = 24


def width_of(text: str) -> int:
    return len(text) if text.isascii() else _cell_len()(text)


@cache
def _cell_len() -> Callable[[str], int]:
    from rich.cells import cell_len  # here, so that JSON starts without it

    return cell_len


def wrapped(text: str, width: int) -> list[str]:
    return _cut(text, _line_breaks(text, IN_A_LIST, width, width))


def _line_breaks(text: str, patterns: Sequence[str], first_width: int, width: int) -> list[int]:
    """Where each further line begins."""
    if width_of(text) <= first_width:
        return []
    return _filled(_pieces(text, patterns, min(first_width, width) * 2 // 3), first_width, width)


def lines_of_a_cell(text: str, width: int) -> list[str]:
    lines = []
    for line in text.split("\n"):
        fits = width_of(line) <= width
        lines += [line] if fits else _cut(line, _filled(_pieces(line, _IN_A_CELL, width), width, width))
    return lines


def column_widths(columns: Sequence[Collection[str]], room: int, whole: Collection[int]) -> list[int]:
    """The widest give way first: at their spaces, then within words. Each time, `whole` ones come last."""
    widths = [max(width_of(line) for cell in cells for line in cell.split("\n")) for cells in columns]
    if sum(widths) <= room:
        return widths
    others = [column for column in range(len(columns)) if column not in whole]
    at_spaces = [min(_longest_word(cells), _LONGEST_WORD) for cells in columns]
    for floors, group in product((at_spaces, [2] * len(columns)), (others, whole)):
        while sum(widths) > room and (wide := [c for c in group if widths[c] > floors[c]]):
            widths[max(wide, key=widths.__getitem__)] -= 1
    return widths


def _longest_word(cells: Collection[str]) -> int:
    words = (word for cell in cells for part in cell.split() for word in re.split(_IN_A_CELL[0], part))
    return max(map(width_of, words), default=2)


def _cut(text: str, at: Sequence[int]) -> list[str]:
    return [text[start:end].rstrip(" ") for start, end in pairwise([0, *at, len(text)])]


def _filled(pieces: Iterator[str], first_width: int, width: int) -> list[int]:
    starts, offset, used, room = [], 0, 0, first_width
    for piece in pieces:
        if used and used + width_of(piece.rstrip(" ")) > room:
            starts.append(offset)
            used, room = 0, width
        used += width_of(piece)
        offset += len(piece)
    return starts


def _pieces(text: str, patterns: Sequence[str], longest: int) -> Iterator[str]:
    if width_of(text.rstrip(" ")) <= longest or not patterns:
        yield text
    else:
        for piece in re.split(patterns[0], text):
            yield from _pieces(piece, patterns[1:], longest)
