"""Reads the lists of zones, towns and gauges from the TSV files beside this module."""

import os
from functools import cache
from typing import NamedTuple


class ZoneNames(NamedTuple):
    short: str
    japanese: str
    english: str


class Name(NamedTuple):
    japanese: str
    latin: str


class TownCoast(NamedTuple):
    """A town can have a coast in several zones."""

    zone: str
    prefecture: Name
    town: Name


class GaugeSite(NamedTuple):
    zone: str
    name: str
    town: str
    latitude: float
    longitude: float
    latin: str


def read_rows(file: str) -> list[list[str]]:
    """Without the comments and the row of headings."""
    # Importing pathlib would take longer than the reading.
    with open(os.path.join(os.path.dirname(__file__), file), encoding="utf-8") as text:  # noqa: PTH118, PTH120, PTH123
        lines = text.read().splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")][1:]


# By code. A bulletin's own name for a zone wins over the one here.
ZONES = {code: ZoneNames(*names) for code, *names in read_rows("zones.tsv")}


def english_name(code: str) -> str | None:
    return ZONES[code].english if code in ZONES else None


def japanese_name(code: str) -> str:
    """The code itself for a zone that we do not know, because every zone must have a name."""
    return ZONES[code].japanese if code in ZONES else code


@cache
def town_coasts() -> list[TownCoast]:
    return [
        TownCoast(zone, Name(prefecture, prefecture_latin), Name(town, town_latin))
        for zone, prefecture, prefecture_latin, town, town_latin in read_rows("towns.tsv")
    ]


def prefectures_of(zone: str) -> list[Name]:
    return list(dict.fromkeys(coast.prefecture for coast in town_coasts() if coast.zone == zone))


@cache
def gauge_sites() -> dict[str, GaugeSite]:
    """By name and not by code, so that a gauge which JMA moves and renames simply has no site."""
    return {
        name: GaugeSite(zone, name, town, float(north), float(east), latin)
        for zone, name, town, north, east, latin in read_rows("gauges.tsv")
    }


def latin_name(name: str) -> str | None:
    """Of a gauge. It is always shown beside JMA's name."""
    site = gauge_sites().get(name)
    return site and site.latin
