"""Finds zones and stations by what people call them."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from tracker.domain.errors import NotFoundError
from tracker.places.forecast_zones import ZONES
from tracker.places.gauges import ROMANISED


def find_zone(wanted: str, listed: Iterable[tuple[str, str]]) -> str:
    """A zone's code. `listed` adds the codes and names that the bulletins use."""
    names = {code: list(zone) for code, zone in ZONES.items()}
    for code, name in listed:
        names.setdefault(code, []).append(name)
    return _find("zone", wanted, names)


def find_station(wanted: str, listed: Iterable[tuple[str, str]]) -> str:
    names: dict[str, list[str]] = {}
    for code, name in listed:
        names.setdefault(code, []).extend(filter(None, (name, ROMANISED.get(name))))
    return _find("station", wanted, names)


def _find(what: str, wanted: str, names: Mapping[str, Sequence[str]]) -> str:
    typed = folded(wanted)
    spellings = [(folded(name), name, code) for code, known in names.items() for name in (code, *known)]
    exact = {code for spelt, _, code in spellings if spelt == typed}
    if len(exact) == 1:
        return exact.pop()
    # Part of a name is only ever suggested: the wrong coast's all clear is worse than a second try.
    near = [(name, code) for spelt, name, code in spellings if typed and typed in spelt]
    if not near:
        close = difflib.get_close_matches(typed, [spelt for spelt, _, _ in spellings], 3)
        near = [(name, code) for each in close for spelt, name, code in spellings if spelt == each]
    first_names = {code: name for name, code in reversed(near)}
    hints = [first_names[code] + f" ({code})" for code in dict.fromkeys(code for _, code in near)]
    raise NotFoundError(f"no {what} {wanted!r}" + (f"; did you mean {some(hints)}?" if hints else ""))


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).encode(errors="replace").decode().casefold().split())


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
