"""Doubts and gaps in words. Every view takes them from here, and one cause is one line."""

from collections.abc import Sequence
from datetime import datetime

from tracker.common.errors import Phrase
from tracker.domain.model.bulletin import NANKAI_TROUGH_EXTRA
from tracker.domain.model.doubts import Doubt, DoubtType, Evidence, Gap, Move
from tracker.domain.model.sources import SourceStatus
from tracker.domain.model.state import EventState, EventSummary, NationalState
from tracker.domain.model.values import Level, highest
from tracker.domain.rules.coasts import doubts_on
from tracker.domain.rules.doubts import gap_doubts
from tracker.domain.summaries import may_hide_a_peak
from tracker.places.lookup import Coast
from tracker.wording.language import Language

_LINES = {
    DoubtType.WARNING_NOT_SEEN: Phrase(
        "doubt",
        "Warning not seen: bulletins point to a warning that we do not hold. This is not an all clear.",
    ),
    DoubtType.WARNINGS_REPORTED: Phrase(
        "doubt",
        "JMA has said since {since} that tsunami warnings are in force, "
        "and we hold none for this earthquake.",
    ),
    DoubtType.UNDER_INVESTIGATION: Phrase(
        "doubt", "JMA has said since {since} that a tsunami is possible, or is under investigation."
    ),
    DoubtType.LEVELS_INFERRED: Phrase(
        "doubt", "Levels inferred: a warning bulletin was missed, so they come from tsunami information."
    ),
    DoubtType.STALE: Phrase("doubt", "Stale: no bulletin for over 24 hours, and none ended these levels."),
    DoubtType.CATCHING_UP: Phrase(
        "doubt",
        "Catching up with {source} since {since}: it may have tsunami bulletins that we lack. "
        "This is not an all clear.",
    ),
    DoubtType.SOURCE_SILENT: Phrase("doubt", "The data may be old: nothing from {source} since {since}."),
    DoubtType.SOURCE_GAP: Phrase(
        "doubt", "Bulletins from {since} to {until} may be missing: {source} does not list that time yet."
    ),
    DoubtType.AHEAD_OF_CLOCK: Phrase(
        "doubt",
        "A bulletin is dated {until}, ahead of our clock. What it raises counts now; what it lifts waits.",
    ),
    DoubtType.INFORMATION_MISSED: Phrase(
        "doubt", "Bulletins between {since} and {until} are missing, so the gauges may be out of date."
    ),
}
_OF_A_SOURCE = {
    DoubtType.WARNING_MISSED: Phrase(
        "doubt", "A warning bulletin is missing: {source} listed it by {since}, and we could not read it."
    ),
    DoubtType.INFORMATION_MISSED: Phrase(
        "doubt", "Tsunami information is missing: {source} listed it by {since}, and we could not read it."
    ),
}
_WITH_NO_START = {
    DoubtType.SOURCE_SILENT: Phrase("doubt", "The data may be old: {source} has not yet been read in full."),
    DoubtType.INFORMATION_MISSED: Phrase(
        "doubt", "Bulletins are missing before {until}, so the gauges may be out of date."
    ),
}
# The first that holds is told.
_HEADLINES = {
    DoubtType.WARNINGS_REPORTED: Phrase("doubt", "JMA reports warnings"),
    DoubtType.WARNING_NOT_SEEN: Phrase("phase", "Warning not seen"),
    DoubtType.WARNING_MISSED: Phrase("doubt", "Levels unknown"),
    DoubtType.UNDER_INVESTIGATION: Phrase("doubt", "Under investigation"),
    DoubtType.CATCHING_UP: Phrase("doubt", "Catching up: levels not known yet"),
}
_IN_A_CELL = {
    DoubtType.WARNING_MISSED: Phrase("doubt", "a warning is missing"),
    DoubtType.INFORMATION_MISSED: Phrase("doubt", "information is missing"),
}


def cautions(state: EventState | NationalState, t: Language) -> list[str]:
    said = []
    for doubt in _distinct(state.doubts):
        words = _doubt(doubt, t)
        named = isinstance(state, NationalState) and doubt.event
        said.append(t("{caution} Event {event}.", caution=words, event=doubt.event) if named else words)
    if state.updated_at is None and not said:
        said.append(t("No bulletin is known for this time. This is not an all clear."))
    if isinstance(state, EventState):
        if state.incomplete:
            said.append(t("Incomplete: parts of the newest bulletin are missing."))
        if any(NANKAI_TROUGH_EXTRA in comment.codes for comment in state.comments):
            said.append(t("Nankai Trough Extra Information is out."))
    return said


