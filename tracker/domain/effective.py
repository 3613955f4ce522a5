"""What is in effect after a run of bulletins in send order, and the situation that it gives."""

from collections.abc import Mapping
from datetime import datetime
from functools import reduce

from attrs import evolve, field, frozen

from tracker.domain.model.bulletin import Action, Bulletin, headline_of, series
from tracker.domain.model.entities import EarlierLevel, Earthquake, Headline, Zone
from tracker.domain.model.products import Format, Kind
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Level, Phase, highest
from tracker.domain.rules.advisories import Guidance, guidance_after
from tracker.domain.rules.endings import withdraws
from tracker.domain.rules.forecasts import (
    Forecast,
    expiry_of_zone,
    forecasts_after,
    higher,
    highest_levels,
    last_expiry,
)
from tracker.domain.rules.gaps import NumberGaps, Turn, WarningGaps, number_gaps_after, warning_gaps_after
from tracker.domain.rules.identity import naming_id
from tracker.domain.rules.observations import Reported, reported_after
from tracker.domain.rules.order import is_superseded_twin
from tracker.domain.rules.peaks import event_peak, peaks_after
from tracker.domain.rules.present import earlier_levels_after


@frozen
class EffectiveBulletins:
    # Those that no retraction has withdrawn.
    bulletins: tuple[Bulletin, ...] = ()
    forecasts: tuple[Forecast, ...] = ()
    # Every zone ever listed, with its name and peak level and nothing else.
    listed: Mapping[str, Zone] = field(factory=dict)
    reported: Reported = Reported()
    guidance: Guidance | None = None
    kinds_in_current_xml: frozenset[Kind] = frozenset()
    has_tsunami_bulletin: bool = False
    # By the kind that they retract, until that is issued again.
    retractions: Mapping[str, Headline] = field(factory=dict)
    earlier_levels: Mapping[str, EarlierLevel] = field(factory=dict)
    warning_gaps: WarningGaps = WarningGaps()
    number_gaps: NumberGaps = NumberGaps()


def effective_after(held: EffectiveBulletins, bulletin: Bulletin) -> EffectiveBulletins:
    """Apply the next bulletin in send order."""
    if is_superseded_twin(bulletin, held.kinds_in_current_xml):
        return held
    if bulletin.action is Action.RETRACTED:
        bulletins = tuple(earlier for earlier in held.bulletins if not withdraws(bulletin, earlier))
        reported = reduce(reported_after, bulletins, Reported())
    else:
        bulletins = (*held.bulletins, bulletin)
        reported = reported_after(held.reported, bulletin)
    forecasts = forecasts_after(held.forecasts, bulletin)
    earlier_levels, warning_gaps, number_gaps = held.earlier_levels, held.warning_gaps, held.number_gaps
    listed = held.listed
    if forecasts is not held.forecasts:
        listed = peaks_after(listed, forecasts)
    if highest_levels(forecasts) != highest_levels(held.forecasts):
        earlier_levels = earlier_levels_after(earlier_levels, held.forecasts, forecasts, bulletin.sent_at)
    advice = bulletin.advice
    if bulletin.kind.traits.is_of_a_tsunami:
        origin_time = _origin_time(bulletin, held.reported, reported)
        number_gaps = number_gaps_after(number_gaps, bulletin, origin_time)
        if not advice:
            warning_gaps = warning_gaps_after(
                warning_gaps, Turn(bulletin, held.forecasts, forecasts, origin_time)
            )
    current = {bulletin.kind} if bulletin.format is Format.XML else set()
    return EffectiveBulletins(
        bulletins=bulletins,
        forecasts=forecasts,
        listed=listed,
        reported=reported,
        guidance=guidance_after(held.guidance or Guidance(), bulletin, advice) if advice else None,
        kinds_in_current_xml=held.kinds_in_current_xml | current,
        has_tsunami_bulletin=held.has_tsunami_bulletin or bulletin.kind.traits.is_of_a_tsunami,
        retractions=_retractions_after(held.retractions, bulletin),
        earlier_levels=earlier_levels,
        warning_gaps=warning_gaps,
        number_gaps=number_gaps,
    )


