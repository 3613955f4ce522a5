"""Finds zones by the name of a zone, a prefecture, a town or a gauge, and stations by theirs.

The wrong coast's all clear is worse than a second try. So a name is taken only if it can mean one coast.
"""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Literal

from attrs import frozen

from tracker.common.errors import Message, NotFoundError
from tracker.common.serializing import Serializable
from tracker.places.gazetteer import ZONES, Name, gauge_sites, latin_name, prefectures_of, town_coasts

# One place or several. None, like an empty list, is every coast.
Wanted = str | Sequence[str] | None
# The codes and names that an event's bulletins use, which may be newer than ours.
Listed = Iterable[tuple[str, str]]

_SPELLINGS = str.maketrans(
    {**dict(zip("ヶヵがツ竈鰺龍檜āīūēō", "ケケケッ釜鯵竜桧aiueo", strict=True)), ",": "", "-": " "}
)
_KIND_IN_LATIN = re.compile(r" (prefecture|ken|city|shi|town|cho|machi|village|mura|ward|ku)\b")
# 仙台市宮城野区 is in 仙台市, and 鳳珠郡能登町 is 能登町.
_WARD = re.compile("(?<=市).{1,4}区$")
_DISTRICT = re.compile("(^|(?<=[道都府県]))[^道都府県]{1,4}郡(?=.+[町村]$)")
_WHOLE_NAME = re.compile(".+[市町村区県]")
# A gauge's code begins with its zone's. The higher numbers are offshore.
_COASTAL_GAUGE_CODE = re.compile(r"([0-9]{3})[0-3][0-9]")


@frozen
class Place:
    kind: Literal["zone", "prefecture", "town", "gauge"]
    name: Name
    zones: tuple[str, ...]
    # Of a town.
    prefecture: Name | None = None

    def is_a_zone_called(self, typed: str) -> bool:
        code = self.zones[0]
        names = code, self.name.japanese, *ZONES.get(code, ())
        return self.kind == "zone" and folded(typed) in map(folded, names)


@frozen
class Coast:
    """Some zones, or with none all of them."""

    zones: tuple[str, ...] = ()
    # What was typed, and the place that each meant.
    places: tuple[tuple[str, Place], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.zones)

    def has(self, zone: str | None) -> bool:
        return not self.zones or zone in self.zones


EVERY_COAST = Coast()


@frozen
class ZoneEntry(Serializable):
    code: str
    name: str
    name_en: str
    prefectures: tuple[str, ...]


def find_coast(wanted: Wanted, listed: Listed = ()) -> Coast:
    typed, known = [wanted] if isinstance(wanted, str) else wanted or (), list(listed)
    places = tuple((each, _only_one(each, places_called(each, known))) for each in dict.fromkeys(typed))
    return Coast(tuple(sorted({code for _, place in places for code in place.zones})), places)


def zone_entries(places: Iterable[Place] | None = None) -> list[ZoneEntry]:
    codes = ZONES if places is None else sorted({code for place in places for code in place.zones})
    return [
        ZoneEntry(
            code, ZONES[code].japanese, ZONES[code].english, tuple(p.japanese for p in prefectures_of(code))
        )
        for code in codes
    ]


def places_called(typed: str, listed: Listed = ()) -> list[Place]:
    """One for each coast that it could mean. Raises if there is none."""
    if zone := _zone_called(folded(typed), listed):
        return [zone]
    name = _plain(typed)
    name = _DISTRICT.sub("", _WARD.sub("", name if name.isascii() else name.replace(" ", "")))
    whole = [place for place, spellings in _places() if name in spellings]
    # 大津市 is not 泉大津市. But 宮古 may be short for 宮古島, though a gauge has just that name.
    is_whole = _WHOLE_NAME.fullmatch(name) or any(place.kind == "prefecture" for place in whole)
    parts = [] if is_whole else [place for place, spellings in _places() if _is_part(name, spellings[:2])]
    found = sorted(
        [*whole, *parts], key=lambda place: (not _is_short_for(name, place), place.kind == "gauge")
    )
    if not found:
        raise _not_found(typed, name)
    # 千葉 means the prefecture, which has all the other places of that name in it.
    others = (each for each in found if each.kind != "prefecture")
    is_prefecture = found[0].kind == "prefecture" and _is_short_for(name, found[0])
    if is_prefecture and all(set(each.zones) <= set(found[0].zones) for each in others):
        return found[:1]
    by_coast: dict[tuple[str, ...], Place] = {}
    for place in found:
        by_coast.setdefault(place.zones, place)
    # 能登 is the zone, and not only its town 能登町.
    by_coast |= {place.zones: place for place in parts if place.kind == "zone" and len(by_coast) == 1}
    return list(by_coast.values())


def _zone_called(typed: str, listed: Listed) -> Place | None:
    own = [(code, zone.japanese, zone) for code, zone in ZONES.items()] + [(c, n, (n,)) for c, n in listed]
    for code, japanese, names in own:
        if typed in map(folded, (code, *names)):
            return Place("zone", Name(japanese, ZONES[code].short if code in ZONES else code), (code,))
    gauge = _COASTAL_GAUGE_CODE.fullmatch(typed)
    return Place("gauge", Name(typed, ""), (gauge[1],)) if gauge and gauge[1] in ZONES else None


