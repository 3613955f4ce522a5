"""The audit's findings: missing bulletins, waves above the forecast, unmarked changes and odd deliveries."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple

from attrs import frozen

from tracker.common.errors import Phrase
from tracker.common.serializing import Serializable
from tracker.domain.history import Step, entry
from tracker.domain.model.bulletin import Action, Bulletin, Coverage, Mark, Unknown, scope
from tracker.domain.model.changes import Change, StationHeightChanged
from tracker.domain.model.doubts import Evidence, Gap, Move
from tracker.domain.model.entities import Zone
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Height, Level, Qualifier
from tracker.domain.rules.endings import after_expiries
from tracker.domain.rules.order import is_superseded_twin
from tracker.domain.rules.waves import (
    allowed_metres,
    forecast_in,
    is_above_forecast,
    wave_time,
)
from tracker.wording.changes import forecast_exceeded, within_a_sentence
from tracker.wording.doubts import gap_evidence
from tracker.wording.language import Language


@frozen
class Finding(Serializable):
    """One thing that the audit found. `zone` and `station` are set where it is about just one."""

    type: str
    bulletin: str
    zone: str | None
    station: str | None
    message: str


def only(codes: Sequence[str | None]) -> str | None:
    return codes[0] if len(set(codes)) == 1 else None


def cited(bulletin: Bulletin, t: Language) -> str:
    return t("{bulletin} of {time}", bulletin=t.bulletin(bulletin), time=t.moment(bulletin.sent_at))


def gap_findings(gap: Gap, shown_by: Bulletin, t: Language) -> Iterator[Finding]:
    def finding(type: str, moves: Sequence[Move], message: str) -> Finding:
        zone = only([move.code for move in moves])
        return Finding(type, gap.bulletin, zone, None, message)

    bulletin = cited(shown_by, t)
    if gap.evidence is not Evidence.VANISHED:
        # What a later bulletin adds to a want of any warning is no evidence in this one.
        shown = gap.moves if gap.evidence in (Evidence.LEVELS, Evidence.RACE) else _listed(gap)
        yield finding("missed_bulletin", shown, gap_evidence(gap, shown, bulletin, t))
    if vanished := [move for move in gap.moves if move.vanished]:
        zones = [
            t.detailed(t.zone(move.code), t.term("level within a sentence", move.held)) for move in vanished
        ]
        message = t(
            "{bulletin} leaves out zones that no bulletin of ours has lifted: {zones}.",
            bulletin=bulletin,
            zones=t.join(zones, 5),
        )
        yield finding("warning_vanished", vanished, message)


def _listed(gap: Gap) -> list[Move]:
    return [move for move in gap.moves if not move.vanished and gap.evidence is Evidence.LAST_LEVEL]


_ABOVE_THE_FORECAST = Phrase(
    "finding",
    "{station} observed {height} at {time}; for {zone} that is above the forecast then ({expected}).",
)
_ABOVE_THE_FIRST_FORECAST = Phrase(
    "finding",
    "{station} observed {height} at {time}; "
    "for {zone} that is above the first forecast that we hold ({expected}).",
)


def exceeded_forecasts(steps: Sequence[Step], gaps: Sequence[Gap], t: Language) -> Iterator[Finding]:
    """The waves above the forecast of their time, once for each station and forecast class."""
    forecasts = [step for step in steps if step.bulletin.forecast or step.bulletin.kind is Kind.WARNING]
    times = [step.bulletin.sent_at for step in forecasts]
    moved_unseen = {(gap.bulletin, move.code) for gap in gaps for move in gap.moves}
    told = set()
    for step in steps:
        for change in step.changes:
            if not (isinstance(change, StationHeightChanged) and change.after):
                continue
            code, when = change.zone, wave_time(change.observed_at, step.bulletin.sent_at)
            later = bisect_right(times, when)
            if not later:
                zone = _first_forecast(code, forecasts)
            elif any((each.bulletin.id, code) in moved_unseen for each in forecasts[later : later + 1]):
                continue  # the next forecast shows that we lack the one that stood
            else:
                zone = forecast_in(after_expiries(forecasts[later - 1].after.situation, when), code)
            if (
                zone
                and is_above_forecast(change.after, zone)
                and (key := (change.subject, allowed_metres(zone))) not in told
            ):
                told.add(key)
                message = t.say(
                    _ABOVE_THE_FORECAST if later else _ABOVE_THE_FIRST_FORECAST,
                    station=t.station(change.name),
                    height=t.height(change.after),
                    time=t.moment(when),
                    zone=t.zone(zone.code, zone.name),
                    expected=forecast_exceeded(zone, t, in_full=True),
                )
                yield Finding("forecast_exceeded", step.bulletin.id, zone.code, change.subject, message)


def _first_forecast(code: str | None, forecasts: Sequence[Step]) -> Zone | None:
    """For a wave from before any forecast of ours. None if the zone may have been higher before that."""
    for step in forecasts[:1]:
        listed = next((zone for zone in step.bulletin.forecast or () if zone.code == code), None)
        follows_a_gap = any(gap.is_of_warnings for gap in step.after.situation.gaps.values())
        if not ((listed.last_level or Level.NONE).rank > listed.level.rank if listed else follows_a_gap):
            return forecast_in(step.after.situation, code)
    return None


class _Aspect(NamedTuple):
    change_type: str
    subject: str | None


def unmarked_changes(steps: Sequence[Step], gaps: Sequence[Gap], t: Language) -> Iterator[Finding]:
    # After a gap, the mark may have been on a bulletin that we lack.
    after_gap = {gap.bulletin for gap in gaps}
    newest: dict[Kind, Bulletin] = {}
    for step in steps:
        bulletin = step.bulletin
        if is_superseded_twin(bulletin, step.before.effective.kinds_in_current_xml):
            continue
        previous, newest[bulletin.kind] = newest.get(bulletin.kind), bulletin
        if bulletin.id in after_gap or bulletin.action is not Action.ISSUED or not _follows(step, previous):
            continue
        needed = set(_unmarked(bulletin, previous))
        if bulletin.kind is Kind.WARNING and _lacks_information(step, steps, gaps):
            needed = {aspect for aspect in needed if aspect.change_type != "zone_arrival_changed"}
        changes = [
            entry("", bulletin.mode, bulletin.id, bulletin.sent_at, change)
            for change in step.changes
            if _Aspect(change.type, None if change.part == "earthquakes" else change.subject) in needed
            and (change.before is not None or change.part == "points")
            and not _only_goes_off_scale(change)
        ]
        if changes:
            message = t(
                "{bulletin} changed values without marking them: {changes}.",
                bulletin=cited(bulletin, t),
                changes=t.join([within_a_sentence(change, t) for change in changes], 3),
            )
            zone, station = only([c.zone for c in changes]), only([c.station for c in changes])
            yield Finding("unmarked_change", bulletin.id, zone, station, message)


def _only_goes_off_scale(change: Change[Any]) -> bool:
    """JMA adds 以上 to a height without marking it as revised."""
    before = change.before
    return isinstance(before, Height) and change.after == Height(before.metres, Qualifier.AT_LEAST)


def _follows(step: Step, previous: Bulletin | None) -> bool:
    """Whether there is something to compare with, in a format that has marks."""
    bulletin = step.bulletin
    if not bulletin.format.traits.has_marks or bulletin.coverage is not Coverage.ALL:
        return False
    if previous is None:
        return bulletin.format.traits.is_xml and bool(step.before.effective.forecasts)
    if bulletin.advice:
        return not any(b.serial == bulletin.serial for b in step.before.bulletins[:1])
    same_series = previous.format is bulletin.format and scope(previous) & scope(bulletin)
    return bool(same_series) and previous.action is not Action.RETRACTED


def _lacks_information(step: Step, steps: Sequence[Step], gaps: Sequence[Gap]) -> bool:
    """Whether the information next to a warning is missing. An arrival's mark may have been on that."""
    later = (s.bulletin for s in steps if s.bulletin.sent_at >= step.bulletin.sent_at)
    following = next((bulletin for bulletin in later if bulletin.kind is Kind.INFORMATION), None)
    return following is None or any(gap.bulletin == following.id for gap in gaps)


