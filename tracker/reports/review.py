"""An event as a review meeting needs it, for every coast or one. The page and the workbook share it."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from attrs import frozen

from projections.bulletins import BulletinEntry
from tracker.audit.event_audit import Audit, audit, audit_of_coast
from tracker.domain.coasts import Coast
from tracker.domain.course import Course
from tracker.domain.doubts import DoubtType
from tracker.domain.entities import Station
from tracker.domain.gaps import Gap
from tracker.domain.history import HistoryEntry, changes_by_bulletin
from tracker.domain.state import EventState, doubt_on_coast, on_coast
from tracker.places.gauges import gauge_sites
from tracker.queries.timeline import Timeline
from tracker.wording.cautions import doubt_lines
from tracker.wording.flags import station_flags
from tracker.wording.language import Language
from tracker.wording.places import coast_name, what_was_meant
from tracker.wording.status import event_place, headline, mode_mark

_GAPS = (DoubtType.WARNING_MISSED, DoubtType.INFORMATION_MISSED)


@frozen
class Review:
    """`state` and `audit` are narrowed to the coast, and `history` is whole."""

    coast: Coast
    state: EventState
    audit: Audit
    history: Sequence[HistoryEntry]
    course: Course
    gaps: Sequence[Gap]
    bulletins: Sequence[BulletinEntry]

    @property
    def began_at(self) -> datetime:
        return self.state.origin_time or self.bulletins[0].sent_at


def review_of(timeline: Timeline, coast: Coast, t: Language) -> Review:
    """Within `Store.reading`. `t` words the findings."""
    row, clock, history = timeline.row, timeline.when.clock, timeline.history()
    received = {bulletin.id: bulletin.received_at for bulletin in timeline.bulletins}
    return Review(
        coast=coast,
        state=on_coast(timeline.state(), coast),
        audit=audit_of_coast(audit(row.event, timeline.steps, received, clock, t), coast),
        history=history,
        course=Course(changes_by_bulletin(timeline.steps)).until(clock),
        gaps=timeline.gaps,
        bulletins=timeline.bulletins,
    )


def title(review: Review, t: Language) -> str:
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
    facts = [
        (t("Earthquake"), " ".join(filter(None, quake))),
        (t("Zone"), "\n".join(what_was_meant(review.coast, t))),
        *_gauges_of_the_towns(review, t),
        (t("Heights"), _one_spot(t) if any(station.height for station in state.stations) else ""),
        (t("Highest level in Japan"), t.term("level", state.peak_level) if state.was_in_force else ""),
        (t("Bulletins held"), t("{span}; the event stood as: {state}", span=sent, state=headline(state, t))),
    ]
    return [(label, words) for label, words in facts if words]


def _one_spot(t: Language) -> str:
    return t("A gauge measures one spot. The tsunami may have been much higher nearby, and on land.")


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
    height = t.height(station.height)
    if station.height_at:
        height = t("{height} ({time})", height=height, time=t.day_and_clock(station.height_at))
    facts = [height] if station.height else []
    return (
        t.station(station.name)
        + t.colon()
        + t.join([*facts, *(t.say(flag.explained) for flag in station_flags(station))] or ["-"])
    )


def what_is_in_doubt(review: Review, t: Language) -> list[str]:
    missed = [
        doubt_on_coast(gap.doubt(review.state.event), review.coast)
        for gap in review.gaps
        if gap.is_of_warnings
    ]
    lines = doubt_lines([*missed, *(doubt for doubt in review.state.doubts if doubt.type not in _GAPS)], t)
    if review.coast and any(doubt.until and not doubt.zones for doubt in missed):
        lines.append(
            t(
                "No bulletin shows that the level here moved. "
                "A change that was undone in that time would leave no trace."
            )
        )
    if lacking := sum(len(gap.numbers) for gap in review.gaps if not gap.is_of_warnings):
        lines.append(
            t.plural(
                "{count} information bulletin is missing, so a gauge may have changed sooner than is shown.",
                "{count} information bulletins are missing, "
                "so a gauge may have changed sooner than is shown.",
                lacking,
            )
        )
    return lines


def no_doubt(t: Language) -> str:
    return t("No bulletin shows another to be missing. The loss of the very last would leave no trace.")
