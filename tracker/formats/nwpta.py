"""Reads the Northwest Pacific Tsunami Advisory, in both layouts of 2019 and as the web shows it."""

import re
from datetime import UTC, datetime
from functools import cache, partial
from itertools import islice

from tracker.common.errors import BulletinError, Message, OtherProductError
from tracker.common.times import YEARS
from tracker.domain.model.bulletin import (
    Action,
    Bulletin,
    Mark,
    NwptaContent,
    Observation,
    PointForecast,
    Unknown,
)
from tracker.domain.model.entities import Earthquake, Point, Station
from tracker.domain.model.products import Format, Kind
from tracker.domain.model.values import Height, Mode, Potential, Qualifier
from tracker.formats import FormatReader
from tracker.formats.text import (
    STRAY_MARK,
    TEXT_CLOSING,
    bulletin_id,
    decode_western,
    end_of_text,
    fold_width,
    refuse_stray_marks,
    squeezed,
)

# 0920Z 24 MAR
_TIME = r"(\d\d)(\d\d)Z ?(\d\d?) ?([A-Z]{3})"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

_ISSUER = "ISSUED BY NWPTAC(JMA)"
_FORECASTS = "ESTIMATED TSUNAMI ARRIVAL TIMES AND WAVE AMPLITUDES"
_MEASUREMENTS = "MEASUREMENTS OR REPORTS"
_COLUMNS = "LOCATION COORDINATES"
_WAVE = "MAXIMUM TSUNAMI WAVE"
_POTENTIALS = {
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE OCEAN-WIDE TSUNAMI": Potential.OCEAN_WIDE,
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE REGIONAL TSUNAMI": Potential.REGIONAL,
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE LOCAL TSUNAMI": Potential.LOCAL,
    "THERE IS A VERY SMALL POSSIBILITY OF A DESTRUCTIVE LOCAL TSUNAMI": Potential.VERY_SMALL,
    "THERE IS NO POSSIBILITY OF A TSUNAMI": Potential.NONE,
}
# What an advisory says of its own figures: the first words of each remark, and what may follow them.
# The rest of its prose is the same in every one.
_REMARKS = {
    "NO TSUNAMI WAVES WITH AN AMPLITUDE OF": r"[\d. ]{1,9}M[^.]{0,119}\.",
    "THIS INFORMATION IS BASED ON THE PREDEFINED MAGNITUDE": "",
    "IN SOME COASTAL AREAS": r"[^.]{0,219}\.",
    "AUTHORITIES SHOULD REFER": r"[^.]{0,119}\.",
    "AMPL - MAXIMUM AMPLITUDE": r"[^.]{0,119}?CREST",
    f"{_WAVE} -- HALF": r"[^.]{0,119}?CREST",
}
# These are put on one line each, whatever broke them up.
_PHRASES = (
    *(_ISSUER, "EVALUATION", "EPICENTER:", "FOCAL DEPTH:", "MAG:", "BY PTWC", *_POTENTIALS, _FORECASTS),
    *(_MEASUREMENTS, f"{_MEASUREMENTS} ON TSUNAMI", f"{_MEASUREMENTS} OF TSUNAMI", _COLUMNS),
    *(f"{_COLUMNS} ARRIVAL TIME AMPL", _WAVE, *_REMARKS, "CREST", "RECEIVED."),
    *("(ADDITION)", "(REVISION)", "(CANCELLATION)"),
)
# What follows a row's name, without its spaces.
_CELLS = re.compile(
    r"""(?x) (?: (\d\d?\.\d[NS]) (\d{1,3}\.\d[EW]) )? (?: (\d{4}Z) (\d\d?) ([A-Z]{3}) )?
    ( (?:OVER)? [\d.-]{1,8}M | HUGE | HIGH | ---- )? ( \([A-Z]+\) )?"""
)
_NAME = re.compile(r"([A-Z][^\n]*?)\s(?=\d\n?(?:\d\n?)?\.)|" + _WAVE)
_HAS_A_VALUE = re.compile(rf"\d\.\d[NSEW]|\d[ZM]\b|{_WAVE}(?! -)|THERE IS |EVALUATION$")
_OPENS_THE_PROSE = re.compile("|".join(map(re.escape, (*_REMARKS, "THIS WILL BE"))))
# E-mail writes a space and a `=` so.
_STRAY = f"=20|=3D|{STRAY_MARK.pattern}"
_LINES_OF_A_REGION = 2
_MOST_LINES_A_ROW = 8
_MAX_CHARACTERS = 200_000  # twenty times JMA's stated maximum
_MAX_LINE = 500

