"""Output for programs, as JSON or as CSV that Japanese Excel opens, and messages on standard error."""

import csv
import io
import json
import queue
import re
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import attrs

from projections.columns import without_none
from tracker.cli.language import tell
from tracker.common.errors import Message
from tracker.common.serializing import is_added, serialized

# C0 and C1 controls, and the marks that reorder text.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@－＋＝＠]")
_KINDS_NAMED = 4
_LINES_KEPT = 1000
_PASSWORD = re.compile(r"(?<=:/)(/?[^:/\s]*:)\S*(?=@)|(password=)[^&\s]*")


def printable(text: str) -> str:
    """Text without the control characters by which a bulletin or a file name could steer a terminal."""
    return _CONTROLS.sub("\ufffd", text)


def complain(words: str) -> None:
    words = _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", tell(words))
    with suppress(OSError):  # a service must outlive its journal
        sys.stderr.write(f"tsunami-tracker: {printable(' '.join(words.splitlines()))}\n")
        sys.stderr.flush()


def without_waiting(say: Callable[[str], None]) -> Callable[[str], None]:
    """Wraps `say` so that it never blocks, for a service whose terminal takes no more. Lines may be lost."""
    lines: queue.Queue[str] = queue.Queue(_LINES_KEPT)

    def keep_saying() -> None:
        while True:
            say(lines.get())

    def put(words: str) -> None:
        with suppress(queue.Full):
            lines.put_nowait(words)

    threading.Thread(target=keep_saying, daemon=True).start()
    return put


def what_was_skipped(skipped: Counter[str]) -> str:
    common = skipped.most_common(_KINDS_NAMED)
    kinds = [tell(Message("{count} skipped ({what})", count=count, what=what)) for what, count in common]
    if rest := skipped.total() - sum(count for _, count in common):
        kinds.append(tell(Message("{count} others", count=rest)))
    return "; ".join(kinds) or Message("there was no file")


def print_json(value: Any, *, one_line: bool = False) -> None:
    text = json.dumps(serialized(value), ensure_ascii=False, allow_nan=False, indent=None if one_line else 2)
    print(_CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text), flush=True)


class Csv:
    """The JSON's fields as flat columns. `context` adds columns that are the same in every row.

    Columns that the first release did not have come last. Doubts are given by their types.
    """

    def __init__(self, row_class: type, **context: Any) -> None:
        paths = dict(_paths(row_class))
        self._context = {name: value for name, value in serialized(context).items() if (name,) not in paths}
        goes_last = {**{(name,): name == "doubts" for name in self._context}, **paths}
        self._paths = sorted(goes_last, key=goes_last.__getitem__)
        # Without the byte order mark, Japanese Excel reads UTF-8 as Shift_JIS.
        sys.stdout.buffer.write("\ufeff".encode())
        self._write([["_".join(path) for path in self._paths]])

    def write(self, rows: Iterable[Any]) -> None:
        self._write([_at(self._context | row, path) for path in self._paths] for row in map(serialized, rows))

    def _write(self, rows: Iterable[list[Any]]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
        sys.stdout.buffer.write(text.getvalue().encode(errors="replace"))
        sys.stdout.buffer.flush()


def _paths(row_class: type) -> Iterator[tuple[tuple[str, ...], bool]]:
    for field in attrs.fields(row_class):
        kind = without_none(field.type)
        if isinstance(kind, type) and attrs.has(kind):
            yield from (((field.name, *path), added or is_added(field)) for path, added in _paths(kind))
        else:
            yield (field.name,), is_added(field)


def _at(value: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        value = value and value[name]
    return [doubt["type"] for doubt in value] if path == ("doubts",) else value


def _cell(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = " ".join(value)
    elif isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        return value
    return printable(f"'{value}" if _FORMULA.match(value) else value)
