"""One message to a person, as programs get it."""

from datetime import datetime
from enum import StrEnum, auto

from attrs import frozen

from tracker.common.serializing import Serializable
from tracker.domain.model.doubts import Doubt
from tracker.domain.model.entities import Estimate
from tracker.domain.model.state import StationState
from tracker.domain.model.values import Arrival, Height, Level, Mode
from tracker.watch import AlertType


class Reason(StrEnum):
    LIFTED = auto()
    EXPIRED = auto()
    RETRACTED = auto()


@frozen
class AlertZone(Serializable):
    code: str
    name: str
    before: Level
    after: Level
    height: Height | None
    arrival: Arrival | None


@frozen
class ZoneInForce(Serializable):
    code: str
    name: str
    level: Level
    height: Height | None


@frozen(kw_only=True)
class Alert(Serializable):
    id: str
    watch: str
    type: AlertType
    mode: Mode
    at: datetime
    events: tuple[str, ...] = ()
    level: Level
    reason: Reason | None = None
    zones: tuple[AlertZone, ...] = ()
    stations: tuple[StationState, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    text: str
    in_force: tuple[ZoneInForce, ...] = ()
    # It is set as the alert is sent.
    superseded: bool = False