def _origin_time(bulletin: Bulletin, *reports: Reported) -> datetime | None:
    """The earliest that anything can have been sent about this event."""
    times = (quake.origin_time for reported in reports for quake in reported.earthquakes.values())
    return min((time for time in times if time and time <= bulletin.sent_at), default=None)


def _retractions_after(held: Mapping[str, Headline], bulletin: Bulletin) -> Mapping[str, Headline]:
    kind = f"{series(bulletin)}_retraction"
    others = {each: headline for each, headline in held.items() if each != kind}
    if bulletin.action is not Action.RETRACTED:
        return others
    reason = bulletin.comment.free_text if bulletin.comment else ""
    return {**others, kind: headline_of(bulletin, kind, reason)}


def situation_of(effective: EffectiveBulletins) -> Situation:
    found = (*effective.warning_gaps.gaps, *(gap for gap, _ in effective.number_gaps.gaps))
    gaps = {gap.key: gap for gap in found}
    headlines = {**effective.reported.headlines, **effective.retractions}
    if guidance := effective.guidance:
        return Situation(
            Phase.GUIDANCE,
            potential=guidance.potential,
            incomplete=guidance.incomplete,
            earthquakes=_earthquakes(effective),
            stations=guidance.stations,
            points=guidance.points,
            headlines=headlines,
            gaps=gaps,
        )
    reported = effective.reported
    observations = {**reported.information.observations, **reported.offshore.observations}
    expires_at = last_expiry(effective.forecasts)
    zones = _zones(effective, expires_at)
    for seen in observations.values():
        if (code := seen.station.zone) and code not in zones:
            zones[code] = Zone(code, seen.zone_name or code)
    return Situation(
        _phase(effective, highest(zone.level for zone in zones.values())),
        expires_at=expires_at,
        levels_inferred=any(forecast.inferred for forecast in effective.forecasts),
        earthquakes=_earthquakes(effective),
        zones=zones,
        stations={code: seen.station for code, seen in observations.items()},
        estimates={e.code: e for e in (*reported.information.estimates, *reported.offshore.estimates)},
        tides={tide.code: tide for tide in reported.tides},
        comments=reported.comments,
        was_in_force=event_peak(effective.listed.values(), effective.warning_gaps.gaps).in_force,
        outlook=None if effective.has_tsunami_bulletin else reported.outlook,
        headlines=headlines,
        gaps=gaps,
        earlier_levels=effective.earlier_levels,
    )


def _zones(effective: EffectiveBulletins, expires_at: datetime | None) -> dict[str, Zone]:
    zones = dict(effective.listed)
    forecasts = effective.forecasts
    for code, zone in higher(forecast.zones for forecast in forecasts).items():
        if zone.level is Level.NONE:
            continue
        own_expiry = expiry_of_zone(code, forecasts) if len(forecasts) > 1 else None
        zones[code] = Zone(
            code=code,
            name=zones[code].name,
            level=zone.level,
            peak_level=zones[code].peak_level,
            height=zone.height,
            important=zone.important,
            arrival=zone.arrival,
            expires_at=None if own_expiry == expires_at else own_expiry,
        )
    return zones


def _phase(effective: EffectiveBulletins, level: Level) -> Phase:
    if level is not Level.NONE:
        return Phase.IN_FORCE if level.in_force else Phase.FORECAST_ONLY
    if effective.forecasts:
        return Phase.RETRACTED if effective.forecasts[-1].retracted else Phase.LIFTED
    return Phase.WARNING_NOT_SEEN if effective.has_tsunami_bulletin else Phase.NO_WARNING


def _earthquakes(effective: EffectiveBulletins) -> Mapping[str, Earthquake]:
    if not effective.reported.earthquakes or effective.bulletins[0].format.traits.is_xml:
        return effective.reported.earthquakes
    # The text formats describe one earthquake and give it no id, so it goes by the event's.
    newest = next(b.earthquakes[0] for b in reversed(effective.bulletins) if b.earthquakes)
    name = naming_id(effective.bulletins)
    return {name: evolve(newest, id=name)}
