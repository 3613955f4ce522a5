"""What is new of the waves: the first wave, waves above the forecast, gauges' flags and corrections."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from tracker.domain.model.entities import Estimate
from tracker.domain.model.state import EventState, StationState
from tracker.domain.model.values import ArrivalState, Height, Level, Qualifier, size
from tracker.domain.rules.waves import METRES_ALLOWED
from tracker.watch.coast import CoastEvent, CoastState, Scope, Wave, waves_of, zone_of
from tracker.watch.state import SentHeight, WatchState

# A wave that only this level allows concerns whoever watches from it, whatever the zone's own level.
_METRES_OF = {
    Level.WARNING: METRES_ALLOWED[Level.ADVISORY],
    Level.MAJOR_WARNING: METRES_ALLOWED[Level.WARNING],
}
_OFF_SCALE = "off-scale"


@frozen
class Arrived:
    event: str
    # Where JMA confirms it, and the gauges that have observed it.
    zones: Sequence[str]
    stations: Sequence[StationState]


@frozen
class Correction:
    before: SentHeight
    # None if it has been retracted.
    now: Wave | None


@frozen(kw_only=True)
class WaveChanges:
    above_forecast: Sequence[Wave] = ()
    signals: Sequence[StationState] = ()
    arrivals: Sequence[Arrived] = ()
    gauges: Sequence[StationState] = ()
    corrections: Sequence[Correction] = ()

    @property
    def waves(self) -> list[Wave]:
        """All that an alert of this names."""
        arrived = (station for each in self.arrivals for station in each.stations)
        corrected = (each.now for each in self.corrections if each.now)
        return [*self.above_forecast, *self.signals, *arrived, *self.gauges, *corrected]


def compare_waves(
    scope: Scope, old: WatchState, coast: CoastState, followed: frozenset[str]
) -> tuple[WaveChanges, WatchState]:
    """Also gives `old` as it will be once that is sent. `followed` are the zones that have been raised."""
    current = coast.current
    if old.peaks is not None:
        old = _from_release_1_1(old, current, followed)
    waves = {_key(wave): wave for event in current for wave in _above_forecast(scope, event, followed)}
    flags = {key: each for event in current for key, each in _flags(event.state, followed)}
    newly_flagged = {each.code: each for key, each in flags.items() if key not in old.flags}
    arrivals = [_arrival(event.state, followed) for event in current if event.names.isdisjoint(old.arrived)]
    # A correction is calming, so it waits like a step down.
    corrections = {} if coast.is_catching_up else dict(_corrections(old, coast))
    news = WaveChanges(
        above_forecast=[wave for key, wave in waves.items() if size(wave.height) > size(old.waves.get(key))],
        signals=[each for each in newly_flagged.values() if each.offshore],
        arrivals=list(filter(None, arrivals)),
        gauges=[each for each in newly_flagged.values() if not each.offshore],
        corrections=list(corrections.values()),
    )
    corrected = {_key(each.now) for each in news.corrections if each.now}
    kept = {k: wave for k, wave in old.heights.items() if k not in corrections and coast.named(wave.event)}
    return news, evolve(
        old,
        arrived=frozenset({*filter(coast.named, old.arrived), *(each.event for each in news.arrivals)}),
        waves={
            key: _taller(wave.height, None if key in corrected else old.waves.get(key))
            for key, wave in waves.items()
        },
        heights=kept | dict(_heights(news.waves, current)),
        flags=frozenset(flags),
    )


def _above_forecast(scope: Scope, event: CoastEvent, followed: frozenset[str]) -> Iterator[Wave]:
    for wave in event.above_forecast:
        if zone_of(wave) in followed or size(wave.height)[0] > _METRES_OF.get(scope.level, 0):
            yield wave


def _key(wave: Wave) -> str:
    return f"{'estimate' if isinstance(wave, Estimate) else 'station'} {wave.code}"


def _taller(height: Height | None, sent: Height | None) -> Height:
    assert height
    return max(height, sent or height, key=size)


def _raised_zones(state: EventState, followed: frozenset[str]) -> set[str]:
    return {zone.code for zone in state.zones if zone.level.in_force and zone.code in followed}


def is_off_scale(station: StationState) -> bool:
    return station.height is not None and station.height.qualifier is Qualifier.AT_LEAST


def _flags(state: EventState, followed: frozenset[str]) -> Iterator[tuple[str, StationState]]:
    in_force = _raised_zones(state, followed)
    for station in state.stations:
        if station.zone in in_force:
            raised = {"failed": station.height_missing, "missing": station.missing, "rising": station.rising}
            raised[_OFF_SCALE] = is_off_scale(station)
            yield from ((f"{flag} {station.code}", station) for flag in raised if raised[flag])
        elif station.warning_signalled and in_force:
            yield f"signalled {station.code}", station


def _arrival(state: EventState, followed: frozenset[str]) -> Arrived | None:
    raised = _raised_zones(state, followed)
    zones = [z.code for z in state.zones if z.arrival and z.arrival.state is ArrivalState.CONFIRMED]
    zones = [code for code in zones if code in raised]
    stations = [
        s for s in state.stations if s.zone in raised and (s.first_wave or s.first_wave_at or s.height)
    ]
    return Arrived(state.event, zones, stations) if zones or stations else None


def _heights(waves: Sequence[Wave], events: Sequence[CoastEvent]) -> Iterator[tuple[str, SentHeight]]:
    for event in events:
        name = event.state.event
        for wave in waves_of(event.state):
            if wave.height and size(wave.height)[0] > 0 and wave in waves:
                sent = SentHeight(name, wave.code, wave.name, wave.height, isinstance(wave, Estimate))
                yield f"{name} {_key(wave)}", sent


def _corrections(old: WatchState, coast: CoastState) -> Iterator[tuple[str, Correction]]:
    """A number that is withheld again, or whose gauge has failed, has not been taken back."""
    for key, sent in old.heights.items():
        event = coast.named(sent.event)
        if event is None or event.state.stale:
            continue
        listed: Sequence[Wave] = event.state.estimates if sent.is_estimate else event.state.stations
        now = next((each for each in listed if each.code == sent.code), None)
        height = now.height if now else None
        is_given = height is not None and (height.metres is not None or height.qualifier is Qualifier.SLIGHT)
        if now is None or (is_given and _is_lower(height, sent.height)):
            yield key, Correction(sent, now)


def _is_lower(height: Height | None, sent: Height) -> bool:
    """A number in place of 巨大 or 高い is no correction."""
    return sent.metres is not None and size(height) < size(sent)


def _from_release_1_1(old: WatchState, current: Sequence[CoastEvent], followed: frozenset[str]) -> WatchState:
    """That release sent neither first waves nor gauges off scale. Those that it had seen are no news now."""
    seen = [e for e in current if any(old.updated_at.get(name) == e.state.updated_at for name in e.names)]
    off_scale = {key for e in seen for key, _ in _flags(e.state, followed) if key.startswith(_OFF_SCALE)}
    above = [wave for event in seen for wave in event.above_forecast if _key(wave) in old.waves]
    return evolve(
        old,
        arrived=frozenset(event.state.event for event in seen if _arrival(event.state, followed)),
        heights=dict(_heights(above, seen)),
        flags=old.flags | off_scale,
    )
