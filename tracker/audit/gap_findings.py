"""A gap in words."""

from collections.abc import Sequence
from itertools import groupby

from tracker.audit.finding import Finding, cited, only
from tracker.audit.gaps import Evidence, Gap
from tracker.wording.language import Language


def gap_finding(gap: Gap, t: Language) -> Finding:
    zone = only([code for code, _, _ in gap.zones])
    return Finding(
        type="missed_bulletin", bulletin=gap.bulletin.id, zone=zone, station=None, message=_message(gap, t)
    )


def _message(gap: Gap, t: Language) -> str:
    bulletin, zones, numbers = cited(gap.bulletin, t), _zones(gap, t), _runs(gap.numbers, t)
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
        case Evidence.NO_WARNING:
            return t("A warning bulletin is missing: we hold none from before {bulletin}.", bulletin=bulletin)
        case Evidence.SERIAL:
            return t(
                "The serial numbers show a gap: we lack no. {numbers} before {bulletin}.",
                numbers=numbers,
                bulletin=bulletin,
            )
        case Evidence.PARTS:
            return t("{bulletin} lacks part {numbers}.", bulletin=bulletin, numbers=numbers)


def _zones(gap: Gap, t: Language) -> str:
    worst_first = sorted(gap.zones, key=lambda zone: -zone[2].rank)
    words = [
        t(
            "{zone} at {shown} (we held {held})",
            zone=t.zone(code),
            shown=t.term("level within a sentence", shown),
            held=t.term("level within a sentence", held),
        )
        for code, held, shown in worst_first
    ]
    return t.join(words, 2)


def _runs(numbers: Sequence[int], t: Language) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return t.join(
        [t("{first} to {last}", first=run[0], last=run[-1]) if run[1:] else str(run[0]) for run in runs]
    )
