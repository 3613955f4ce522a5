"""A figure that is not exact, in words. They are unlike "or more", which is JMA's own 以上."""

from collections.abc import Sequence
from datetime import datetime

from tracker.common.errors import Phrase
from tracker.domain.model.doubts import Doubt, DoubtType
from tracker.domain.model.values import Height, Level
from tracker.domain.summaries import (
    AT_LEAST,
    AT_MOST,
    UNCERTAIN,
    Span,
    StationSummary,
    ZoneSummary,
    bound_of_duration,
)
from tracker.wording.language import Language

_DURATIONS = {
    AT_MOST: Phrase("duration", "{figure} at most"),
    AT_LEAST: Phrase("duration", "{figure} at least"),
    UNCERTAIN: Phrase("duration", "{figure}, in doubt"),
}
_TIMES = {AT_MOST: Phrase("time", "by {figure}"), AT_LEAST: Phrase("time", "after {figure}")}


def lead_time(zone: ZoneSummary, t: Language) -> str:
    """From the warning to the first wave."""
    figure = "minutes_warning_to_first_wave"
    if (lead := zone.minutes_warning_to_first_wave) is None or lead >= 0:
        return minutes(zone, figure, t)
    early = _bounded(t.minutes(-lead), _DURATIONS[AT_MOST] if figure in zone.bounds else None, t)
    return t("the wave came first, by {time}", time=early)


def minutes(zone: ZoneSummary, figure: str, t: Language) -> str:
    return _bounded(t.minutes(getattr(zone, figure)), _DURATIONS.get(zone.bounds.get(figure, "")), t)


def around_minutes(bound: str | None, t: Language) -> str:
    """The words alone, with {figure} where the figure goes."""
    return _bounded("{figure}", _DURATIONS.get(bound or ""), t)


def around_time(bound: str | None, t: Language) -> str:
    return _bounded("{figure}", _TIMES.get(bound or ""), t)


def time_at_level(zone: ZoneSummary, level: Level, t: Language) -> str:
    bound, counted = bound_of_duration(zone.bounds, level), zone.minutes_at_level[level]
    if bound and not counted:
        words = t("for an unknown time")
    else:
        words = _bounded(t.duration(counted * 60), _DURATIONS.get(bound or ""), t)
    return t.in_context("time at a level", "{level} {time}", level=t.term("level", level), time=words)


def time(zone: ZoneSummary, figure: str, t: Language) -> str:
    return _bounded(t.day_and_clock(getattr(zone, figure)), _TIMES.get(zone.bounds.get(figure, "")), t)


def height(zone: ZoneSummary, figure: str, t: Language) -> str:
    value: Height | None = getattr(zone, figure)
    return t("{height}, maybe higher", height=t.height(value)) if figure in zone.bounds else t.height(value)


def spans(station: StationSummary, own: Sequence[Span], doubts: Sequence[Doubt], t: Language) -> str:
    after_a_gap = {doubt.until for doubt in doubts if doubt.type is DoubtType.INFORMATION_MISSED}

    def when(time: datetime) -> str:
        bound = _TIMES[AT_MOST] if station.bounded and time in after_a_gap else None
        return _bounded(t.day_and_clock(time), bound, t)

    words = (
        t("{since} - {until}", since=when(span.since), until=when(span.until))
        if span.until
        else t("{since} - the end", since=when(span.since))
        for span in own
    )
    return "\n".join(words) or "-"


def missing_spans(station: StationSummary, doubts: Sequence[Doubt], t: Language) -> str:
    """A gauge that lacks only its first wave has not failed, and one may do both in turn."""
    failed, whole = (spans(station, own, doubts, t) for own in (station.failed, station.missing))
    if station.failed == station.missing:
        return whole
    if not station.failed:
        return t("{spans} (first wave only)", spans=whole)
    return t("{spans} (its height: {failed})", spans=whole, failed=failed)


def _bounded(figure: str, bound: Phrase | None, t: Language) -> str:
    return t.say(bound, figure=figure) if bound else figure
