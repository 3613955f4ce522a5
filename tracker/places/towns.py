"""Each zone's prefectures and coastal towns. It is an aid, and not JMA's own list."""

from functools import cache
from typing import NamedTuple

from tracker.places.town_list import TOWNS


class Name(NamedTuple):
    japanese: str
    latin: str


class TownCoast(NamedTuple):
    """A town can have a coast in several zones."""

    zone: str
    prefecture: Name
    town: Name


@cache
def town_coasts() -> list[TownCoast]:
    coasts = []
    for line in TOWNS.splitlines():
        if not line.startswith(" "):
            zone, *prefecture = line.split()
        else:
            towns = (Name(*town.split()) for town in line.split(",") if town)
            coasts += [TownCoast(zone, Name(*prefecture), town) for town in towns]
    return coasts


def prefectures_of(zone: str) -> list[Name]:
    return list(dict.fromkeys(coast.prefecture for coast in town_coasts() if coast.zone == zone))
