"""Waves that were higher than forecast, and warnings that went without being lifted."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime

from tracker.audit.finding import Finding, cited, only
from tracker.audit.gaps import Gap
from tracker.domain.bulletin import Action, Kind
from tracker.domain.changes import StationHeightChanged, ZoneLevelChanged
from tracker.domain.entities import Zone
from tracker.domain.history import Step
from tracker.domain.values import Level, Qualifier
from tracker.wording.catalogue import Phrase
from tracker.wording.language import Language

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
    """Once for each station and forecast class, against the forecast at the time of the wave."""
    forecasts = [step for step in steps if step.bulletin.forecast or step.bulletin.kind is Kind.WARNING]
    times = [step.bulletin.sent_at for step in forecasts]
    told = set()
    for step in steps:
        for change in step.changes:
            if (
                not isinstance(change, StationHeightChanged)
                or not change.after
                or change.after.metres is None
            ):
                continue
            when = min(change.observed_at or step.bulletin.sent_at, step.bulletin.sent_at)
            index = bisect_right(times, when) - 1
            if index < 0:
                zone = _first_forecast(change.zone, forecasts)
            elif _in_doubt(change.zone, forecasts[index + 1 : index + 2], gaps):
                continue
            else:
                zone = forecasts[index].after.situation.at(when).zones.get(change.zone or "")
            bound = _upper_bound(zone) if zone else None
            if zone and bound and change.after.metres > bound and (change.subject, bound) not in told:
                told.add((change.subject, bound))
                message = _exceeded(change, when, zone, bound, t, before_any_forecast=index < 0)
                yield Finding(
                    type="forecast_exceeded",
                    bulletin=step.bulletin.id,
                    zone=zone.code,
                    station=change.subject,
                    message=message,
                )


def _exceeded(
    change: StationHeightChanged,
    when: datetime,
    zone: Zone,
    bound: float,
    t: Language,
    *,
    before_any_forecast: bool,
) -> str:
    expected = t.height(zone.height)
    if zone.height and zone.height.metres is None:
        expected = t("{height}, up to {metres:g} m", height=expected, metres=bound)
    return t.say(
        _ABOVE_THE_FIRST_FORECAST if before_any_forecast else _ABOVE_THE_FORECAST,
        station=t.station(change.name),
        height=t.height(change.after),
        time=t.moment(when),
        zone=t.zone(zone.code, zone.name),
        expected=expected,
    )


def _first_forecast(code: str | None, forecasts: Sequence[Step]) -> Zone | None:
    """For a wave from before any forecast of ours. One that stepped the zone down is no measure of it."""
    for step in forecasts[:1]:
        for listed in step.bulletin.forecast or ():
            if listed.code == code and (listed.last_level or Level.NONE).rank <= listed.level.rank:
                return step.after.situation.zones.get(listed.code)
    return None


def _in_doubt(zone: str | None, later: Sequence[Step], gaps: Sequence[Gap]) -> bool:
    """Whether the next forecast shows that a warning we lack had moved this zone."""
    return any(
        gap.bulletin is step.bulletin and any(code == zone for code, _, _ in gap.zones)
        for step in later
        for gap in gaps
    )


def _upper_bound(zone: Zone) -> float | None:
    height = zone.height
    if height is None or height.qualifier in (Qualifier.OVER, Qualifier.AT_LEAST):
        return None
    if height.qualifier is Qualifier.HIGH:
        return 3.0
    if height.qualifier is Qualifier.UNSTATED:
        return {Level.ADVISORY: 1.0, Level.FORECAST: 0.2}.get(zone.level)
    return height.metres


def vanished_warnings(steps: Sequence[Step], t: Language) -> Iterator[Finding]:
    for step in steps:
        bulletin = step.bulletin
        listed = {zone.code for zone in bulletin.forecast or ()}
        gone = [
            change
            for change in step.changes
            if isinstance(change, ZoneLevelChanged) and change.before.rank >= Level.ADVISORY.rank
            if change.after is Level.NONE and change.zone not in listed
        ]
        if gone and bulletin.action is not Action.RETRACTED:
            zones = [
                t(
                    "{zone} ({level})",
                    zone=t.zone(change.zone, change.name),
                    level=t.term("level within a sentence", change.before),
                )
                for change in gone
            ]
            message = t(
                "{bulletin} leaves out zones that no bulletin of ours has lifted: {zones}.",
                bulletin=cited(bulletin, t),
                zones=t.join(zones, 5),
            )
            yield Finding(
                type="warning_vanished",
                bulletin=bulletin.id,
                zone=only([change.zone for change in gone]),
                station=None,
                message=message,
            )
