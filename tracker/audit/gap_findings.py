"""A gap as a finding, with its evidence in words."""

from collections.abc import Iterator, Sequence

from tracker.audit.finding import Finding, cited, only
from tracker.domain.bulletin import Bulletin
from tracker.domain.gaps import Evidence, Gap, Move
from tracker.wording.language import Language


def gap_findings(gap: Gap, shown_by: Bulletin, t: Language) -> Iterator[Finding]:
    def finding(type: str, moves: Sequence[Move], message: str) -> Finding:
        zone = only([move.code for move in moves])
        return Finding(type=type, bulletin=gap.bulletin, zone=zone, station=None, message=message)

    bulletin = cited(shown_by, t)
    if gap.evidence is not Evidence.VANISHED:
        # What a later bulletin adds to a want of any warning is no evidence in this one.
        shown = gap.moves if gap.evidence in (Evidence.LEVELS, Evidence.RACE) else _listed(gap)
        yield finding("missed_bulletin", shown, _message(gap, bulletin, _zones(shown, t), t))
    if vanished := [move for move in gap.moves if move.vanished]:
        zones = [
            t("{zone} ({level})", zone=t.zone(move.code), level=t.term("level within a sentence", move.held))
            for move in vanished
        ]
        message = t(
            "{bulletin} leaves out zones that no bulletin of ours has lifted: {zones}.",
            bulletin=bulletin,
            zones=t.join(zones, 5),
        )
        yield finding("warning_vanished", vanished, message)


def _listed(gap: Gap) -> list[Move]:
    return [move for move in gap.moves if not move.vanished and gap.evidence is Evidence.LAST_LEVEL]


def _message(gap: Gap, bulletin: str, zones: str, t: Language) -> str:
    numbers = t.runs(gap.numbers)
    match gap.evidence:
        case Evidence.LAST_LEVEL:
            return t(
                "A warning bulletin is missing: {bulletin} gives previous levels that we never saw, "
                "with {zones}.",
                bulletin=bulletin,
                zones=zones,
            )
        case Evidence.LEVELS:
            return t(
                "A warning bulletin is missing: {bulletin} gives levels that no warning of ours did: "
                "{zones}.",
                bulletin=bulletin,
                zones=zones,
            )
        case Evidence.RACE:
            return t(
                "A warning bulletin may be missing, unless {bulletin} crossed with the one before it: "
                "{zones}.",
                bulletin=bulletin,
                zones=zones,
            )
        case Evidence.NO_WARNING | Evidence.VANISHED:
            return t("A warning bulletin is missing: we hold none from before {bulletin}.", bulletin=bulletin)
        case Evidence.SERIAL:
            return t(
                "The serial numbers show a gap: we lack no. {numbers} before {bulletin}.",
                numbers=numbers,
                bulletin=bulletin,
            )
        case Evidence.PARTS:
            return t("{bulletin} lacks part {numbers}.", bulletin=bulletin, numbers=numbers)


def _zones(moves: Sequence[Move], t: Language) -> str:
    words = [
        t(
            "{zone} at {shown} (we held {held})",
            zone=t.zone(move.code),
            shown=t.term("level within a sentence", move.level),
            held=t.term("level within a sentence", move.held),
        )
        for move in sorted(moves, key=lambda move: -move.level.rank)
    ]
    return t.join(words, 2)
