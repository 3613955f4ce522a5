"""One present: the command line, the stream and the SQL views agree, however wrong our clock is."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import A, B, at, run, run_json, sql, start, warn, zones
from tracker import Tracker
from tracker.application import Application
from tracker.queries.change_feed import ChangeFeed
from tracker.queries.overview import list_events, national_view
from tracker.queries.timeline import When
from tracker.testing import warning

HOURS_9 = 9 * 3600


def dated(seconds, event=A, **levels):
    """A warning that is dated this far ahead of the machine's clock."""
    return warning(datetime.now(UTC) + timedelta(seconds=seconds), zones(**levels), event_id=event)


def in_force(rows):
    return {code: level for code, level in rows if level != "none"}


def streamed(lines, levels):
    """Applies the stream's changes to `levels`, up to those of the event that marks the end."""
    for line in lines:
        change = json.loads(line[6:]) if line.startswith("data: ") else {}
        if change.get("event") == "end":
            return in_force(levels.items())
        if change.get("type") == "zone_level_changed":
            levels[change["zone"]] = change["after"]
    raise AssertionError("the stream ended")


@pytest.mark.parametrize("ahead", [-HOURS_9, -30, 30, HOURS_9])
def test_a_warning_never_waits_for_the_clock_and_a_lifting_does(ahead):
    Tracker("tsunami.db").close()
    with start("serve", "--port", 0) as serving, Tracker("tsunami.db") as tracker:
        url = serving.stderr.readline().split()[-1]
        try:
            with httpx.stream("GET", url + "api/stream", trust_env=False, timeout=60) as response:
                tracker.ingest(dated(min(ahead, 0) - 600, miyagi="warning"))
                tracker.ingest(dated(ahead, iwate="major_warning", miyagi="none"))
                by_sql = in_force(sql("SELECT code, level FROM zones_now"))
                doubts = json.loads(sql("SELECT doubts FROM events_now")[0][0])
                state = run_json("state")
                by_api = httpx.get(url + "api/state", trust_env=False).json()
                tracker.ingest(dated(0, "end", noto="forecast"))
                by_stream = streamed(response.iter_lines(), {})
        finally:
            serving.terminate()
    expected = {"210": "major_warning", **({"220": "warning"} if ahead > 0 else {})}
    assert in_force((zone["code"], zone["level"]) for zone in state["zones"]) == expected
    assert (by_sql, by_stream, by_api["zones"]) == (expected, expected, state["zones"])
    assert [doubt["type"] for doubt in state["doubts"]] == doubts == ["ahead_of_clock"] * (ahead > 60)


def test_a_lifting_dated_hours_ahead_does_not_hide_a_real_warning():
    Path("inbox").mkdir()
    story = (dated(-600, iwate="advisory"), dated(HOURS_9, iwate="none"), dated(-5, iwate="major_warning"))
    told = []
    for number, data in enumerate(story):
        Path(f"inbox/{number}.xml").write_bytes(data)
        told.append(run("follow", "inbox", "--once").stdout)
    assert "lifted (解除)" not in told[1]
    assert "!! Major warning: Iwate (was advisory)" in told[2]
    assert sql("SELECT level FROM events_now") == [(run_json("state")["level"],)] == [("major_warning",)]
    assert "ahead of our clock" in run("state").stdout


def test_latest_is_not_a_misdated_event():
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(dated(HOURS_9, B, noto="none"))
        tracker.ingest(dated(-5, iwate="major_warning"))
    assert run_json("state", "latest")["event"] == A


level = st.sampled_from(["none", "forecast", "advisory", "warning"])
bulletin = st.builds(
    lambda minutes, iwate, miyagi, expires: warn(minutes, iwate=iwate, miyagi=miyagi, expires=expires),
    st.integers(0, 6).map(lambda step: step * 10),
    level,
    level,
    st.sampled_from([None, 35, 90]),
)


@given(st.lists(bulletin, min_size=1, max_size=5), st.sampled_from([-540, -1, 9, 20, 36, 59, 100, 2000]))
def test_the_views_and_the_feed_agree_with_the_state_for_any_bulletins_and_clock(bulletins, minutes):
    clock = at(minutes, 30)
    with Application() as tracker:
        feed, told = ChangeFeed(tracker._store, clock), {}
        for data in bulletins:
            tracker.ingest(data)
            for news in (*feed.updates(clock), *feed.due(clock)):
                for change in news.changes:
                    if change.type == "zone_level_changed":
                        told[change.zone] = change.after
        (event,) = list_events(tracker._store, When(clock), include_earthquakes=True)
        nation = national_view(tracker._store, When(clock)).state()
        expected = in_force((zone.code, zone.level) for zone in nation.zones)
        db = tracker._store.db
        db.conn.create_function("strftime", 1, clock.strftime)
        db.conn.create_function("strftime", 3, lambda form, _, modifier: shifted(clock, form, modifier))
        assert in_force(db.execute("SELECT code, level FROM zones_now")) == expected
        ((phase, level, doubts),) = db.execute("SELECT phase, level, doubts FROM events_now")
        assert (phase, level) == (event.phase, event.level)
        assert sorted(json.loads(doubts)) == sorted(doubt.type for doubt in event.doubts)
    above_a_forecast = [
        {c: v for c, v in each.items() if v not in ("none", "forecast")} for each in (told, expected)
    ]
    assert above_a_forecast[0] == above_a_forecast[1]


def shifted(clock, form, modifier):
    return (clock + timedelta(seconds=float(modifier.split()[0]))).strftime(form)
