"""Sorting bulletins into events afresh, as a database does when a later edition reads it."""

from tests.formats.texts import advisory
from tests.support import A, B, C, at, warn, zones
from tracker import parse
from tracker.domain.rules.identity import group_into_events
from tracker.testing import warning


def grouped(*story):
    """Each event's bulletins, by their places in the story."""
    bulletins = list(map(parse, story))
    return sorted(sorted(map(bulletins.index, event)) for event in group_into_events(bulletins))


def test_a_bulletin_with_both_ids_joins_two_events_and_leaves_a_third():
    apart = warn(0, A, iwate="warning"), warn(1, B, noto="warning"), warn(2, C, miyagi="warning")
    assert grouped(*apart, warn(9, f"{A} {B}", iwate="none")) == [[0, 1, 3], [2]]


def test_a_drill_and_an_advisory_stay_apart_from_an_actual_event():
    drill = warning(at(9), zones(iwate="none"), event_id=A, mode="drill")
    assert grouped(warn(0, iwate="warning"), drill, advisory()) == [[0], [1], [2]]
