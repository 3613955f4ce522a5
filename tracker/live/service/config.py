"""Reads tracker.toml. Mistakes are found before anything starts, and no error shows a secret."""

import math
import os
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from attrs import frozen

from tracker.domain.coasts import Coast, find_coast
from tracker.domain.errors import TrackerError
from tracker.domain.message import Message, about
from tracker.domain.values import Level
from tracker.live.source_names import listed_name, source_for
from tracker.live.watch.alert import WATCHED_LEVELS, WATCHED_TYPES
from tracker.live.watch.coast import Scope
from tracker.live.watch.destinations import Command, Destination, Webhook, http_url
from tracker.live.watch.notifications import Notification, notifications
from tracker.live.watch.watcher import Watch
from tracker.sources.live.source import LiveSource
from tracker.sources.toml_tables import Table, as_flag, as_text, one_of
from tracker.storage.store import Store
from tracker.wording.catalogue import language_codes
from tracker.wording.language import Language

T = TypeVar("T")

_VARIABLE = re.compile(r"\$\{([^{}]*)\}")
_KEYS = ("db", "log", "lang", "follow", "interval", "url", "operator", "heartbeat", "serve", "watch")
_WATCH_KEYS = ("zones", "level", "types", "drills", "lang", "link", "webhook", "notify", "run")


class Source(NamedTuple):
    name: str
    open: Callable[[Store], LiveSource]


class Serve(NamedTuple):
    host: str
    port: int


@frozen(kw_only=True)
class Config:
    sources: Sequence[Source]
    operator: Sequence[Notification]
    heartbeat: str | None
    serve: Serve | None
    # Each with the places that it names.
    watches: Sequence[tuple[Watch, Coast]]


def language_of(top: Table) -> str | None:
    return top.get("lang", lambda value: one_of(*language_codes())(_text(value)))


def storage_of(top: Table) -> tuple[Path | None, str | None]:
    """The database and the log."""
    top.allow(*_KEYS)
    return top.get("db", _database), top.get("log", _log)


def read_config(top: Table, t: Language, followed_before: Collection[str]) -> Config:
    """Paths are taken from the working folder.

    A folder that was `followed_before` may be missing: its disk may only be late after a power cut.
    """
    interval, origin = top.get("interval", _interval), top.get("url", _text)

    def source(name: str) -> Source:
        own_origin = origin if name == "dmdata" else None
        listed = listed_name(name, own_origin)
        may_be_away = listed in followed_before
        return Source(
            listed, source_for(name, interval, continuous=True, origin=own_origin, may_be_away=may_be_away)
        )

    sources = top.get("follow", _each(source))
    if not sources:
        raise TrackerError(about("follow", Message('there is no source; write follow = ["jma"]')))
    secrets = _secrets(top)
    return Config(
        sources=list({each.name: each for each in sources}.values()),
        operator=top.get("operator", _people) or [],
        heartbeat=top.get("heartbeat", lambda value: http_url(_text(value))),
        serve=_serve(top.table("serve")) if "serve" in top.values else None,
        watches=[
            _watch(name, top.table("watch").table(name), t, secrets) for name in top.table("watch").values
        ],
    )


def _serve(table: Table) -> Serve:
    table.allow("host", "port")
    port = table.get("port", _port)
    return Serve(table.get("host", _text) or "127.0.0.1", 8000 if port is None else port)


def _watch(name: str, table: Table, t: Language, secrets: Collection[str]) -> tuple[Watch, Coast]:
    table.allow(*_WATCH_KEYS)
    coast = table.get("zones", lambda value: find_coast(_some(_each(str)(value)))) or find_coast(())
    level = table.get("level", lambda value: one_of(*WATCHED_LEVELS)(_text(value))) or Level.ADVISORY
    webhooks = table.get("webhook", _each(lambda urls: [Webhook(url) for url in urls.split()])) or []
    destinations: list[Destination] = [each for some in webhooks for each in some]
    destinations += table.get("notify", _people) or []
    destinations += table.get("run", _each(lambda command: Command(command, secrets))) or []
    watch = Watch(
        name=name,
        scope=Scope(coast.zones, level),
        types=table.get("types", lambda value: _some(_each(one_of(*WATCHED_TYPES))(value))) or (),
        drills=bool(table.get("drills", as_flag)),
        t=Language(language_of(table) or t.code),
        link=table.get("link", lambda value: http_url(_text(value))),
        destinations=destinations,
    )
    return watch, coast


def _secrets(top: Table) -> set[str]:
    """The variables that stand for addresses and passwords. A `run` command does not get them."""
    values = [top.values.get(key) for key in ("log", "follow", "operator", "heartbeat")]
    for name in top.table("watch").values:
        values += [top.table("watch").table(name).values.get(key) for key in ("webhook", "notify")]
    return set(_VARIABLE.findall(repr(values)))


def _text(value: Any) -> str:
    def of_the_environment(found: re.Match[str]) -> str:
        if not os.environ.get(found[1], "").strip():
            raise TrackerError(Message("{name} is not set in the environment", name=found[1]))
        return os.environ[found[1]].strip()

    if re.search(r"[\x00-\x1f]", as_text(value)):  # "C:\tsunami" has a tab in it
        raise TrackerError(Message("it has a control character; write backslashes in 'single quotes'"))
    if "${" in _VARIABLE.sub("", value):
        raise TrackerError(Message("a variable lacks its closing brace"))
    if not (text := _VARIABLE.sub(of_the_environment, value).strip()):
        raise TrackerError(Message("it is empty"))
    return text


def _each(convert: Callable[[str], T]) -> Callable[[Any], list[T]]:
    """For a list of texts. One by itself needs no brackets."""
    return lambda value: [convert(_text(each)) for each in (value if isinstance(value, list) else [value])]


def _some(items: list[T]) -> list[T]:
    """An empty list could be read as all, or as none."""
    if not items:
        raise TrackerError(Message("the list is empty; leave the key out to mean all"))
    return items


def _people(value: Any) -> list[Notification]:
    return [each for some in _each(notifications)(value) for each in some]


def _database(value: Any) -> Path:
    path = Path(_text(value)).expanduser()
    if path.is_dir():
        raise TrackerError(Message("it is a folder, not a database file"))
    if not path.parent.is_dir():
        raise TrackerError(Message("its folder does not exist"))
    return path


def _log(value: Any) -> str:
    if not (url := _text(value)).startswith(("postgresql://", "postgres://")):
        raise TrackerError(Message("the log's URL must begin with postgresql://"))
    return url


def _interval(value: Any) -> float:
    return _number(value, 0.05, 3600)


def _port(value: Any) -> int:
    if (number := _number(value, 0, 65535)) % 1:
        raise TrackerError(Message("must be a whole number"))
    return int(number)


def _number(value: Any, least: float, most: float) -> float:
    """It may be text, so that it can come from the environment."""
    try:
        number = float(
            value if type(value) in (int, float) else _text(value) if isinstance(value, str) else ""
        )
    except (ValueError, OverflowError):
        number = math.nan
    if not least <= number <= most:
        raise TrackerError(Message("must be a number from {least:g} to {most:g}", least=least, most=most))
    return number
