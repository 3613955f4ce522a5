"""Where alerts go. A destination's name is all that is ever shown or stored of it, and holds no secret."""

import base64
import binascii
import hmac
import json
import logging
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tracker.common import clock
from tracker.common.errors import Message, TrackerError, needs_extra
from tracker.domain.model.values import Level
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
    # What release 1.1.0 stored its alerts under, if that was not its name.
    former_name: str | None = None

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


def _name(kind: str, shown: str, whole: str) -> str:
    return f"{kind} {shown} ({short_digest(whole)})"


def http_url(url: str) -> str:
    """It is not quoted in the error, since it may hold a token."""
    if not is_http(url) or url.split() != [url]:
        raise TrackerError("it is not an http or https URL")
    return url


# Programs


class Webhook(Destination):
    """By the Standard Webhooks specification."""

    def __init__(self, url: str) -> None:
        self.name = _name("webhook", origin_of(http_url(url))[1], url)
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
        self.name = _name("command", Path(self._arguments[0]).name, command)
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


# People: mail, chats and the other services of the Apprise library

# One message can take several requests, each of which may be slow.
_WHOLE_SECONDS = 4 * ANSWER_SECONDS
# Chats read these as links, mentions or emphasis. Their full-width twins look alike and mean nothing.
_MARKUP = {ord(character): ord(character) + 0xFEE0 for character in "<>&*_`[]@~|\\#"}
_UNHEARD = logging.NullHandler()
# What Apprise's services call their lists of recipients.
_RECIPIENT_LISTS = (
    *("targets", "channels", "topics", "rooms", "users", "groups", "devices", "phone", "members"),
    *("dm_users", "target_phones", "target_groups", "target_contacts"),
)


class Notification(Destination):
    is_a_person = True

    def __init__(self, service: Any, name: str, former_name: str) -> None:
        import apprise

        self.name, self.former_name, self._service = name, former_name, service
        for limit in "socket_connect_timeout", "socket_read_timeout":
            setattr(service, limit, max(getattr(service, limit), ANSWER_SECONDS))
        with suppress(AttributeError):  # a few services work theirs out
            service.request_rate_per_sec = 0  # the courier keeps its own pace
        # Its HTTP library does not heed SSL_CERT_FILE, but takes a file in place of True.
        if service.verify_certificate and (certificates := os.environ.get("SSL_CERT_FILE")):
            service.verify_certificate = certificates
        # For `success` Opsgenie and Jira only close an alert of the same title, and so would send nothing.
        actions = getattr(service, "mapping", None)
        if isinstance(actions, dict) and actions.get(apprise.NotifyType.SUCCESS) == "close":
            service.mapping = {**actions, apprise.NotifyType.SUCCESS: actions[apprise.NotifyType.WARNING]}
        self._apprise = apprise.Apprise(service, asset=service.asset)

    def send(self, outgoing: Outgoing) -> Outcome:
        alert = outgoing.alert
        kind = "failure" if Level(alert["level"]).rank >= Level.WARNING.rank else "warning"
        kind = "success" if alert["type"] == "ended" else kind
        title, body = self._fitted(alert["text"], outgoing.ranks)
        logged: list[str] = []
        sent: list[bool] = []

        def notify() -> None:
            result = self._apprise.notify(
                body, title, kind, "text", log_callback=lambda entry, _: logged.append(entry.message)
            )
            sent.append(bool(result))

        clock.start_thread(notify).join(_WHOLE_SECONDS)
        if any(sent):
            return Outcome("sent", is_delivered=True)
        # Apprise tells a service's HTTP status only to its log.
        if found := re.search(r"error=([45]\d\d)\b", " ".join(logged)):
            return Outcome(Message("HTTP {status}", status=found[1]), status=int(found[1]))
        return Outcome(Message("the service could not be reached, or did not take it"))

    def _fitted(self, text: str, ranks: Sequence[int]) -> tuple[str, str]:
        """The title, which is the first line if the service has titles, and the other lines."""
        service = self._service
        lines = [line if _is_a_link(line) else line.translate(_MARKUP) for line in text.split("\n")]
        for first, *rest in _shortenings(lines, ranks):
            title, body = (
                (first, rest) if rest and len(first) <= service.title_maxlen else ("", [first, *rest])
            )
            room = service.body_maxlen
            if service.overflow_amalgamate_title:
                room -= len(title) + service.overflow_max_display_count_width + service.overflow_buffer
            has_too_many = 0 < service.body_max_line_count < len(body)
            if len(self._as_sent("\n".join(body))) <= room and not has_too_many:
                return title, "\n".join(body)
        return "", first[: max(room - 1, 1)] + "…"

    def _as_sent(self, body: str) -> str:
        """Some services take only HTML or Markdown, which is longer."""
        from apprise.conversion import convert_between

        format_ = self._service.resolve_format("text")
        return str(convert_between("text", format_, body))  # type: ignore[no-untyped-call]


