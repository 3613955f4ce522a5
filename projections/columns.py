"""Spreads an attrs class over flat columns: a height is `height_metres` and `height_qualifier`."""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from enum import Enum
from itertools import islice
from types import NoneType, UnionType
from typing import Any, Generic, NamedTuple, TypeVar, get_args, get_origin

import attrs
from sqlite_utils import Database

from tracker.domain.times import iso

Row = TypeVar("Row")


class _Codec(NamedTuple):
    columns: dict[str, type]
    write: Callable[[Any], Sequence[Any]]
    read: Callable[[Iterator[Any]], Any]


class Columns(Generic[Row]):
    def __init__(self, row_class: type[Row]) -> None:
        codec = _nested("", row_class)
        self.types = codec.columns
        self.write: Callable[[Row], Sequence[Any]] = codec.write
        self._read = codec.read

    def read(self, values: Sequence[Any]) -> Row:
        row: Row = self._read(iter(values))
        return row


def without_none(annotation: Any) -> Any:
    if isinstance(annotation, UnionType):
        return next(option for option in get_args(annotation) if option is not NoneType)
    return annotation


def _codec(name: str, annotation: Any) -> _Codec:
    kind = without_none(annotation)
    if get_origin(kind) is tuple:
        return _single(name, str, json.dumps, lambda text: tuple(json.loads(text)))
    if attrs.has(kind):
        return _nested(f"{name}_", kind)
    if kind is datetime:
        return _single(name, str, iso, datetime.fromisoformat)
    if kind is bool:
        return _single(name, int, int, bool)
    return _single(name, str, str, kind) if issubclass(kind, Enum) else _single(name, kind, _same, _same)


def _same(value: Any) -> Any:
    return value


def _single(name: str, sql_type: type, write: Callable[[Any], Any], read: Callable[[Any], Any]) -> _Codec:
    return _Codec(
        {name: sql_type},
        lambda value: (None if value is None else write(value),),
        lambda values: None if (value := next(values)) is None else read(value),
    )


def _nested(prefix: str, row_class: Any) -> _Codec:
    fields = {field.name: _codec(prefix + field.name, field.type) for field in attrs.fields(row_class)}
    columns = {name: sql_type for codec in fields.values() for name, sql_type in codec.columns.items()}
    absent = [None] * len(columns)

    def write(row: Any) -> Sequence[Any]:
        if row is None:
            return absent
        return [value for name, codec in fields.items() for value in codec.write(getattr(row, name))]

    def read(values: Iterator[Any]) -> Any:
        own = list(islice(values, len(columns)))
        rest = iter(own)
        return None if own == absent else row_class(*(codec.read(rest) for codec in fields.values()))

    return _Codec(columns, write, read)


def replace_rows(db: Database, table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Table.insert_all inspects the schema on each call, which costs more than a bulletin's rows do."""
    names = ", ".join(f'"{column}"' for column in columns)
    db.conn.executemany(
        f"INSERT OR REPLACE INTO {table} ({names}) VALUES ({', '.join('?' * len(columns))})", rows
    )
