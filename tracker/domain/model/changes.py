"""The domain events: one small past-tense change for each thing that can change.

The `type` names are stored in users' logs and printed in their JSON. They never change.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from types import GenericAlias
from typing import Any, ClassVar, Generic, TypeVar, get_args

from attrs import evolve, frozen

from tracker.common.serializing import Fields, Serializable, added, fields_of
from tracker.domain.model.doubts import Gap, Outlook
from tracker.domain.model.entities import (
    Comment,
    EarlierLevel,
    Earthquake,
    Estimate,
    Headline,
    Point,
    Station,
    Tide,
    Zone,
)
from tracker.domain.model.state import Situation
from tracker.domain.model.values import Arrival, Direction, Height, Level, Missing, Mode, Phase, Potential

T = TypeVar("T")


# Every change by its name. Each class enters itself.
STORED_TYPES: dict[str, type["Change[Any]"]] = {}


class Drafts:
    """Applies many changes to frozen rows, making each changed row once."""

    def __init__(self, rows: Mapping[str, Any]) -> None:
        self._rows = dict(rows)
        self._drafts: dict[str, Fields] = {}

    def edit(self, code: str, new: Callable[[str, str], Any] | None = None) -> Fields:
        """A row's fields, to change in place. If it is not there, `new` makes it from a code and a name."""
        draft = self._drafts.get(code)
        if draft is None:
            if new and code not in self._rows:
                self._rows[code] = new(code, "")
            draft = self._drafts[code] = fields_of(self._rows[code])
        return draft

    def put(self, key: str, row: Any) -> None:
        """Replace a row, or with None remove it."""
        self._drafts.pop(key, None)
        if row is None:
            self._rows.pop(key, None)
        else:
            self._rows[key] = row

    def done(self) -> dict[str, Any]:
        return self._rows | {
            key: type(self._rows[key])(*draft.values()) for key, draft in self._drafts.items()
        }


@frozen
class Change(Generic[T]):
    """A value before and after. `subject` is the key of the row that it belongs to."""

    type: ClassVar[str]
    # Which of the situation's collections holds the row; None for the event as a whole.
    part: ClassVar[str | None] = None
    # Which attribute takes the value; None where the value is the whole row.
    field: ClassVar[str | None] = None
    # The type of `before` and `after`, for reading them back from storage.
    value_type: ClassVar[Any]
    # False for what only the log and the tables need. History and the change feed leave it out.
    told: ClassVar[bool] = True

    before: T
    after: T
    subject: str | None = None
    name: str | None = None
    zone: str | None = None
    observed_at: datetime | None = None
    # A station's height, beside a change of its 欠測 or 上昇中: the one is never shown without the other.
    height: Height | None = None
    # What a station's 欠測 stands on, beside a change of it.
    missing: Missing | None = None

    def __init_subclass__(cls) -> None:
        """Registers a change that has a name, and takes its `value_type` from its base class's brackets."""
        super().__init_subclass__()
        if "type" in vars(cls):
            (value,) = get_args(vars(cls)["__orig_bases__"][0])
            cls.value_type = GenericAlias(tuple, (value, ...)) if hasattr(cls, "row_key") else value
            STORED_TYPES[cls.type] = cls

    def apply(self, drafts: Drafts) -> None:
        if self.field:
            drafts.edit(self.key)[self.field] = self.after
        else:
            drafts.put(self.key, self.after)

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
    return evolve(situation, **fields, **{part: drafts.done() for part, drafts in parts.items()})  # type: ignore[arg-type]


# The event as a whole


class PhaseChanged(Change[Phase]):
    type = "phase_changed"
    field = "phase"


class ExpiryChanged(Change[datetime | None]):
    type = "expiry_changed"
    field = "expires_at"


class LevelsInferredChanged(Change[bool]):
    type = "levels_inferred_changed"
    field = "levels_inferred"


class BulletinsRetracted(Change[tuple[str, ...] | None]):
    type = "bulletins_retracted"


class ForecastExpired(Change[Level]):
    """Derived by history when the time has passed, and never stored in the log."""

    type = "forecast_expired"


# Zones


class _ZoneChange(Change[T]):
    part = "zones"


class ZoneListed(_ZoneChange[str | None]):
    """A zone appeared with no level, or was given another name."""

    type = "zone_listed"

    def apply(self, drafts: Drafts) -> None:
        drafts.edit(self.key, Zone)["name"] = self.after


class ZoneRemoved(_ZoneChange[str | None]):
    type = "zone_removed"


class ZoneLevelChanged(_ZoneChange[Level]):
    type = "zone_level_changed"
    field = "level"

    def apply(self, drafts: Drafts) -> None:
        zone = drafts.edit(self.key, Zone)
        zone["name"], zone["level"] = self.name, self.after
        if self.after.rank > zone["peak_level"].rank:
            zone["peak_level"] = self.after


class ZonePeakChanged(_ZoneChange[Level]):
    """A late bulletin showed another peak than the changes of level imply."""

    type = "zone_peak_changed"
    told = False
    field = "peak_level"


class ZoneHeightChanged(_ZoneChange[Height | None]):
    type = "zone_height_changed"
    field = "height"


class ZoneArrivalChanged(_ZoneChange[Arrival | None]):
    type = "zone_arrival_changed"
    field = "arrival"


class ZoneImportanceChanged(_ZoneChange[bool]):
    type = "zone_importance_changed"
    field = "important"


class ZoneExpiryChanged(_ZoneChange[datetime | None]):
    type = "zone_expiry_changed"
    field = "expires_at"


# Stations


class _StationChange(Change[T]):
    part = "stations"


@frozen
class Gauge:
    name: str
    zone: str | None
    offshore: bool
    sensor: str | None
    latitude: float | None = None
    longitude: float | None = None


