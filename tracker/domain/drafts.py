"""Applies many changes to frozen rows, making each changed row once."""

from collections.abc import Callable, Mapping
from functools import cache
from operator import attrgetter
from typing import Any

import attrs

Fields = dict[str, Any]


class Drafts:
    def __init__(self, rows: Mapping[str, Any]) -> None:
        self._rows = dict(rows)
        self._drafts: dict[str, Fields] = {}

    def edit(self, code: str, new: Callable[[str, str], Any] | None = None) -> Fields:
        """A row's fields, to change in place. If it is not there, `new` makes it from a code and a name."""
        draft = self._drafts.get(code)
        if draft is None:
            if new and code not in self._rows:
                self._rows[code] = new(code, "")
            draft = self._drafts[code] = fields_of(self._rows[code])
        return draft

    def put(self, key: str, row: Any) -> None:
        """Replace a row, or with None remove it."""
        self._drafts.pop(key, None)
        if row is None:
            self._rows.pop(key, None)
        else:
            self._rows[key] = row

    def done(self) -> dict[str, Any]:
        return self._rows | {
            key: type(self._rows[key])(*draft.values()) for key, draft in self._drafts.items()
        }


def fields_of(row: Any) -> Fields:
    names, values = _layout(row.__class__)
    return dict(zip(names, values(row), strict=True))


@cache
def _layout(row_class: type) -> tuple[list[str], Callable[[Any], tuple[Any, ...]]]:
    names = [field.name for field in attrs.fields(row_class)]
    return names, attrgetter(*names)
