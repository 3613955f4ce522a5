"""Where alerts go. A destination's name is all that is ever shown or stored of it, and holds no secret."""

import base64
import binascii
import hmac
import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tracker.common import clock
from tracker.common.errors import Message, TrackerError
from tracker.sources.live.http import FetchError, Origin, UnreachableError, is_http, origin_of, short_digest

SECRET_VARIABLE = "TSUNAMI_TRACKER_WEBHOOK_SECRET"
WEBHOOK_VARIABLE = "TSUNAMI_TRACKER_WEBHOOK"
NOTIFY_VARIABLE = "TSUNAMI_TRACKER_NOTIFY"
ANSWER_SECONDS = 15.0
COMMAND_SECONDS = 30.0


class Outgoing(NamedTuple):
    # The alert's JSON.
    alert: Mapping[str, Any]
    # For each line of its text. The higher, the sooner it is left out.
    ranks: Sequence[int] = ()


class Outcome(NamedTuple):
    result: str
    is_delivered: bool = False
    # As HTTP has it; 0 if there was no answer.
    status: int = 0
    # Seconds that the destination asked us to stay away.
    pause: float = 0
    # It never saw the alert, so another would fare no better.
    is_unreachable: bool = False


class Destination:
    name: str
    # A person who was out of reach gets the present in one message. A program gets each alert.
    is_a_person = False

    @property
    def former_name(self) -> str:
        """What release 1.1.0 stored its alerts under."""
        return self.name

    def send(self, outgoing: Outgoing) -> Outcome:
        raise NotImplementedError

    def attempt(self, outgoing: Outgoing) -> Outcome:
        try:
            return self.send(outgoing)
        except FetchError as error:
            return Outcome(str(error), False, error.status, error.pause, isinstance(error, UnreachableError))
        except Exception as error:
            # Only its kind: a library's own words can quote a URL, and so a token.
            return Outcome(getattr(error, "strerror", None) or type(error).__name__)


def named(kind: str, shown: str, whole: str) -> str:
    return f"{kind} {shown} ({short_digest(whole)})"


def http_url(url: str) -> str:
    """It is not quoted in the error, since it may hold a token."""
    if not is_http(url) or url.split() != [url]:
        raise TrackerError("it is not an http or https URL")
    return url


class Webhook(Destination):
    """By the Standard Webhooks specification."""

    def __init__(self, url: str) -> None:
        self.name = named("webhook", origin_of(http_url(url))[1], url)
        self._url = url
        self._key = _key(secret) if (secret := os.environ.get(SECRET_VARIABLE)) else None
        self._origin = Origin(url, seconds=ANSWER_SECONDS)

    def send(self, outgoing: Outgoing) -> Outcome:
        alert = outgoing.alert
        payload = {"type": alert["type"], "timestamp": alert["at"], "data": alert}
        body, timestamp = json.dumps(payload, ensure_ascii=False).encode(), str(int(clock.now().timestamp()))
        headers = {
            "Content-Type": "application/json",
            "webhook-id": alert["id"],
            "webhook-timestamp": timestamp,
        }
        if self._key:
            signature = hmac.digest(self._key, f"{alert['id']}.{timestamp}.".encode() + body, "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(signature).decode()}"
        status = self._origin.send("POST", self._url, headers, body)
        return Outcome(Message("HTTP {status}", status=status), is_delivered=True)


def _key(secret: str) -> bytes:
    encoded = secret.strip().removeprefix("whsec_")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except (binascii.Error, ValueError):
        key = b""
    if not key:
        raise TrackerError("{variable} is not whsec_ followed by base64", variable=SECRET_VARIABLE)
    return key


class Command(Destination):
    """It is started without a shell, and gets the alert on standard input alone.

    `secrets` are further variables of the environment that it does not get.
    """

    def __init__(self, command: str, secrets: Collection[str] = ()) -> None:
        try:
            self._arguments = shlex.split(command, posix=os.name != "nt")
        except ValueError as error:
            raise TrackerError(str(error)) from None
        if not self._arguments or not shutil.which(self._arguments[0]):
            raise TrackerError("no such program: {program}", program=" ".join(self._arguments[:1]))
        self.name = named("command", Path(self._arguments[0]).name, command)
        self._secrets = {SECRET_VARIABLE, WEBHOOK_VARIABLE, NOTIFY_VARIABLE, *secrets}

    def send(self, outgoing: Outgoing) -> Outcome:
        try:
            done = subprocess.run(
                self._arguments,
                input=json.dumps(outgoing.alert, ensure_ascii=False).encode() + b"\n",
                stdout=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if name not in self._secrets},
                timeout=COMMAND_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return Outcome(Message("stopped after {limit:g} seconds", limit=COMMAND_SECONDS))
        result = Message("exit status {status}", status=done.returncode)
        return Outcome(result, is_delivered=not done.returncode, status=500 if done.returncode else 200)
