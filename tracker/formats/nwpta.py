"""Reads the Northwest Pacific Tsunami Advisory, in both layouts of 2019 and as the web shows it."""

import re
from datetime import UTC, datetime

from tracker.domain.bulletin import (
    Action,
    Bulletin,
    Format,
    Kind,
    Mark,
    NwptaContent,
    Observation,
    PointForecast,
    Unknown,
)
from tracker.domain.entities import Earthquake, Point, Station
from tracker.domain.errors import BulletinError, OtherProductError
from tracker.domain.times import YEARS
from tracker.domain.values import Height, Mode, Potential, Qualifier
from tracker.formats.digest import bulletin_id, fold_width

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_TIME = r"(\d\d)(\d\d)Z (\d\d?) ([A-Z]{3})"
_MARKS = {"(ADDITION)": Mark.ADDED, "(REVISION)": Mark.REVISED, "(CANCELLATION)": Mark.CANCELLED}
_PLACE = re.compile(r"([A-Z][\w.,'()/& -]*?) (\d\d?\.\d)([NS]) (\d{1,3}\.\d)([EW])(?: (.*))?", re.ASCII)
_POTENTIALS = {
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE OCEAN-WIDE TSUNAMI": Potential.OCEAN_WIDE,
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE REGIONAL TSUNAMI": Potential.REGIONAL,
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE LOCAL TSUNAMI": Potential.LOCAL,
    "THERE IS A VERY SMALL POSSIBILITY OF A DESTRUCTIVE LOCAL TSUNAMI": Potential.VERY_SMALL,
    "THERE IS NO POSSIBILITY OF A TSUNAMI": Potential.NONE,
}
_WORDS = {"HUGE": Qualifier.HUGE, "HIGH": Qualifier.HIGH, "----": Qualifier.UNSTATED}
# What an advisory says of its own figures. The rest of its prose is the same in every one.
_REMARKS = (
    r"NO TSUNAMI WAVES WITH AN AMPLITUDE OF [\d.]{1,5} METERS? OR MORE[^.]{0,99}\.",
    r"THIS INFORMATION IS BASED ON THE PREDEFINED MAGNITUDE",
    r"IN SOME COASTAL AREAS [^.]{0,199}\.",
    r"AUTHORITIES SHOULD REFER [^.]{0,99}\.",
    r"AMPL ?-{1,2} ?MAXIMUM AMPLITUDE[^.]{0,99}? CREST",
    r"MAXIMUM TSUNAMI WAVE ?-{1,2} ?HALF [^.]{0,99}? CREST",
)
_MAX_CHARACTERS = 200_000  # twenty times JMA's stated maximum
_MAX_LINE = 500


def read_advisory(text: str) -> Bulletin:
    lines = _lines(text)
    joined = " ".join(lines)
    sent_at = _dated(joined, "ISSUED AT ")
    number = re.search(r"BULLETIN NUMBER (\d{1,4})\b", joined, re.ASCII)
    if sent_at is None or number is None:
        raise BulletinError("an advisory with no bulletin number or no time of issue")
    part, parts = _part(joined)
    unknowns: list[Unknown] = []
    quake = _earthquake(lines, joined, unknowns) if part == 1 or "HYPOCENTRAL" in joined else None
    points, stations = _tables(lines, sent_at, unknowns)
    revised = "HYPOCENTRAL PARAMETERS (REVISION)" in joined
    potential = _potential(joined, unknowns) if part == 1 or "EVALUATION" in lines else None
    return Bulletin(
        id=bulletin_id(joined.encode()),
        format=Format.NWPTA,
        kind=Kind.NWPTA,
        product="WEPA60",
        mode=Mode.ACTUAL,
        action=Action.ISSUED,
        sent_at=sent_at,
        event_ids=(quake.id if quake else f"nwpta-{sent_at:%Y%m%d%H%M}-{number[1]}",),
        title="NORTHWEST PACIFIC TSUNAMI ADVISORY",
        headline=_remarks(joined),
        office="NWPTAC",
        serial=int(number[1]),
        earthquakes=(quake,) if quake else (),
        observations=tuple(map(Observation, stations)) or None,
        advice=NwptaContent(potential, tuple(points), Mark.REVISED if revised else None, part, parts),
        unknowns=tuple(dict.fromkeys(unknowns)),
    )


