"""What must hold for any bulletins, in any order."""

from tempfile import TemporaryDirectory

from hypothesis import given
from hypothesis import strategies as st

from tests.stories import stories, times, xml
from tests.support import answers, at, tracking
from tracker import Tracker, parse
from tracker.application import Application
from tracker.domain.event import AggregateState, Delivery, decide, evolve
from tracker.storage.records import pack
from tracker.testing import (
    earthquake,
)


@given(stories, st.data())
def test_any_order_and_any_repetition_gives_the_same_state_and_history(story, data):
    again = data.draw(st.lists(st.sampled_from(story), max_size=3))
    with Tracker() as batch, tracking(*data.draw(st.permutations(story + again))) as shuffled:
        batch.ingest(*story)
        assert answers(shuffled) == answers(batch)


@given(stories)
def test_projections_built_from_nothing_equal_those_kept_up(story):
    with tracking(*story) as tracker:
        kept_up = answers(tracker)
        assert tracker.verify().differences == ()
        tracker.rebuild()
        assert answers(tracker) == kept_up


@given(stories, st.data())
def test_two_writers_that_take_turns_record_what_one_batch_does(story, data):
    with Tracker() as batch, TemporaryDirectory() as folder:
        batch.ingest(*story)
        with Tracker(f"{folder}/shared.db") as one, Tracker(f"{folder}/shared.db") as other:
            for bulletin in story:
                (one if data.draw(st.booleans()) else other).ingest(bulletin)
            assert answers(one) == answers(batch)
            assert other.verify().differences == ()


@given(st.lists(xml, max_size=9))
def test_folding_the_events_gives_the_aggregates_state(story):
    state, log = AggregateState(), []
    for data in story:
        events, state = decide(state, Delivery(parse(data), "", at(0), pack(data)))
        log += events
        assert evolve(AggregateState(), log) == state


@given(stories, times)
def test_time_travel_gives_what_the_tables_gave_at_the_time(story, moment):
    with tracking(*story) as tracker:
        # A bulletin from the far future makes every answer come from folding, and none from the tables.
        for event in tracker.events(all=True):
            if event.event.isdigit():
                moment = max(moment, event.updated_at)
                stored = tracker.state(event.event, at=moment), tracker.history(event.event, at=moment)
                tracker.ingest(earthquake(at(99999), event_id=event.event))
                assert (
                    tracker.state(event.event, at=moment),
                    tracker.history(event.event, at=moment),
                ) == stored


@given(stories)
def test_any_story_can_be_audited_and_compared(story):
    with tracking(*story) as tracker:
        for event in tracker.events(all=True):
            ids = [bulletin.id for bulletin in tracker.bulletins(event.event)]
            assert {finding.bulletin for finding in tracker.audit(event.event, lang="ja").findings} <= set(
                ids
            )
            assert not tracker.diff(event.event, ids[-1], len(ids))
            raised = {
                c.zone: c.after
                for c in tracker.diff(event.event, 0, len(ids))
                if c.type == "zone_level_changed"
            }
            closing = tracker.state(event.event, at=event.updated_at)
            assert raised == {zone.code: zone.level for zone in closing.zones if zone.level != "none"}


@given(st.lists(xml, min_size=1, max_size=9), st.sampled_from([at(20), at(29, 59), at(30), at(44), at(45)]))
def test_the_sql_views_apply_the_expiry_as_the_domain_does(story, moment):
    # The expiries move to after the last bulletin, where they are yet to come at some of these moments.
    story = [data.replace(b"T12:08", b"T12:30").replace(b"T12:16", b"T12:45") for data in story]
    with Application() as tracker:
        tracker.ingest(*story)
        db = tracker._store.db
        columns = "code, level, height_metres, arrival_state"
        db.conn.create_function("strftime", 1, moment.strftime)
        for event in db.query("SELECT * FROM events_now"):
            state = tracker.state(event["event"], at=moment)
            assert (event["phase"], event["level"]) == (state.phase, state.level)
            rows = db.execute(f"SELECT {columns} FROM zones_now WHERE event = ? ORDER BY code", [state.event])
            assert rows.fetchall() == [
                (z.code, z.level, z.height and z.height.metres, z.arrival and z.arrival.state)
                for z in state.zones
            ]
