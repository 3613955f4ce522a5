"""The projector remembers what it wrote, and works only part of history out again. `verify` does neither."""

import random

import pytest

from projections import summaries as zone_summaries
from tests.support import JMA, SCENARIOS, A, B, inform, needs_jma, sql, warn
from tracker import StorageError, Tracker, parse
from tracker.domain.history import revised_history
from tracker.storage.store import Store
from tracker.testing import Station

STORIES = [
    *(pytest.param([folder], id=folder.name) for folder in sorted(SCENARIOS.glob("*/"))),
    *(
        pytest.param(sorted(JMA.glob(pattern)), id=pattern, marks=needs_jma)
        for pattern in (
            "recorded/2024-noto*",
            "samples/2011-tohoku",
            "samples/2010-chile",
            "samples/2016-drill",
        )
    ),
]


@pytest.mark.parametrize("folders", STORIES)
@pytest.mark.parametrize("order", ["newest first", "shuffled"])
def test_one_at_a_time_in_any_order_and_by_two_writers_every_table_is_as_if_made_afresh(folders, order):
    files = sorted(path for folder in folders for path in folder.iterdir() if path.suffix in (".xml", ".txt"))
    files.sort(key=lambda path: parse(path.read_bytes()).sent_at, reverse=True)
    dice = random.Random(1)
    if order == "shuffled":
        dice.shuffle(files)
    with Tracker("tsunami.db") as one, Tracker("tsunami.db") as other:
        for number, path in enumerate(files):
            dice.choice([one, one, other]).ingest(path)
            if number % 4 == 3:
                assert one.verify().differences == ()
        assert one.verify().differences == ()


def test_what_a_failed_transaction_wrote_is_forgotten(monkeypatch):
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, iwate="advisory"))
        with monkeypatch.context() as patch:
            patch.setattr(zone_summaries, "ZONE_COLUMNS", {"lost": str})
            with pytest.raises(StorageError):
                tracker.ingest(warn(10, iwate="warning"))
        tracker.ingest(warn(30, iwate="none"))
        assert tracker.verify().differences == ()
    assert sql("SELECT minutes_at_level FROM zone_summaries") == [('{"warning":20.0,"advisory":10.0}',)]


def test_history_is_worked_out_again_only_until_a_late_bulletin_has_been_replaced():
    story = [warn(0, iwate="warning")]
    story += [inform(n, Station("21001", "宮古", n / 10), iwate="warning", ids=A) for n in range(2, 40)]
    known = list(map(parse, story))
    kept, revised = revised_history(known, [known[5]], {}, {})
    assert (kept, [bulletin for bulletin, _ in revised]) == (5, known[5:7])


@pytest.mark.parametrize(("first", "second"), [(A, B), (B, A)])
def test_a_writer_that_has_missed_an_events_new_id_still_finds_the_event(first, second):
    with Tracker("tsunami.db") as one, Tracker("tsunami.db") as other:
        one.ingest(warn(0, first, iwate="advisory"))
        other.ingest(warn(10, f"{A} {B}", iwate="warning"))
        one.ingest(warn(20, second, iwate="none"))
        assert [(event.event, event.phase) for event in one.events()] == [(A, "lifted")]
        assert one.verify().differences == ()


def test_the_spans_of_a_station_that_is_gone_take_its_last_name():
    def gauges(minutes, *stations):
        return inform(minutes, Station("21002", "釜石", 1), *stations, iwate="warning")

    with Tracker() as tracker:
        tracker.ingest(
            warn(0, iwate="warning"), gauges(5, Station("21001", "old", 1, missing=True)), gauges(6)
        )
        tracker.ingest(gauges(7, Station("21001", "new", 1)), gauges(8))
        assert tracker.verify().differences == ()


def test_a_writer_sees_a_bulletin_that_reached_the_log_and_not_the_tables(monkeypatch):
    with Tracker("tsunami.db") as one, Tracker("tsunami.db") as killed:
        one.ingest(warn(0, iwate="advisory"))
        killed.events()
        with monkeypatch.context() as patch:
            patch.setattr(Store, "_update", lambda *_, **__: None)
            killed.ingest(warn(10, iwate="warning"))
        assert one.state(A).level == "warning"
