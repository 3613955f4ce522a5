"""Output for people: wrapped lines and tables that fit the terminal. Colour only repeats the words."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import pairwise

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from tracker.cli.output import printable
from tracker.domain.values import Mode
from tracker.wording.language import Language
from tracker.wording.status import mode_mark

_STYLES = {
    "major_warning": "bold bright_white on magenta",
    "warning": "bold bright_white on red",
    "advisory": "bold black on yellow",
    "unknown": "bold reverse",
    "forecast": "cyan",
    "none": "green",
    "missing": "bold reverse",
    "rising": "bold reverse red",
    "alert": "bold yellow",
    "title": "bold",
    "routine": "dim",
}
# A line breaks between the items of a list if it can, else between words, else anywhere, as Japanese may.
_BREAKS = (
    r"(?<=[,:;] )|(?<=[、。])|(?<= )(?=\(expected|and \d+ more)",
    r"(?<= )(?! )",
    r"(?<=.)(?![、。）])",
)
_WIDEST = 110

# Words, or words with a tone.
Cell = str | tuple[str, str]


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


class Terminal:
    def __init__(self, t: Language) -> None:
        self.t = t
        width = min(shutil.get_terminal_size().columns, _WIDEST)
        plain = bool(os.environ.get("NO_COLOR"))
        self._console = _Console(
            width=max(width, 40), highlight=False, color_system=None if plain else "auto"
        )

    def on(self, heading: datetime) -> Language:
        """From here on, times are written under a heading that gives this day."""
        self.t = self.t.on(heading)
        return self.t

    def say(self, *cells: Cell, gutter: Cell = "", is_list: bool = False) -> None:
        """A paragraph, whose further lines hang under its first, clear of the gutter."""
        margin = _text(gutter)
        text = Text.assemble(*map(_text, cells))
        text.plain = text.plain.replace("\n", " ")
        hang = " " * (margin.cell_len + 2 if gutter else 0)
        widths = self._console.width - margin.cell_len, self._console.width - len(hang)
        breaks = _breaks(text.plain, _BREAKS if is_list else _BREAKS[1:], *widths)
        for number, line in enumerate(text.divide(breaks) if text else [text]):
            line = Text.assemble(hang if number else margin, line)
            line.rstrip()
            self._console.print(line, soft_wrap=True)

    def labelled(self, label: Cell, text: Cell, *, gutter: Cell = "", is_list: bool = False) -> None:
        self.say(label, *self._after_label(text), gutter=gutter, is_list=is_list)

    def title(self, event: str, mode: Mode, about: Cell = "") -> None:
        self.say(*self.mode_label(mode), (event, "title"), *self._after_label(about))

    def _after_label(self, text: Cell) -> list[Cell]:
        return [self.t.colon(), text] if text else []

    def mode_label(self, mode: Mode) -> list[Cell]:
        mark = mode_mark(mode, self.t)
        return [(mark, "alert"), " "] if mark else []

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[Cell]], *, whole: Sequence[int] = ()
    ) -> None:
        """The columns in `whole` are never wrapped."""
        table = Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), safe_box=True
        )
        for number, heading in enumerate(headings):
            table.add_column(Text(heading), overflow="fold", no_wrap=number in whole)
        for row in rows:
            table.add_row(*map(_text, row))
        for segments in self._console.render_lines(table, pad=False):
            line = Text.assemble(*((s.text, s.style or "") for s in Segment.simplify(segments)))
            # The box-drawing rule is two columns wide on many Japanese terminals.
            line.plain = line.plain.replace("─", "-")
            line.rstrip()
            self._console.print(line, soft_wrap=True)


def stressed(sentence: str, words: str, tone: str) -> list[Cell]:
    """A sentence with a tone on some of its words, wherever the translation put them."""
    before, found, after = sentence.partition(words)
    return [before, (found, tone), after]


def wrapped(text: str, width: int) -> list[str]:
    breaks = _breaks(text, _BREAKS, width, width)
    return [text[start:end] for start, end in pairwise([0, *breaks, len(text)])]


def _text(cell: Cell) -> Text:
    words, tone = (cell, "") if isinstance(cell, str) else cell
    return Text.assemble((printable(words.replace("\t", " ")), _STYLES.get(tone, "")))


def _breaks(text: str, patterns: Sequence[str], first_width: int, width: int) -> list[int]:
    breaks, offset, used, room = [], 0, 0, first_width
    for piece in _pieces(text, patterns, min(first_width, width) * 2 // 3):
        if used and used + cell_len(piece.rstrip(" ")) > room:
            breaks.append(offset)
            used, room = 0, width
        used += cell_len(piece)
        offset += len(piece)
    return breaks


def _pieces(text: str, patterns: Sequence[str], longest: int) -> Iterator[str]:
    if cell_len(text) <= longest or not patterns:
        yield text
    else:
        for piece in re.split(patterns[0], text):
            yield from _pieces(piece, patterns[1:], longest)
