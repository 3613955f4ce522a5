"""The summary of an event, for every coast or one, in words. The page and the workbook share it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

from attrs import frozen

from projections.bulletins import BulletinEntry
from tracker.audit.event_audit import Audit, affected_zones, audit, audit_of_coast
from tracker.common.errors import Phrase
from tracker.domain.history import changes_by_bulletin
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.doubts import Gap
from tracker.domain.model.entities import Station
from tracker.domain.model.state import EventState
from tracker.domain.model.values import Level, size
from tracker.domain.rules.coasts import state_on
from tracker.domain.summaries import LevelTimeline, StationSummary, ZoneSummary, bound_of_duration
from tracker.places.gazetteer import gauge_sites
from tracker.places.lookup import Coast
from tracker.queries.timeline import Timeline
from tracker.wording import figures as bounded
from tracker.wording.changes import station_flags
from tracker.wording.language import Language
from tracker.wording.places import coast_name, what_was_meant, without_a_level
from tracker.wording.salience import stands
from tracker.wording.status import event_place, headline, mode_mark


@frozen
class Review:
    """`state` and `audit` are narrowed to the coast, and `history` is whole."""

    coast: Coast
    state: EventState
    audit: Audit
    history: Sequence[HistoryEntry]
    levels: LevelTimeline
    gaps: Sequence[Gap]
    bulletins: Sequence[BulletinEntry]

    def peak(self, zone: ZoneSummary) -> Level:
        return next(each.known_peak for each in self.state.zones if each.code == zone.code)

    @property
    def began_at(self) -> datetime:
        return self.state.origin_time or self.bulletins[0].sent_at


def review_of(timeline: Timeline, coast: Coast, t: Language) -> Review:
    """Within `Store.reading`. `t` words the findings."""
    row, clock, history = timeline.row, timeline.when.clock, timeline.history()
    received = {bulletin.id: bulletin.received_at for bulletin in timeline.bulletins}
    return Review(
        coast=coast,
        state=state_on(coast, timeline.state()),
        audit=audit_of_coast(audit(row.event, timeline.steps, received, clock, t), coast),
        history=history,
        levels=LevelTimeline(changes_by_bulletin(timeline.steps)).until(clock),
        gaps=timeline.gaps,
        bulletins=timeline.bulletins,
    )


def review_title(review: Review, t: Language) -> str:
    date = t.date(review.began_at)
    if review.coast:
        words = t("{date}: tsunami record for {coast}", date=date, coast=coast_name(review.coast, t))
    else:
        words = t("{date}: tsunami record", date=date)
    return f"{mode_mark(review.state.mode, t)} {words}".lstrip()


def what_it_is(review: Review, t: Language) -> str:
    return t.plural(
        "This is a record, and not the present state. "
        "It was made on {made} from {count} bulletin. Times are JST.",
        "This is a record, and not the present state. "
        "It was made on {made} from {count} bulletins. Times are JST.",
        len(review.bulletins),
        made=t.date(review.state.as_of),
    )


def event_facts(review: Review, t: Language) -> list[tuple[str, str]]:
    state, (first, *_) = review.state, review.bulletins
    quake = [t.day_and_clock(state.origin_time) if state.origin_time else "", t.join(event_place(state, t))]
    sent = t(
        "{since} - {until}", since=t.day_and_clock(first.sent_at), until=t.day_and_clock(state.updated_at)
    )
    one_spot = t("A gauge measures one spot. The tsunami may have been much higher nearby, and on land.")
    facts = [
        (t("Earthquake"), " ".join(filter(None, quake))),
        (t("Zone"), "\n".join(what_was_meant(review.coast, t))),
        *_gauges_of_the_towns(review, t),
        (t("Heights"), one_spot if any(station.height for station in state.stations) else ""),
        (t("Highest level in Japan"), t.term("level", state.peak_level) if state.was_in_force else ""),
        (t("Bulletins held"), t("{span}; the event stood as: {state}", span=sent, state=headline(state, t))),
    ]
    return [(label, words) for label, words in facts if words]


def _gauges_of_the_towns(review: Review, t: Language) -> Iterator[tuple[str, str]]:
    """A zone's figures are over all its gauges, which may be far from the town."""
    for town in dict.fromkeys(place for _, place in review.coast.places if place.kind == "town"):
        names = {
            site.name
            for site in gauge_sites().values()
            if site.town == town.name.japanese and site.zone in town.zones
        }
        own = [_gauge(station, t) for station in review.state.stations if station.name in names]
        yield (
            t("Gauges in {town}", town=t.place(town.name)),
            "\n".join(own) or t("None in the bulletins held"),
        )


