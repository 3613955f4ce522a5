"""What must hold for any bulletins, in any order."""

from tempfile import TemporaryDirectory

from hypothesis import given
from hypothesis import strategies as st

from tests.formats.texts import advisory, code_telegram
from tests.support import QUAKE, A, B, C, answers, at, tracking
from tracker import Tracker, parse
from tracker.application import Application
from tracker.domain.event import AggregateState, Delivery, decide, evolve
from tracker.storage.records import pack
from tracker.testing import (
    Estimate,
    Station,
    Tide,
    Zone,
    earthquake,
    information,
    offshore,
    retraction,
    warning,
)

# Few choices, so that ties, races and joins are common.
times = st.sampled_from([0, 0, 30, 60, 61, 300, 600, 900, 1200]).map(lambda seconds: at(0, seconds))
levels = st.sampled_from(["none", "forecast", "forecast", "forecast", "advisory", "warning", "99"])
tides = st.sampled_from([(), (Tide("21001", "宮古", at(99)),), (Tide("21001", "宮古", at(98)),)])
zone = st.builds(
    Zone,
    st.sampled_from(["210", "220", "360"]),
    levels,
    st.sampled_from([None, 1, 3]),
    arrival=st.sampled_from([None, "imminent"]),
    name=st.sampled_from([None, None, "改名"]),
    tides=tides,
)
zones = st.lists(zone, min_size=1, max_size=3)
flags = {name: st.booleans() for name in ("missing", "revised")}
station = st.one_of(
    st.builds(
        Station,
        st.sampled_from(["21001", "38005"]),
        st.just("観測点"),
        st.sampled_from([0.5, 1]),
        rising=st.booleans(),
        height_at=times,
        **flags,
    ),
    st.builds(
        Station, st.just("22002"), st.just("鮎川"), st.none(), st.sampled_from([None, "observing"]), **flags
    ),
)
header = {
    "event_id": st.sampled_from([A, A, B, C, f"{A} {B}", f"{B} {C}"]),
    "quakes": st.sampled_from([[], [QUAKE]]),
    "comments": st.sampled_from([[], ["0150"]]),
    "correction": st.sampled_from([False, False, True]),
}
old = st.sampled_from([False, False, False, True])
xml = st.one_of(
    st.builds(
        warning, times, zones, expires_at=st.sampled_from([None, at(8), at(16)]), before_2013=old, **header
    ),
    st.builds(information, times, zones, st.lists(station, max_size=2), before_2013=old, **header),
    st.builds(information, times, st.just([]), st.lists(station, min_size=1, max_size=2), **header),
    st.builds(
        offshore,
        times,
        st.lists(station, min_size=1, max_size=1),
        st.sampled_from([[], [Estimate("210", 3)]]),
        **header,
    ),
    st.builds(earthquake, times, **header),
    st.builds(
        retraction,
        times,
        st.sampled_from(["warning", "information", "offshore", "earthquake"]),
        event_id=header["event_id"],
    ),
)
text = st.one_of(
    st.builds(
        advisory,
        number=st.integers(1, 3),
        issued=st.sampled_from(["0920", "0950"]),
        origin=st.sampled_from(["0858", "0900", "0902"]),
        rows=st.sampled_from([["GUAM 1-3M"], ["GUAM 3-5M", "SAIPAN 1-3M"], ["GUAM (CANCELLATION)"]]),
        part=st.sampled_from([None, (1, 2), (2, 2)]),
    ),
    st.builds(
        code_telegram,
        st.sampled_from(["T FN 210 51", "T FN 220 62", "T FN 210 50"]),
        office=st.sampled_from(["02", "03"]),
        status=st.sampled_from(["00", "00", "10"]),
        sent=st.sampled_from(["070111175300", "070112120000", "070113060000"]),
    ),
)
stories = st.one_of(st.lists(xml, min_size=1, max_size=9), st.lists(text, min_size=1, max_size=6))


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
