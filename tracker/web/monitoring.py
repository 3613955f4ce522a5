"""What a monitor asks: `/api/health` and `/metrics`."""

from collections.abc import Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from tracker.application import Application
from tracker.common.errors import StorageError
from tracker.domain.model.doubts import DoubtType
from tracker.domain.model.values import Level
from tracker.live.health import Health, storage_problem
from tracker.web.stream import Broadcast

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Monitor(Collector):
    def __init__(self, tracker: Application, broadcast: Broadcast) -> None:
        self._tracker = tracker
        self._broadcast = broadcast

    def health(self) -> Health:
        # Asking a log that is away takes half a minute, and the stream's reader knows already.
        failure = self._broadcast.failure
        try:
            reasons = [storage_problem(failure)] if failure else self._tracker.problems()
        except StorageError as error:
            reasons = [storage_problem(str(error))]
        return Health(not reasons, tuple(reasons))

    def metrics(self) -> bytes:
        registry = CollectorRegistry()
        registry.register(self)
        return generate_latest(registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        health = self.health()
        is_readable = not any(reason.type in ("database", "log") for reason in health.reasons)
        yield _gauge("healthy", "1 while /api/health answers 200.", health.ok)
        yield _gauge("database_up", "1 while the database and the log can be read.", is_readable)
        yield _gauge("stream_clients", "Clients of /api/stream.", self._broadcast.clients)
        # Left out rather than zero, which would read as calm.
        if is_readable:
            yield from self._of_the_database(health)

    def _of_the_database(self, health: Health) -> Iterator[GaugeMetricFamily]:
        nation = self._tracker.nation(at=None, known_at=None).state()
        yield _gauge("log_position", "Entries in the log.", self._tracker.log_position())
        undelivered = sum(reason.type == "undelivered_alert" for reason in health.reasons)
        yield _gauge("undelivered_alerts", "Of the last day.", undelivered)
        levels = {
            level: sum(z.level is level for z in nation.zones) for level in Level if level is not Level.NONE
        }
        yield _labelled("zones", "Zones at each level in the national view.", "level", levels)
        doubts = {each: sum(doubt.type is each for doubt in nation.doubts) for each in DoubtType}
        yield _labelled("doubts", "Doubts of the national view.", "type", doubts)
        if nation.updated_at:
            about = "When the newest actual bulletin was sent."
            yield _gauge("newest_bulletin_timestamp_seconds", about, nation.updated_at.timestamp())
        sources = self._tracker.followed_sources()
        polls = {s.source: s.last_good_at.timestamp() if s.last_good_at else 0 for s in sources}
        yield _labelled("source_last_good_timestamp_seconds", "The last good poll.", "source", polls)


def _gauge(name: str, about: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"tsunami_tracker_{name}", about, value=value)


def _labelled(name: str, about: str, label: str, values: Mapping[Any, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"tsunami_tracker_{name}", about, labels=[label])
    for each, value in values.items():
        family.add_metric([str(each)], value)
    return family
