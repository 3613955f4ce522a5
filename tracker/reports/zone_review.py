"""What applied to one zone, and when, in words."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from tracker.audit import bound_phrases as bounded
from tracker.audit.highlights import affected_zones
from tracker.domain.bounds import bound_of_duration
from tracker.domain.entities import Station
from tracker.domain.summaries import StationSummary, ZoneSummary
from tracker.domain.values import Level, highest, size
from tracker.reports.review import Review
from tracker.wording.catalogue import Phrase
from tracker.wording.language import Language
from tracker.wording.places import without_a_level
from tracker.wording.salience import stands


class ZoneFacts(NamedTuple):
    """A cell may have several lines."""

    first_warning: str
    peak: str
    time_at_each_level: str
    first_wave: str
    highest_wave: str
    missing: str
    rising: str
    lifted: str


LABELS = (
    Phrase("review", "First warning or advisory"),
    Phrase("review", "Highest level"),
    Phrase("review", "Time at each level"),
    Phrase("review", "First wave"),
    Phrase("review", "Highest wave observed"),
    Phrase("review", "欠測: no data from a gauge"),
    Phrase("review", "上昇中: still rising"),
    Phrase("review", "Lifted"),
)


def zones_reviewed(review: Review) -> list[ZoneSummary]:
    return affected_zones(review.audit)


def zones_without_a_level(review: Review, t: Language) -> list[str]:
    reviewed = {zone.code for zone in zones_reviewed(review)}
    return [without_a_level(code, t) for code in review.coast.zones if code not in reviewed]


def known_peak(zone: ZoneSummary) -> Level:
    """Also a level that only a missing bulletin gave."""
    return highest([zone.peak_level, *zone.minutes_at_level])


def zone_facts(review: Review, zone: ZoneSummary, t: Language) -> ZoneFacts:
    gauges = [station for station in review.state.stations if station.zone == zone.code]
    doubts = review.audit.doubts

    def flagged(spans: Callable[[StationSummary], str], flag: str) -> str:
        own = (each for each in review.audit.stations if each.zone == zone.code and getattr(each, flag))
        lines = [t.station(each.name) + t.colon() + t.join(spans(each).splitlines()) for each in own]
        return "\n".join(lines) or t("None in the bulletins held")

    return ZoneFacts(
        first_warning=_first_warning(review, zone, t),
        peak=_peak(zone, t),
        time_at_each_level="\n".join(_time_at_level(review, zone, each, t) for each in zone.minutes_at_level)
        or "-",
        first_wave=_first_wave(zone, gauges, t),
        highest_wave="\n".join(_highest_wave(review, zone, gauges, t)),
        missing=flagged(lambda station: bounded.missing_spans(station, doubts, t), "missing"),
        rising=flagged(lambda station: bounded.spans(station, station.rising, doubts, t), "rising"),
        lifted=_lifted(review, zone, t),
    )


def _first_warning(review: Review, zone: ZoneSummary, t: Language) -> str:
    first = next((stage for stage in review.course.of_zone(zone.code).stages if stage.level.in_force), None)
    if first is None:
        return (
            t("In a bulletin that we lack") if known_peak(zone).in_force else t("None in the bulletins held")
        )
    time = bounded.time(zone, "first_warned_at", t)
    if "first_warned_at" in zone.bounds:  # its level then may not have been its first
        return t("{time} (an earlier bulletin is missing)", time=time)
    words = t("{time} {level}", time=time, level=t.term("level", first.level))
    if zone.minutes_to_first_warning is None:
        return words
    return t(
        "{warning} ({minutes} after the earthquake)",
        warning=words,
        minutes=bounded.minutes(zone, "minutes_to_first_warning", t),
    )


def _time_at_level(review: Review, zone: ZoneSummary, level: Level, t: Language) -> str:
    """With its times, where they are exact."""
    words = bounded.time_at_level(zone, level, t)
    stages = [
        next(run) for _, run in groupby(review.course.of_zone(zone.code).stages, lambda stage: stage.level)
    ]
    spans = [
        t("{since} - {until}", since=t.day_and_clock(stage.since), until=t.on(stage.since).clock(after.since))
        for stage, after in pairwise(stages)
        if stage.level is level
    ]
    is_exact = spans and not bound_of_duration(zone.bounds, level)
    return (
        t("{duration} ({spans})", duration=words, spans=t.join(spans)) if is_exact and review.coast else words
    )


def _peak(zone: ZoneSummary, t: Language) -> str:
    level = t.term("level", known_peak(zone)) if stands(known_peak(zone)) else t("None in the bulletins held")
    if "peak_level" in zone.bounds:
        level = t("{height}, maybe higher", height=level)
    if not zone.forecast_height:
        return level
    return t(
        "{level} (forecast height {height})", level=level, height=bounded.height(zone, "forecast_height", t)
    )


def _first_wave(zone: ZoneSummary, gauges: Sequence[Station], t: Language) -> str:
    first = next(
        (each for each in gauges if each.first_wave_at and each.first_wave_at == zone.first_wave_at), None
    )
    if first is None:
        return t("No time in the bulletins held")
    return t("{what} at {gauge}", what=bounded.time(zone, "first_wave_at", t), gauge=t.station(first.name))


def _highest_wave(review: Review, zone: ZoneSummary, gauges: Sequence[Station], t: Language) -> Iterator[str]:
    top = max((each for each in gauges if each.height), key=lambda each: size(each.height), default=None)
    if top is None:
        yield t("No height in the bulletins held")
    else:
        words = t("{what} at {gauge}", what=t.height(zone.highest_observed), gauge=t.station(top.name))
        yield (
            t("{height} ({time})", height=words, time=t.day_and_clock(top.height_at))
            if top.height_at
            else words
        )
    if "highest_observed" in zone.bounds:
        yield t("A gauge failed or withheld its height, so the wave may have been higher.")
    elif top and review.course.of_zone(zone.code).level.in_force:
        yield t("Our bulletins end before the lifting, so a later wave may have been higher.")


def _lifted(review: Review, zone: ZoneSummary, t: Language) -> str:
    if zone.lifted_at:
        return bounded.time(zone, "lifted_at", t)
    if review.course.of_zone(zone.code).level.in_force:
        return t("Not in the bulletins held: it was still in force at the last one")
    if review.course.of_zone(zone.code).warned_at:
        return t("It was retracted, and not lifted")
    return t("At a time that we do not know") if known_peak(zone).in_force else "-"
