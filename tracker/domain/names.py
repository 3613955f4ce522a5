"""Finds a zone or a station by its code or its whole name."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from tracker.domain.errors import NotFoundError
from tracker.domain.message import Message
from tracker.places.forecast_zones import ZONES
from tracker.places.gauges import latin_name


def find_zone(wanted: str, listed: Iterable[tuple[str, str]]) -> str:
    """A zone's code. `listed` adds the codes and names that the bulletins use."""
    names = {code: list(zone) for code, zone in ZONES.items()}
    for code, name in listed:
        names.setdefault(code, []).append(name)
    return _find(Message("no zone {name!r}", name=wanted), wanted, names)


def find_station(wanted: str, listed: Iterable[tuple[str, str]]) -> str:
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
    # Part of a name is only ever suggested: the wrong coast's all clear is worse than a second try.
    near = [(name, code) for spelt, name, code in spellings if typed and typed in spelt]
    if not near:
        close = difflib.get_close_matches(typed, [spelt for spelt, _, _ in spellings], 3)
        near = [(name, code) for each in close for spelt, name, code in spellings if spelt == each]
    first_names = {code: name for name, code in reversed(near)}
    hints = [first_names[code] + f" ({code})" for code in dict.fromkeys(code for _, code in near)]
    if hints:
        raise NotFoundError(
            Message("{not_found}; did you mean {choices}?", not_found=not_found, choices=some(hints))
        )
    raise NotFoundError(not_found)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).encode(errors="replace").decode().casefold().split())


def some(names: Sequence[str]) -> str:
    named = ", ".join(names[:5])
    return Message("{names} and {number} more", names=named, number=len(names) - 5) if names[5:] else named
