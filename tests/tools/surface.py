"""Lists everything that users' programs can depend on. `python -m tests.tools.surface` pins it."""

import inspect
import json
import sqlite3
import tempfile
from contextlib import closing
from enum import Enum
from pathlib import Path
from typing import get_args

import attrs

import tracker
import tracker.testing
from tracker.application import Application
from tracker.cli.commands import cli
from tracker.domain.model.changes import CHANGE_TYPES
from tracker.live.health import Health
from tracker.places.lookup import ZoneEntry
from tracker.services.download import DownloadReport
from tracker.storage.watches import AlertDelivery
from tracker.testing.builder import Header
from tracker.watch.alert import Alert
from tracker.web.monitoring import Monitor
from tracker.web.server import application
from tracker.web.stream import Broadcast
from tracker.web.workers import Workers

PINNED = Path(__file__).parents[1] / "fixtures/surface.json"
INTERNAL_COLUMNS = (
    "stream",
    "version",
    "received_microsecond",
    "says_warnings_in_force",
    "outlook_type",
    "outlook_since",
)
INTERNAL_TABLES = ("projection_position", "gaps", "earlier_levels")
# The JSON of commands and routes whose result types `tracker` does not export.
OTHER_RESULTS = {
    "watch": Alert,
    "alerts": AlertDelivery,
    "download": DownloadReport,
    "zones": ZoneEntry,
    "health": Health,
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    defaults = ("" if p.default is p.empty else f"={p.default!r}" for p in parameters)
    marks = {inspect.Parameter.KEYWORD_ONLY: "keyword ", inspect.Parameter.VAR_POSITIONAL: "*"}
    return [
        f"{marks.get(p.kind, '')}{p.name}{default}" for p, default in zip(parameters, defaults, strict=True)
    ]


def shape(annotation):
    """A result's fields and an enum's values, all the way down."""
    if get_args(annotation):
        return next(filter(None, map(shape, get_args(annotation))), None)
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return " ".join(annotation)
    if isinstance(annotation, type) and attrs.has(annotation):
        return {field.name: shape(field.type) for field in attrs.fields(annotation)}
    return None


def describe(thing):
    if inspect.isfunction(thing) or thing.__module__.startswith("tracker.testing"):
        return signature(thing)
    if thing is tracker.Tracker:
        return {name: signature(f) for name, f in vars(thing).items() if name == "__init__" or name[0] != "_"}
    return shape(thing) or f"derives from {thing.__base__.__name__}"


def columns():
    with tempfile.TemporaryDirectory() as folder:
        with tracker.Tracker(path := Path(folder, "t.db")) as empty:
            empty.events()
        with closing(sqlite3.connect(path)) as db:
            names = db.execute("SELECT name FROM sqlite_master WHERE type != 'index'")
            return {
                table: " ".join(
                    c[1] for c in db.execute(f"PRAGMA table_info({table})") if c[1] not in INTERNAL_COLUMNS
                )
                for (table,) in sorted(names)
                if table not in INTERNAL_TABLES
            }


def surface():
    with Application() as empty:
        routes = [route.path for route in application(empty, "en", Broadcast(empty), Workers(empty)).routes]
        empty.ingest(tracker.testing.warning("2020-01-01 12:00", [tracker.testing.Zone("210", "warning")]))
        metrics = [family.name for family in Monitor(empty, Broadcast(empty)).collect()]
    return {
        **{
            module.__name__: {name: describe(getattr(module, name)) for name in module.__all__}
            for module in (tracker, tracker.testing)
        },
        "builder keywords": sorted(Header.__annotations__),
        "commands": {
            name: [
                " ".join([*p.opts, *getattr(p.type, "choices", ())] if p.name != "type" else p.opts)
                for p in command.params
            ]
            for name, command in cli.commands.items()
        },
        "changes": {name: shape(change.value_type) for name, change in CHANGE_TYPES.items()},
        "results": {name: shape(result) for name, result in OTHER_RESULTS.items()},
        "metrics": metrics,
        "columns": columns(),
        "routes": [route for route in routes if not route.startswith("/page")],
    }


if __name__ == "__main__":
    PINNED.write_text(json.dumps(surface(), indent=1) + "\n", encoding="utf-8")
