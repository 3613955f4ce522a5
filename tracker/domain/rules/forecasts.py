"""Which forecasts stand: how warnings, information and retractions set the zones' levels.

In doubt, the higher level stands.

The race: information bulletins repeat the levels of the warning that their writer last saw. One that is
sent just after a warning may have been written just before it, and would then undo it. So within `RACE`
of a warning, information can add to it and take nothing from it.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property

from attrs import evolve, frozen

from tracker.domain.model.bulletin import Action, Bulletin, Coverage, ZoneForecast, scope
from tracker.domain.model.products import Kind
from tracker.domain.model.values import Level, size
from tracker.domain.rules.endings import covers, has_expired
from tracker.domain.rules.order import send_order, send_slot

RACE = timedelta(seconds=60)

Zones = Mapping[str, ZoneForecast]


@frozen
class Forecast:
    """The zones under one set of earthquake ids."""

    ids: frozenset[str]
    zones: Zones
    # The ids of each warning behind it. It stands until retractions have covered them all.
    warned_under: frozenset[frozenset[str]]
    last_warning: Bulletin | None = None
    expires_at: datetime | None = None
    inferred: bool = False
    # Where information has taken the place of warnings: their own forecasts, in case it is retracted.
    as_warned: tuple["Forecast", ...] = ()

    @cached_property
    def levels(self) -> Mapping[str, Level]:
        return levels(self.zones)

    @property
    def retracted(self) -> bool:
        return not self.zones and self.last_warning is not None


def forecasts_after(standing: tuple[Forecast, ...], bulletin: Bulletin) -> tuple[Forecast, ...]:
    """The forecasts that stand once the next bulletin in send order is applied, oldest first."""
    ids = scope(bulletin)
    if bulletin.action is Action.RETRACTED:
        return _retract(standing, bulletin)
    if bulletin.forecast is None:
        return standing
    zones: Zones = {zone.code: zone for zone in bulletin.forecast}
    if len(zones) < len(bulletin.forecast):  # a zone is listed twice
        zones = higher({zone.code: zone} for zone in bulletin.forecast)
    replaced = [forecast for forecast in standing if forecast.ids & ids]
    if bulletin.coverage is Coverage.DETAILS:
        return tuple(_with_details(forecast, zones) for forecast in standing)
    if bulletin.coverage is Coverage.PART:
        zones = higher([*(forecast.zones for forecast in replaced), zones], later_wins=True)
    if bulletin.kind is Kind.WARNING:
        new = _warn(replaced, bulletin, zones)
    elif replaced and all(
        forecast.retracted and races(forecast.last_warning, bulletin) for forecast in replaced
    ):
        return standing  # it was written before the retraction, and repeats what that withdrew
    else:
        new = _inform(replaced, bulletin, zones)
    return (*(forecast for forecast in standing if not forecast.ids & ids), _no_expiry_in_force(new))


def higher(forecasts: Iterable[Zones], *, later_wins: bool = False) -> Zones:
    """Each zone at its highest level. At one level the taller wave wins, or else the later forecast."""
    merged: Zones = {}
    for zones in forecasts:
        if not merged:  # there is seldom a second
            merged = zones
            continue
        held = {code: merged[code] for code in merged.keys() & zones.keys()}
        merged = {**merged, **zones}
        for code, earlier in held.items():
            later = zones[code]
            if earlier.level is later.level:
                stands = not later_wins and size(earlier.height) > size(later.height)
            else:
                stands = earlier.level.rank > later.level.rank
            if stands:
                merged[code] = earlier
    return merged


def races(warning: Bulletin | None, other: Bulletin) -> bool:
    """Whether they were sent so close together that the other may have been written without the warning."""
    return warning is not None and abs(other.sent_at - warning.sent_at) <= RACE


def levels(zones: Zones) -> dict[str, Level]:
    return {code: zone.level for code, zone in zones.items() if zone.level.rank}


def highest_levels(forecasts: Sequence[Forecast]) -> Mapping[str, Level]:
    return forecasts[0].levels if len(forecasts) == 1 else levels(higher(each.zones for each in forecasts))


def last_expiry(forecasts: Iterable[Forecast]) -> datetime | None:
    """When the last of these forecasts ends, or None if one of them has no end."""
    expiries = [forecast.expires_at for forecast in forecasts if forecast.levels]
    return max(filter(None, expiries)) if expiries and all(expiries) else None


def expiry_of_zone(code: str, forecasts: Iterable[Forecast]) -> datetime | None:
    return last_expiry(f for f in forecasts if code in f.zones and f.zones[code].level is not Level.NONE)


def _no_expiry_in_force(forecast: Forecast) -> Forecast:
    """The forecast without its expiry if a zone is in force, since an expiry never ends a warning."""
    in_force = forecast.expires_at and any(zone.level.in_force for zone in forecast.zones.values())
    return evolve(forecast, expires_at=None) if in_force else forecast


def _warn(replaced: list[Forecast], warning: Bulletin, zones: Zones) -> Forecast:
    ids = scope(warning)
    new = Forecast(ids, zones, frozenset({ids}), last_warning=warning, expires_at=warning.expires_at)
    tied = [f for f in replaced if f.last_warning and send_slot(f.last_warning) == send_slot(warning)]
    if not tied:
        return new
    # Nothing tells which of them is the later, so none may lower another.
    return Forecast(
        ids=ids.union(*(forecast.ids for forecast in tied)),
        zones=higher(forecast.zones for forecast in (*tied, new)),
        warned_under=new.warned_under.union(*(forecast.warned_under for forecast in tied)),
        last_warning=warning,
        expires_at=last_expiry([*tied, new]),
    )


def _inform(replaced: list[Forecast], information: Bulletin, zones: Zones) -> Forecast:
    ids = scope(information)
    in_effect = unexpired(replaced, information.sent_at)
    if any(races(forecast.last_warning, information) for forecast in replaced):
        zones = _not_below(higher(forecast.zones for forecast in in_effect), zones)
    # Information may go on repeating forecasts that have expired, or leave them out.
    missed_warning = not replaced or levels(zones) not in (
        highest_levels(replaced),
        highest_levels(in_effect),
    )
    if not missed_warning and all(forecast.retracted for forecast in replaced):
        zones = {}  # it agrees that nothing is in force, which does not make the retraction a lifting
    # A warning that we missed can be retracted too, under the ids of the information that showed it.
    warned_under = frozenset({ids} if missed_warning else ()).union(*(f.warned_under for f in replaced))
    warnings = [forecast.last_warning for forecast in replaced if forecast.last_warning]
    return Forecast(
        ids=ids,
        zones=zones,
        warned_under=warned_under,
        last_warning=max(warnings, key=send_order, default=None),
        expires_at=last_expiry(replaced),
        inferred=missed_warning or any(forecast.inferred for forecast in replaced),
        as_warned=tuple(warned for forecast in replaced for warned in _as_warned(forecast)),
    )


def _as_warned(forecast: Forecast) -> tuple[Forecast, ...]:
    return forecast.as_warned or (() if forecast.inferred else (forecast,))


def unexpired(forecasts: Iterable[Forecast], moment: datetime) -> list[Forecast]:
    return [forecast for forecast in forecasts if not has_expired(forecast.expires_at, moment)]


def _not_below(held: Zones, given: Zones) -> Zones:
    """The zones of racing information: its news, such as an arrival, but no lower level or height."""
    zones = dict(higher([held, given], later_wins=True))
    for code, earlier in held.items():
        zone = zones[code]
        # A number in place of 巨大 is news, whatever it is.
        in_metres = zone.height and zone.height.metres and earlier.height and earlier.height.metres
        if zone.level is earlier.level and in_metres and size(zone.height) < size(earlier.height):
            zones[code] = evolve(zone, height=earlier.height)
    return zones


def _retract(standing: tuple[Forecast, ...], retraction: Bulletin) -> tuple[Forecast, ...]:
    if retraction.coverage is not Coverage.ALL:
        return standing
    if retraction.kind is Kind.WARNING:
        return _retract_warnings(standing, retraction)
    if retraction.kind is Kind.INFORMATION:
        return tuple(_retract_information(forecast, retraction) for forecast in standing)
    return standing


def _retract_information(forecast: Forecast, retraction: Bulletin) -> Forecast:
    """Undoes a step down that only the information gave. A step up may show a missed warning, and stays."""
    if not (forecast.inferred and covers(retraction, forecast.ids)):
        return forecast
    not_retracted = (warned for warned in forecast.as_warned if warned.warned_under & forecast.warned_under)
    warnings = unexpired(not_retracted, retraction.sent_at)
    zones = higher([higher(warned.zones for warned in warnings), forecast.zones], later_wins=True)
    return _no_expiry_in_force(evolve(forecast, zones=zones, expires_at=last_expiry([*warnings, forecast])))


def _retract_warnings(standing: tuple[Forecast, ...], retraction: Bulletin) -> tuple[Forecast, ...]:
    ids = scope(retraction)
    kept = tuple(
        evolve(forecast, warned_under=left)
        for forecast in standing
        if (left := frozenset(under for under in forecast.warned_under if not covers(retraction, under)))
    )
    if len(kept) == len(standing) and any(forecast.ids & ids for forecast in kept):
        return kept  # it covers only some of the warnings behind a forecast
    # An empty forecast stands for the retraction, so that information can be held against it.
    return (*kept, Forecast(ids, {}, frozenset({ids}), last_warning=retraction))


def _with_details(forecast: Forecast, details: Zones) -> Forecast:
    zones = {
        code: evolve(zone, height=new.height or zone.height, arrival=new.arrival or zone.arrival)
        if (new := details.get(code))
        else zone
        for code, zone in forecast.zones.items()
    }
    return evolve(forecast, zones=zones)
