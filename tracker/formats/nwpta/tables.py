"""Reads an advisory's tables: the forecast points by block, and the measurements."""

import re
from datetime import datetime

from tracker.common.errors import BulletinError
from tracker.domain.model.bulletin import Mark, PointForecast, Unknown
from tracker.domain.model.entities import Point, Station
from tracker.domain.model.values import Height, Qualifier
from tracker.formats.nwpta.lines import COLUMNS, FORECASTS, MEASUREMENTS, REMARKS, WAVE
from tracker.formats.nwpta.times import TIME, moment

_MARKS = {"(ADDITION)": Mark.ADDED, "(REVISION)": Mark.REVISED, "(CANCELLATION)": Mark.CANCELLED}
_PLACE = re.compile(r"([A-Z][\w.,'()/& -]*?) (\d\d?\.\d)([NS]) (\d{1,3}\.\d)([EW])(?: (.*))?", re.ASCII)
_MEASURED = re.compile(rf"{WAVE} (?!-)")
_WORDS = {"HUGE": Qualifier.HUGE, "HIGH": Qualifier.HIGH, "----": Qualifier.UNSTATED}


def read_tables(
    lines: list[str], sent_at: datetime, unknowns: list[Unknown]
) -> tuple[list[PointForecast], list[Station]]:
    points: list[PointForecast] = []
    stations: list[Station] = []
    block, gauge = "", None
    measuring = False
    for number, (line, below) in enumerate(zip(lines, [*lines[1:], ""], strict=True)):
        place = _PLACE.fullmatch(line)
        if line.startswith(MEASUREMENTS):
            measuring = True
        elif line.startswith(COLUMNS) and not measuring:
            block = _block(lines[:number])
        elif place:
            _require_a_whole_name(lines[number - 1], line)
            if not measuring:
                points.append(_point(block, place, sent_at, unknowns))
            elif not below.startswith(WAVE):
                unknowns.append(Unknown("MEASUREMENTS", line))
            gauge = place if measuring else None
        elif gauge and _MEASURED.match(line):
            stations.append(_station(gauge, line.removeprefix(f"{WAVE} "), sent_at, unknowns))
            gauge = None
        elif (block or measuring) and re.search(r"\d\.\d[NSEW]\b|\d{4}Z \d", line):
            if not measuring:
                # Leaving the row out would read as its cancellation.
                raise BulletinError("a row of the forecast table cannot be read: {line!r}", line=line[:80])
            unknowns.append(Unknown("MEASUREMENTS", line))
    return points, stations


def _belongs_to_a_table(line: str) -> bool:
    """Or has no letter that could be a piece of a name, as a page number has none."""
    is_a_heading = line.startswith((FORECASTS, MEASUREMENTS, COLUMNS, WAVE, *REMARKS))
    return is_a_heading or bool(re.search(r"\d\.\d[NSEW]\b|\d{4}Z \d", line)) or not re.search("[A-Z]", line)


def _require_a_whole_name(above: str, line: str) -> None:
    """Under half a name, a point would be a new one, and the real one cancelled."""
    if not _belongs_to_a_table(above):
        raise BulletinError(
            "damaged: a table's line is broken between {above!r} and {line!r}",
            above=above[-40:],
            line=line[:40],
        )


def _block(above: list[str]) -> str:
    """The name over a table."""
    *earlier, name = [line for line in above if line not in _MARKS] or [""]
    if earlier and any(line.startswith(FORECASTS) for line in earlier):
        _require_a_whole_name(earlier[-1], name)
    return re.sub(r" ?\([A-Z]+\)$", "", name)


def _station(gauge: re.Match[str], cells: str, sent_at: datetime, unknowns: list[Unknown]) -> Station:
    time, height, _ = _cells(cells, sent_at, unknowns)
    latitude, longitude = _position(gauge)
    return Station(gauge[1], gauge[1], height=height, height_at=time, latitude=latitude, longitude=longitude)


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
    if found := re.match(TIME, row):
        # Tables give no year, and December's bulletin can name January.
        years = (moment(found[1], found[2], found[3], found[4], sent_at.year + n) for n in (-1, 0, 1))
        time = min(filter(None, years), key=lambda each: abs(each - sent_at), default=None)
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