def _is_a_link(line: str) -> bool:
    """Only the watch's own `link` is a line by itself."""
    return bool(re.fullmatch(r"https?://\S+", line))


def _shortenings(lines: list[str], ranks: Sequence[int]) -> Iterator[list[str]]:
    """All the lines, and then ever fewer. Without ranks, the last goes first."""
    rank = ranks if len(ranks) == len(lines) else range(len(lines))
    by_importance = sorted(range(len(lines)), key=rank.__getitem__)
    for count in range(len(lines), 0, -1):
        yield [lines[index] for index in sorted(by_importance[:count])]


def notifications(url: str) -> list[Notification]:
    """One for each recipient, so that an address which is refused costs the others nothing."""
    # Even the host is a token in some of these URLs.
    scheme = found[0] if (found := re.match(r"\w{1,20}(?=://)", url)) else "?"
    recipients = [
        (index, recipient)
        for index, service in enumerate(_services(url, scheme))
        for recipient in _recipients(service)
    ]
    name, each = _name("notify", scheme, url), []
    for number, (index, recipient) in enumerate(recipients, 1):
        service = _services(url, scheme)[index]
        if recipient:
            _narrow(service, *recipient)
        each.append(Notification(service, f"{name} recipient {number}" if recipients[1:] else name, name))
    return each


def _services(url: str, scheme: str) -> list[Any]:
    try:
        import apprise
    except ImportError as error:
        raise TrackerError(needs_extra("Apprise", "notify", error)) from None
    logging.getLogger("apprise").propagate = False  # its messages can quote the URL
    logging.getLogger("apprise").addHandler(_UNHEARD)
    # With a time limit of its own it would send from a small pool of threads, which dead services could fill.
    services = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False, service_timeout=0))
    if not services.add(url) or not len(services):
        raise TrackerError("Apprise cannot use the URL that begins {scheme}://", scheme=scheme)
    if any(getattr(service, "invalid_targets", None) for service in services if not _lists(service)):
        raise TrackerError("the URL that begins {scheme}:// has no valid recipient", scheme=scheme)
    return list(services)


def _lists(service: Any) -> dict[str, list[Any]]:
    found = {name: getattr(service, name, None) for name in _RECIPIENT_LISTS}
    return {
        # A recipient's number must be the same after a restart.
        name: sorted(held, key=str) if isinstance(held, set) else list(held)
        for name, held in found.items()
        if held and isinstance(held, list | set | tuple)
    }


def _recipients(service: Any) -> Sequence[tuple[str, Any] | None]:
    """Each with the name of its list. Only None where the service takes them all in one request."""
    listed = [(name, each) for name, held in _lists(service).items() for each in held]
    if _is_mail(service):
        # A target is an address, or for some services a name and an address.
        is_named = isinstance(service.targets[0], tuple)
        addresses = {each[1] if is_named else each for each in service.targets}
        copies = [
            (False, each) if is_named else each for each in sorted({*service.cc, *service.bcc} - addresses)
        ]
        return [("targets", each) for each in (*dict.fromkeys(service.targets), *copies)]
    is_one_request_each = len(listed) * (service.retry + 1) == len(service)
    return listed if listed[1:] and is_one_request_each else [None]


def _narrow(service: Any, own_list: str, recipient: Any) -> None:
    for name in _lists(service):
        setattr(service, name, type(getattr(service, name))([recipient] if name == own_list else []))
    if _is_mail(service):
        service.cc, service.bcc = set(), set()


def _is_mail(service: Any) -> bool:
    has_copies = all(isinstance(getattr(service, name, None), set) for name in ("cc", "bcc"))
    return has_copies and "targets" in _lists(service)
