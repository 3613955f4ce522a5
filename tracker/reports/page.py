"""Puts the page together as one file that asks for nothing from anywhere else."""

import base64
import hashlib
from typing import Any

from jinja2 import Environment, FileSystemLoader

from tracker.reports.geography import STATIC, geography
from tracker.wording.language import TERMS

_SCRIPTS = ("dom.js", "map.js", "panels.js", "charts.js", "live.js", "main.js")


def render(language: str, event: dict[str, Any] | None = None) -> str:
    """The report of an event, or with no event the live page, which asks its server for the rest."""
    script = "\n".join(['"use strict";', *((STATIC / name).read_text(encoding="utf-8") for name in _SCRIPTS)])
    environment = Environment(loader=FileSystemLoader(STATIC), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment.get_template("page.html").render(
        language=language,
        event=event,
        data={"event": event, "geography": geography(), "terms": TERMS},
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