_MARKS = {"(ADDITION)": Mark.ADDED, "(REVISION)": Mark.REVISED, "(CANCELLATION)": Mark.CANCELLED}
_PLACE = re.compile(r"([A-Z][\w.,'()/& -]*?) (\d\d?\.\d)([NS]) (\d{1,3}\.\d)([EW])(?: (.*))?", re.ASCII)
_PART_OF_A_ROW = re.compile(r"\d\.\d[NSEW]\b|\d{4}Z \d")
_MEASURED = re.compile(rf"{_WAVE} (?!-)")
_WORDS = {"HUGE": Qualifier.HUGE, "HIGH": Qualifier.HIGH, "----": Qualifier.UNSTATED}

_NEXT_HEADING = re.compile(rb"(?m)^[ \x01]{0,9}[A-Z]{4}\d\d [A-Z]{4} \d{6}")
# A `=` is sure to close an advisory after its last word, or with nothing but a time stamp before ETX.
_LAST_WORD = re.compile(rb"RECEIVED\.\s*\Z")
_SURE_END = re.compile(rb"=(?:[ \t]*\d[\d/:. -]{5,30}(?:JST|UTC|Z)?)?\s*(?:\(?ETX|\x03|NNNN)")
_MORE_OF_AN_ADVISORY = re.compile(
    rb"\A[0-9A-F]{2}\s|\A[0-9A-F]{2}\Z|=|\d[MNSEW]\b|--|\b(?!JST|UTC|ETX|ZCZC)[A-Z]{2}"
)
_MAX_STRAY_ENDS = 100
_SEARCHED_BYTES = 16 * 1024


def _read(data: bytes) -> Bulletin:
    closing = _find_closing(data, 0, len(data))
    lines = _lines_of(decode_western(data[: closing.start() + 1] if closing else data.rstrip(b"=")))
    # Labelled values are read without spaces, so that no wrapping can cut one short.
    solid = squeezed("".join(lines))
    sent_at = _dated(solid, "ISSUEDAT")
    number = re.search(r"BULLETINNUMBER(\d{1,4})(?!\d)", solid)
    if sent_at is None or number is None:
        raise BulletinError("an advisory with no bulletin number or no time of issue")
    part, parts = _part(solid)
    unknowns: list[Unknown] = []
    quake = _earthquake(lines, solid, unknowns) if part == 1 or "HYPOCENTRAL" in solid else None
    points, stations = _read_tables(lines, sent_at, unknowns)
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
        re.sub(r"\\ (\\-)+\\ ", " ?-{1,2} ?", re.escape(first)) + rest for first, rest in _REMARKS.items()
    )
    return "\n".join(f"{found[0].rstrip('.')}." for each in patterns if (found := re.search(each, joined)))


def _part(solid: str) -> tuple[int, int]:
    found = re.search(r"PART(\d\d?)OF(\d\d?)PARTS", solid)
    part, parts = (int(found[1]), int(found[2])) if found else (1, 1)
    if not 1 <= part <= parts:
        raise BulletinError("part {part} of {parts} cannot be", part=part, parts=parts)
    return part, parts


def _dated(solid: str, label: str) -> datetime | None:
    found = re.search(rf"{label}{_TIME}(\d{{4}})(?!\d)", solid)
    return _moment(found[1], found[2], found[3], found[4], int(found[5])) if found else None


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
    for sentence, potential in _POTENTIALS.items():
        if said.startswith(sentence):
            return potential
    unknowns.append(Unknown("EVALUATION", said[:80]))
    return None