def _gauge(station: Station, t: Language) -> str:
    facts = [_with_its_time(t.height(station.height), station, t)] if station.height else []
    facts += [t.say(flag.explained) for flag in station_flags(station)]
    return t.station(station.name) + t.colon() + t.join(facts or ["-"])


def _with_its_time(height: str, station: Station, t: Language) -> str:
    at = station.height_at
    return t.detailed(height, t.day_and_clock(at)) if at else height


class ZoneFacts(NamedTuple):
    """One zone's summary, in the order of `LABELS`. A fact may have several lines."""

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


def zones_without_a_level(review: Review, t: Language) -> list[str]:
    reviewed = {zone.code for zone in affected_zones(review.audit)}
    return [without_a_level(code, t) for code in review.coast.zones if code not in reviewed]


def zone_facts(review: Review, zone: ZoneSummary, t: Language) -> ZoneFacts:
    gauges = [station for station in review.state.stations if station.zone == zone.code]
    doubts = review.audit.doubts

    def flagged(spans: Callable[[StationSummary], str], flag: str) -> str:
        own = (each for each in review.audit.stations if each.zone == zone.code and getattr(each, flag))
        lines = [t.station(each.name) + t.colon() + t.join(spans(each).splitlines()) for each in own]
        return "\n".join(lines) or t("None in the bulletins held")

    return ZoneFacts(
        first_warning=_first_warning(review, zone, t),
        peak=_peak(zone, review.peak(zone), t),
        time_at_each_level="\n".join(_time_at_level(review, zone, each, t) for each in zone.minutes_at_level)
        or "-",
        first_wave=_first_wave(zone, gauges, t),
        highest_wave="\n".join(_highest_wave(review, zone, gauges, t)),
        missing=flagged(lambda station: bounded.missing_spans(station, doubts, t), "missing"),
        rising=flagged(lambda station: bounded.spans(station, station.rising, doubts, t), "rising"),
        lifted=_lifted(review, zone, t),
    )


def _first_warning(review: Review, zone: ZoneSummary, t: Language) -> str:
    first = next((stage for stage in review.levels.of_zone(zone.code).stages if stage.level.in_force), None)
    if first is None:
        return (
            t("In a bulletin that we lack") if review.peak(zone).in_force else t("None in the bulletins held")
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
        next(run) for _, run in groupby(review.levels.of_zone(zone.code).stages, lambda stage: stage.level)
    ]
    spans = [
        t("{since} - {until}", since=t.day_and_clock(stage.since), until=t.on(stage.since).clock(after.since))
        for stage, after in pairwise(stages)
        if stage.level is level
    ]
    is_exact = spans and not bound_of_duration(zone.bounds, level)
    return t.noted(words, *spans) if is_exact and review.coast else words


def _peak(zone: ZoneSummary, peak: Level, t: Language) -> str:
    level = t.term("level", peak) if stands(peak) else t("None in the bulletins held")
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
        yield _with_its_time(words, top, t)
    if "highest_observed" in zone.bounds:
        yield t("A gauge failed or withheld its height, so the wave may have been higher.")
    elif top and review.levels.of_zone(zone.code).level.in_force:
        yield t("Our bulletins end before the lifting, so a later wave may have been higher.")


def _lifted(review: Review, zone: ZoneSummary, t: Language) -> str:
    if zone.lifted_at:
        return bounded.time(zone, "lifted_at", t)
    own = review.levels.of_zone(zone.code)
    if own.level.in_force:
        return t("Not in the bulletins held: it was still in force at the last one")
    if own.warned_at:
        return t("It was retracted, and not lifted")
    return t("At a time that we do not know") if review.peak(zone).in_force else "-"
