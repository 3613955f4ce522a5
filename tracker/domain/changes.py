"""The catalogue of changes: one small past-tense domain event for each thing that can change.

The `type` names are stored in users' logs and printed in their JSON. They never change.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar, get_args

from attrs import evolve, frozen

from tracker.domain.drafts import Drafts, fields_of
from tracker.domain.entities import Comment, Earthquake, Estimate, Point, Station, Tide, Zone
from tracker.domain.situation import Situation
from tracker.domain.values import Arrival, Direction, Height, Level, Phase, Potential, highest

T = TypeVar("T")

CHANGE_TYPES: dict[str, "type[Change[Any]]"] = {}


@frozen
class Change(Generic[T]):
    """A value before and after. `subject` is the key of the row that it belongs to."""

    type: ClassVar[str]
    # Which of the situation's collections holds the row; None for the event as a whole.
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

    def apply(self, rows: Drafts) -> None:
        if self.field:
            rows.edit(self.key)[self.field] = self.after
        else:
            rows.put(self.key, self.after)

    @property
    def key(self) -> str:
        return self.subject or ""

    @property
    def station(self) -> str | None:
        return self.subject if self.part == "stations" else None

    @property
    def keys(self) -> list[str]:
        """The rows that it touches."""
        return [self.key]


def situation_after(situation: Situation, changes: Iterable[Change[Any]]) -> Situation:
    fields: dict[str, Any] = {}
    parts: dict[str, Drafts] = {}
    for change in changes:
        if part := change.part:
            if part not in parts:
                parts[part] = Drafts(getattr(situation, part))
            change.apply(parts[part])
        elif change.field:
            fields[change.field] = change.after
    return evolve(situation, **fields, **{part: rows.done() for part, rows in parts.items()})  # type: ignore[arg-type]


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

    def apply(self, rows: Drafts) -> None:
        rows.edit(self.key, Zone)["name"] = self.after


class ZoneRemoved(Change[str | None]):
    type, part = "zone_removed", "zones"


class ZoneLevelChanged(Change[Level]):
    type, part, field = "zone_level_changed", "zones", "level"

    def apply(self, rows: Drafts) -> None:
        zone = rows.edit(self.key, Zone)
        zone.update(name=self.name, level=self.after, peak_level=highest((zone["peak_level"], self.after)))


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

    def apply(self, rows: Drafts) -> None:
        rows.edit(self.key, Station).update(fields_of(self.after))


class StationRemoved(Change[Station | None]):
    type, part = "station_removed", "stations"


class StationFirstWaveObserved(Change[FirstWave | None]):
    type, part, field = "station_first_wave_observed", "stations", "first_wave"

    def apply(self, rows: Drafts) -> None:
        wave = self.after or FirstWave(None, None)
        rows.edit(self.key).update(first_wave=wave.direction, first_wave_at=wave.time)


class StationHeightChanged(Change[Height | None]):
    type, part, field = "station_height_changed", "stations", "height"

    def apply(self, rows: Drafts) -> None:
        rows.edit(self.key).update(height=self.after, height_at=self.observed_at)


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

    @property
    def keys(self) -> list[str]:
        return [tide.code for tide in (*self.before, *self.after)]

    def apply(self, rows: Drafts) -> None:
        for tide in self.before:
            rows.put(tide.code, None)
        for tide in self.after:
            rows.put(tide.code, tide)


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
