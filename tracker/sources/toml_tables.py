"""Reads a TOML file that a person has written. Each mistake is a TrackerError that names its key."""

import difflib
import re
import tomllib
from collections.abc import Callable
from typing import Any, TypeVar

from tracker.common.errors import Message, TrackerError, about
from tracker.formats.text import wide_codec

T = TypeVar("T")


def read_toml(data: bytes) -> "Table":
    text = re.sub(r"\r\n?", "\n", _decoded(data).removeprefix("\ufeff"))
    try:
        return Table(tomllib.loads(text), "")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise TrackerError(_syntax_error(str(error), text)) from None


def _decoded(data: bytes) -> str:
    """In any of the encodings that Notepad offers. Its "ANSI" is Shift_JIS on a Japanese Windows."""
    for codec in [wide] if (wide := wide_codec(data)) else ["utf-8", "cp932"]:
        try:
            return data.decode(codec)
        except UnicodeDecodeError:
            continue
    raise TrackerError("it is not in UTF-8; save it as that")


def _syntax_error(cause: str, text: str) -> str:
    """With the key on that line and a hint, but never its value, which may be a secret."""
    words, place = Message("it is not valid TOML: {cause}", cause=cause), re.search(r"at line (\d+)", cause)
    before = text.rstrip().split("\n")[: int(place[1]) if place else None]
    line = before[-1]
    if re.search("[\xa0\u3000“”＂＝［］，]", line.partition("#")[0]):
        words = Message("{cause}; type quotes, spaces and signs in half width", cause=words)
    elif "\\" in line:
        words = Message("{cause}; write a path with backslashes in 'single quotes'", cause=words)
    if not (key := re.match(r"\s*([\w-]+)\s*[=＝]", line)):
        return words
    tables = re.findall(r"(?m)^\s*\[+([\w.-]+)\]", "\n".join(before))
    return about(".".join([*tables[-1:], key[1]]), words)


class Table:
    """A TOML table that knows its own key, so that a mistake can be named."""

    def __init__(self, values: Any, key: str) -> None:
        if not isinstance(values, dict):
            raise TrackerError("{key}: must be a table", key=key)
        self.values: dict[str, Any] = values
        self.key = key

    def _path(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key else name

    def allow(self, *names: str) -> None:
        for name in self.values:
            if name not in names:
                near = difflib.get_close_matches(name, names, 1)
                hint = (
                    Message("did you mean {near}?", near=near[0])
                    if near
                    else Message("the keys are {names}", names=", ".join(names))
                )
                raise TrackerError("{name}: unknown key; {hint}", name=self._path(name), hint=hint)

    def get(self, name: str, convert: Callable[[Any], T]) -> T | None:
        return self.require(name, convert) if name in self.values else None

    def require(self, name: str, convert: Callable[[Any], T]) -> T:
        if name not in self.values:
            raise TrackerError("{name}: is missing", name=self._path(name))
        try:
            return convert(self.values[name])
        except TrackerError as error:
            raise TrackerError(about(self._path(name), error)) from None

    def table(self, name: str) -> "Table":
        return Table(self.values.get(name, {}), self._path(name))

    def mapping(self, name: str, convert: Callable[[Any], T]) -> dict[str, T]:
        table = self.table(name)
        return {key: table.require(key, convert) for key in table.values}

    def tables(self, name: str) -> list["Table"]:
        items = self.values.get(name, [])
        if not isinstance(items, list):
            raise TrackerError("{name}: must be written [[{name}]]", name=name)
        return [Table(item, f"{name}[{number}]") for number, item in enumerate(items, 1)]


def as_text(value: Any) -> str:
    if not isinstance(value, str):
        raise TrackerError("must be text in quotes")
    return value


def as_flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise TrackerError("must be true or false")
    return value


def one_of(*members: T) -> Callable[[Any], T]:
    def convert(value: Any) -> T:
        if value not in members:
            raise TrackerError(
                "{value!r} is not one of {choices}", value=value, choices=", ".join(map(str, members))
            )
        return members[members.index(value)]

    return convert
