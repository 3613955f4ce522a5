"""Where alerts go. A destination's name is all that is ever shown or stored of it, and holds no secret."""

import asyncio
import base64
import binascii
import hashlib
import hmac
import json
import logging
import os
import re
import shlex
import shutil
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from tracker.domain.errors import TrackerError, needs_extra
from tracker.domain.message import Message
from tracker.sources.live.http import origin_of
from tracker.sources.live.http_client import client_for
from tracker.storage.outbox import Outcome as Outcome

SECRET_VARIABLE = "TSUNAMI_TRACKER_WEBHOOK_SECRET"
WEBHOOK_VARIABLE = "TSUNAMI_TRACKER_WEBHOOK"
NOTIFY_VARIABLE = "TSUNAMI_TRACKER_NOTIFY"
WEBHOOK_SECONDS = 15.0
COMMAND_SECONDS = 30.0
# Chats read these as links, mentions or emphasis. Their full-width twins look alike and mean nothing.
_MARKUP = {ord(character): ord(character) + 0xFEE0 for character in "<>&*_`[]@~|\\#"}

# As its JSON.
Alert = Mapping[str, Any]


class Destination(Protocol):
    name: str

    def send(self, alert: Alert) -> Outcome: ...


def _named(kind: str, shown: str, whole: str) -> str:
    return f"{kind} {shown} ({hashlib.sha256(whole.encode(errors='replace')).hexdigest()[:8]})"


def _of_status(status: int) -> Outcome:
    is_refusal = 400 <= status < 500 and status not in (408, 429)
    return Outcome(f"HTTP {status}", is_delivered=200 <= status < 300, is_refusal=is_refusal)


class Webhook:
    """By the Standard Webhooks specification."""

    def __init__(self, url: str, secret: str | None) -> None:
        scheme, host, _ = origin_of(url)
        if scheme not in ("http", "https") or not host:
            raise TrackerError(Message("a --webhook is not an http or https URL"))
        self.name = _named("webhook", host, url)
        self._url = url
        self._key = _key(secret) if secret else None
        # An event loop is what lets one deadline cover a whole exchange, however slowly it trickles.
        self._runner, self._client = asyncio.Runner(), client_for(url)

    def send(self, alert: Alert) -> Outcome:
        payload = {"type": alert["type"], "timestamp": alert["at"], "data": alert}
        body, timestamp = json.dumps(payload, ensure_ascii=False).encode(), str(int(time.time()))
        headers = {
            "Content-Type": "application/json",
            "webhook-id": alert["id"],
            "webhook-timestamp": timestamp,
        }
        if self._key:
            signature = hmac.digest(self._key, f"{alert['id']}.{timestamp}.".encode() + body, "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(signature).decode()}"
        try:
            return _of_status(self._runner.run(asyncio.wait_for(self._post(body, headers), WEBHOOK_SECONDS)))
        except TimeoutError:
            return Outcome(Message("no answer within {limit:g} seconds", limit=WEBHOOK_SECONDS))

    async def _post(self, body: bytes, headers: Mapping[str, str]) -> int:
        async with self._client.stream("POST", self._url, content=body, headers=headers) as response:
            return response.status_code


def _key(secret: str) -> bytes:
    encoded = secret.strip().removeprefix("whsec_")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except (binascii.Error, ValueError):
        key = b""
    if not key:
        raise TrackerError(Message("{variable} is not whsec_ followed by base64", variable=SECRET_VARIABLE))
    return key


class Notification:
    """To any service that Apprise knows."""

    def __init__(self, url: str) -> None:
        try:
            import apprise
        except ImportError as error:
            raise TrackerError(needs_extra("--notify", "notify", error)) from None
        logging.getLogger("apprise").propagate = False  # its messages can quote the URL
        self._apprise = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
        # Even the host is a token in some of these URLs.
        scheme = found[0] if (found := re.match(r"\w{1,20}(?=://)", url)) else "?"
        if not self._apprise.add(url):
            raise TrackerError(
                Message("Apprise cannot use the --notify URL that begins {scheme}://", scheme=scheme)
            )
        self.name = _named("notify", scheme, url)

    def send(self, alert: Alert) -> Outcome:
        text = alert["text"].translate(_MARKUP)
        logged: list[str] = []
        kind = "warning" if alert["level"] != "none" else "info"
        # The title is a mail's subject. Some services drop it, so the body has the line too.
        if self._apprise.notify(
            body=text,
            title=text.partition("\n")[0],
            notify_type=kind,
            body_format="text",
            log_callback=lambda entry, _: logged.append(entry.message),
        ):
            return Outcome("sent", is_delivered=True)
        # Apprise tells a service's HTTP status only to its log.
        if found := re.search(r"error=([45]\d\d)\b", " ".join(logged)):
            return _of_status(int(found[1]))
        return Outcome(Message("the service could not be reached, or did not take it"))


class Command:
    """It is started without a shell, and gets the alert on standard input alone."""

    def __init__(self, command: str) -> None:
        try:
            self._arguments = shlex.split(command, posix=os.name != "nt")
        except ValueError as error:
            raise TrackerError(Message("--run: {cause}", cause=error)) from None
        if not self._arguments or not shutil.which(self._arguments[0]):
            raise TrackerError(
                Message("--run: no such program: {program}", program=" ".join(self._arguments[:1]))
            )
        self.name = _named("command", Path(self._arguments[0]).name, command)

    def send(self, alert: Alert) -> Outcome:
        secrets = (SECRET_VARIABLE, WEBHOOK_VARIABLE, NOTIFY_VARIABLE)
        try:
            done = subprocess.run(
                self._arguments,
                input=json.dumps(alert, ensure_ascii=False).encode() + b"\n",
                stdout=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if name not in secrets},
                timeout=COMMAND_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return Outcome(Message("stopped after {limit:g} seconds", limit=COMMAND_SECONDS))
        return Outcome(
            Message("exit status {status}", status=done.returncode), is_delivered=done.returncode == 0
        )
