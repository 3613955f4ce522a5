"""Changes come from comparing two situations, never from what a bulletin claims has changed."""

from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any, TypeVar

from attrs import fields

from tracker.domain.model import changes as c
from tracker.domain.model import changes as untold
from tracker.domain.model.changes import Change, FirstWave, Gauge
from tracker.domain.model.entities import Station, Zone
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Level

Row = TypeVar("Row")
Changes = Iterator[Change[Any]]

_EVENT_CHANGES = (
    c.PotentialChanged,
    c.IncompleteChanged,
    c.LevelsInferredChanged,
    c.ExpiryChanged,
    c.PhaseChanged,
    untold.WasInForceChanged,
    untold.OutlookChanged,
)
_GAUGE_FIELDS = attrgetter(*(field.name for field in fields(Gauge)))
_UNTOLD_TABLES: tuple[type[c.TableChange[Any]], ...] = (
    untold.HeadlinesChanged,
    untold.GapsChanged,
    untold.EarlierLevelsChanged,
)


def compare(old: Situation, new: Situation) -> Changes:
    """The changes that turn one situation into the other."""
    for key, quake, revised in _differing(old.earthquakes, new.earthquakes):
        if quake is None:
            yield c.EarthquakeReported(quake, revised, key)
        elif revised is None:
            yield c.EarthquakeWithdrawn(quake, revised, key)
        else:
            yield c.EarthquakeRevised(quake, revised, key)
    for key, zone, new_zone in _differing(old.zones, new.zones):
        if new_zone:
            yield from _zone_changes(zone, new_zone)
        elif zone:
            yield from _zone_changes(zone, Zone(key, zone.name, peak_level=zone.peak_level))
            yield c.ZoneRemoved(zone.name, None, key, zone.name, key)
    for key, station, new_station in _differing(old.stations, new.stations):
        if new_station:
            yield from _station_changes(station, new_station)
        elif station:
            yield c.StationRemoved(station, None, key, station.name, station.zone)
    for key, estimate, new_estimate in _differing(old.estimates, new.estimates):
        name = next(either.name for either in (new_estimate, estimate) if either)
        yield c.EstimateChanged(estimate, new_estimate, key, name, key if key in new.zones else None)
    for key, point, new_point in _differing(old.points, new.points):
        if new_point is None or new_point.cancelled:
            yield c.PointCancelled(point, new_point, key, key)
        elif point is None or point.cancelled:
            yield c.PointAdded(point, new_point, key, key)
        else:
            yield c.PointRevised(point, new_point, key, key)
    if tides := _differing(old.tides, new.tides):
        yield c.TidesChanged(tuple(t for _, t, _ in tides if t), tuple(t for _, _, t in tides if t))
    for key, comment, new_comment in _differing(old.comments, new.comments):
        yield c.CommentChanged(comment, new_comment, key)
    for change in _EVENT_CHANGES:
        assert change.field is not None
        if (before := getattr(old, change.field)) != (after := getattr(new, change.field)):
            yield change(before, after)
    for table in _UNTOLD_TABLES:
        if rows := _differing(getattr(old, str(table.part)), getattr(new, str(table.part))):
            # Nobody is told what they were, so `before` needs only the rows that go.
            yield table(
                tuple(was for _, was, now in rows if not now), tuple(now for _, _, now in rows if now)
            )


def _differing(old: Mapping[str, Row], new: Mapping[str, Row]) -> list[tuple[str, Row | None, Row | None]]:
    return [
        (key, before, after)
        for key in sorted(old.keys() | new.keys())
        if (before := old.get(key)) is not (after := new.get(key)) and not before == after  # noqa: SIM201 - attrs' != is a slower wrapper of ==
    ]


def _zone_changes(old: Zone | None, new: Zone) -> Changes:
    about = new.code, new.name, new.code
    renamed = old is not None and old.name != new.name
    # A new zone that has a level is announced by its change of level.
    appears_with_no_level = old is None and new.level is Level.NONE
    if renamed or appears_with_no_level:
        yield c.ZoneListed(old.name if old else None, new.name, *about)
    old = old or Zone(new.code, new.name)
    if old.level is not new.level:
        yield c.ZoneLevelChanged(old.level, new.level, *about)
    if max(old.peak_level.rank, new.level.rank) != new.peak_level.rank:
        yield c.ZonePeakChanged(old.peak_level, new.peak_level, *about)
    if old.height != new.height:
        yield c.ZoneHeightChanged(old.height, new.height, *about)
    if old.arrival != new.arrival:
        yield c.ZoneArrivalChanged(old.arrival, new.arrival, *about)
    if old.important != new.important:
        yield c.ZoneImportanceChanged(old.important, new.important, *about)
    if old.expires_at != new.expires_at:
        yield c.ZoneExpiryChanged(old.expires_at, new.expires_at, *about)


def _station_changes(old: Station | None, new: Station) -> Changes:
    about = new.code, new.name, new.zone
    if old is None or _GAUGE_FIELDS(old) != _GAUGE_FIELDS(new):
        yield c.StationListed(_gauge(old), _gauge(new), *about)
    old = old or Station(new.code, new.name)
    if (old.first_wave, old.first_wave_at, old.first_wave_height) != (
        new.first_wave,
        new.first_wave_at,
        new.first_wave_height,
    ):
        yield c.StationFirstWaveObserved(_first_wave(old), _first_wave(new), *about, new.first_wave_at)
    if old.height != new.height:
        yield c.StationHeightChanged(old.height, new.height, *about, new.height_at)
    elif old.height_at != new.height_at:
        yield c.StationHeightRetimed(old.height_at, new.height_at, *about)
    if old.missing != new.missing:
        failure = c.StationWentMissing if new.missing else c.StationRecovered
        yield failure(old.missing, new.missing, *about, new.height_at, new.height, new.what_is_missing)
    elif (was := old.what_is_missing) and (now := new.what_is_missing) and was is not now:
        yield c.StationMissingChanged(was, now, *about, new.height_at, new.height, now)
    if old.rising != new.rising:
        rise = c.StationStartedRising if new.rising else c.StationStoppedRising
        yield rise(old.rising, new.rising, *about, new.height_at, new.height)
    if old.important != new.important:
        yield c.StationImportanceChanged(old.important, new.important, *about)
    if old.warning_signalled != new.warning_signalled:
        signal = c.OffshoreWarningSignalled if new.warning_signalled else c.OffshoreSignalEnded
        yield signal(old.warning_signalled, new.warning_signalled, *about)


def _gauge(station: Station | None) -> Gauge | None:
    return Gauge(*_GAUGE_FIELDS(station)) if station else None


def _first_wave(station: Station) -> FirstWave | None:
    observed = station.first_wave or station.first_wave_at or station.first_wave_height
    return (
        FirstWave(station.first_wave, station.first_wave_at, station.first_wave_height) if observed else None
    )
