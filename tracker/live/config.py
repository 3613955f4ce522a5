"""Reads tracker.toml, and writes the one that `init` gives. No error shows a secret."""

import json
import math
import os
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from attrs import frozen

from tracker.common.errors import Message, TrackerError, about
from tracker.domain.model.values import Level
from tracker.live.sources import Source, listed_name, source_for
from tracker.places.lookup import Coast, find_coast
from tracker.sources.toml_tables import Table, as_flag, as_text, one_of
from tracker.watch import WATCHED_LEVELS, WATCHED_TYPES
from tracker.watch.coast import Scope
from tracker.watch.destinations import Command, Destination, Notification, Webhook, http_url, notifications
from tracker.watch.watcher import Watch
from tracker.wording.catalogue import language_codes
from tracker.wording.language import Language

T = TypeVar("T")

_VARIABLE = re.compile(r"\$\{([^{}]*)\}")
_KEYS = ("db", "log", "lang", "follow", "interval", "url", "operator", "heartbeat", "serve", "watch")
_WATCH_KEYS = ("zones", "level", "types", "drills", "lang", "link", "webhook", "notify", "run")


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
        may_be_away = listed_name(name, own_origin) in followed_before
        return source_for(name, interval, continuous=True, origin=own_origin, may_be_away=may_be_away)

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
            raise TrackerError("{name} is not set in the environment", name=found[1])
        return os.environ[found[1]].strip()

    if re.search(r"[\x00-\x1f]", as_text(value)):  # "C:\tsunami" has a tab in it
        raise TrackerError("it has a control character; write backslashes in 'single quotes'")
    if "${" in _VARIABLE.sub("", value):
        raise TrackerError("a variable lacks its closing brace")
    if not (text := _VARIABLE.sub(of_the_environment, value).strip()):
        raise TrackerError("it is empty")
    return text


def _each(convert: Callable[[str], T]) -> Callable[[Any], list[T]]:
    """For a list of texts. One by itself needs no brackets."""
    return lambda value: [convert(_text(each)) for each in (value if isinstance(value, list) else [value])]


def _some(items: list[T]) -> list[T]:
    """An empty list could be read as all, or as none."""
    if not items:
        raise TrackerError("the list is empty; leave the key out to mean all")
    return items


def _people(value: Any) -> list[Notification]:
    return [each for some in _each(notifications)(value) for each in some]


def _database(value: Any) -> Path:
    path = Path(_text(value)).expanduser()
    if path.is_dir():
        raise TrackerError("it is a folder, not a database file")
    if not path.parent.is_dir():
        raise TrackerError("its folder does not exist")
    return path


def _log(value: Any) -> str:
    if not (url := _text(value)).startswith(("postgresql://", "postgres://")):
        raise TrackerError("the log's URL must begin with postgresql://")
    return url


def _interval(value: Any) -> float:
    return _number(value, 0.05, 3600)


def _port(value: Any) -> int:
    if (number := _number(value, 0, 65535)) % 1:
        raise TrackerError("must be a whole number")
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
        raise TrackerError("must be a number from {least:g} to {most:g}", least=least, most=most)
    return number


def template(zones: Sequence[str], t: Language, *, can_serve: bool) -> str:
    """It runs as it is, and prints its alerts until it is given a destination."""
    off = "" if can_serve else "# "
    named = json.dumps(list(zones), ensure_ascii=False)
    parts = [
        (
            t(
                "tsunami-tracker is unofficial, and no substitute for JMA's warnings.\n"
                "Check this file with `tsunami-tracker run --check`, send a test with `run --test`,\n"
                "and leave `tsunami-tracker run` running. A line that begins with # is off."
            ),
            "",
        ),
        (t("The database. Paths are relative to this file."), 'db = "tsunami.db"'),
        (t("The language of alerts and of the map: en or ja."), f'lang = "{t.code}"'),
        (t("Where bulletins come from: jma, dmdata, another feed's URL, or a folder."), 'follow = ["jma"]'),
        (
            t(
                "Who is told of this program's own troubles, and of their end.\n"
                "{variable} is taken from the environment, which keeps passwords out of this file.",
                variable="${OPERATOR_MAIL}",
            ),
            '# operator = ["${OPERATOR_MAIL}"]',
        ),
        (
            t("Fetched each minute while all is well, so that an outside monitor notices a dead machine."),
            '# heartbeat = "https://example.com/ping"',
        ),
        (
            t("The live map, at http://127.0.0.1:8000/. It needs the web extra."),
            f"{off}[serve]\n{off}port = 8000",
        ),
        (
            t("A watch tells one group of people of one coast. Copy it under another name for more."),
            "[watch.office]",
        ),
        (
            t("Towns, prefectures or forecast zones. Without this line, every coast."),
            f"zones = {named}" if zones else '# zones = ["Kamaishi"]',
        ),
        (t("Alert from this level up: forecast, advisory, warning or major_warning."), 'level = "advisory"'),
        (t("Only these types of alert. Without this line, all."), '# types = ["raised", "lowered", "ended"]'),
        (t("Drills and tests too, marked as such. It is needed to rehearse."), "drills = true"),
        (
            t("Mail and chats, as Apprise URLs. They need the notify extra."),
            '# notify = ["mailtos://user:password@example.com?smtp=smtp.example.com&to=duty@example.com"]',
        ),
        (t("Programs that get each alert as JSON."), '# webhook = ["https://example.com/hook"]'),
        (t("The address of the map, which ends each alert."), '# link = "http://example.com:8000/"'),
    ]
    blocks = (
        ["# " + line for line in comment.split("\n")] + setting.splitlines() for comment, setting in parts
    )
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"
