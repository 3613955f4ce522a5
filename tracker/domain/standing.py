"""What stands after a run of bulletins in send order, and the picture that it gives."""

from collections.abc import Mapping
from datetime import datetime
from functools import reduce

from attrs import evolve, field, frozen

from tracker.domain.bulletin import Action, Bulletin, Coverage, Format, Kind, has_jma_ids, scope, series
from tracker.domain.forecasts import Forecast, forecasts_after, higher, last_expiry
from tracker.domain.guidance import Guidance, guidance_after
from tracker.domain.identity import naming_id
from tracker.domain.picture import Picture
from tracker.domain.reports import Reports, reports_after
from tracker.domain.rows import Earthquake, Zone
from tracker.domain.values import Level, Phase, highest


@frozen
class Standing:
    # Those that no retraction has withdrawn.
    bulletins: tuple[Bulletin, ...] = ()
    forecasts: tuple[Forecast, ...] = ()
    # Every zone ever listed, with its name and peak level and nothing else.
    listed: Mapping[str, Zone] = field(factory=dict)
    reports: Reports = Reports()
    guidance: Guidance | None = None
    kinds_in_current_xml: frozenset[Kind] = frozenset()
    has_tsunami_bulletin: bool = False


def is_superseded_twin(held: Standing, bulletin: Bulletin) -> bool:
    """In 2013 both formats were sent side by side. Once the current one is seen, the older sets nothing."""
    return bulletin.format is Format.XML_BEFORE_2013 and bulletin.kind in held.kinds_in_current_xml


def standing_after(held: Standing, bulletin: Bulletin) -> Standing:
    """Apply the next bulletin in send order."""
    if is_superseded_twin(held, bulletin):
        return held
    if bulletin.action is Action.RETRACTED:
        bulletins = tuple(earlier for earlier in held.bulletins if not _withdraws(bulletin, earlier))
        reports = reduce(reports_after, bulletins, Reports())
    else:
        bulletins = (*held.bulletins, bulletin)
        reports = reports_after(held.reports, bulletin)
    forecasts = forecasts_after(held.forecasts, bulletin)
    advice = bulletin.advice
    current = {bulletin.kind} if bulletin.format is Format.XML else set()
    return Standing(
        bulletins,
        forecasts,
        held.listed if forecasts is held.forecasts else _listed(held.listed, forecasts),
        reports,
        guidance_after(held.guidance or Guidance(), bulletin, advice) if advice else None,
        held.kinds_in_current_xml | current,
        held.has_tsunami_bulletin or bulletin.kind is not Kind.EARTHQUAKE,
    )


def _withdraws(retraction: Bulletin, earlier: Bulletin) -> bool:
    same_kind = series(earlier) == series(retraction)
    return same_kind and retraction.coverage is Coverage.ALL and scope(earlier) <= scope(retraction)


def _listed(held: Mapping[str, Zone], forecasts: tuple[Forecast, ...]) -> Mapping[str, Zone]:
    listed = dict(held)
    for forecast in forecasts:
        for code, zone in forecast.zones.items():
            known = listed.get(code)
            if known is None or known.name != zone.name or known.peak_level.rank < zone.level.rank:
                peak = highest((known.peak_level, zone.level)) if known else zone.level
                listed[code] = Zone(code, zone.name, peak_level=peak)
    return listed


def picture_of(standing: Standing) -> Picture:
    if guidance := standing.guidance:
        return Picture(
            Phase.GUIDANCE,
            potential=guidance.potential,
            incomplete=guidance.incomplete,
            earthquakes=_earthquakes(standing),
            stations=guidance.stations,
            points=guidance.points,
        )
    reports = standing.reports
    observations = {**reports.information.observations, **reports.offshore.observations}
    expires_at = last_expiry(standing.forecasts)
    zones = _zones(standing, expires_at)
    for seen in observations.values():
        if (code := seen.station.zone) and code not in zones:
            zones[code] = Zone(code, seen.zone_name or code)
    return Picture(
        _phase(standing, highest(zone.level for zone in zones.values())),
        expires_at=expires_at,
        levels_inferred=any(forecast.inferred for forecast in standing.forecasts),
        earthquakes=_earthquakes(standing),
        zones=zones,
        stations={code: seen.station for code, seen in observations.items()},
        estimates={e.code: e for e in (*reports.information.estimates, *reports.offshore.estimates)},
        tides={tide.code: tide for tide in reports.tides},
        comments=reports.comments,
    )


def _zones(standing: Standing, expires_at: datetime | None) -> dict[str, Zone]:
    zones = dict(standing.listed)
    forecasts = standing.forecasts
    for code, zone in higher(forecast.zones for forecast in forecasts).items():
        if not zone.level.rank:
            continue
        own_expiry = None
        if len(forecasts) > 1:
            covering = [f for f in forecasts if code in f.zones and f.zones[code].level is not Level.NONE]
            own_expiry = last_expiry(covering)
        zones[code] = Zone(
            code,
            zones[code].name,
            zone.level,
            zones[code].peak_level,
            zone.height,
            zone.important,
            zone.arrival,
            None if own_expiry == expires_at else own_expiry,
        )
    return zones


def _phase(standing: Standing, level: Level) -> Phase:
    if level is not Level.NONE:
        return Phase.IN_FORCE if level.in_force else Phase.FORECAST_ONLY
    if standing.forecasts:
        return Phase.RETRACTED if standing.forecasts[-1].retracted else Phase.LIFTED
    return Phase.WARNING_NOT_SEEN if standing.has_tsunami_bulletin else Phase.NO_WARNING


def _earthquakes(standing: Standing) -> Mapping[str, Earthquake]:
    if not standing.reports.earthquakes or has_jma_ids(standing.bulletins[0]):
        return standing.reports.earthquakes
    # The text formats describe one earthquake and give it no id, so it goes by the event's.
    newest = next(b.earthquakes[0] for b in reversed(standing.bulletins) if b.earthquakes)
    name = naming_id(standing.bulletins)
    return {name: evolve(newest, id=name)}