def _only_one(typed: str, places: list[Place]) -> Place:
    if len(places) > 1:
        raise NotFoundError(
            "{name!r} could be several places: {choices}. Give one of them",
            name=typed,
            choices=_choices(places),
        )
    return places[0]


def _not_found(typed: str, name: str) -> NotFoundError:
    by_spelling = {spelling: place for place, spellings in _places() for spelling in spellings[:2]}
    near = [by_spelling[each] for each in difflib.get_close_matches(name, by_spelling, 3, 0.7)]
    advice = (
        Message("Did you mean {choices}?", choices=_choices(list(dict.fromkeys(near))))
        if near
        else Message("Try its prefecture, or a neighbour; `zones` lists the zones.")
    )
    return NotFoundError(
        "no zone, prefecture, town or gauge {name!r} is in our list. The list is not JMA's and may "
        "lack a place, so this says nothing about its danger. {advice}",
        name=typed,
        advice=advice,
    )


def _choices(places: Sequence[Place]) -> str:
    """Each as it can be typed, with its zones' codes."""
    names = (
        f"{p.prefecture.japanese if p.prefecture else ''}{p.name.japanese} {p.name.latin}" for p in places
    )
    return some([f"{name} ({' '.join(place.zones)})" for name, place in zip(names, places, strict=True)])


def _plain(name: str) -> str:
    return _KIND_IN_LATIN.sub("", folded(name).translate(_SPELLINGS))


def _is_part(name: str, spellings: Sequence[str]) -> bool:
    """In Latin letters only whole words count: Mito is not Mitoyo."""
    edge = " " if name.isascii() else ""
    return len(name) > 1 and any(f"{edge}{name}{edge}" in f" {spelling} " for spelling in spellings)


def _is_short_for(name: str, place: Place) -> bool:
    japanese, latin = map(_plain, place.name)
    return place.kind != "gauge" and name in (japanese[:-1], japanese, latin)


@cache
def _places() -> list[tuple[Place, list[str]]]:
    """Each with its names in Japanese and Latin letters, then for a town the same with its prefecture."""
    return [(place, list(map(_plain, _spellings(place)))) for place in _all_places()]


def _spellings(place: Place) -> list[str]:
    name, within = place.name, place.prefecture
    return [*name, *((within.japanese + name.japanese, f"{name.latin} {within.latin}") if within else ())]


def _all_places() -> Iterator[Place]:
    zones: dict[tuple[Name, Name | None], dict[str, None]] = defaultdict(dict)
    for zone, prefecture, town in town_coasts():
        zones[prefecture, None][zone] = zones[town, prefecture][zone] = None
    for (name, within), codes in zones.items():
        if not within:
            yield Place("prefecture", name, tuple(codes))
    yield from (Place("zone", Name(zone.japanese, zone.short), (code,)) for code, zone in ZONES.items())
    yield from (
        Place("town", name, tuple(codes), within) for (name, within), codes in zones.items() if within
    )
    yield from (Place("gauge", Name(site.name, site.latin), (site.zone,)) for site in gauge_sites().values())


def find_zone(wanted: str, listed: Listed) -> str:
    """A zone's code. `listed` adds the codes and names that the bulletins use."""
    names = {code: list(zone) for code, zone in ZONES.items()}
    for code, name in listed:
        names.setdefault(code, []).append(name)
    return _find(Message("no zone {name!r}", name=wanted), wanted, names)


def find_station(wanted: str, listed: Listed) -> str:
    names: dict[str, list[str]] = {}
    for code, name in listed:
        names.setdefault(code, []).extend(filter(None, (name, latin_name(name))))
    return _find(Message("no station {name!r}", name=wanted), wanted, names)


def _find(not_found: str, wanted: str, names: Mapping[str, Sequence[str]]) -> str:
    typed = folded(wanted)
    spellings = [(folded(name), name, code) for code, known in names.items() for name in (code, *known)]
    exact = {code for spelt, _, code in spellings if spelt == typed}
    if len(exact) == 1:
        return exact.pop()
    # Part of a name is only ever suggested.
    near = [(name, code) for spelt, name, code in spellings if typed and typed in spelt]
    if not near:
        close = difflib.get_close_matches(typed, [spelt for spelt, _, _ in spellings], 3)
        near = [(name, code) for each in close for spelt, name, code in spellings if spelt == each]
    first_names = {code: name for name, code in reversed(near)}
    hints = [first_names[code] + f" ({code})" for code in dict.fromkeys(code for _, code in near)]
    if hints:
        raise NotFoundError("{not_found}; did you mean {choices}?", not_found=not_found, choices=some(hints))
    raise NotFoundError(not_found)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).encode(errors="replace").decode().casefold().split())


def some(names: Sequence[str]) -> str:
    named = ", ".join(names[:5])
    return Message("{names} and {number} more", names=named, number=len(names) - 5) if names[5:] else named