def _unmarked(bulletin: Bulletin, previous: Bulletin | None) -> Iterator[_Aspect]:
    """The values that this bulletin gives with no mark."""
    for zone in bulletin.forecast or ():
        if zone.height and not zone.height_mark and zone.level is not Level.NONE:
            yield _Aspect("zone_height_changed", zone.code)
        if zone.arrival and not zone.arrival_mark and zone.level is not Level.NONE:
            yield _Aspect("zone_arrival_changed", zone.code)
    if advice := bulletin.advice:
        expected = {
            Mark.ADDED: "point_added",
            Mark.REVISED: "point_revised",
            Mark.CANCELLED: "point_cancelled",
        }
        marked = {(expected[f.mark], f.point.name) for f in advice.points if f.mark}
        earlier = previous.advice.points if previous and previous.advice else ()
        names = {
            forecast.point.name for forecast in (*advice.points, *(earlier if advice.parts == 1 else ()))
        }
        yield from (
            _Aspect(kind, name) for kind in expected.values() for name in names if (kind, name) not in marked
        )
        if not advice.hypocentre_mark:
            yield _Aspect("earthquake_revised", None)
        return
    for seen in bulletin.observations or ():
        station = seen.station
        if station.height and not seen.height_mark:
            yield _Aspect("station_height_changed", station.code)
        if (station.first_wave or station.first_wave_at) and not seen.first_wave_mark:
            yield _Aspect("station_first_wave_observed", station.code)


