"""The catalogue of changes: one small past-tense domain event for each thing that can change.

The `type` names are stored in users' logs and printed in their JSON. They never change.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar, get_args

from attrs import evolve, frozen

from tracker.domain.picture import Picture
from tracker.domain.rows import Comment, Earthquake, Estimate, Point, Station, Tide, Zone
from tracker.domain.values import Arrival, Direction, Height, Level, Phase, Potential, highest

T = TypeVar("T")

CHANGE_TYPES: dict[str, "type[Change[Any]]"] = {}


@frozen
class Change(Generic[T]):
    """A value before and after. `subject` is the key of the row that it belongs to."""

    type: ClassVar[str]
    # Which of the picture's collections holds the row; None for the event as a whole.
    part: ClassVar[str | None] = None
    # Which attribute takes the value; None where the value is the whole row.
    field: ClassVar[str | None] = None
    value_type: ClassVar[Any]

    before: T
    after: T
    subject: str | None = None
    name: str | None = None
    zone: str | None = None
    observed_at: datetime | None = None
    # A station's height, beside a change of its 欠測 or 上昇中: the one is never shown without the other.
    height: Height | None = None

    def __init_subclass__(cls) -> None:
        if "type" in vars(cls):
            CHANGE_TYPES[cls.type] = cls
            (cls.value_type,) = get_args(vars(cls)["__orig_bases__"][0])

    def update(self, rows: dict[str, Any]) -> None:
        """Apply this change to the rows of its part."""
        assert self.subject is not None
        row = self.applied(rows.get(self.subject))
        if row is None:
            rows.pop(self.subject, None)
        else:
            rows[self.subject] = row

    def applied(self, row: Any) -> Any:
        return evolve(row, **{self.field: self.after}) if self.field else self.after


def picture_after(picture: Picture, changes: Iterable[Change[Any]]) -> Picture:
    updated: dict[str, Any] = {}
    for change in changes:
        if change.part:
            if change.part not in updated:
                updated[change.part] = dict(getattr(picture, change.part))
            change.update(updated[change.part])
        elif change.field:
            updated[change.field] = change.after
    return evolve(picture, **updated)


# The event as a whole


class PhaseChanged(Change[Phase]):
    type, field = "phase_changed", "phase"


class ExpiryChanged(Change[datetime | None]):
    type, field = "expiry_changed", "expires_at"


class LevelsInferredChanged(Change[bool]):
    type, field = "levels_inferred_changed", "levels_inferred"


class BulletinsRetracted(Change[tuple[str, ...] | None]):
    type = "bulletins_retracted"


class ForecastExpired(Change[Level]):
    """Derived by history when the time has passed, and never stored in the log."""

    type = "forecast_expired"


# Zones


class ZoneListed(Change[str | None]):
    """A zone appeared with no level, or was given another name."""

    type, part = "zone_listed", "zones"

    def applied(self, row: Zone | None) -> Zone:
        return evolve(row, name=self.after or "") if row else Zone(self.subject or "", self.after or "")


class ZoneRemoved(Change[str | None]):
    type, part = "zone_removed", "zones"


class ZoneLevelChanged(Change[Level]):
    type, part, field = "zone_level_changed", "zones", "level"

    def applied(self, row: Zone | None) -> Zone:
        if row is None:
            return Zone(self.subject or "", self.name or "", self.after, self.after)
        return evolve(row, level=self.after, peak_level=highest((row.peak_level, self.after)))


class ZonePeakChanged(Change[Level]):
    """A late bulletin showed another peak than the changes of level imply."""

    type, part, field = "zone_peak_changed", "zones", "peak_level"


class ZoneHeightChanged(Change[Height | None]):
    type, part, field = "zone_height_changed", "zones", "height"


class ZoneArrivalChanged(Change[Arrival | None]):
    type, part, field = "zone_arrival_changed", "zones", "arrival"


class ZoneImportanceChanged(Change[bool]):
    type, part, field = "zone_importance_changed", "zones", "important"


class ZoneExpiryChanged(Change[datetime | None]):
    type, part, field = "zone_expiry_changed", "zones", "expires_at"


# Stations


@frozen
class Gauge:
    name: str
    zone: str | None
    offshore: bool
    sensor: str | None


@frozen
class FirstWave:
    direction: Direction | None
    time: datetime | None


class StationListed(Change[Gauge | None]):
    """A station appeared, or was given another name, zone or sensor."""

    type, part = "station_listed", "stations"

    def applied(self, row: Station | None) -> Station:
        gauge = self.after
        assert gauge is not None
        if row is None:
            return Station(self.subject or "", gauge.name, gauge.zone, gauge.offshore, gauge.sensor)
        return evolve(row, name=gauge.name, zone=gauge.zone, offshore=gauge.offshore, sensor=gauge.sensor)


class StationRemoved(Change[Station | None]):
    type, part = "station_removed", "stations"


class StationFirstWaveObserved(Change[FirstWave | None]):
    type, part, field = "station_first_wave_observed", "stations", "first_wave"

    def applied(self, row: Station) -> Station:
        wave = self.after or FirstWave(None, None)
        return evolve(row, first_wave=wave.direction, first_wave_at=wave.time)


class StationHeightChanged(Change[Height | None]):
    type, part, field = "station_height_changed", "stations", "height"

    def applied(self, row: Station) -> Station:
        return evolve(row, height=self.after, height_at=self.observed_at)


class StationHeightRetimed(Change[datetime | None]):
    type, part, field = "station_height_retimed", "stations", "height_at"


class StationWentMissing(Change[bool]):
    type, part, field = "station_went_missing", "stations", "missing"


class StationRecovered(Change[bool]):
    type, part, field = "station_recovered", "stations", "missing"


class StationStartedRising(Change[bool]):
    type, part, field = "station_started_rising", "stations", "rising"


class StationStoppedRising(Change[bool]):
    type, part, field = "station_stopped_rising", "stations", "rising"


class StationImportanceChanged(Change[bool]):
    type, part, field = "station_importance_changed", "stations", "important"


class OffshoreWarningSignalled(Change[bool]):
    type, part, field = "offshore_warning_signalled", "stations", "warning_signalled"


class OffshoreSignalEnded(Change[bool]):
    type, part, field = "offshore_signal_ended", "stations", "warning_signalled"


# Earthquakes, estimates, tides and comments


class EarthquakeReported(Change[Earthquake | None]):
    type, part = "earthquake_reported", "earthquakes"


class EarthquakeRevised(Change[Earthquake | None]):
    type, part = "earthquake_revised", "earthquakes"


class EarthquakeWithdrawn(Change[Earthquake | None]):
    type, part = "earthquake_withdrawn", "earthquakes"


class EstimateChanged(Change[Estimate | None]):
    type, part = "estimate_changed", "estimates"


class CommentChanged(Change[Comment | None]):
    type, part = "comment_changed", "comments"


class TidesChanged(Change[tuple[Tide, ...]]):
    """The rows of the tide table that differ. JMA reissues the table as one thing, so it is one change."""

    type, part = "tides_changed", "tides"

    def update(self, rows: dict[str, Any]) -> None:
        for tide in self.before:
            rows.pop(tide.code, None)
        rows.update({tide.code: tide for tide in self.after})


# The Northwest Pacific advisory


class PotentialChanged(Change[Potential | None]):
    type, field = "potential_changed", "potential"


class IncompleteChanged(Change[bool]):
    type, field = "incomplete_changed", "incomplete"


class PointAdded(Change[Point | None]):
    type, part = "point_added", "points"


class PointRevised(Change[Point | None]):
    type, part = "point_revised", "points"


class PointCancelled(Change[Point | None]):
    type, part = "point_cancelled", "points"
