"""Converts attrs classes to JSON values and to dicts of their fields."""

from collections.abc import Callable, Mapping
from datetime import datetime
from enum import Enum
from functools import cache
from operator import attrgetter
from typing import Any

import attrs

from tracker.common.times import iso

Fields = dict[str, Any]
# Marks a field that the first release did not have. Its CSV and SQL columns come after those that it did.
ADDED = {"added": True}


class Serializable:
    """Gives an attrs class `to_dict`."""

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """The same data as the command line's JSON."""
        result: dict[str, Any] = serialized(self)
        return result


def serialized(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime):
        return iso(value)
    if isinstance(value, tuple | list):
        return [serialized(item) for item in value]
    if isinstance(value, Mapping):
        return {serialized(key): serialized(item) for key, item in value.items()}
    return {field.name: serialized(getattr(value, field.name)) for field in attrs.fields(type(value))}


def added(default: Any) -> Any:
    return attrs.field(default=default, metadata=ADDED)


def is_added(field: "attrs.Attribute[Any]") -> bool:
    return "added" in field.metadata


def fields_of(row: Any) -> Fields:
    names, values = _layout(row.__class__)
    return dict(zip(names, values(row), strict=True))


@cache
def _layout(row_class: type) -> tuple[list[str], Callable[[Any], tuple[Any, ...]]]:
    names = [field.name for field in attrs.fields(row_class)]
    return names, attrgetter(*names)
