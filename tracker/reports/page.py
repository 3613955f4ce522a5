"""Puts the page together as one file that asks for nothing from anywhere else."""

import base64
import hashlib
from typing import Any

from jinja2 import Environment, FileSystemLoader

from tracker.common.times import JST
from tracker.domain.model.values import Level
from tracker.reports.frame import languages
from tracker.reports.geography import STATIC, geography
from tracker.wording.catalogue import exported, language_codes
from tracker.wording.language import Language
from tracker.wording.salience import stands

_SCRIPTS = (
    *("dom.js", "words.js", "address.js", "camera.js", "labels.js", "map.js", "panels.js", "charts.js"),
    *("review.js", "live.js", "alarm.js", "main.js"),
)


def render(language: str, event: dict[str, Any] | None = None) -> str:
    """The report of an event, or with no event the live page, which asks its server for the rest."""
    script = "\n".join(['"use strict";', *((STATIC / name).read_text(encoding="utf-8") for name in _SCRIPTS)])
    environment = Environment(loader=FileSystemLoader(STATIC), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment.get_template("page.html").render(
        language=Language(language),
        languages=languages(),
        event=event,
        data={"event": event, "geography": geography(), **_vocabulary(language)},
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _vocabulary(language: str) -> dict[str, Any]:
    spoken = languages()
    return {
        "language": language_codes().index(language),
        "languages": [{"tag": t.tag, "name": t.own_name(), **exported(t.code)} for t in spoken],
        "levels": {
            level: {
                "names": [t.term("level", level) for t in spoken],
                "stands": stands(level),
                "inForce": level.in_force,
                "rank": level.rank,
            }
            for level in Level
        },
        "legend": [level for level in reversed(Level) if stands(level) and level is not Level.UNKNOWN],
        "utcOffset": JST.utcoffset(None).total_seconds(),
    }
