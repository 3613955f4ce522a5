"""The present in SQL, by the machine's clock. It repeats the domain's rules, and a test holds them equal."""

from tracker.common.times import DAY
from tracker.domain.model.values import Level
from tracker.domain.rules.doubts import CLOCK_TOLERANCE

NOW = "strftime('%Y-%m-%dT%H:%M:%SZ')"


def sql_has_expired(expiry: str, moment: str = NOW) -> str:
    return f"coalesce({expiry} <= {moment}, 0)"


def sql_gap_is_open(clock: str) -> str:
    """A stored gap began by its event's newest bulletin, so only its end matters."""
    return f"coalesce({clock} < gaps.until, 1)"


def _rank(level: str) -> str:
    return f"CASE {level} {' '.join(f'WHEN {each.value!r} THEN {each.rank}' for each in Level)} END"


def _from_now(seconds: float) -> str:
    return f"strftime('%Y-%m-%dT%H:%M:%SZ', {NOW}, '{seconds:+.0f} seconds')"


def _yet_to_end(which: str) -> str:
    """Joins as `w` the highest level that a bulletin has ended, on a date that the clock has not reached."""
    return f"""LEFT JOIN earlier_levels w ON w.event = e.event AND w.key = (
        SELECT key FROM earlier_levels WHERE event = e.event AND {which} AND NOT {sql_has_expired("until")}
        ORDER BY {_rank("level")} DESC LIMIT 1)"""


_DOUBTS = f"""
    SELECT event, type, since, until FROM gaps WHERE {sql_gap_is_open(NOW)}
    UNION ALL SELECT event, phase, NULL, NULL FROM events WHERE phase = 'warning_not_seen'
    UNION ALL SELECT event, outlook_type, outlook_since, NULL FROM events WHERE outlook_type IS NOT NULL
    UNION ALL SELECT event, 'levels_inferred', NULL, NULL FROM events WHERE levels_inferred
    UNION ALL SELECT event, 'stale', updated_at, NULL FROM events
        WHERE level != 'none' AND expires_at IS NULL AND updated_at <= {_from_now(-DAY.total_seconds())}
    UNION ALL SELECT event, 'ahead_of_clock', NULL, updated_at FROM events
        WHERE updated_at > {_from_now(CLOCK_TOLERANCE.total_seconds())}
"""
_DOUBT_TYPES = "(SELECT json_group_array(type) FROM doubts_now d WHERE d.event = e.event) AS doubts"

_EVENT_EXPIRED = sql_has_expired("e.expires_at")
_WAITS_IN_FORCE = f"{_rank('w.level')} > {Level.FORECAST.rank}"
_EVENTS = f"""
    SELECT e.event, e.mode, e.updated_at,
        iif({_WAITS_IN_FORCE} OR (w.level IS NOT NULL AND {_EVENT_EXPIRED}), NULL, e.expires_at)
            AS expires_at,
        CASE WHEN {_WAITS_IN_FORCE} OR e.phase = 'in_force' THEN 'in_force'
            WHEN w.level IS NOT NULL THEN 'forecast_only'
            WHEN {_EVENT_EXPIRED} THEN 'expired' ELSE e.phase END AS phase,
        CASE WHEN {_EVENT_EXPIRED} THEN coalesce(w.level, 'none')
            WHEN {_rank("w.level")} > {_rank("e.level")} THEN w.level ELSE e.level END AS level,
        e.levels_inferred, {_DOUBT_TYPES}
    FROM events e {_yet_to_end("1")}
"""

_ZONE_EXPIRED = f"z.level = 'forecast' AND {sql_has_expired('coalesce(z.expires_at, e.expires_at)')}"


def _of_zone(column: str, once_expired: str = "NULL") -> str:
    return f"""CASE WHEN w.level IS NOT NULL THEN w.{column}
        WHEN {_ZONE_EXPIRED} THEN {once_expired} ELSE z.{column} END AS {column}"""


_ZONES = f"""
    SELECT z.event, e.mode, z.code, z.name, z.name_en, {_of_zone("level", "'none'")}, z.peak_level,
        {_of_zone("height_metres")}, {_of_zone("height_qualifier")},
        {_of_zone("arrival_state")}, {_of_zone("arrival_time")},
        z.missing_stations, z.rising_stations, z.bulletin, {_DOUBT_TYPES}
    FROM zones z JOIN events e ON e.event = z.event {_yet_to_end("code = z.code")}
"""

VIEWS = {"doubts_now": _DOUBTS, "events_now": _EVENTS, "zones_now": _ZONES}
