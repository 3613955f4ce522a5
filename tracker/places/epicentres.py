"""English for the name of an epicentre, put together from its parts. These are our words, and not JMA's."""

import re
from functools import cache, lru_cache

from tracker.places.gazetteer import read_rows, town_coasts

_POINTS = {
    "北": "north",
    "南": "south",
    "東": "east",
    "西": "west",
    "北東": "northeast",
    "東北": "northeast",
    "北西": "northwest",
    "南東": "southeast",
    "南西": "southwest",
}
_PARTS = {
    **{f"{point}部": f"{english}ern" for point, english in _POINTS.items()},
    **{f"中{point}部": f"central and {_POINTS[point]}ern" for point in "北南東西"},
    "中部": "central",
    "中・西部": "central and western",
    "内陸": "inland",
    "沿岸": "coastal",
    "平野部": "lowland",
    "山沿い": "upland",
}
# What a name ends in, and its English. The longer endings are tried first.
_ENDINGS = {
    **{point + way + "沖": f"{english} off {{}}" for point, english in _POINTS.items() for way in ("", "方")},
    **{point + "方": f"{english} of {{}}" for point, english in _POINTS.items()},
    **{part: f"{english} {{}}" for part, english in _PARTS.items()},
    "沖": "off {}",
    "近海": "near {}",
    "付近": "near {}",
    "地方": "{}",
    "島": "{}",
    "湾": "{} Bay",
    "灘": "{} Nada",
    "海峡": "{} Strait",
    "水道": "{} Channel",
    "半島": "{} Peninsula",
    "列島": "{} Islands",
    "諸島": "{} Islands",
}
_LONGEST_NAME = 30


@lru_cache(256)
def english_epicentre(name: str) -> str | None:
    """None if a part of it is not known to us."""
    english = _english(name) if len(name) <= _LONGEST_NAME else None
    return english and english[0].upper() + english[1:]


@cache
def _regions() -> dict[str, str]:
    return dict(coast.prefecture for coast in town_coasts()) | dict(read_rows("regions.tsv"))


@lru_cache(1024)
def _english(name: str) -> str | None:
    if name in _regions():
        return _regions()[name]
    # The wider region comes first in Japanese, and last in English.
    within = re.fullmatch("(.{2,3}[県府都]|.+(?=、))、?(.+)", name)
    if within and (wide := _english(within[1])) and (narrow := _english(within[2])):
        return f"{narrow}, {wide}"
    for ending in sorted(_ENDINGS, key=len, reverse=True):
        if name.endswith(ending) and (rest := _english(name.removesuffix(ending))):
            return _ENDINGS[ending].format(rest)
    one, both, other = name.partition("・")
    if both and (first := _english(one)) and (second := _english(other)):
        return f"{first} and {second}"
    return None
