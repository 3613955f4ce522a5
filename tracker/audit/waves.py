"""Waves that were higher than forecast, and warnings that went without being lifted."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from tracker.audit.finding import Finding, cited, only
from tracker.audit.gaps import Gap
from tracker.domain.bulletin import Action, Kind
from tracker.domain.changes import StationHeightChanged, ZoneLevelChanged
from tracker.domain.entities import Zone
from tracker.domain.history import Step
from tracker.domain.values import Level, Qualifier
from tracker.wording.language import Language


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
                facts = (
                    t.station(change.name),
                    t.height(change.after),
                    t.moment(when),
                    t.zone(zone.code, zone.name),
                )
                which = t("the forecast then", "その時点の予想")
                if index < 0:
                    which = t("the first forecast that we hold", "手元で最初の予想")
                expected = t.height(zone.height)
                if zone.height and zone.height.metres is None:
                    expected += t(f", up to {bound:g} m", f"、{bound:g}m以下")
                message = t(
                    "{} observed {} at {}; for {} that is above {} ({}).",
                    "{0}で{2}に{1}を観測し、{3}の{4}（{5}）を上回りました。",
                ).format(*facts, which, expected)
                yield Finding(
                    type="forecast_exceeded",
                    bulletin=step.bulletin.id,
                    zone=zone.code,
                    station=change.subject,
                    message=message,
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
            zones = t.join(
                [f"{t.zone(c.zone, c.name)} ({t.term('level', c.before).lower()})" for c in gone], 5
            )
            message = t(
                f"{cited(bulletin, t)} leaves out zones that no bulletin of ours has lifted: {zones}.",
                f"{cited(bulletin, t)}に、解除されていない予報区の記載がありません: {zones}。",
            )
            yield Finding(
                type="warning_vanished",
                bulletin=bulletin.id,
                zone=only([change.zone for change in gone]),
                station=None,
                message=message,
            )
