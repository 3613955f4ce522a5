"""Coastal gauges: where each is, and a short name in Latin letters, which is always shown beside JMA's.

They go by name, not code, so that a gauge which JMA moves and renames simply goes without.
"""

from functools import cache
from typing import NamedTuple

from tracker.places.gauge_list import GAUGES


class GaugeSite(NamedTuple):
    zone: str
    name: str
    town: str
    latitude: float
    longitude: float
    latin: str


@cache
def gauge_sites() -> dict[str, GaugeSite]:
    rows = (line.split(maxsplit=5) for line in GAUGES.splitlines())
    return {
        name: GaugeSite(zone, name, town, float(north), float(east), latin)
        for zone, name, town, north, east, latin in rows
    }


def latin_name(name: str) -> str | None:
    site = gauge_sites().get(name)
    return site and site.latin
