"""Changes that JMA did not mark as changes."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tracker.audit.finding import Finding, cited, only
from tracker.domain.bulletin import Action, Bulletin, Coverage, Format, Kind, Mark, has_jma_ids, scope
from tracker.domain.changes import Change
from tracker.domain.effective import is_superseded_twin
from tracker.domain.gaps import Gap
from tracker.domain.history import HistoryEntry, Step, entry
from tracker.domain.values import Height, Level, Qualifier
from tracker.wording.catalogue import Phrase
from tracker.wording.change_phrases import word_change
from tracker.wording.language import Language

_UNMARKED = {
    "zone_height_changed": Phrase("unmarked", "{subject} expected height {before} → {after}"),
    "zone_arrival_changed": Phrase("unmarked", "{subject} arrival {before} → {after}"),
    "station_height_changed": Phrase("unmarked", "{subject} height {before} → {after}"),
    "station_first_wave_observed": Phrase("unmarked", "{subject} first wave {before} → {after}"),
    "earthquake_revised": Phrase("unmarked", "{subject} earthquake revised {before} → {after}"),
    "point_added": Phrase("unmarked", "{subject} point added {before} → {after}"),
    "point_revised": Phrase("unmarked", "{subject} point revised {before} → {after}"),
    "point_cancelled": Phrase("unmarked", "{subject} point cancelled {before} → {after}"),
}


class _Aspect(NamedTuple):
    change_type: str
    subject: str | None


def unmarked_changes(steps: Sequence[Step], gaps: Sequence[Gap], t: Language) -> Iterator[Finding]:
    # After a gap, the mark may have been on a bulletin that we lack.
    after_gap = {gap.bulletin for gap in gaps}
    newest: dict[Kind, Bulletin] = {}
    for step in steps:
        bulletin = step.bulletin
        if is_superseded_twin(step.before.effective, bulletin):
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
                changes=t.join([_in_words(change, t) for change in changes], 3),
            )
            zone, station = only([c.zone for c in changes]), only([c.station for c in changes])
            yield Finding(
                type="unmarked_change", bulletin=bulletin.id, zone=zone, station=station, message=message
            )


def _only_goes_off_scale(change: Change[Any]) -> bool:
    """JMA adds 以上 to a height without marking it as revised."""
    before = change.before
    return isinstance(before, Height) and change.after == Height(before.metres, Qualifier.AT_LEAST)


def _in_words(change: HistoryEntry, t: Language) -> str:
    subject, _, before, after = word_change(change, t)
    return t.say(_UNMARKED[change.type], subject=subject, before=before, after=after).strip()


def _follows(step: Step, previous: Bulletin | None) -> bool:
    """Whether there is something to compare with, in a format that has marks."""
    bulletin = step.bulletin
    if bulletin.format is Format.CODE or bulletin.coverage is not Coverage.ALL:
        return False
    if previous is None:
        return has_jma_ids(bulletin) and bool(step.before.effective.forecasts)
    if bulletin.advice:
        return not any(b.serial == bulletin.serial for b in step.before.bulletins[:1])
    same_series = previous.format is bulletin.format and scope(previous) & scope(bulletin)
    return bool(same_series) and previous.action is not Action.RETRACTED


def _lacks_information(step: Step, steps: Sequence[Step], gaps: Sequence[Gap]) -> bool:
    """Information bulletins move arrivals on between warnings, so without them the mark may be elsewhere."""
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
