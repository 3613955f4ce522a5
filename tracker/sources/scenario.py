"""Scenarios: a folder of bulletins in their wire formats, and an optional scenario.toml."""

import difflib
import posixpath
import tomllib
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from tracker.domain.errors import ScenarioError, TrackerError
from tracker.domain.message import Message, about
from tracker.domain.times import JST, utc
from tracker.domain.typed_times import parse_time
from tracker.domain.values import Level, Phase
from tracker.sources.streams import MANIFEST

VERSION = 1
T = TypeVar("T")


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
        codec = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        top = _Table(tomllib.loads(data.decode(codec)), "")
    except UnicodeDecodeError:
        raise ScenarioError(Message("it is not in UTF-8; save it as that")) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ScenarioError(Message("it is not valid TOML: {cause}", cause=error)) from None
    top.require("version", _version)
    top.allow("version", "title", "title_ja", "description", "provenance", "delivery", "expect")
    return Scenario(
        title=top.get("title", _text) or "",
        title_ja=top.get("title_ja", _text) or "",
        description=top.get("description", _text) or "",
        provenance=top.get("provenance", _text) or "",
        deliveries=tuple(map(_delivery, top.tables("delivery"))),
        expectations=tuple(map(_expectation, top.tables("expect"))),
    )


def bundled_scenarios() -> dict[str, Path]:
    installed = Path(__file__).with_name("bundled")
    root = installed if installed.is_dir() else Path(__file__).parents[2] / "scenarios"
    return {manifest.parent.name: manifest.parent for manifest in sorted(root.glob(f"*/{MANIFEST}"))}


class _Table:
    """A TOML table that knows its own key, so that a mistake can be named."""

    def __init__(self, values: Any, key: str) -> None:
        if not isinstance(values, dict):
            raise ScenarioError(Message("{key}: must be a table", key=key))
        self.values: dict[str, Any] = values
        self.key = key

    def _path(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key else name

    def allow(self, *names: str) -> None:
        for name in self.values:
            if name not in names:
                near = difflib.get_close_matches(name, names, 1)
                hint = (
                    Message("did you mean {near}?", near=near[0])
                    if near
                    else Message("the keys are {names}", names=", ".join(names))
                )
                raise ScenarioError(Message("{name}: unknown key; {hint}", name=self._path(name), hint=hint))

    def get(self, name: str, convert: Callable[[Any], T]) -> T | None:
        return self.require(name, convert) if name in self.values else None

    def require(self, name: str, convert: Callable[[Any], T]) -> T:
        if name not in self.values:
            raise ScenarioError(Message("{name}: is missing", name=self._path(name)))
        try:
            return convert(self.values[name])
        except TrackerError as error:
            raise ScenarioError(about(self._path(name), error)) from None

    def mapping(self, name: str, convert: Callable[[Any], T]) -> dict[str, T]:
        table = _Table(self.values.get(name, {}), self._path(name))
        return {key: table.require(key, convert) for key in table.values}

    def tables(self, name: str) -> list["_Table"]:
        items = self.values.get(name, [])
        if not isinstance(items, list):
            raise ScenarioError(Message("{name}: must be written [[{name}]]", name=name))
        return [_Table(item, f"{name}[{number}]") for number, item in enumerate(items, 1)]


def _delivery(table: _Table) -> tuple[str, datetime]:
    table.allow("file", "received_at")
    return posixpath.normpath(table.require("file", _text)), table.require("received_at", _time)


def _expectation(table: _Table) -> Expectation:
    table.allow("at", "known_at", "event", "phase", "level", "zones", "missing", "rising")
    expectation = Expectation(
        key=table.key,
        at=table.get("at", _time) if "known_at" in table.values else table.require("at", _time),
        known_at=table.get("known_at", _time),
        event=table.get("event", _text),
        phase=table.get("phase", _one_of(*Phase)),
        level=table.get("level", _one_of(*Level)),
        zones=table.mapping("zones", _one_of(*Level)),
        missing=table.mapping("missing", _flag),
        rising=table.mapping("rising", _flag),
    )
    if not any(table.values.get(name) for name in ("phase", "level", "zones", "missing", "rising")):
        raise ScenarioError(
            Message("{key}: expects nothing; give phase, level, zones, missing or rising", key=table.key)
        )
    return expectation


def _version(value: Any) -> None:
    if type(value) is not int or value < 1:
        raise ScenarioError(Message("must be the number {version}", version=VERSION))
    if value > VERSION:
        raise ScenarioError(
            Message(
                "{value} is newer than this release reads ({version}); upgrade tsunami-tracker",
                value=value,
                version=VERSION,
            )
        )


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ScenarioError(Message("must be text in quotes"))
    return value


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ScenarioError(Message("must be true or false"))
    return value


def _time(value: Any) -> datetime:
    if isinstance(value, datetime):
        return utc(value if value.tzinfo else value.replace(tzinfo=JST))
    if isinstance(value, str):
        return parse_time(value)
    raise ScenarioError(Message("must be a date and time, such as 2024-01-01T16:22:00+09:00"))


def _one_of(*members: T) -> Callable[[Any], T]:
    def convert(value: Any) -> T:
        if value not in members:
            raise ScenarioError(
                Message(
                    "{value!r} is not one of {choices}", value=value, choices=", ".join(map(str, members))
                )
            )
        return members[members.index(value)]

    return convert
