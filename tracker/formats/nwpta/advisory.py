"""Reads the Northwest Pacific Tsunami Advisory, in both layouts of 2019 and as the web shows it."""

import re
from datetime import datetime

from tracker.common.errors import BulletinError
from tracker.domain.model.bulletin import Action, Bulletin, Mark, NwptaContent, Observation, Unknown
from tracker.domain.model.entities import Earthquake
from tracker.domain.model.products import Format, Kind
from tracker.domain.model.values import Mode, Potential
from tracker.formats.damage import squeezed
from tracker.formats.digest import bulletin_id
from tracker.formats.nwpta.lines import POTENTIALS, REMARKS, lines_of
from tracker.formats.nwpta.tables import read_tables
from tracker.formats.nwpta.times import TIME, moment

_LINES_OF_A_REGION = 2


def read_advisory(text: str) -> Bulletin:
    lines = lines_of(text)
    # Labelled values are read without spaces, so that no wrapping can cut one short.
    solid = squeezed("".join(lines))
    sent_at = _dated(solid, "ISSUEDAT")
    number = re.search(r"BULLETINNUMBER(\d{1,4})(?!\d)", solid)
    if sent_at is None or number is None:
        raise BulletinError("an advisory with no bulletin number or no time of issue")
    part, parts = _part(solid)
    unknowns: list[Unknown] = []
    quake = _earthquake(lines, solid, unknowns) if part == 1 or "HYPOCENTRAL" in solid else None
    points, stations = read_tables(lines, sent_at, unknowns)
    revised = "HYPOCENTRALPARAMETERS(REVISION)" in solid
    potential = _potential(lines, unknowns) if part == 1 or "EVALUATION" in lines else None
    return Bulletin(
        id=bulletin_id(solid.encode()),
        format=Format.NWPTA,
        kind=Kind.NWPTA,
        product="WEPA60",
        mode=Mode.ACTUAL,
        action=Action.ISSUED,
        sent_at=sent_at,
        event_ids=(quake.id if quake else f"nwpta-{sent_at:%Y%m%d%H%M}-{number[1]}",),
        title="NORTHWEST PACIFIC TSUNAMI ADVISORY",
        headline=_remarks(" ".join(lines)),
        office="NWPTAC",
        serial=int(number[1]),
        earthquakes=(quake,) if quake else (),
        observations=tuple(map(Observation, stations)) or None,
        advice=NwptaContent(potential, tuple(points), Mark.REVISED if revised else None, part, parts),
        unknowns=tuple(dict.fromkeys(unknowns)),
    )


def _remarks(joined: str) -> str:
    patterns = (
        re.sub(r"\\ (\\-)+\\ ", " ?-{1,2} ?", re.escape(first)) + rest for first, rest in REMARKS.items()
    )
    return "\n".join(f"{found[0].rstrip('.')}." for each in patterns if (found := re.search(each, joined)))


def _part(solid: str) -> tuple[int, int]:
    found = re.search(r"PART(\d\d?)OF(\d\d?)PARTS", solid)
    part, parts = (int(found[1]), int(found[2])) if found else (1, 1)
    if not 1 <= part <= parts:
        raise BulletinError("part {part} of {parts} cannot be", part=part, parts=parts)
    return part, parts


def _dated(solid: str, label: str) -> datetime | None:
    found = re.search(rf"{label}{TIME}(\d{{4}})(?!\d)", solid)
    return moment(found[1], found[2], found[3], found[4], int(found[5])) if found else None


def _earthquake(lines: list[str], solid: str, unknowns: list[Unknown]) -> Earthquake:
    origin_time = _dated(solid, "ORIGINTIME:")
    place = re.search(r"LAT(\d\d?\.\d)(NORTH|SOUTH)LON(\d{1,3}\.\d)(EAST|WEST)", solid)
    if origin_time is None or place is None or float(place[1]) > 90 or float(place[3]) > 180:
        raise BulletinError("an advisory with no origin time or no epicentre")
    north, east = float(place[1]), float(place[3])
    cell = f"{int(north + 0.5):02}{place[2][0]}{int(east + 0.5):03}{place[4][0]}".lower()
    depth = re.search(r"FOCALDEPTH:(\d{1,4})KM", solid)
    magnitude = re.search(r"MAG:(?:(\d\d?\.\d)|OVER8)(?!\d)(?:\((M[A-Z]{1,4})\))?", solid)
    if magnitude is None:
        unknowns.append(Unknown("MAG", next((line for line in lines if "MAG:" in line), "")))
    return Earthquake(
        id=f"nwpta-{origin_time:%Y%m%d%H%M}-{cell}",
        origin_time=origin_time,
        name=_region(lines, place[0]),
        latitude=north if place[2] == "NORTH" else -north,
        longitude=east if place[4] == "EAST" else -east,
        depth_km=float(depth[1]) if depth else None,
        magnitude=float(magnitude[1]) if magnitude and magnitude[1] else None,
        over_m8=bool(magnitude and not magnitude[1]),
        source="PTWC" if "BY PTWC" in lines else None,
        magnitude_type=magnitude[2] if magnitude else None,
    )


def _region(lines: list[str], position: str) -> str | None:
    """The line under the epicentre's position. The next one names the wider region."""
    below = r"\s?".join(map(re.escape, position)) + r"[^\n]*\n(?s:(.*?))(?:FOCAL DEPTH:|MAG:|EVALUATION|\Z)"
    found = re.search(below, "\n".join(lines))
    names = found[1].splitlines() if found else []
    if len(names) > _LINES_OF_A_REGION:
        raise BulletinError("damaged: the epicentre's name is broken after {name!r}", name=names[0][-40:])
    return names[0] if names else None


def _potential(lines: list[str], unknowns: list[Unknown]) -> Potential | None:
    said = " ".join(lines).partition(" EVALUATION ")[2].removeprefix("(REVISION) ")
    for sentence, potential in POTENTIALS.items():
        if said.startswith(sentence):
            return potential
    unknowns.append(Unknown("EVALUATION", said[:80]))
    return None
