"""Finds events and bulletins by what people call them."""

import difflib
import json
import re
from datetime import datetime, time

from sqlite_utils import Database

from projections import bulletins, events
from projections.bulletins import BulletinEntry
from projections.events import EventRow
from tracker.common.errors import Message, NotFoundError, TrackerError
from tracker.common.times import DAY, JST, iso, parse_time
from tracker.domain.model.products import FOREIGN_FORMATS
from tracker.domain.model.values import Mode, Phase
from tracker.domain.rules.doubts import CLOCK_TOLERANCE
from tracker.places.epicentres import english_epicentre
from tracker.places.lookup import folded, some

_NEWEST_TSUNAMI_BULLETIN = f"""
    SELECT event FROM bulletins JOIN events USING (event) WHERE {bulletins.IS_OF_A_TSUNAMI} AND ({{}})
    ORDER BY sent_at DESC, events.mode, NOT {events.IS_DOMESTIC}, event DESC LIMIT 1
"""


def find_event(db: Database, wanted: str, now: datetime) -> EventRow:
    typed = folded(wanted)
    name = _latest(db, now) if typed == "latest" else _named(db, typed)
    return events.select(db, "event = ?", [name])[0]


def _latest(db: Database, now: datetime) -> str:
    times = {"day_before": iso(now - DAY), "soon": iso(now + CLOCK_TOLERANCE), "now": iso(now)}
    actual = f"events.mode = 'actual' AND {events.IS_DOMESTIC}"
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
    names = _by_id(db, typed)
    if len(names) != 1:
        names = _likeliest(db, _by_date(db, typed)) or names or _likeliest(db, _by_epicentre(db, typed))
    if len(names) == 1:
        return names[0]
    if names:
        rows = events.select(db, "event IN (SELECT value FROM json_each(?))", [json.dumps(names)])
        choices = some([_described(row) for row in reversed(rows)])
        raise NotFoundError("{name!r} could be several events: {choices}", name=typed, choices=choices)
    near = difflib.get_close_matches(
        typed, [name for (name,) in db.execute("SELECT event FROM events")], 3, 0.8
    )
    hint = Message("did you mean {choices}?", choices=some(near)) if near else Message("`events` lists them")
    raise NotFoundError("no event {name!r}; {hint}", name=typed, hint=hint)


def _by_id(db: Database, typed: str) -> list[str]:
    sql = """SELECT lower(name), lower(id), event, mode FROM event_ids JOIN events USING (event)
        WHERE substr(lower(name), 1, length(:typed)) = :typed ORDER BY name"""
    matches = db.execute(sql, {"typed": typed}).fetchall() if typed else []
    exact = [m for m in matches if m[0] == typed] or [m for m in matches if m[1] == typed]
    matches = exact or matches
    if len({event_id for _, event_id, _, _ in matches}) == 1:
        matches = [match for match in matches if match[3] == Mode.ACTUAL] or matches
    return list(dict.fromkeys(match[2] for match in matches))


def _by_date(db: Database, typed: str) -> list[str]:
    """The events whose earthquake or bulletins were on that day in Japan."""
    try:
        day = parse_time(typed)
    except TrackerError:
        return []
    if day.astimezone(JST).time() != time():
        return []
    sql = """SELECT event FROM events WHERE origin_time >= :day AND origin_time < :next
        UNION SELECT event FROM bulletins WHERE sent_at >= :day AND sent_at < :next"""
    return [name for (name,) in db.execute(sql, {"day": iso(day), "next": iso(day + DAY)})]


def _by_epicentre(db: Database, typed: str) -> list[str]:
    typed = re.sub("(半島)?の?(地震|津波)$| earthquake$", "", typed)  # 能登半島地震
    names = """SELECT event, name FROM earthquakes WHERE name IS NOT NULL
        UNION SELECT event, detailed_name FROM earthquakes WHERE detailed_name IS NOT NULL"""
    rows = db.execute(names) if typed and not typed.isdecimal() else ()
    return list(
        {event: None for event, name in rows if typed in folded(f"{name} {english_epicentre(name) or ''}")}
    )


def _likeliest(db: Database, names: list[str]) -> list[str]:
    """Of these events, the tsunami, and not its aftershocks, its drill or its advisory abroad."""
    rows = events.select(db, "event IN (SELECT value FROM json_each(?))", [json.dumps(names)])

    def unlikeliness(row: EventRow) -> tuple[bool, ...]:
        return row.phase is Phase.NO_WARNING, row.mode is not Mode.ACTUAL, row.format in FOREIGN_FORMATS

    least = min(map(unlikeliness, rows), default=None)
    return [row.event for row in rows if unlikeliness(row) == least]


def _described(row: EventRow) -> str:
    day = (row.origin_time or row.updated_at).astimezone(JST)
    return f"{row.event} ({day:%Y-%m-%d %H:%M} {row.place or ''}".rstrip() + ")"


def find_bulletin(db: Database, wanted: str) -> BulletinEntry:
    prefix = folded(wanted)
    matches = bulletins.select(db, "id BETWEEN ? AND ?", [prefix, f"{prefix}~"]) if prefix else []
    if len(matches) > 1:
        raise NotFoundError(
            "{wanted!r} could be several bulletins: {choices}",
            wanted=wanted,
            choices=some([match.id for match in matches]),
        )
    if not matches:
        raise NotFoundError("no bulletin {wanted!r}; `bulletins` lists them", wanted=wanted)
    return matches[0]
