"""Doubts and gaps in words. Every view takes them from here, and one cause is one line."""

from collections.abc import Sequence
from datetime import datetime

from tracker.domain.model.bulletin import NANKAI_TROUGH_EXTRA
from tracker.domain.model.doubts import Doubt, DoubtType, Evidence, Gap
from tracker.domain.model.sources import SourceStatus
from tracker.domain.model.state import EventState, NationalState
from tracker.domain.model.values import Level, highest
from tracker.domain.summaries import may_hide_a_peak
from tracker.wording.language import Language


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
    """A gap that has ended no longer bears on the levels, but still on their peaks."""
    below_the_top = [zone.code for zone in state.zones if zone.known_peak is not Level.MAJOR_WARNING]
    past = [gap for gap in gaps if gap.until and gap.until <= state.as_of]
    if any(may_hide_a_peak(gap, code) for gap in past for code in below_the_top):
        return [t("An earlier warning bulletin is missing, so a peak may have been higher. See `audit`.")]
    return []


def gauge_cautions(state: EventState, t: Language) -> list[str]:
    """Those that bear on a list of stations."""
    types = (DoubtType.INFORMATION_MISSED, DoubtType.AHEAD_OF_CLOCK, DoubtType.STALE)
    return [_doubt(doubt, t) for doubt in state.doubts if doubt.type in types]


def cautions_since(then: EventState, now: EventState, t: Language) -> list[str]:
    """What has come to hold with no further bulletin, such as being stale."""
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
    since, until = t.clock(doubt.since), t.clock(doubt.until)
    match doubt.type:
        case DoubtType.WARNING_MISSED if doubt.source:
            return t(
                "A warning bulletin is missing: {source} listed it by {since}, and we could not read it.",
                source=doubt.source,
                since=since,
            )
        case DoubtType.INFORMATION_MISSED if doubt.source:
            return t(
                "Tsunami information is missing: {source} listed it by {since}, and we could not read it.",
                source=doubt.source,
                since=since,
            )
        case DoubtType.CATCHING_UP:
            return t(
                "Catching up with {source} since {since}: it may have tsunami bulletins that we lack. "
                "This is not an all clear.",
                source=doubt.source,
                since=since,
            )
        case DoubtType.SOURCE_GAP:
            return t(
                "Bulletins from {since} to {until} may be missing: {source} does not list that time yet.",
                source=doubt.source,
                since=since,
                until=until,
            )
        case DoubtType.WARNING_MISSED:
            return _warning_missed(doubt, t)
        case DoubtType.WARNING_NOT_SEEN:
            return t(
                "Warning not seen: bulletins point to a warning that we do not hold. "
                "This is not an all clear."
            )
        case DoubtType.WARNINGS_REPORTED:
            return t(
                "JMA has said since {since} that tsunami warnings are in force, "
                "and we hold none for this earthquake.",
                since=since,
            )
        case DoubtType.UNDER_INVESTIGATION:
            return t(
                "JMA has said since {since} that a tsunami is possible, or is under investigation.",
                since=since,
            )
        case DoubtType.LEVELS_INFERRED:
            return t("Levels inferred: a warning bulletin was missed, so they come from tsunami information.")
        case DoubtType.STALE:
            return t("Stale: no bulletin for over 24 hours, and none ended these levels.")
        case DoubtType.SOURCE_SILENT if doubt.since:
            return t(
                "The data may be old: nothing from {source} since {since}.", source=doubt.source, since=since
            )
        case DoubtType.SOURCE_SILENT:
            return t("The data may be old: {source} has not yet been read in full.", source=doubt.source)
        case DoubtType.AHEAD_OF_CLOCK:
            return t(
                "A bulletin is dated {until}, ahead of our clock. "
                "What it raises counts now; what it lifts waits.",
                until=until,
            )
        case DoubtType.INFORMATION_MISSED if doubt.since:
            return t(
                "Bulletins between {since} and {until} are missing, so the gauges may be out of date.",
                since=since,
                until=until,
            )
        case DoubtType.INFORMATION_MISSED:
            return t("Bulletins are missing before {until}, so the gauges may be out of date.", until=until)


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
