"""Questions over all events: the list of them, and the national view."""

from datetime import datetime

from projections import events
from tracker.domain.national import LastHeard, NationalState, national_state
from tracker.domain.state import EventSummary, Snapshot, state_at, summary_at
from tracker.domain.times import DAY, iso
from tracker.queries.timeline import Timeline, When
from tracker.storage.store import Store

_RECEIVED = "(:known_at IS NULL OR (received_at, received_microsecond) <= (:known_at, :microsecond))"
_COUNTS = f"sent_at <= :at AND {_RECEIVED}"
_DOMESTIC = "mode = 'actual' AND format != 'nwpta'"
# Either the stored state matters to the national view, or it is not the state that was asked about.
_MAY_MATTER = f"""{_DOMESTIC} AND (
    (level != 'none' AND coalesce(expires_at > :at, 1))
    OR (phase = 'warning_not_seen' AND updated_at >= :day_before)
    OR ((updated_at > :at OR :known_at IS NOT NULL) AND phase != 'no_warning' AND (
        SELECT sum({_COUNTS}) FROM bulletins b WHERE b.event = events.event
    ) BETWEEN 1 AND bulletin_count - 1))"""
_LAST_HEARD = f"""
    SELECT max(sent_at), max(iif(kind != 'earthquake', sent_at, NULL)),
        max(iif(says_warnings_in_force, sent_at, NULL))
    FROM bulletins WHERE mode = 'actual' AND kind != 'nwpta' AND {_COUNTS}"""


def list_events(store: Store, when: When, *, include_earthquakes: bool) -> list[EventSummary]:
    summaries = []
    for row in events.select(store.db, "? OR phase != 'no_warning'", [include_earthquakes]):
        timeline = Timeline(store, row, when)
        if timeline.is_whole:
            snapshot, level = Snapshot(row.event, row.mode, row.updated_at, row.situation(), {}), row.level
        else:
            snapshot = timeline.snapshot()
            level = snapshot.situation.level
        summaries.append(summary_at(snapshot, level, when.at))
    return summaries


def national_view(store: Store, when: When) -> NationalState:
    parameters = {
        "at": iso(when.at),
        "day_before": iso(when.at - DAY),
        "known_at": when.known_at and iso(when.known_at),
        "microsecond": when.known_at and when.known_at.microsecond,
    }
    rows = events.select(store.db, _MAY_MATTER, parameters)
    states = [state_at(Timeline(store, row, when).snapshot(), when.at) for row in rows]
    times = store.db.execute(_LAST_HEARD, parameters).fetchone()
    return national_state(
        states, LastHeard(*(time and datetime.fromisoformat(time) for time in times)), when.at
    )
