"""Any event as a drill, and an event replayed from the database."""

import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tests.support import (
    JMA,
    QUAKE,
    SCENARIOS,
    START,
    A,
    B,
    at,
    from_now,
    needs_jma,
    run,
    run_json,
    running,
    sql,
    tracking,
    warn,
    zones,
)
from tracker import Tracker, TrackerError, parse
from tracker.services.drill import DrillClock, make_drill
from tracker.services.ingest import Batch
from tracker.storage.records import unpack
from tracker.testing import Estimate, Station, Zone, warning

FAST = "--speed", 1e9


def drill_of(*inputs, speed=1):
    with Batch() as batch, Batch() as drill:
        batch.gather(inputs)
        make_drill(batch, drill, speed, None, ())
        return [unpack(drill.deliver(spooled, None).original) for spooled in drill.spooled]


def story(tracker):
    late = datetime(2100, 1, 1, tzinfo=UTC)
    return [
        [(c.type, c.zone, c.station, c.after if c.type == "zone_level_changed" else None) for c in history]
        for history in (tracker.history(event.event, at=late) for event in tracker.events(all=True))
    ]


def test_it_is_a_drill_under_a_new_id_with_every_time_moved():
    arriving = [Zone("Iwate", "warning", 3, arrival_at=at(30))]
    first = warning(at(0), arriving, event_id=A, quakes=[QUAKE], text="１日１１時５８分ころ、２時間")
    began = from_now()
    one, two = map(parse, drill_of(first, warn(60, f"{A} {B}", expires=120, iwate="forecast"), speed=60))
    assert began <= one.sent_at <= from_now(1)
    times = one.earthquakes[0].origin_time, one.forecast[0].arrival.time, two.sent_at, two.expires_at
    assert [(time - one.sent_at).total_seconds() for time in times] == [-2, 30, 60, 120]
    assert (one.mode, one.event_ids, {A, B} & set(two.event_ids)) == ("drill", two.event_ids[:1], set())
    origin = one.earthquakes[0].origin_time + timedelta(hours=9)
    spoken = re.fullmatch(r"(\d+)日(\d\d)時(\d\d)分ころ、２時間", one.comment.free_text)
    assert tuple(map(int, spoken.groups())) == (origin.day, origin.hour, origin.minute)


@given(
    st.sets(st.integers(0, 10**5), min_size=1), st.lists(st.integers(-(10**5), 10**6)), st.floats(0.1, 1e9)
)
def test_at_any_speed_times_keep_their_order_and_each_sending_its_own_second(sendings, others, speed):
    clock = DrillClock((at(0, seconds) for seconds in sendings), START, speed)
    moved = [clock.move(at(0, seconds)) for seconds in sorted([*sendings, *others])]
    assert moved == sorted(moved)
    assert len({clock.move(at(0, seconds)) for seconds in sendings}) == len(sendings)


@pytest.mark.parametrize("speed", [1, 60])
@pytest.mark.parametrize(
    "name", ["nankai-trough", "second-earthquake", "retracted-advisory", "troubled-delivery"]
)
def test_it_tells_the_story_of_the_day(name, speed):
    with tracking(SCENARIOS / name) as day, tracking(*drill_of(name, speed=speed)) as drill:
        assert story(drill) == story(day)


@needs_jma
def test_each_of_jmas_sequences_gives_a_valid_drill_with_the_same_story():
    schema = etree.XMLSchema(etree.parse(JMA / "schema/jmx.xsd"))
    for folder in (*JMA.glob("recorded/*"), *JMA.glob("samples/*")):
        bulletins = drill_of(folder)
        for data in bulletins:
            schema.assertValid(etree.fromstring(data))
            years = set(re.findall(rb">(\d{4})-\d\d-\d\dT", data))
            assert years <= {b"%d" % (from_now().year + n) for n in (-1, 0, 1)}, folder
        with tracking(folder) as day, tracking(*bulletins) as drill:
            assert story(drill) == story(day), folder


def test_a_recorded_event_is_rehearsed_for_a_watch_and_the_nation_is_untouched():
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, iwate="major_warning"), warn(600, iwate="none"))
    before = run_json("state")
    with running("replay", "--event", A, "--as-drill", "--db", "tsunami.db", "--format", "json") as process:
        change = json.loads(process.stdout.readline())
        assert (change["mode"], change["after"], process.poll()) == ("drill", "major_warning", None)
        assert run("watch", "actual", "--once").stdout == ""
        assert re.search("DRILL.*Major", run("watch", "town", "--drills", "--once").stdout)
    assert {**run_json("state"), "as_of": None} == {**before, "as_of": None}
    (bulletin,) = run_json("bulletins", change["event"])
    assert bulletin["sent_at"] <= bulletin["received_at"]


def test_each_rehearsal_is_an_event_of_its_own_and_none_is_ahead_of_the_clock():
    for _ in range(2):
        run("replay", "second-earthquake", "--as-drill", *FAST, "--db", "tsunami.db")
    assert len(run_json("events")) == 2
    assert all(each["sent_at"] <= each["received_at"] for each in run_json("bulletins"))


def test_until_goes_by_the_times_of_the_day():
    told = run("replay", "nankai-trough", "--as-drill", *FAST, "--until", "2025-11-05 09:04").stdout
    assert ("Major warning in force" in told, "information" in told) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["northwest-pacific", "--as-drill"], 1, "01-advisory.txt: it is not XML"),
        (["nankai-trough", "--as-drill", "--check"], 2, "neither --step nor --check"),
        (["nankai-trough", "--event", "latest"], 2, "only one of them"),
        (["nankai-trough", "--as-drill", "--speed", "nan"], 2, "not a number"),
        ([], 2, "Give a scenario"),
        (["--event", "latest"], 1, "no such database"),
    ],
    ids=range(6),
)
def test_a_mistake_is_named(arguments, status, said):
    assert said in run("replay", *arguments, status=status).stderr
    assert not Path("tsunami.db").exists()


def test_an_event_from_the_database_is_played_in_the_order_sent_and_nothing_is_recorded(drills):
    before = sql("SELECT count(*) FROM stored_events")
    told = run("replay", "--event", "20250821110000", "--db", drills).stdout
    assert told == run("replay", *(SCENARIOS / "troubled-delivery").glob("*.xml")).stdout
    assert sql("SELECT count(*) FROM stored_events") == before


def test_the_builder_takes_a_zones_name_and_says_what_is_wrong_with_anything_else():
    names = "210", "岩手県", "Iwate", "iwate prefecture", "２１０"
    assert {warning(at(0), [Zone(name, "warning")]) for name in names} == {
        warning(at(0), zones(iwate="warning"))
    }
    assert (Estimate("佐渡").code, Station("1", "a", zone="Sado").zone, Zone("999", "none").code) == (
        "341",
        "341",
        "999",
    )
    with pytest.raises(TrackerError, match=r"no zone '岩手'; did you mean 岩手県 \(210\)"):
        Zone("岩手", "warning")
    with pytest.raises(TrackerError, match="as text"):
        Zone(210, "warning")