def doubt_lines(doubts: Sequence[Doubt], t: Language) -> list[str]:
    return [_doubt(doubt, t) for doubt in _distinct(doubts)]


def peak_cautions(state: EventState, gaps: Sequence[Gap], t: Language) -> list[str]:
    """The line for a gap that has ended, if it may hide a higher peak."""
    below_the_top = [zone.code for zone in state.zones if zone.known_peak is not Level.MAJOR_WARNING]
    past = [gap for gap in gaps if gap.until and gap.until <= state.as_of]
    if any(may_hide_a_peak(gap, code) for gap in past for code in below_the_top):
        return [t("An earlier warning bulletin is missing, so a peak may have been higher. See `audit`.")]
    return []


def gauge_cautions(state: EventState, t: Language) -> list[str]:
    """The lines for the doubts that bear on a list of stations."""
    types = (DoubtType.INFORMATION_MISSED, DoubtType.AHEAD_OF_CLOCK, DoubtType.STALE)
    return [_doubt(doubt, t) for doubt in state.doubts if doubt.type in types]


def cautions_since(then: EventState, now: EventState, t: Language) -> list[str]:
    """The lines for doubts that have come to hold with no further bulletin, such as being stale."""
    held = {doubt.type for doubt in then.doubts}
    new = [doubt for doubt in now.doubts if doubt.type not in held]
    return [
        _doubt(doubt, t) if now.as_of < then.as_of else t("Since then. {caution}", caution=_doubt(doubt, t))
        for doubt in new
    ]


def _distinct(doubts: Sequence[Doubt]) -> list[Doubt]:
    types = {doubt.type for doubt in doubts}
    unseen = {doubt.event for doubt in doubts if doubt.type is DoubtType.WARNING_NOT_SEEN}

    def is_repeat(doubt: Doubt) -> bool:
        if doubt.type is DoubtType.WARNING_NOT_SEEN:
            return doubt.event is None and DoubtType.WARNINGS_REPORTED in types
        return doubt.type is DoubtType.WARNING_MISSED and doubt.event in unseen and not doubt.source

    return [doubt for doubt in doubts if not is_repeat(doubt)]


def _doubt(doubt: Doubt, t: Language) -> str:
    if doubt.type is DoubtType.WARNING_MISSED and not doubt.source:
        return _warning_missed(doubt, t)
    particular = _OF_A_SOURCE if doubt.source and doubt.since else {} if doubt.since else _WITH_NO_START
    phrase = particular.get(doubt.type) or _LINES[doubt.type]
    return t.say(phrase, source=doubt.source, since=t.clock(doubt.since), until=t.clock(doubt.until))


def doubt_in_an_alert(doubt: Doubt, t: Language) -> str | None:
    """An alert's line for an event that a watch has lost; None for any other doubt."""
    if doubt.type is DoubtType.STALE:
        return t(
            "We have had no word of the tsunami since {since}, and none ended it. This is not an all clear.",
            since=t.day_and_clock(doubt.since),
        )
    if doubt.type is DoubtType.AHEAD_OF_CLOCK and doubt.since:
        return t("A bulletin that seems misdated would end the tsunami warning. This is not an all clear.")
    return None


def doubt_is_over(doubt: Doubt, t: Language) -> str:
    if doubt.type is DoubtType.SOURCE_SILENT:
        return t("{source} is no longer silent.", source=doubt.source)
    if doubt.type is DoubtType.CATCHING_UP:
        return t("We are no longer waiting for bulletins from {source}.", source=doubt.source)
    if doubt.type is DoubtType.UNDER_INVESTIGATION:
        return t("No recent bulletin says any longer that a tsunami is under investigation.")
    return t("No recent bulletin points any longer to tsunami warnings that we lack.")


def what_is_missing(doubts: Sequence[Doubt], t: Language) -> list[str]:
    """Which kinds of bulletin are missing, in a few words each, for a cell of a table."""
    types = {doubt.type for doubt in doubts}
    return [t.say(phrase) for type_, phrase in _IN_A_CELL.items() if type_ in types]


def in_place_of_calm(state: EventSummary | NationalState, t: Language) -> str | None:
    """A headline. With nothing in force, what we do not know is the news."""
    types = {doubt.type for doubt in state.doubts}
    phrase = next((phrase for type_, phrase in _HEADLINES.items() if type_ in types), None)
    return t.say(phrase) if phrase else t("Nothing known") if state.updated_at is None else None


