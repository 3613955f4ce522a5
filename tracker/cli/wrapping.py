"""Breaks lines and shares out the width of a table. A Japanese letter takes two columns."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, product

from rich.cells import cell_len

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
    return len(text) if text.isascii() else cell_len(text)


def wrapped(text: str, width: int) -> list[str]:
    return _cut(text, breaks(text, IN_A_LIST, width, width))


def breaks(text: str, patterns: Sequence[str], first_width: int, width: int) -> list[int]:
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