def _lines(text: str) -> list[str]:
    """The bulletin's lines up to its closing `=`, with single spaces."""
    body, closing, _ = text.partition("=")
    if len(body) > _MAX_CHARACTERS:
        raise BulletinError(f"longer than the limit of {_MAX_CHARACTERS:,} characters for an advisory")
    body = re.sub(r"\([SE]TX\)|[\x01-\x03\x1a]", "\n", body)
    lines = [fold_width(" ".join(line.split())) for line in body.splitlines() if line.strip()]
    if not any(re.search(r"ISSUED BY NWPTAC ?\(JMA\)", line) for line in lines[:3]):
        if len(lines) > 3 and not any("NWPTAC" in line for line in lines[:3]):
            raise OtherProductError("another warning centre's bulletin")
        raise BulletinError("cut short or damaged: no ISSUED BY NWPTAC(JMA)")
    # Rows that were cut off would read as cancellations.
    if not closing and not lines[-1].endswith("RECEIVED."):
        raise BulletinError("cut short: the advisory ends before its closing '='")
    for line in lines:
        if len(line) > _MAX_LINE:
            raise BulletinError(f"a line is longer than the limit of {_MAX_LINE} characters")
        if odd := re.search("[^ -~]", line):
            raise BulletinError(f"garbled text: {odd[0]!r} in the line that begins {line[:30]!r}")
    return lines


def _remarks(joined: str) -> str:
    return "\n".join(
        f"{found[0].rstrip('.')}." for remark in _REMARKS if (found := re.search(remark, joined))
    )


def _part(joined: str) -> tuple[int, int]:
    found = re.search(r"PART (\d\d?) OF (\d\d?) PARTS", joined)
    part, parts = (int(found[1]), int(found[2])) if found else (1, 1)
    if not 1 <= part <= parts:
        raise BulletinError(f"part {part} of {parts} cannot be")
    return part, parts


def _moment(hour: str, minute: str, day: str, month: str, year: int) -> datetime | None:
    try:
        moment = datetime(year, _MONTHS.index(month) + 1, int(day), int(hour), int(minute), tzinfo=UTC)
    except ValueError:
        return None
    return moment if year in YEARS else None


def _dated(joined: str, label: str) -> datetime | None:
    found = re.search(rf"{label}{_TIME} (\d{{4}})\b", joined)
    return _moment(found[1], found[2], found[3], found[4], int(found[5])) if found else None


def _earthquake(lines: list[str], joined: str, unknowns: list[Unknown]) -> Earthquake:
    origin_time = _dated(joined, "ORIGIN TIME: ?")
    place = re.search(r"LAT ?(\d\d?\.\d) ?(NORTH|SOUTH) LON ?(\d{1,3}\.\d) ?(EAST|WEST)", joined)
    if origin_time is None or place is None or float(place[1]) > 90 or float(place[3]) > 180:
        raise BulletinError("an advisory with no origin time or no epicentre")
    north, east = float(place[1]), float(place[3])
    cell = f"{int(north + 0.5):02}{place[2][0]}{int(east + 0.5):03}{place[4][0]}".lower()
    depth = re.search(r"FOCAL DEPTH: ?(\d{1,4}) ?KM", joined)
    magnitude = re.search(r"MAG: ?(?:(\d\d?\.\d)|OVER ?8)\b(?: ?\((M[A-Z]{1,4})\))?", joined)
    if magnitude is None:
        unknowns.append(Unknown("MAG", next((line for line in lines if "MAG:" in line), "")))
    below = next((n + 1 for n, line in enumerate(lines[:-1]) if "EPICENTER:" in line), None)
    return Earthquake(
        id=f"nwpta-{origin_time:%Y%m%d%H%M}-{cell}",
        origin_time=origin_time,
        name=lines[below] if below and "MAG:" not in lines[below] else None,
        latitude=north if place[2] == "NORTH" else -north,
        longitude=east if place[4] == "EAST" else -east,
        depth_km=float(depth[1]) if depth else None,
        magnitude=float(magnitude[1]) if magnitude and magnitude[1] else None,
        over_m8=bool(magnitude and not magnitude[1]),
        source="PTWC" if "BY PTWC" in lines else None,
        magnitude_type=magnitude[2] if magnitude else None,
    )


