"""Waves that were higher than forecast."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime

from tracker.audit.finding import Finding
from tracker.domain.bulletin import Kind
from tracker.domain.changes import StationHeightChanged
from tracker.domain.entities import Zone
from tracker.domain.gaps import Gap
from tracker.domain.history import Step
from tracker.domain.values import Level
from tracker.domain.worsening import is_above_forecast, upper_bound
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
    moved_unseen = {(gap.bulletin, move.code) for gap in gaps for move in gap.moves}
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
            elif any(
                (each.bulletin.id, change.zone) in moved_unseen for each in forecasts[index + 1 : index + 2]
            ):
                continue  # the next forecast shows that we lack the one that stood
            else:
                zone = forecasts[index].after.situation.at(when).zones.get(change.zone or "")
            bound = upper_bound(zone) if zone else None
            if (
                zone
                and bound
                and is_above_forecast(change.after, zone)
                and (change.subject, bound) not in told
            ):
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
