"""Keeps a long event's page small: a row that many frames repeat is sent once, and referred to by number."""

import msgspec

from tracker.reports.frame import Json

_LISTS = ("zones", "stations", "points", "quakes", "estimates", "statements", "changes")


def with_shared_rows(frames: list[Json]) -> Json:
    """`unshared` in the page's script undoes it."""
    numbers: dict[bytes, int] = {}
    rows: list[object] = []

    def number(row: object) -> int:
        key = msgspec.json.encode(row)
        if key not in numbers:
            numbers[key] = len(rows)
            rows.append(row)
        return numbers[key]

    shared = [frame | {name: list(map(number, frame[name])) for name in _LISTS} for frame in frames]
    return {"frames": shared, "rows": rows, "sharedLists": _LISTS}