@frozen
class FirstWave:
    direction: Direction | None
    time: datetime | None
    height: Height | None = None


class StationListed(_StationChange[Gauge | None]):
    """A station appeared, or was given another name, zone or sensor."""

    type = "station_listed"

    def apply(self, drafts: Drafts) -> None:
        drafts.edit(self.key, Station).update(fields_of(self.after))


class StationRemoved(_StationChange[Station | None]):
    type = "station_removed"


class StationFirstWaveObserved(_StationChange[FirstWave | None]):
    type = "station_first_wave_observed"
    field = "first_wave"

    def apply(self, drafts: Drafts) -> None:
        wave = self.after or FirstWave(None, None)
        drafts.edit(self.key).update(
            first_wave=wave.direction, first_wave_at=wave.time, first_wave_height=wave.height
        )


class StationHeightChanged(_StationChange[Height | None]):
    type = "station_height_changed"
    field = "height"

    def apply(self, drafts: Drafts) -> None:
        drafts.edit(self.key).update(height=self.after, height_at=self.observed_at)


class StationHeightRetimed(_StationChange[datetime | None]):
    type = "station_height_retimed"
    field = "height_at"


class _MissingChange(_StationChange[T]):
    field = "missing"

    def apply(self, drafts: Drafts) -> None:
        drafts.edit(self.key).update(
            missing=self.missing is not None,
            first_wave_missing=self.missing in (Missing.FIRST_WAVE, Missing.BOTH),
            height_missing=self.missing in (Missing.HEIGHT, Missing.BOTH),
        )


class StationWentMissing(_MissingChange[bool]):
    type = "station_went_missing"


class StationMissingChanged(_MissingChange[Missing]):
    """It is still 欠測, but of something else: the gauge has failed, or is back without its first wave."""

    type = "station_missing_changed"


class StationRecovered(_MissingChange[bool]):
    type = "station_recovered"


class StationStartedRising(_StationChange[bool]):
    type = "station_started_rising"
    field = "rising"


class StationStoppedRising(_StationChange[bool]):
    type = "station_stopped_rising"
    field = "rising"


class StationImportanceChanged(_StationChange[bool]):
    type = "station_importance_changed"
    field = "important"


class OffshoreWarningSignalled(_StationChange[bool]):
    type = "offshore_warning_signalled"
    field = "warning_signalled"


class OffshoreSignalEnded(_StationChange[bool]):
    type = "offshore_signal_ended"
    field = "warning_signalled"


# Earthquakes, estimates, tides and comments


class EarthquakeReported(Change[Earthquake | None]):
    type = "earthquake_reported"
    part = "earthquakes"


class EarthquakeRevised(Change[Earthquake | None]):
    type = "earthquake_revised"
    part = "earthquakes"


class EarthquakeWithdrawn(Change[Earthquake | None]):
    type = "earthquake_withdrawn"
    part = "earthquakes"


class EstimateChanged(Change[Estimate | None]):
    type = "estimate_changed"
    part = "estimates"


class CommentChanged(Change[Comment | None]):
    type = "comment_changed"
    part = "comments"


class TableChange(Change[tuple[T, ...]]):
    """The rows of a whole table that differ."""

    # The attribute that tells its rows apart.
    row_key: ClassVar[str]

    @property
    def keys(self) -> list[str]:
        return [getattr(row, self.row_key) for row in (*self.before, *self.after)]

    def apply(self, drafts: Drafts) -> None:
        for row in self.before:
            drafts.put(getattr(row, self.row_key), None)
        for row in self.after:
            drafts.put(getattr(row, self.row_key), row)


class TidesChanged(TableChange[Tide]):
    """JMA reissues the table as one thing, so it is one change."""

    type = "tides_changed"
    part = "tides"
    row_key = "code"


# The Northwest Pacific advisory


class PotentialChanged(Change[Potential | None]):
    type = "potential_changed"
    field = "potential"


class IncompleteChanged(Change[bool]):
    type = "incomplete_changed"
    field = "incomplete"


class PointAdded(Change[Point | None]):
    type = "point_added"
    part = "points"


class PointRevised(Change[Point | None]):
    type = "point_revised"
    part = "points"


class PointCancelled(Change[Point | None]):
    type = "point_cancelled"
    part = "points"


# The types that users can ask for: all that are above.
CHANGE_TYPES = dict(STORED_TYPES)


# Those that keep the tables whole, but are no step of history


class WasInForceChanged(Change[bool]):
    type = "was_in_force_changed"
    field = "was_in_force"
    told = False


class OutlookChanged(Change[Outlook | None]):
    type = "outlook_changed"
    field = "outlook"
    told = False


class HeadlinesChanged(TableChange[Headline]):
    type = "headlines_changed"
    part = "headlines"
    row_key = "kind"
    told = False


class GapsChanged(TableChange[Gap]):
    type = "gaps_changed"
    part = "gaps"
    row_key = "key"
    told = False


class EarlierLevelsChanged(TableChange[EarlierLevel]):
    type = "earlier_levels_changed"
    part = "earlier_levels"
    row_key = "key"
    told = False


# The bulletin that last changed each row, by (part, subject).
Authors = dict[tuple[str | None, str | None], str]


@frozen
class HistoryEntry(Serializable):
    """A change, with the bulletin that made it. An expiry has no bulletin."""

    event: str
    mode: Mode
    bulletin: str | None
    sent_at: datetime
    type: str
    zone: str | None
    station: str | None
    subject: str | None
    name: str | None
    before: Any
    after: Any
    observed_at: datetime | None
    height: Height | None
    missed_since: datetime | None = added(None)
    missing: Missing | None = added(None)


# A change as the log has it, or as history does.
AnyChange = Change[Any] | HistoryEntry
