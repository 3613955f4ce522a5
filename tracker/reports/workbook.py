"""The review as a workbook: the summary, the timeline, the zones, the gauges and the findings."""

from collections.abc import Iterator
from datetime import datetime

from tracker.audit.event_audit import affected_zones
from tracker.domain.model.values import Height, Level, Qualifier
from tracker.domain.rules.coasts import (
    is_in_the_story_of,
)
from tracker.domain.summaries import ZoneSummary, bound_of_duration
from tracker.places.gazetteer import gauge_sites
from tracker.places.lookup import Coast
from tracker.queries import lookup
from tracker.queries.timeline import Timeline, When
from tracker.reports import review as words
from tracker.reports.review import (
    LABELS,
    Review,
    review_of,
    zone_facts,
    zones_without_a_level,
)
from tracker.reports.sheets import Cell, Qualified, Toned, Workbook
from tracker.storage.store import Store
from tracker.wording import figures as bounded
from tracker.wording.changes import word_change
from tracker.wording.doubts import gap_notice
from tracker.wording.language import DocumentLanguage, Language
from tracker.wording.salience import change_tone, is_routine

Rows = Iterator[list[Cell]]

_TIME, _BOUNDED_TIME = 17, 23
_LEVELS = (Level.MAJOR_WARNING, Level.WARNING, Level.ADVISORY)


def workbook(store: Store, event: str, coast: Coast, language: str) -> bytes:
    t, now = DocumentLanguage(language), When.of()
    with store.reading() as db:
        review = review_of(Timeline(store, lookup.find_event(db, event, now.clock), now), coast, t)
    credit = t("Unofficial. Source: Japan Meteorological Agency, processed by tsunami-tracker.")
    book = Workbook(words.title(review, t), credit)
    book.document(
        t.in_context("sheet", "Summary"), (26, 72), [*_summary(review, t), [], [Toned(credit, "note")]]
    )
    _timeline(book, review, t)
    _zones(book, review, t)
    _gauges(book, review, t)
    _findings(book, review, t)
    return book.to_bytes()


def _summary(review: Review, t: Language) -> Rows:
    yield [Toned(words.title(review, t), "title")]
    yield [Toned(words.what_it_is(review, t), "note")]
    for label, fact in (*words.event_facts(review, t), (t("Event"), review.state.event)):
        yield [Toned(label, "heading"), fact]
    doubts = words.what_is_in_doubt(review, t)
    yield [
        Toned(t("What is in doubt"), "heading"),
        Toned("\n".join(doubts), "alert") if doubts else words.no_doubt(t),
    ]
    for zone in affected_zones(review.audit):
        yield []
        yield [Toned(t.zone(zone.code, zone.name), review.peak(zone))]
        for name, fact in zip(LABELS, zone_facts(review, zone, t), strict=True):
            yield [Toned(t.say(name), "heading"), fact]
    for line in zones_without_a_level(review, t):
        yield []
        yield [line]


def _timeline(book: Workbook, review: Review, t: Language) -> None:
    kinds = {each.id: t.kind(each.kind, forecast_only=each.forecast_only) for each in review.bulletins}
    rows: list[tuple[datetime, list[Cell]]] = []
    for gap in review.gaps:
        label, text = gap_notice(gap, t)
        at = gap.until or gap.shown_at
        rows.append(
            (at, [at, kinds[gap.closed_by or gap.bulletin], None, None, Toned(label, "alert"), None, text])
        )
    for change in review.history:
        if not is_routine(change) and is_in_the_story_of(review.coast, change):
            subject, what, before, after = word_change(change, t, review.gaps)
            zone = t.zone(change.zone, None if change.station else change.name) if change.zone else None
            where: list[Cell] = [zone, subject if change.station or not zone else None]
            told: list[Cell] = [what, before, Toned(after, change_tone(change))]
            rows.append((change.sent_at, [change.sent_at, kinds.get(change.bulletin or ""), *where, *told]))
    columns = [(t("Sent (JST)"), _TIME), (t("Bulletin"), 25), (t("Zone"), 22), (t("Station"), 20)]
    columns += [(t("What"), 24), (t("Before"), 24), (t("After"), 46)]
    book.table(
        t.in_context("sheet", "Timeline"), columns, (row for _, row in sorted(rows, key=lambda each: each[0]))
    )