def _potential(joined: str, unknowns: list[Unknown]) -> Potential | None:
    said = re.sub(r"^\(REVISION\) ", "", joined.partition(" EVALUATION ")[2]).replace("- ", "-")
    for sentence, potential in _POTENTIALS.items():
        if said.startswith(sentence):
            return potential
    unknowns.append(Unknown("EVALUATION", said[:80]))
    return None


def _tables(
    lines: list[str], sent_at: datetime, unknowns: list[Unknown]
) -> tuple[list[PointForecast], list[Station]]:
    points: list[PointForecast] = []
    stations: list[Station] = []
    block, gauge = "", None
    measuring = False
    for above, line, below in zip(["", *lines], lines, [*lines[1:], ""], strict=False):
        place = _PLACE.fullmatch(line)
        if line.startswith("MEASUREMENTS OR REPORTS"):
            measuring = True
        elif line.startswith("LOCATION COORDINATES"):
            block = re.sub(r" ?\([A-Z]+\)$", "", above)
        elif place and measuring:
            gauge = place
            if not below.startswith("MAXIMUM TSUNAMI WAVE"):
                unknowns.append(Unknown("MEASUREMENTS", line))
        elif place:
            points.append(_point(block, place, sent_at, unknowns))
        elif gauge and re.match(r"MAXIMUM TSUNAMI WAVE (?!-)", line):
            time, height, _ = _cells(line.removeprefix("MAXIMUM TSUNAMI WAVE "), sent_at, unknowns)
            latitude, longitude = _position(gauge)
            stations.append(
                Station(
                    gauge[1], gauge[1], height=height, height_at=time, latitude=latitude, longitude=longitude
                )
            )
            gauge = None
        elif block and re.search(r"\d\.\d[NSEW]\b|\d{4}Z \d", line):
            if not measuring:
                # Leaving the row out would read as its cancellation.
                raise BulletinError(f"a row of the forecast table cannot be read: {line[:80]!r}")
            unknowns.append(Unknown("MEASUREMENTS", line))
    return points, stations


def _position(place: re.Match[str]) -> tuple[float, float]:
    north, east = float(place[2]), float(place[4])
    return north if place[3] == "N" else -north, east if place[5] == "E" else -east


def _point(block: str, place: re.Match[str], sent_at: datetime, unknowns: list[Unknown]) -> PointForecast:
    time, height, mark = _cells(place[6] or "", sent_at, unknowns)
    latitude, longitude = _position(place)
    if mark is Mark.CANCELLED:
        return PointForecast(Point(block, place[1], latitude, longitude, cancelled=True), mark)
    lower = re.search(r"\b(\d(?:\.\d)?)-\d", place[6] or "") if height else None
    point = Point(
        block=block,
        name=place[1],
        latitude=latitude,
        longitude=longitude,
        arrival_time=time,
        height=height,
        height_from_metres=float(lower[1]) if lower else None,
    )
    return PointForecast(point, mark)


def _cells(
    row: str, sent_at: datetime, unknowns: list[Unknown]
) -> tuple[datetime | None, Height | None, Mark | None]:
    time = height = mark = None
    if found := re.match(_TIME, row):
        # Tables give no year, and December's bulletin can name January.
        years = (_moment(found[1], found[2], found[3], found[4], sent_at.year + n) for n in (-1, 0, 1))
        time = min(filter(None, years), key=lambda moment: abs(moment - sent_at), default=None)
        row = row[found.end() :] if time else row
    for cell in row.replace("OVER ", "OVER").replace("(", " (").split():
        if cell in _MARKS:
            mark = _MARKS[cell]
        elif cell in _WORDS:
            height = Height(None, _WORDS[cell])
        elif amount := re.fullmatch(r"(OVER)?(?:[\d.]{1,4}-)?(\d{1,3}(?:\.\d{1,2})?)M", cell):
            height = Height(float(amount[2]), Qualifier.OVER if amount[1] else None)
        else:
            unknowns.append(Unknown("AMPL", cell))
    return time, height, mark
