"""The audit's figures as tables, so that one query spans events."""

import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from tests.support import JMA, SCENARIOS, A, B, at, inform, needs_jma, sql, warn
from tracker import Tracker
from tracker.testing import Station, Zone, warning


def assert_the_tables_are_the_audit(tracker):
    with closing(sqlite3.connect("tsunami.db")) as db:
        db.row_factory = sqlite3.Row
        for event in tracker.events(all=True):
            audit = tracker.audit(event.event).to_dict()
            rows = [
                dict(row)
                for row in db.execute(
                    "SELECT * FROM zone_summaries WHERE event = ? ORDER BY code", [event.event]
                )
            ]
            for row in rows:
                for name in ("forecast_height", "highest_observed"):
                    height = {part: row.pop(f"{name}_{part}") for part in ("metres", "qualifier")}
                    row[name] = height if any(value is not None for value in height.values()) else None
                row |= {name: json.loads(row[name]) for name in ("minutes_at_level", "bounds")}
            assert rows == [{"event": event.event, "mode": event.mode, **zone} for zone in audit["zones"]]
            spans = "SELECT code, flag, since, until FROM station_spans WHERE event = ? ORDER BY 1, 2, number"
            assert list(map(tuple, db.execute(spans, [event.event]))) == [
                (station["code"], flag, span["since"], span["until"])
                for station in audit["stations"]
                for flag in ("missing", "rising")
                for span in station[flag]
            ]


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "newest first"])
def test_they_equal_the_audit_however_the_bulletins_came(order):
    with Tracker("tsunami.db") as tracker:
        for path in sorted(SCENARIOS.glob("*/0*"))[::order] + sorted(SCENARIOS.glob("*/1*"))[::order]:
            tracker.ingest(path)
        tracker.ingest(warn(0, A, iwate="warning"), warn(1, B, noto="warning"))
        tracker.ingest(warn(9, f"{A} {B}", iwate="none"))
        assert_the_tables_are_the_audit(tracker)
        assert tracker.verify().ok


@needs_jma
def test_they_equal_the_audit_on_jmas_telegrams():
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(
            *JMA.glob("recorded/202[234]*"),
            JMA / "samples/2011-tohoku",
            JMA / "samples/2025-07-missing-stations",
        )
        assert_the_tables_are_the_audit(tracker)


def test_a_lifted_event_keeps_its_heights_and_a_lost_first_wave_is_no_failure():
    def gauge(minutes, **how):
        return inform(minutes, Station("21001", "宮古", 2, **how), iwate="warning")

    first_wave_lost = gauge(10).replace(
        b"<FirstHeight/>", "<FirstHeight><Condition>欠測</Condition></FirstHeight>".encode()
    )
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warning(at(0), [Zone("210", "warning", 3)], event_id=A), first_wave_lost)
        tracker.ingest(gauge(20), gauge(30, missing=True), gauge(45), warn(60, iwate="none"))
    with closing(sqlite3.connect("tsunami.db")) as db:
        zones = pd.read_sql("SELECT * FROM zone_summaries", db, parse_dates=["lifted_at"])
    assert zones.loc[0, ["forecast_height_metres", "highest_observed_metres", "lifted_at"]].tolist() == [
        3,
        2,
        at(60),
    ]
    assert sql("SELECT minutes, failed FROM station_spans ORDER BY number") == [(10, 0), (15, 1)]
