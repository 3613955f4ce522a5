"""dmdata.jp's HTTP API. The key is used here and nowhere else."""

import base64
import json
import os
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from attrs import field, frozen

from tracker.common.errors import Message, TrackerError
from tracker.domain.model.products import PRODUCTS, Format, Kind
from tracker.sources.live.http import FetchError, Origin, origin_of, service_origin, without_secrets
from tracker.sources.live.http_client import is_loopback
from tracker.sources.live.source import SourceRefusedError

KEY_VARIABLE = "DMDATA_API_KEY"
API = "https://api.dmdata.jp"
_DATA = "https://data.api.dmdata.jp"
_SOCKET_HOSTS = ".api.dmdata.jp"
_CLASS = "telegram.earthquake"
_KINDS = {each.code: kind for each, kind in PRODUCTS.items() if each.format is not Format.XML_BEFORE_2013}
# How long to stay away after a refusal. A change to a key takes the relay up to five minutes.
REFUSED_SECONDS = 120.0
NO_CONTRACT = Message("there is no contract for {name}, the class with tsunami bulletins", name=_CLASS)
_LONGEST_PAGE = 100


def kind_of(type_: str) -> Kind | None:
    """None if we do not read it. A tsunami code that we do not know may be a revised warning."""
    return _KINDS.get(type_, Kind.WARNING if type_.startswith("VTSE") else None)


@frozen
class Account:
    """Where to ask, and as whom."""

    api: str
    data: str
    key: str = field(repr=False)

    @classmethod
    def from_environment(cls, url: str | None) -> "Account":
        api, key = without_secrets(service_origin(url or API)), os.environ.get(KEY_VARIABLE, "").strip()
        if not key:
            raise TrackerError(
                "dmdata needs an API key in the environment variable {variable}", variable=KEY_VARIABLE
            )
        scheme, host, _ = origin_of(api)
        if scheme != "https" and not is_loopback(host):
            raise TrackerError("--url {api}: the key is sent only over https, or to this machine", api=api)
        return cls(api, _DATA if api == API else api, key)

    @property
    def credentials(self) -> str:
        return base64.b64encode(os.fsencode(f"{self.key}:")).decode()

    def without_the_key(self, words: str) -> str:
        """A server's own words may quote it."""
        hidden = words.replace(self.credentials, "***").replace(self.key, "***")
        return words if hidden == words else hidden

    def may_connect_to(self, socket_url: str) -> bool:
        (scheme, host, _), (own_scheme, own_host, _) = origin_of(socket_url), origin_of(self.api)
        is_own = host.endswith(_SOCKET_HOSTS) if self.api == API else host == own_host
        return is_own and (scheme == "wss" or (scheme, own_scheme) == ("ws", "http"))


class Ticket(NamedTuple):
    socket_id: str
    url: str


class Listed(NamedTuple):
    id: str
    type: str
    # By the relay's clock, as it wrote it.
    received_at: str


class Service:
    """One thread's connections. It raises FetchError, or SourceRefusedError for the key or the contract."""

    def __init__(self, account: Account) -> None:
        self._account = account
        headers = {"Authorization": f"Basic {account.credentials}"}
        self._origins = {url: Origin(url, headers=headers) for url in {account.api, account.data}}

    def close(self) -> None:
        for origin in self._origins.values():
            origin.close()

    def start_socket(self) -> Ticket:
        wanted = {
            "classifications": [_CLASS],
            "types": list(_KINDS),
            "test": "including",
            "formatMode": "raw",
        }
        answer = self._json("POST", "/v2/socket", "socket.start", {**wanted, "appName": "tsunami-tracker"})
        try:
            ticket = Ticket(str(answer["websocket"]["id"]), str(answer["websocket"]["url"]))
        except (LookupError, TypeError):
            raise FetchError("its answer has no socket") from None
        # It opens a socket for the classes that are under contract, and leaves the others out.
        if _CLASS not in answer.get("classifications", [_CLASS]):
            raise SourceRefusedError(NO_CONTRACT)
        if not self._account.may_connect_to(ticket.url):
            raise FetchError(
                "not followed: its socket is at {url}", url="://".join(origin_of(ticket.url)[:2])
            )
        return ticket

    def close_socket(self, socket_id: str) -> None:
        try:
            self._request(
                "DELETE", self._account.api, f"/v2/socket/{quote(socket_id, safe='')}", "socket.close"
            )
        except FetchError as error:
            if error.status != 404:  # it has closed by itself
                raise

    def telegrams(self, cursor: str | None) -> tuple[list[Listed], str | None]:
        """A page of them, newest first, and the cursor of the older ones."""
        query = {"classification": _CLASS, "test": "including", "formatMode": "raw", "limit": _LONGEST_PAGE}
        query |= {"cursorToken": cursor} if cursor else {}
        answer = self._json("GET", f"/v2/telegram?{urlencode(query)}", "telegram.list")
        try:
            listed = [
                Listed(str(i["id"]), str(i["head"]["type"]), str(i["receivedTime"])) for i in answer["items"]
            ]
        except (LookupError, TypeError):
            raise FetchError("its list of telegrams is not of the shape that we expect") from None
        return listed, answer.get("nextToken")

    def telegram(self, id_: str) -> bytes:
        return self._request("GET", self._account.data, f"/v1/{quote(id_, safe='')}", "telegram.data")

    def _json(self, method: str, path: str, scope: str, body: object = None) -> dict[str, Any]:
        try:
            answer = json.loads(self._request(method, self._account.api, path, scope, body))
        except (ValueError, RecursionError):
            answer = None
        if not isinstance(answer, dict):
            raise FetchError("its answer is not JSON")
        return answer

    def _request(self, method: str, origin: str, path: str, scope: str, body: object = None) -> bytes:
        try:
            return self._origins[origin].request(method, origin + path, json=body).body or b""
        except FetchError as error:
            refusals = {
                401: Message("the key in {variable} is not accepted", variable=KEY_VARIABLE),
                402: NO_CONTRACT,
                403: Message(
                    "the key lacks {scope} or telegram.get.earthquake, or is not for this address",
                    scope=scope,
                ),
            }
            if error.status in refusals:
                raise SourceRefusedError(
                    "{reason} ({cause})", reason=refusals[error.status], cause=error
                ) from None
            raise
