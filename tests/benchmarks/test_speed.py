import sys

import pytest

from tests.benchmarks import speed
from tests.support import SCENARIOS
from tracker import parse


def test_its_copies_are_other_events_and_its_long_event_is_one():
    telegrams = speed.tsunami_telegrams([SCENARIOS / "second-earthquake"])
    copies = [parse(data) for data in speed.under_other_ids(telegrams, 12)]
    assert (len({b.id for b in copies}), len({event_id for b in copies for event_id in b.event_ids})) == (
        12,
        6,
    )
    story, _ = speed.one_long_event(telegrams, 9)
    assert (
        len({parse(data).sent_at for data in story}),
        len({parse(data).event_ids[0] for data in story}),
    ) == (9, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads peak memory from /proc")
def test_it_runs_and_prints_every_figure(capsys):
    speed.main([str(SCENARIOS / "retracted-advisory"), "--bulletins", "100"])
    assert len(capsys.readouterr().out.splitlines()) == 21
