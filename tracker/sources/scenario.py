"""Scenarios: a folder of bulletins in their wire formats, and an optional scenario.toml."""

import posixpath
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from attrs import frozen

from tracker.common.errors import ScenarioError, TrackerError
from tracker.common.times import JST, parse_time, utc
from tracker.domain.model.values import Level, Phase
from tracker.sources.toml_tables import Table, as_flag, as_text, one_of, read_toml

VERSION = 1


@frozen
class Expectation:
    """What the state must be at a time. Zones and stations go by code or name."""

    key: str
    at: datetime | None
    known_at: datetime | None
    event: str | None
    phase: Phase | None
    level: Level | None
    zones: Mapping[str, Level]
    missing: Mapping[str, bool]
    rising: Mapping[str, bool]


@frozen
class Scenario:
    title: str = ""
    title_ja: str = ""
    description: str = ""
    provenance: str = ""
    # Each delivery's file, within the folder, and its time. A file that was delivered twice is here twice.
    deliveries: tuple[tuple[str, datetime], ...] = ()
    expectations: tuple[Expectation, ...] = ()


def read_scenario(data: bytes) -> Scenario:
    """Raises ScenarioError with the key of the first mistake."""
    try:
        return _scenario(read_toml(data))
    except TrackerError as error:
        raise ScenarioError(str(error)) from None


def _scenario(top: Table) -> Scenario:
    top.require("version", _version)
    top.allow("version", "title", "title_ja", "description", "provenance", "delivery", "expect")
    return Scenario(
        title=top.get("title", as_text) or "",
        title_ja=top.get("title_ja", as_text) or "",
        description=top.get("description", as_text) or "",
        provenance=top.get("provenance", as_text) or "",
        deliveries=tuple(map(_delivery, top.tables("delivery"))),
        expectations=tuple(map(_expectation, top.tables("expect"))),
    )


def bundled_scenarios() -> dict[str, Path]:
    installed = Path(__file__).with_name("bundled")
    root = installed if installed.is_dir() else Path(__file__).parents[2] / "scenarios"
    return {manifest.parent.name: manifest.parent for manifest in sorted(root.glob(f"*/{MANIFEST}"))}


def _delivery(table: Table) -> tuple[str, datetime]:
    table.allow("file", "received_at")
    return posixpath.normpath(table.require("file", as_text)), table.require("received_at", _time)


def _expectation(table: Table) -> Expectation:
    table.allow("at", "known_at", "event", "phase", "level", "zones", "missing", "rising")
    expectation = Expectation(
        key=table.key,
        at=table.get("at", _time) if "known_at" in table.values else table.require("at", _time),
        known_at=table.get("known_at", _time),
        event=table.get("event", as_text),
        phase=table.get("phase", one_of(*Phase)),
        level=table.get("level", one_of(*Level)),
        zones=table.mapping("zones", one_of(*Level)),
        missing=table.mapping("missing", as_flag),
        rising=table.mapping("rising", as_flag),
    )
    if not any(table.values.get(name) for name in ("phase", "level", "zones", "missing", "rising")):
        raise ScenarioError(
            "{key}: expects nothing; give phase, level, zones, missing or rising", key=table.key
        )
    return expectation


def _version(value: Any) -> None:
    if type(value) is not int or value < 1:
        raise ScenarioError("must be the number {version}", version=VERSION)
    if value > VERSION:
        raise ScenarioError(
            "{value} is newer than this release reads ({version}); upgrade tsunami-tracker",
            value=value,
            version=VERSION,
        )


def _time(value: Any) -> datetime:
    if isinstance(value, datetime):
        return utc(value if value.tzinfo else value.replace(tzinfo=JST))
    if isinstance(value, str):
        return parse_time(value)
    raise ScenarioError("must be a date and time, such as 2024-01-01T16:22:00+09:00")


MANIFEST = "scenario.toml"
