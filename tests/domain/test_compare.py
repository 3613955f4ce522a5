"""Every field of a situation is carried by some change. Else the tables and time travel would disagree."""

from datetime import datetime
from enum import Enum
from typing import get_args, get_origin

import attrs
import pytest

from projections.columns import without_none
from tests.support import at
from tracker.domain.compare import compare
from tracker.domain.model.changes import situation_after
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Level

FIELDS = attrs.fields(Situation)
PARTS = {field.name: get_args(field.type)[1] for field in FIELDS if isinstance(field.default, attrs.Factory)}


def example(annotation, which):
    """The first or the second of two different values of a type."""
    kind = without_none(annotation)
    if get_origin(kind) is tuple:
        return (example(get_args(kind)[0], which),)
    if attrs.has(kind):
        return kind(**{field.name: example(field.type, which) for field in attrs.fields(kind)})
    if issubclass(kind, Enum):
        return list(kind)[which]
    return {str: "ab", bool: (False, True), int: (1, 2), float: (1.0, 2.0), datetime: (at(0), at(1))}[kind][
        which
    ]


def assert_carried(old, new):
    for before, after in ((old, new), (new, old), (Situation(), new)):
        assert situation_after(before, compare(before, after)) == after


@pytest.mark.parametrize(
    ("part", "field"),
    [
        pytest.param(part, field, id=f"{part}.{field.name}")
        for part, row in PARTS.items()
        for field in attrs.fields(row)
        if field.name not in ("code", "key", "kind")
    ],
)
def test_a_field_of_a_row(part, field):
    row = example(PARTS[part], 0)
    if part == "zones" and field.name == "level":
        row = attrs.evolve(row, peak_level=Level.WARNING)
    changed = attrs.evolve(row, **{field.name: example(field.type, 1)})
    if part == "stations":  # it is either of the other two
        changed = attrs.evolve(changed, missing=changed.first_wave_missing or changed.height_missing)
    assert_carried(Situation(**{part: {"a": row}}), Situation(**{part: {"a": changed}}))


@pytest.mark.parametrize(
    "field", [field for field in FIELDS if field.name not in PARTS], ids=lambda field: field.name
)
def test_a_field_of_the_event(field):
    assert_carried(*(Situation(**{field.name: example(field.type, which)}) for which in (0, 1)))
