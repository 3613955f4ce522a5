"""Reads the code part of the old tsunami forecast telegram (ツナミヨホウ).

We have no specification, only JMA's two examples. So this reads the shape that they show, and
notes every other group or code as unknown rather than guess at it.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

from attrs import evolve

from tracker.common.errors import BulletinError, Message, OtherProductError
from tracker.common.times import JST
from tracker.domain.model.bulletin import Action, Bulletin, Coverage, Unknown, ZoneForecast
from tracker.domain.model.entities import Earthquake
from tracker.domain.model.products import Format, Kind
from tracker.domain.model.values import Arrival, ArrivalState, Height, Level, Mode
from tracker.formats import FormatReader
from tracker.formats.jma_xml.vocabulary import LEVELS
from tracker.formats.text import bulletin_id, decode_western, refuse_stray_marks, squeezed
from tracker.places.gazetteer import ZONES, japanese_name

_KINDS = dict.fromkeys(("01", "02", "03", "30"), Kind.WARNING)
_KINDS |= dict.fromkeys(("04", "05", "06", "31"), Kind.INFORMATION)
_OTHER_LAYOUTS = {
    **dict.fromkeys(("10", "32"), Message("high tides and arrival times")),
    **dict.fromkeys(("11", "33"), Message("tsunami observations")),
    **dict.fromkeys(("12", "13"), Message("slight sea-level changes")),
    **dict.fromkeys(("14", "16"), Message("the list of observations")),
    "34": Message("offshore observations"),
}
_EARTHQUAKE_TYPES = ("53", "84", "87", "89", "91", "92", "93", "95")
_TOKYO = "03"
_OFFICES = {"01": "札幌", "02": "仙台", _TOKYO: "東京", "04": "大阪", "05": "福岡", "06": "沖縄"}
_STATUSES = {
    "00": (Mode.ACTUAL, Action.ISSUED),
    "01": (Mode.DRILL, Action.ISSUED),
    "10": (Mode.ACTUAL, Action.RETRACTED),
    "11": (Mode.DRILL, Action.RETRACTED),
    "20": (Mode.TEST, Action.ISSUED),
    "30": (Mode.TEST, Action.ISSUED),
}
_HEIGHTS = {"005L": Height(0.5), "01LL": Height(1.0)}
# The shape of one record of each group that is read.
_RECORDS = {
    "FN": r"(\d{3}) (\S\S)",
    "FR": r"(\d{3}) (\S\S)(\S\S) (\S)",
    "AR": r"(\d{3})",
    "QF": r"R(\d{3}) (\S\S) (\S\S) (\S+) \S (\S+)",
}
# The same by the tokens' usual lengths, which tell where a line break has cut one in two.
_WHOLE_RECORDS = {
    "FN": r"(\d{3})(\d\d)",
    "FR": r"(\d{3})(\d{4})(\d)",
    "AR": r"(\d{3})",
    "QF": r"(R\d{3})(\d\d)(\d\d)(\d{10}|/+)(\d)(\d\d[\dL]L|/+)",
}
_WHOLE_E0 = (
    r"(E0)(/*)(\d{10})(?:(\d{10})([\d/]{3})([\d/]{3})([\d/]{2})([\d/]{3})"
    r"(0\d{3})(0\d{4})([\d/]{3})([\d/]{2})|/*)"
)
# The headline and wide regions say nothing that the zones do not. IN and OP are in every example.
_UNREAD_GROUPS = ("HD", "HR", "HN", "IN", "OP")
_MAX_CHARACTERS = 100_000


def _read(data: bytes) -> Bulletin:
    tokens = decode_western(data)[:_MAX_CHARACTERS].split()
    if len(tokens) < 5:
        raise BulletinError("cut short: the code ends before 9999")
    type_code, office, status, sent, parts = tokens[:5]
    _refuse_other_types(type_code)
    end = next((n for n, token in enumerate(tokens) if token.rstrip("=") == "9999"), None)
    if end is None:
        raise BulletinError("cut short: the code ends before 9999")
    code = " ".join(tokens[:end])
    if not (code.isascii() and code.isprintable()):
        raise BulletinError("garbled text in the code part")
    refuse_stray_marks(code, Message("the code"))
    sent_at = _time(sent)
    if sent_at is None:
        raise BulletinError("the time of sending is not a time: {sent!r}", sent=sent)

    expected = (("office", office, _OFFICES), ("status", status, _STATUSES), ("parts", parts, ("C11",)))
    unknowns = [Unknown(place, value) for place, value, known in expected if value not in known]
    mode, action = _STATUSES.get(status, _STATUSES["00"])
    e0, *groups = f" {' '.join(tokens[5:end])}".split(" T ")
    issued_at, quake = _read_e0(_respaced(e0, _WHOLE_E0).split(), unknowns)
    event_id = f"code-{(issued_at or sent_at).astimezone(JST):%Y%m%d%H%M}"
    zones, coverage = _zones(groups, unknowns)
    # A regional centre speaks for its own coasts only, and one part of several for some coasts.
    if coverage is Coverage.ALL and (office != _TOKYO or parts != "C11"):
        coverage = Coverage.PART
    return Bulletin(
        id=bulletin_id(code.encode()),
        format=Format.CODE,
        kind=_KINDS[type_code],
        product=f"code-{type_code}",
        mode=mode,
        action=action,
        sent_at=sent_at,
        event_ids=(event_id,),
        title="ツナミヨホウ",
        office=_OFFICES.get(office, office),
        earthquakes=(evolve(quake, id=event_id),) if quake else (),
        forecast=zones or None,
        coverage=coverage,
        unknowns=tuple(dict.fromkeys(unknowns)),
    )


def _refuse_other_types(type_code: str) -> None:
    if type_code in _EARTHQUAKE_TYPES:
        raise OtherProductError("an earthquake code telegram, type {code}", code=type_code)
    if type_code not in _KINDS:
        what = _OTHER_LAYOUTS.get(type_code, Message("not in JMA's table"))
        raise BulletinError(
            "a code telegram of type {code} ({what}), whose layout is not known", code=type_code, what=what
        )


def _time(token: str) -> datetime | None:
    if not re.fullmatch(r"\d{10}(\d\d)?", token, re.ASCII):
        return None
    year, month, day, hour, minute, second = (int(token[n : n + 2] or 0) for n in range(0, 12, 2))
    try:
        century = 1900 if year >= 70 else 2000
        return datetime(century + year, month, day, hour, minute, second, tzinfo=JST).astimezone(UTC)
    except ValueError:
        return None


def _respaced(text: str, record: str) -> str:
    """With the spaces where they belong, if without any it is a run of whole records."""
    solid = squeezed(text)
    records = list(re.finditer(record, solid))
    if sum(len(found[0]) for found in records) != len(solid):
        return text
    return " ".join(token for found in records for token in found.groups() if token)


def _unset(token: str) -> bool:
    return not token.strip("/")


def _read_e0(tokens: list[str], unknowns: list[Unknown]) -> tuple[datetime | None, Earthquake | None]:
    """`E0`, slashes, the issue and origin times, four codes of place, then position, depth and magnitude."""
    if tokens[:1] == ["E0"]:
        tokens = tokens[1:]
    while tokens and _unset(tokens[0]):
        tokens = tokens[1:]
    issued_at = _time(tokens[0]) if tokens else None
    rest = tokens[1:] if issued_at else tokens
    if all(map(_unset, rest)):
        return issued_at, None
    shape = r"(\d{10}) (?:\S+ ){4}(?:0(\d{3})|/+) (?:0(\d{4})|/+) (?:(\d{3})|/+) (?:(\d\d)|(8/)|/+)"
    found = re.fullmatch(shape, " ".join(rest))
    if not (
        found and issued_at and _time(found[1]) and int(found[2] or 0) <= 900 and int(found[3] or 0) <= 1800
    ):
        unknowns.append(Unknown("E0", " ".join(rest)[:100]))
        return issued_at, None
    latitude, longitude, magnitude = (int(found[n]) / 10 if found[n] else None for n in (2, 3, 5))
    depth_km = float(found[4]) if found[4] else None
    return issued_at, Earthquake(
        id="",
        origin_time=_time(found[1]),
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        magnitude=magnitude,
        over_m8=bool(found[6]),
    )


def _zones(groups: list[str], unknowns: list[Unknown]) -> tuple[tuple[ZoneForecast, ...], Coverage]:
    records: dict[str, list[re.Match[str]]] = {name: [] for name in _RECORDS}
    names = set()
    for group in groups:
        name, _, body = group.partition(" ")
        if len(name) != 2 and squeezed(group)[:2] in (*_RECORDS, *_UNREAD_GROUPS):
            raise BulletinError("damaged: the name of a group is broken at {text!r}", text=f"T {group}"[:20])
        names.add(name)
        if name in _RECORDS:
            records[name] += _records(name, _respaced(body, _WHOLE_RECORDS[name]), unknowns)
        elif name not in _UNREAD_GROUPS:
            unknowns.append(Unknown("group", f"T {group}"[:100]))

    def level(zone: str, category: str) -> Level:
        if category not in LEVELS:
            unknowns.append(Unknown("category", category, zone))
        return LEVELS.get(category, Level.UNKNOWN)

    in_force = {record[1]: level(record[1], record[2]) for record in records["FN"]}
    changed = {r[1]: (level(r[1], r[2]), level(r[1], r[3])) for r in records["FR"]}
    details = {record[1]: _details(record, unknowns) for record in records["QF"]}
    imminent = {record[1] for record in records["AR"]} | {r[1] for r in records["FR"] if r[4] == "1"}
    # FN lists what is in force. A zone that FR names and FN does not is at the category that FR gives it.
    listed = {**{code: now for code, (_, now) in changed.items()}, **in_force}
    zones = []
    for code in listed if "FN" in names else details:
        if code not in ZONES:
            unknowns.append(Unknown("zone", code, code))
        height, arrival = details.get(code, (None, None))
        if code in imminent:
            arrival = Arrival(ArrivalState.IMMINENT, arrival.time if arrival else None)
        now, last = listed.get(code, Level.NONE), changed[code][0] if code in changed else None
        zones.append(ZoneForecast(code, japanese_name(code), now, last, height, arrival=arrival))
    return tuple(zones), Coverage.DETAILS if zones and "FN" not in names else Coverage.ALL


def _records(name: str, body: str, unknowns: list[Unknown]) -> Iterator[re.Match[str]]:
    tokens, width = body.split(), _RECORDS[name].count(" ") + 1
    for start in range(0, len(tokens), width):
        record = " ".join(tokens[start : start + width])
        if found := re.fullmatch(_RECORDS[name], record):
            yield found
        elif _unset(record.replace(" ", "")):
            continue
        elif name == "FN":
            # Leaving the zone out would read as an all clear for it.
            raise BulletinError("the levels in T FN cannot be read at {record!r}", record=record[:40])
        else:
            unknowns.append(Unknown(f"T {name}", record[:100]))


def _details(record: re.Match[str], unknowns: list[Unknown]) -> tuple[Height | None, Arrival | None]:
    zone, _, urgency, time, height = record.groups()
    arrives_at = _time(time)
    checks = ((urgency, urgency in ("00", "20")), (time, arrives_at), (height, height in _HEIGHTS))
    unknowns += [
        Unknown("T QF", value[:100], zone) for value, known in checks if not (known or _unset(value))
    ]
    if urgency == "20":
        return _HEIGHTS.get(height), Arrival(ArrivalState.IMMINENT, arrives_at)
    return _HEIGHTS.get(height), Arrival(ArrivalState.EXPECTED, arrives_at) if arrives_at else None


def _has_lost_its_opening(data: bytes) -> bool:
    return bool(re.search(rb"(?s)\d{10}.*\sT\s+(FN|FR|QF)\s+R?\d{3}\s", data[:300]))


READER = FormatReader(
    opening=rb"(?<!\d)\d\d\s{1,99}\d\d\s{1,99}\d\d\s{1,99}\d{12}\s{1,99}C[\d/]{2}",
    read=_read,
    has_lost_its_opening=_has_lost_its_opening,
    remains=rb"\sT\s{1,9}(?:FN|FR|QF)\s{1,9}R?\d{3}\s",
)
