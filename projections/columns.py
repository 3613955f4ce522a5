"""Spreads an attrs class over flat columns: a height is `height_metres` and `height_qualifier`."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from enum import Enum
from functools import cache, lru_cache, partial
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, Generic, TypeVar, cast, get_args, get_origin

import attrs
import msgspec
from sqlite_utils import Database

from tracker.common.errors import StorageError
from tracker.common.serializing import is_added
from tracker.common.times import iso

Row = TypeVar("Row")


Convert = Callable[[Any], Any]
# SQLite stores it as NULL. sqlite3 looks for an adapter for each None, which doubles the cost of a row.
NULL = float("nan")
_encode = msgspec.json.Encoder().encode


class Columns(Generic[Row]):
    def __init__(self, row_class: type[Row], prefix: str = "") -> None:
        self.types: dict[str, type] = {}
        # The columns of fields that the first release did not have.
        self.added: set[str] = set()
        self._row_class = row_class
        fields = attrs.fields(cast(Any, row_class))
        self._values = attrgetter(*(field.name for field in fields))
        # Most fields go to SQLite as they are. These do not; each is here with its position.
        self._converted: list[tuple[int, Convert, Convert]] = []
        self._nested: list[tuple[int, Columns[Any]]] = []
        for position, field in enumerate(fields):
            name, kind = prefix + field.name, without_none(field.type)
            earlier = set(self.types)
            if get_origin(kind) is None and attrs.has(kind):
                self._nested.insert(0, (position, nested := Columns[Any](kind, f"{name}_")))
                self.types |= nested.types
            elif conversion := _conversion(kind):
                self.types[name] = int if kind is bool else str
                self._converted.append((position, *conversion))
            else:
                self.types[name] = kind
            if is_added(field):
                self.added |= self.types.keys() - earlier
        self._absent, self._nulls = [None] * len(self.types), [NULL] * len(self.types)
        self._write_again = lru_cache(128)(self.write)  # the same few heights and arrivals recur

    def with_extra(self, **extra: type) -> dict[str, type]:
        """A table's columns. Added ones go last, so that the released ones keep their places."""
        released = {name: kind for name, kind in self.types.items() if name not in self.added}
        return released | extra | self.types

    def write(self, row: Row) -> list[Any]:
        values = [NULL if value is None else value for value in self._values(row)]
        for position, write, _ in self._converted:
            if values[position] is not NULL:
                values[position] = write(values[position])
        for position, nested in self._nested:
            value = values[position]
            values[position : position + 1] = nested._nulls if value is NULL else nested._write_again(value)
        return values

    def read(self, columns: Sequence[Any]) -> Row:
        values = list(columns)
        for position, nested in reversed(self._nested):
            own = values[position : (end := position + len(nested.types))]
            values[position:end] = [None if own == nested._absent else nested.read(own)]
        try:
            for position, _, read in self._converted:
                if values[position] is not None:
                    values[position] = read(values[position])
        except (TypeError, ValueError) as error:
            raise unreadable(error) from error
        return self._row_class(*values)


def json_text(value: object) -> str:
    return _encode(value).decode()


def sql_list(words: Iterable[str]) -> str:
    """An SQL list of our own words, such as an enum's values. Nothing is escaped."""
    return "(" + ", ".join(f"'{word}'" for word in sorted(words)) + ")"


def unreadable(cause: Exception) -> StorageError:
    return StorageError("a row of its projections cannot be read ({cause}); run `rebuild`", cause=cause)


def without_none(annotation: Any) -> Any:
    if isinstance(annotation, UnionType):
        return next(option for option in get_args(annotation) if option is not NoneType)
    return annotation


def _conversion(kind: Any) -> tuple[Convert, Convert] | None:
    """The functions that turn a value into a column and back; None if it needs none."""
    if kind == tuple[str, ...]:
        return json.dumps, lambda text: tuple(json.loads(text))
    if get_origin(kind) in (tuple, Mapping):
        return json_text, partial(msgspec.json.decode, type=kind)
    if issubclass(kind, Enum):
        return str, kind
    if kind is datetime:
        return iso, datetime.fromisoformat
    return (int, bool) if kind is bool else None


def upsert_rows(
    db: Database, table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]], key: Sequence[str]
) -> None:
    """Inserts or updates rows. Table.insert_all inspects the schema on each call, which costs more."""
    if rows:
        db.conn.executemany(_upsert(table, tuple(columns), tuple(key)), rows)


@cache
def _upsert(table: str, columns: tuple[str, ...], key: tuple[str, ...]) -> str:
    """The statement. It leaves the key alone, since setting that again would rewrite its index."""
    names = ", ".join(f'"{column}"' for column in columns)
    updates = ", ".join(f'"{column}" = excluded."{column}"' for column in columns if column not in key)
    values = ", ".join("?" * len(columns))
    return f"INSERT INTO {table} ({names}) VALUES ({values}) ON CONFLICT DO UPDATE SET {updates}"
