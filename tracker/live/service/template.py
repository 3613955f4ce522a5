"""The commented tracker.toml that `init` writes."""

import json
from collections.abc import Sequence

from tracker.wording.language import Language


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
