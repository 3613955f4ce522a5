"""Results as plain JSON values."""

from collections.abc import Mapping
from datetime import datetime
from enum import Enum
from typing import Any

import attrs

from tracker.domain.times import iso


class Plain:
    """Gives an attrs class `to_dict`."""

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """The same data as the command line's JSON."""
        result: dict[str, Any] = plain(self)
        return result


def plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime):
        return iso(value)
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    return {field.name: plain(getattr(value, field.name)) for field in attrs.fields(type(value))}


# Marks a field that the first release did not have. Its CSV and SQL columns come after those that it did.
ADDED = {"added": True}


def added(default: Any) -> Any:
    return attrs.field(default=default, metadata=ADDED)


def is_added(field: "attrs.Attribute[Any]") -> bool:
    return "added" in field.metadata
