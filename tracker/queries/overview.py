"""Questions over all events: the list of them, and the national view."""

from datetime import datetime

from projections import bulletins, events
from projections.expiry import has_expired
from tracker.domain.national import LastHeard, NationalState, national_state
from tracker.domain.state import EventSummary
from tracker.domain.times import DAY, iso
from tracker.queries.timeline import Timeline, When
from tracker.storage.store import Store

_DOMESTIC = "mode = 'actual' AND format != 'nwpta'"
# Either the stored state matters to the national view, or it is not the state that was asked about.
_MAY_MATTER = f"""{_DOMESTIC} AND (
    (level != 'none' AND NOT {has_expired("expires_at", ":at")})
    OR (phase = 'warning_not_seen' AND updated_at >= :day_before)
    OR ((updated_at > :at OR :known_at IS NOT NULL) AND phase != 'no_warning' AND (
        SELECT sum({bulletins.COUNTS}) FROM bulletins b WHERE b.event = events.event
    ) BETWEEN 1 AND bulletin_count - 1))"""
_LAST_HEARD = f"""
    SELECT max(sent_at), max(iif(kind != 'earthquake', sent_at, NULL)),
        max(iif(says_warnings_in_force, sent_at, NULL))
    FROM bulletins WHERE mode = 'actual' AND kind != 'nwpta' AND {bulletins.COUNTS}"""


def list_events(store: Store, when: When, *, include_earthquakes: bool) -> list[EventSummary]:
    rows = events.select(store.db, "? OR phase != 'no_warning'", [include_earthquakes])
    return [Timeline(store, row, when).summary() for row in rows]


def national_view(store: Store, when: When) -> NationalState:
    parameters = {**when.parameters, "day_before": iso(when.at - DAY)}
    rows = events.select(store.db, _MAY_MATTER, parameters)
    states = [Timeline(store, row, when).state() for row in rows]
    times = store.db.execute(_LAST_HEARD, parameters).fetchone()
    return national_state(
        states, LastHeard(*(time and datetime.fromisoformat(time) for time in times)), when.at
    )
