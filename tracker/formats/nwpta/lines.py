"""An advisory's lines as JMA wrote them, however a copy has wrapped them."""

import re
from functools import cache

from tracker.common.errors import BulletinError, Message, OtherProductError
from tracker.domain.model.values import Potential
from tracker.formats.damage import STRAY_MARK, refuse_stray_marks, squeezed
from tracker.formats.digest import fold_width

ISSUER = "ISSUED BY NWPTAC(JMA)"
FORECASTS = "ESTIMATED TSUNAMI ARRIVAL TIMES AND WAVE AMPLITUDES"
MEASUREMENTS = "MEASUREMENTS OR REPORTS"
COLUMNS = "LOCATION COORDINATES"
WAVE = "MAXIMUM TSUNAMI WAVE"
POTENTIALS = {
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE OCEAN-WIDE TSUNAMI": Potential.OCEAN_WIDE,
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE REGIONAL TSUNAMI": Potential.REGIONAL,
    "THERE IS A POSSIBILITY OF A DESTRUCTIVE LOCAL TSUNAMI": Potential.LOCAL,
    "THERE IS A VERY SMALL POSSIBILITY OF A DESTRUCTIVE LOCAL TSUNAMI": Potential.VERY_SMALL,
    "THERE IS NO POSSIBILITY OF A TSUNAMI": Potential.NONE,
}
# What an advisory says of its own figures: the first words of each remark, and what may follow them.
# The rest of its prose is the same in every one.
REMARKS = {
    "NO TSUNAMI WAVES WITH AN AMPLITUDE OF": r"[\d. ]{1,9}M[^.]{0,119}\.",
    "THIS INFORMATION IS BASED ON THE PREDEFINED MAGNITUDE": "",
    "IN SOME COASTAL AREAS": r"[^.]{0,219}\.",
    "AUTHORITIES SHOULD REFER": r"[^.]{0,119}\.",
    "AMPL - MAXIMUM AMPLITUDE": r"[^.]{0,119}?CREST",
    f"{WAVE} -- HALF": r"[^.]{0,119}?CREST",
}
# These are put on one line each, whatever broke them up.
_PHRASES = (
    *(ISSUER, "EVALUATION", "EPICENTER:", "FOCAL DEPTH:", "MAG:", "BY PTWC", *POTENTIALS, FORECASTS),
    *(MEASUREMENTS, f"{MEASUREMENTS} ON TSUNAMI", f"{MEASUREMENTS} OF TSUNAMI", COLUMNS),
    *(f"{COLUMNS} ARRIVAL TIME AMPL", WAVE, *REMARKS, "CREST", "RECEIVED."),
    *("(ADDITION)", "(REVISION)", "(CANCELLATION)"),
)
# What follows a row's name, without its spaces.
_CELLS = re.compile(
    r"""(?x) (?: (\d\d?\.\d[NS]) (\d{1,3}\.\d[EW]) )? (?: (\d{4}Z) (\d\d?) ([A-Z]{3}) )?
    ( (?:OVER)? [\d.-]{1,8}M | HUGE | HIGH | ---- )? ( \([A-Z]+\) )?"""
)
_NAME = re.compile(r"([A-Z][^\n]*?)\s(?=\d\n?(?:\d\n?)?\.)|" + WAVE)
_HAS_A_VALUE = re.compile(rf"\d\.\d[NSEW]|\d[ZM]\b|{WAVE}(?! -)|THERE IS |EVALUATION$")
_OPENS_THE_PROSE = re.compile("|".join(map(re.escape, (*REMARKS, "THIS WILL BE"))))
# E-mail writes a space and a `=` so.
_MARK = f"=20|=3D|{STRAY_MARK.pattern}"
_MOST_LINES_A_ROW = 8
_MAX_CHARACTERS = 200_000  # twenty times JMA's stated maximum
_MAX_LINE = 500


def lines_of(text: str) -> list[str]:
    """With single spaces, and without the closing `=`, which is where `text` ends if it has one."""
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
    between = rf"(?:\s|{_MARK}){{0,9}}"
    return [(phrase, re.compile(between.join(map(re.escape, squeezed(phrase))))) for phrase in _PHRASES]


def _require_the_issuer(lines: list[str]) -> None:
    if not any(ISSUER in line for line in lines[:6]):
        if len(lines) > 3 and not re.search("NWPTAC|JMA", squeezed("".join(lines[:3]))):
            raise OtherProductError("another warning centre's bulletin")
        raise BulletinError("cut short or damaged: no {issuer}", issuer=ISSUER)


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
    return [*lines[:prose], *filter(None, (re.sub(_MARK, "", line).strip() for line in lines[prose:]))]