def _moment(hour: str, minute: str, day: str, month: str, year: int) -> datetime | None:
    try:
        found = datetime(year, _MONTHS.index(month) + 1, int(day), int(hour), int(minute), tzinfo=UTC)
    except ValueError:
        return None
    return found if year in YEARS else None


def _lines_of(text: str) -> list[str]:
    """The lines as JMA wrote them, however a copy has wrapped them, less the closing `=` if there is one."""
    body, is_closed = text.removesuffix("="), text.endswith("=")
    if len(body) > _MAX_CHARACTERS:
        raise BulletinError(
            "longer than the limit of {limit:,} characters for an advisory", limit=_MAX_CHARACTERS
        )
    body = re.sub(r"\([SE]TX\)|[\x01-\x03\x1a]", "\n", body)
    body = "\n".join(fold_width(" ".join(line.split())) for line in body.splitlines() if line.strip())
    for phrase, broken in _broken_phrases():
        body = broken.sub(phrase, body)
    lines = body.splitlines()
    _require_the_issuer(lines)
    # Rows that were cut off would read as cancellations.
    if not is_closed and not lines[-1].endswith("RECEIVED."):
        raise BulletinError("cut short: the advisory ends before its closing '='")
    for line in lines:
        if len(line) > _MAX_LINE:
            raise BulletinError("a line is longer than the limit of {limit} characters", limit=_MAX_LINE)
        if odd := re.search("[^ -~]", line):
            raise BulletinError(
                "garbled text: {odd!r} in the line that begins {line!r}", odd=odd[0], line=line[:30]
            )
    return _without_marks(_with_whole_rows(lines))


@cache
def _broken_phrases() -> list[tuple[str, re.Pattern[str]]]:
    between = rf"(?:\s|{_STRAY}){{0,9}}"
    return [(phrase, re.compile(between.join(map(re.escape, squeezed(phrase))))) for phrase in _PHRASES]


def _require_the_issuer(lines: list[str]) -> None:
    if not any(_ISSUER in line for line in lines[:6]):
        if len(lines) > 3 and not re.search("NWPTAC|JMA", squeezed("".join(lines[:3]))):
            raise OtherProductError("another warning centre's bulletin")
        raise BulletinError("cut short or damaged: no {issuer}", issuer=_ISSUER)


def _with_whole_rows(lines: list[str]) -> list[str]:
    whole, start = [], 0
    while start < len(lines):
        wrapped = (lines[start : start + count] for count in range(_MOST_LINES_A_ROW, 1, -1))
        pieces = next(filter(_as_a_row, wrapped), None) if start + 1 < len(lines) else None
        whole.append(_as_a_row(pieces) if pieces else lines[start])
        start += len(pieces) if pieces else 1
    return whole


def _as_a_row(pieces: list[str]) -> str:
    """Empty unless together they are exactly one row."""
    text = "\n".join(pieces)
    name = _NAME.match(text)
    cells = name and _CELLS.fullmatch(squeezed(text[name.end() :]))
    return " ".join([name[0].strip(), *filter(None, cells.groups())]) if name and cells else ""


def _without_marks(lines: list[str]) -> list[str]:
    """In the closing prose a mark hides nothing."""
    last = max((number for number, line in enumerate(lines) if _HAS_A_VALUE.search(line)), default=0)
    later = range(last + 1, len(lines))
    prose = next((number for number in later if _OPENS_THE_PROSE.search(lines[number])), len(lines))
    for line in lines[:prose]:
        refuse_stray_marks(line, Message("the advisory"))
    return [*lines[:prose], *filter(None, (re.sub(_STRAY, "", line).strip() for line in lines[prose:]))]


