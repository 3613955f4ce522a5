"""The public routes, as data. The server and its OpenAPI description are both made from them."""

from importlib.metadata import version
from typing import Any

import msgspec
from attrs import frozen

from tracker.audit.event_audit import Audit
from tracker.domain.model.changes import HistoryEntry
from tracker.domain.model.state import EventState, EventSummary, NationalState
from tracker.live.health import Health
from tracker.places.lookup import ZoneEntry

_PARAMETERS = {
    "event": "An id, a unique prefix of one, its date, part of its epicentre's name, or `latest`.",
    "at": "Count the bulletins sent by this time. ISO 8601; JST unless it says otherwise.",
    "known_at": "Count the bulletins received by this time.",
    "zone": "A zone, a prefecture, a town or a gauge. It may be repeated.",
    "place": "A zone, a prefecture, a town or a gauge, or a part of its name.",
    "station": "A station's code or name.",
    "type": "A type of change.",
    "all": "`true` adds the events that have earthquake bulletins only.",
    "lang": "The language of the findings, such as `ja`.",
}
_WHEN = ("at", "known_at", "zone")


@frozen
class Question:
    """A route that a method of the Tracker answers. One that `is_slow` is answered in another process."""

    path: str
    summary: str
    method: str
    answer: Any
    parameters: tuple[str, ...]
    is_slow: bool = False


@frozen
class Error:
    error: str


QUESTIONS = (
    Question("/api/state", "The national view", "state", NationalState, _WHEN),
    Question("/api/events", "The events, oldest first", "events", list[EventSummary], ("all", "zone")),
    Question(
        "/api/zones",
        "The forecast zones, or those that a place could mean",
        "zones",
        list[ZoneEntry],
        ("place",),
    ),
    Question("/api/events/{event}", "An event's state", "state", EventState, _WHEN),
    Question(
        "/api/events/{event}/history",
        "An event's changes, in the order sent",
        "history",
        list[HistoryEntry],
        (*_WHEN, "station", "type"),
        is_slow=True,
    ),
    Question(
        "/api/events/{event}/audit", "Findings and summaries", "audit", Audit, ("lang", "zone"), is_slow=True
    ),
)


def openapi() -> dict[str, Any]:
    types = [Error, Health, *(question.answer for question in QUESTIONS)]
    (error, health, *answers), schemas = msgspec.json.schema_components(
        types, ref_template="#/components/schemas/{name}"
    )
    for schema in schemas.values():
        if "properties" in schema:
            schema["required"] = list(schema["properties"])  # a field with a default is sent all the same
    refusals = {"400": "A parameter is wrong", "404": "Nothing has that name", "503": "The database is away"}
    errors = {status: _response(about, error) for status, about in refusals.items()}
    paths = {
        question.path: _get(
            question.summary,
            {"200": _response(question.summary, answer), **errors},
            *(["event"] if "{event}" in question.path else []),
            *question.parameters,
        )
        for question, answer in zip(QUESTIONS, answers, strict=True)
    }
    text, change = {"type": "string"}, "Each message's data is a HistoryEntry. Resume with Last-Event-ID."
    stream = {"200": _response(change, text, "text/event-stream"), "400": errors["400"], "404": errors["404"]}
    is_well = {"200": _response("All is well", health), "503": _response("The reasons", health)}
    paths |= {
        "/api/stream": _get("Every change, at least once", stream, "zone"),
        "/api/health": _get("Whether the service is doing its job", is_well),
        "/metrics": _get("Metrics", {"200": _response("Prometheus text", text, "text/plain")}),
        "/openapi.json": _get("This description", {"200": _response("OpenAPI 3.1", {"type": "object"})}),
    }
    about = "Unofficial, and no substitute for JMA's warnings. Source: Japan Meteorological Agency."
    return {
        "openapi": "3.1.0",
        "info": {"title": "tsunami-tracker", "version": version("tsunami-tracker"), "description": about},
        "paths": paths,
        "components": {"schemas": schemas},
    }


def _response(about: str, schema: object, media_type: str = "application/json") -> dict[str, Any]:
    return {"description": about, "content": {media_type: {"schema": schema}}}


def _get(summary: str, responses: dict[str, Any], *names: str) -> dict[str, Any]:
    parameters = [
        {
            "name": name,
            "in": "path" if name == "event" else "query",
            "required": name == "event",
            "description": _PARAMETERS[name],
            "schema": {"type": "string"},
        }
        for name in names
    ]
    return {"get": {"summary": summary, "parameters": parameters, "responses": responses}}