def _warning_missed(doubt: Doubt, t: Language) -> str:
    since, until = t.clock(doubt.since), t.clock(doubt.until)
    if doubt.until is None:
        words = t("A warning bulletin is missing, and we hold no levels.")
    elif doubt.since is None:
        words = t("A warning bulletin is missing: the levels before {until} are in doubt.", until=until)
    else:
        words = t(
            "A warning bulletin is missing: the levels from {since} to {until} are in doubt.",
            since=since,
            until=until,
        )
    if not doubt.zones:
        return words
    top = highest(zone.level for zone in doubt.zones)
    zones = t.join([t.zone(zone.code) for zone in doubt.zones if zone.level is top], 2)
    level = t.term("level within a sentence", top)
    return t("{caution} In that time {zones} went to {level}.", caution=words, zones=zones, level=level)


def doubts_of_a_record(state: EventState, gaps: Sequence[Gap], coast: Coast, t: Language) -> list[str]:
    """A report's lines: each missing warning of the event, its other doubts, and a count of the rest."""
    missed = doubts_on(coast, gap_doubts(state.event, (gap for gap in gaps if gap.is_of_warnings)))
    of_gaps = (DoubtType.WARNING_MISSED, DoubtType.INFORMATION_MISSED)
    lines = doubt_lines([*missed, *(doubt for doubt in state.doubts if doubt.type not in of_gaps)], t)
    if coast and any(doubt.until and not doubt.zones for doubt in missed):
        lines.append(
            t(
                "No bulletin shows that the level here moved. "
                "A change that was undone in that time would leave no trace."
            )
        )
    if lacking := sum(len(gap.numbers) for gap in gaps if not gap.is_of_warnings):
        lines.append(
            t.plural(
                "{count} information bulletin is missing, so a gauge may have changed sooner than is shown.",
                "{count} information bulletins are missing, "
                "so a gauge may have changed sooner than is shown.",
                lacking,
            )
        )
    return lines


def gap_notice(gap: Gap, t: Language) -> tuple[str, str]:
    """A label and its text, at the bulletin that ends a gap."""
    since = t.clock(gap.since)
    if not gap.is_of_warnings:
        label = t("Missing no. {numbers}", numbers=t.runs(gap.numbers))
        return label, t("gauges may have changed at any time after {since}", since=since) if gap.since else ""
    may = gap.evidence is Evidence.RACE
    label = t("A warning bulletin may be missing") if may else t("A warning bulletin is missing")
    return label, t("levels after {since} are in doubt", since=since) if gap.since else t(
        "earlier levels are in doubt"
    )


def missing_numbers(gaps: Sequence[Gap], t: Language) -> list[str]:
    """Notes for a bulletin's heading. They are no line of their own, since a feed often lacks some."""
    return [t("no. {numbers} missing", numbers=t.runs(gap.numbers)) for gap in gaps if not gap.is_of_warnings]


def describe_doubt(doubt: Doubt, source: SourceStatus, now: datetime, t: Language) -> str:
    if doubt.type is DoubtType.SOURCE_SILENT and doubt.since == source.last_good_at:
        return describe_source(source, now, t)
    return doubt_lines([doubt], t.on(now))[0]


def describe_source(status: SourceStatus, now: datetime, t: Language) -> str:
    if status.last_good_at is None:
        return t("{source}: no good poll yet.", source=status.source)
    age = t.age((now - status.last_good_at).total_seconds())
    return t("{source}: last good poll {age} ago.", source=status.source, age=age)


def with_last_poll(status: str, last_good_at: datetime | None, now: datetime, t: Language) -> str:
    if last_good_at is None:
        return t("{status}; no good poll yet", status=status)
    age = t.age((now - last_good_at).total_seconds())
    return t("{status}; last good poll {age} ago", status=status, age=age)


def gap_evidence(gap: Gap, moves: Sequence[Move], bulletin: str, t: Language) -> str:
    """For the audit: what in that bulletin shows the gap."""
    numbers, zones = t.runs(gap.numbers), _moved_zones(moves, t)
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


def _moved_zones(moves: Sequence[Move], t: Language) -> str:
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


def no_doubt(t: Language) -> str:
    return t("No bulletin shows another to be missing. The loss of the very last would leave no trace.")