def conflicts(bulletins: Sequence[Bulletin], t: Language) -> Iterator[Finding]:
    together = defaultdict(list)
    for b in bulletins:
        part = (b.serial, b.advice.part) if b.advice else None
        together[b.sent_at, b.product, b.title, part].append(b)
    for *others, last in together.values():
        if others:
            ids = t.join([bulletin.id for bulletin in (*others, last)])
            message = t(
                "{bulletin} was sent in different versions within one second: {ids}.",
                bulletin=cited(last, t),
                ids=ids,
            )
            yield Finding("conflicting_bulletins", last.id, None, None, message)


def late_arrivals(
    bulletins: Sequence[Bulletin], received: Mapping[str, datetime], t: Language
) -> Iterator[Finding]:
    # For each, when the first of it and all after it was received.
    earliest = list(accumulate((received[each.id] for each in reversed(bulletins)), min))[::-1]
    for index, bulletin in enumerate(bulletins):
        if earliest[index] == received[bulletin.id]:
            continue
        later = (other for other in bulletins[index + 1 :] if other.sent_at > bulletin.sent_at)
        overtaker = next((other for other in later if received[other.id] < received[bulletin.id]), None)
        if overtaker:
            which, when, other = cited(bulletin, t), t.moment(received[bulletin.id]), cited(overtaker, t)
            message = t(
                "{bulletin} was received at {time}, after {other}.",
                bulletin=which,
                time=when,
                other=other,
            )
            yield Finding("late_arrival", bulletin.id, None, None, message)


def unknown_values(bulletins: Sequence[Bulletin], t: Language) -> Iterator[Finding]:
    """Each value once, where it first appears: information bulletins repeat themselves for hours."""
    found: dict[tuple[str, str], list[tuple[Bulletin, Unknown]]] = defaultdict(list)
    for bulletin in bulletins:
        for unknown in bulletin.unknowns:
            found[unknown.place, unknown.value].append((bulletin, unknown))
    for (place, value), places in found.items():
        first, more = places[0][0], len({bulletin.id for bulletin, _ in places}) - 1
        message = t(
            '{bulletin} has "{value}" in {place}, which this release does not know.',
            bulletin=cited(first, t),
            value=value,
            place=place,
        )
        if more:
            message = t.plural(
                "{finding} It is in {count} more bulletin.",
                "{finding} It is in {count} more bulletins.",
                more,
                finding=message,
            )
        zone, station = only([u.zone for _, u in places]), only([u.station for _, u in places])
        yield Finding("unknown_value", first.id, zone, station, message)
