"""Finds events and bulletins by what people call them."""

import difflib
from datetime import datetime

from sqlite_utils import Database

from projections import bulletins, events
from projections.bulletins import BulletinEntry
from projections.events import EventRow
from tracker.domain.doubts import CLOCK_TOLERANCE
from tracker.domain.errors import NotFoundError
from tracker.domain.names import folded, some
from tracker.domain.times import DAY, iso
from tracker.domain.values import Mode

_NEWEST_TSUNAMI_BULLETIN = """
    SELECT event FROM bulletins JOIN events USING (event) WHERE kind != 'earthquake' AND ({})
    ORDER BY sent_at DESC, events.mode, format = 'nwpta', event DESC LIMIT 1
"""


def find_event(db: Database, wanted: str, now: datetime) -> EventRow:
    typed = folded(wanted)
    name = _latest(db, now) if typed == "latest" else _named(db, typed)
    return events.select(db, "event = ?", [name])[0]


def _latest(db: Database, now: datetime) -> str:
    times = {"day_before": iso(now - DAY), "soon": iso(now + CLOCK_TOLERANCE), "now": iso(now)}
    actual = "events.mode = 'actual' AND format != 'nwpta'"
    fresh = f"SELECT 1 FROM events WHERE {actual} AND updated_at > :day_before AND "
    # A drill or an advisory for other countries never displaces an actual event that is in force.
    # Nor does a lifting that is dated ahead of our clock.
    if db.execute(fresh + "phase = 'in_force'", times).fetchone():
        wanted = f"{actual} AND (sent_at <= :soon OR phase = 'in_force')"
    elif db.execute(fresh + "was_in_force AND updated_at > :now", times).fetchone():
        wanted = actual
    else:
        wanted = "1"
    newest = db.execute(_NEWEST_TSUNAMI_BULLETIN.format(wanted), times)
    for (name,) in newest:
        return str(name)
    raise NotFoundError("there is no tsunami bulletin in this database; `events --all` lists the rest")


def _named(db: Database, typed: str) -> str:
    sql = """SELECT lower(name), lower(id), event, mode FROM event_ids JOIN events USING (event)
        WHERE substr(lower(name), 1, length(:typed)) = :typed ORDER BY name"""
    matches = db.execute(sql, {"typed": typed}).fetchall() if typed else []
    exact = [m for m in matches if m[0] == typed] or [m for m in matches if m[1] == typed]
    matches = exact or matches
    if len({event_id for _, event_id, _, _ in matches}) == 1:
        matches = [match for match in matches if match[3] == Mode.ACTUAL] or matches
    names = list(dict.fromkeys(match[2] for match in matches))
    if len(names) == 1:
        return str(names[0])
    if names:
        raise NotFoundError(f"{typed!r} could be several events: {some(names)}")
    near = difflib.get_close_matches(
        typed, [name for (name,) in db.execute("SELECT event FROM events")], 3, 0.8
    )
    raise NotFoundError(
        f"no event {typed!r}; " + (f"did you mean {some(near)}?" if near else "`events` lists them")
    )


def find_bulletin(db: Database, wanted: str) -> BulletinEntry:
    prefix = folded(wanted)
    matches = bulletins.select(db, "id BETWEEN ? AND ?", [prefix, f"{prefix}~"]) if prefix else []
    if len(matches) > 1:
        raise NotFoundError(f"{wanted!r} could be several bulletins: {some([match.id for match in matches])}")
    if not matches:
        raise NotFoundError(f"no bulletin {wanted!r}; `bulletins` lists them")
    return matches[0]
