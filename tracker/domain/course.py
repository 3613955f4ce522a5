"""The course of an event: each zone's levels and each station's flags over time, from its history."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from attrs import frozen

from tracker.domain import changes as c
from tracker.domain.endings import level_at
from tracker.domain.entities import Station
from tracker.domain.history import HistoryEntry, with_expiries
from tracker.domain.plain import Plain
from tracker.domain.values import Height, Level, Missing, Phase

_MISSING = (c.StationWentMissing.type, c.StationMissingChanged.type, c.StationRecovered.type)
_RISING = (c.StationStartedRising.type, c.StationStoppedRising.type)
_EXPIRIES = (c.ExpiryChanged.type, c.ZoneExpiryChanged.type)
# The others make no difference to it.
TYPES_NEEDED = (
    *(c.ZoneLevelChanged.type, c.ZoneHeightChanged.type, c.PhaseChanged.type, c.EarthquakeReported.type),
    *(c.StationRemoved.type, *_MISSING, *_RISING, *_EXPIRIES),
)
FLAGS = ("missing", "failed", "rising")


class Stage(NamedTuple):
    """A zone from this time on."""

    since: datetime
    bulletin: str | None
    level: Level
    height: Height | None


@frozen
class Span(Plain):
    """`until` is None while it lasts."""

    since: datetime
    until: datetime | None


class Course:
    """It ends at the last bulletin, or at the last expiry that the clock has passed."""

    def __init__(self, history: Iterable[HistoryEntry], updated_at: datetime, clock: datetime) -> None:
        self.end = updated_at
        self.stages: dict[str, list[Stage]] = defaultdict(list)
        # By a station's code and one of FLAGS. It has failed while its height is 欠測.
        self.spans: dict[tuple[str, str], list[Span]] = defaultdict(list)
        self.removed_stations: dict[str, Station] = {}
        self.retractions: set[str | None] = set()
        self.first_origin_time: datetime | None = None
        self._expiries: dict[str | None, datetime | None] = {}
        needed = [change for change in history if change.bulletin and change.type in TYPES_NEEDED]
        for change in with_expiries(needed, max(clock, updated_at)):
            if change.station:
                self._of_a_station(change.station, change)
            else:
                self._of_the_forecasts(change)

    def _of_the_forecasts(self, change: HistoryEntry) -> None:
        if change.type in _EXPIRIES:
            self._expiries[change.zone] = change.after
        elif change.zone:
            field = "level" if change.type == c.ZoneLevelChanged.type else "height"
            self._move(change.zone, change, **{field: change.after})
        elif change.type == c.ForecastExpired.type:
            self.end = max(self.end, change.sent_at)
            for code, stages in self.stages.items():
                level, expiry = stages[-1].level, self._expiries.get(code) or self._expiries.get(None)
                if level_at(level, expiry, change.sent_at) is not level:
                    stages.append(Stage(change.sent_at, None, Level.NONE, None))
        elif change.type == c.EarthquakeReported.type:
            self.first_origin_time = self.first_origin_time or change.after.origin_time
        elif change.after is Phase.RETRACTED:
            self.retractions.add(change.bulletin)

    def _move(self, code: str, change: HistoryEntry, **value: Level | Height | None) -> None:
        """A bulletin's level and height are one stage."""
        stages = self.stages[code]
        last = stages[-1] if stages else Stage(change.sent_at, None, Level.NONE, None)
        if stages and last.bulletin == change.bulletin:
            stages.pop()
        stages.append(last._replace(since=change.sent_at, bulletin=change.bulletin, **value))  # type: ignore[arg-type]

    def _of_a_station(self, code: str, change: HistoryEntry) -> None:
        if change.type in _RISING:
            raised = {"rising": change.after}
        elif change.type in _MISSING:
            raised = {
                "missing": bool(change.after),
                "failed": change.missing in (Missing.HEIGHT, Missing.BOTH),
            }
        else:
            self.removed_stations[code] = change.before
            raised = dict.fromkeys(FLAGS, False)
        for flag, is_raised in raised.items():
            spans = self.spans[code, flag]
            was_raised = bool(spans) and spans[-1].until is None
            if is_raised and not was_raised:
                spans.append(Span(change.sent_at, None))
            elif was_raised and not is_raised:
                spans[-1] = Span(spans[-1].since, change.sent_at)