def _read_tables(
    lines: list[str], sent_at: datetime, unknowns: list[Unknown]
) -> tuple[list[PointForecast], list[Station]]:
    """The forecast points by block, and the measurements."""
    points: list[PointForecast] = []
    stations: list[Station] = []
    block, gauge = "", None
    measuring = False
    for number, (line, below) in enumerate(zip(lines, [*lines[1:], ""], strict=True)):
        place = _PLACE.fullmatch(line)
        if line.startswith(_MEASUREMENTS):
            measuring = True
        elif line.startswith(_COLUMNS) and not measuring:
            block = _block(lines[:number])
        elif place:
            _require_a_whole_name(lines[number - 1], line)
            if not measuring:
                points.append(_point(block, place, sent_at, unknowns))
            elif not below.startswith(_WAVE):
                unknowns.append(Unknown("MEASUREMENTS", line))
            gauge = place if measuring else None
        elif gauge and _MEASURED.match(line):
            stations.append(_station(gauge, line.removeprefix(f"{_WAVE} "), sent_at, unknowns))
            gauge = None
        elif (block or measuring) and _PART_OF_A_ROW.search(line):
            if not measuring:
                # Leaving the row out would read as its cancellation.
                raise BulletinError("a row of the forecast table cannot be read: {line!r}", line=line[:80])
            unknowns.append(Unknown("MEASUREMENTS", line))
    return points, stations


def _belongs_to_a_table(line: str) -> bool:
    """Or has no letter that could be a piece of a name, as a page number has none."""
    is_a_heading = line.startswith((_FORECASTS, _MEASUREMENTS, _COLUMNS, _WAVE, *_REMARKS))
    return is_a_heading or bool(_PART_OF_A_ROW.search(line)) or not re.search("[A-Z]", line)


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
    if earlier and any(line.startswith(_FORECASTS) for line in earlier):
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
    if found := re.match(_TIME, row):
        # Tables give no year, and December's bulletin can name January.
        years = (_moment(found[1], found[2], found[3], found[4], sent_at.year + n) for n in (-1, 0, 1))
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


def _find_closing(data: bytes, start: int, limit: int) -> re.Match[bytes] | None:
    """The `=` that ends it. Stopping at a stray one would leave its later rows unread."""
    for mark in islice(TEXT_CLOSING.finditer(data, start, limit), _MAX_STRAY_ENDS):
        at = mark.start()
        if _LAST_WORD.search(data, max(at - 99, 0), at) or _SURE_END.match(data, at):
            return mark
        end = min(limit, at + _SEARCHED_BYTES)
        heading = _NEXT_HEADING.search(data, at, end)
        if not _MORE_OF_AN_ADVISORY.search(data[at + 1 : heading.start() if heading else end]):
            return mark
    return None


def _refuse_lookalike(data: bytes, start: int | None) -> None:
    head = data[:1024]
    if b"COMMUNICATIONS TEST" in head and b"NWPTA" in head and b"ORIGIN TIME" not in data:
        raise OtherProductError("a communications test of the Northwest Pacific advisory")
    if start is None and re.search(rb"(?m)^WE[A-Z]{2}\d\d (?!RJTD)[A-Z]{4} \d{6}", head):
        raise OtherProductError("another warning centre's bulletin")


def _has_lost_its_opening(data: bytes) -> bool:
    last_words = rb"(?s)\A(?!.*ISSUED BY).*OBSERVATION ARE\s+RECEIVED\.\s*=[\s(ETX)\x03]*\Z"
    has_its_heading = re.match(rb"\s*WEPA[46]0 RJTD \d", data[:200])
    return bool(has_its_heading or re.search(last_words, data[-_SEARCHED_BYTES:]))


READER = FormatReader(
    opening=rb"""(?x: (?<![`"'])
        (?: TSUNAMI[ ]{1,9}BULLETIN[ ]{1,9}NUMBER[ ]{1,9}\d{1,4} (?:\s{1,99}ISSUED[ ]BY[ ]NWPTAC)?
          | ISSUED[ ]BY[ ]NWPTAC(?=[ ]?\(JMA\)[ \t]{0,99}[\r\n]) ) )""",
    read=_read,
    find_end=partial(end_of_text, find_closing=_find_closing),
    refuse_lookalike=_refuse_lookalike,
    has_lost_its_opening=_has_lost_its_opening,
    remains=rb"\d\.\d[NS] {1,9}\d{1,3}\.\d[EW] {1,9}\d{4}Z|OBSERVATION ARE\s{1,99}RECEIVED",
    traces=rb"WEPA\d\d|TSUNAMI",
)