def _zones(book: Workbook, review: Review, t: Language) -> None:
    columns = [
        (t("Code"), 8),
        (t("Zone"), 22),
        (t("Highest level"), 14),
        (t("First warned (JST)"), _BOUNDED_TIME),
    ]
    columns += [(t("Minutes after the earthquake"), 12)]
    columns += [(t("Minutes: {level}", level=t.term("level", level)), 17) for level in _LEVELS]
    columns += [
        (t("Lifted (JST)"), _BOUNDED_TIME),
        (t("Forecast height"), 14),
        (t("First wave (JST)"), _BOUNDED_TIME),
    ]
    columns += [(t("Highest observed"), 14), (t("In metres"), 9), (t("Figures that are not exact"), 44)]
    rows: Rows = (
        [
            *(zone.code, t.zone(zone.code, zone.name)),
            Toned(t.term("level", review.peak(zone)), review.peak(zone)),
            _time(zone, "first_warned_at", t),
            _minutes(zone.minutes_to_first_warning, zone.bounds.get("minutes_to_first_warning"), t),
            *(
                _minutes(zone.minutes_at_level.get(each), bound_of_duration(zone.bounds, each), t)
                for each in _LEVELS
            ),
            _time(zone, "lifted_at", t),
            bounded.height(zone, "forecast_height", t),
            _time(zone, "first_wave_at", t),
            bounded.height(zone, "highest_observed", t),
            _height(zone.highest_observed, t)[1],
            Toned(inexact, "alert") if (inexact := "\n".join(_inexact(review, zone, t))) else None,
        ]
        for zone in affected_zones(review.audit)
    )
    book.table(t.in_context("sheet", "Zones"), columns, rows)


def _time(zone: ZoneSummary, figure: str, t: Language) -> Cell:
    return Qualified(getattr(zone, figure), bounded.around_time(zone.bounds.get(figure), t))


def _minutes(minutes: float | None, bound: str | None, t: Language) -> Cell:
    if bound and minutes == 0:
        return t.in_context("minutes", "unknown")
    return Qualified(minutes, bounded.around_minutes(bound, t))


def _inexact(review: Review, zone: ZoneSummary, t: Language) -> Iterator[str]:
    """A cell's format is lost on a filter, a formula or a program, so this says it again."""
    times = {
        "first_warned_at": t("First warned (JST)"),
        "lifted_at": t("Lifted (JST)"),
        "first_wave_at": t("First wave (JST)"),
    }
    heights = {"forecast_height": t("Forecast height"), "highest_observed": t("Highest observed")}
    for figures, word in ((times, bounded.time), (heights, bounded.height)):
        yield from (
            label + t.colon() + word(zone, figure, t)
            for figure, label in figures.items()
            if figure in zone.bounds
        )
    if "peak_level" in zone.bounds:
        yield t("{height}, maybe higher", height=t.term("level", review.peak(zone)))
    yield from (
        bounded.time_at_level(zone, level, t)
        for level in zone.minutes_at_level
        if bound_of_duration(zone.bounds, level)
    )


def _gauges(book: Workbook, review: Review, t: Language) -> None:
    columns = [
        (t("Code"), 8),
        (t("Station"), 22),
        (t("Town"), 14),
        (t("Zone"), 22),
        (t("First wave (JST)"), _TIME),
    ]
    columns += [(t("Highest observed"), 16), (t("In metres"), 9), (t("Time of the highest (JST)"), _TIME)]
    columns += [(t("欠測 failed (JST)"), 32), (t("上昇中 rising (JST)"), 32)]
    last, doubts = {station.code: station for station in review.state.stations}, review.audit.doubts
    rows: list[list[Cell]] = []
    for each in review.audit.stations:
        site, now = gauge_sites().get(each.name), last.get(each.code)
        height, metres = _height(each.height, t)
        if now and now.height_missing and each.height:
            height = t("{height}, maybe higher", height=height)
        rows.append(
            [
                *(each.code, t.station(each.name), site.town if site else None),
                t("offshore") if each.offshore else t.zone(each.zone),
                *(now.first_wave_at if now else None, height, metres, now.height_at if now else None),
                Toned(bounded.missing_spans(each, doubts, t), "alert" if each.missing else ""),
                Toned(bounded.spans(each, each.rising, doubts, t), "rising" if each.rising else ""),
            ]
        )
    book.table(t.in_context("sheet", "Gauges"), columns, rows)


def _findings(book: Workbook, review: Review, t: Language) -> None:
    sent = {bulletin.id: bulletin.sent_at for bulletin in review.bulletins}
    rows: list[list[Cell]] = [
        [sent[each.bulletin], t.term("finding", each.type), t.zone(each.zone), each.message]
        for each in review.audit.findings
    ]
    columns = (t("Sent (JST)"), _TIME), (t("Kind"), 26), (t("Zone"), 22), (t("Finding"), 90)
    book.table(t.in_context("sheet", "Findings"), columns, rows or [[t("No findings.")]])


def _height(height: Height | None, t: Language) -> tuple[str, Cell]:
    """In words, and as a number that shows whether it went off the scale."""
    if height is None or height.qualifier is not Qualifier.AT_LEAST:
        return t.height(height), height.metres if height else None
    return t.height(height), Qualified(height.metres, t("{figure} or more", figure="{figure}"))
