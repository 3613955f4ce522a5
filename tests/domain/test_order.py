"""The order of bulletins that were sent in one second."""

from tests.support import A, at, inform, tracking, warn
from tracker.testing import Station, earthquake, offshore


def test_within_a_second_the_kinds_go_from_warning_to_earthquake():
    story = (
        earthquake(at(0), event_id=A),
        offshore(at(0), [Station("21090", "岩手沖", 0.1)], event_id=A),
        inform(0, iwate="warning"),
        warn(0, iwate="warning"),
    )
    with tracking(*story) as tracker:
        kinds = [bulletin.kind for bulletin in tracker.bulletins(A)]
    assert kinds == ["warning", "information", "offshore", "earthquake"]
