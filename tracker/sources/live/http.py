"""HTTP requests to one origin, limited in size and time, with the environment's proxy and certificates."""

import asyncio
import hashlib
import ipaddress
import os
import re
import ssl
import urllib.request
from collections.abc import Coroutine, Mapping
from datetime import UTC
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any, TypeVar

import httpx
from attrs import frozen

from tracker.common import clock
from tracker.common.errors import Message, TrackerError

MAX_RESPONSE_BYTES = 16 * 1024**2
MAX_RESPONSE_SECONDS = 15.0
_MAX_REDIRECTS = 5
_LONGEST_PAUSE = 3600

Result = TypeVar("Result")


class FetchError(TrackerError):
    """`final`: asking again cannot help. `pause`: how many seconds the server asked us to stay away.

    `status` is 0 if there was no answer.
    """

    def __init__(
        self, words: str, /, *, status: int = 0, final: bool = False, pause: float = 0, **values: object
    ) -> None:
        super().__init__(words, **values)
        self.status = status
        self.final = final
        self.pause = pause


class UnreachableError(FetchError):
    """No connection was made, so the server knows nothing of the request."""


@frozen
class Response:
    url: str
    # None if it has not changed.
    body: bytes | None
    headers: Mapping[str, str]


class Origin:
    """`headers` go with every request, and so never to another origin. One thread at a time may use it."""

    def __init__(
        self, url: str, *, headers: Mapping[str, str] | None = None, seconds: float | None = None
    ) -> None:
        self._origin = origin_of(url)
        self._seconds = seconds
        # An event loop is what lets one deadline cover a whole exchange, however slowly it trickles.
        self._runner = asyncio.Runner()
        self._runner.get_loop().set_exception_handler(_unless_interrupted)
        self._client = client_for(url)
        self._client.headers.update(headers or {})

    def get(self, url: str, headers: Mapping[str, str] | None = None) -> Response:
        return self.request("GET", url, headers)

    def request(
        self, method: str, url: str, headers: Mapping[str, str] | None = None, json: object = None
    ) -> Response:
        try:
            return self._in_time(self._request(method, url, headers or {}, json))
        except FetchError:
            raise
        except Exception as error:  # httpx lets those of TLS, SOCKS and its event loop through as they are
            raise FetchError(str(error) or type(error).__name__) from None

    def send(self, method: str, url: str, headers: Mapping[str, str], body: bytes | None = None) -> int:
        """Gives the status if it is 2xx. It follows no redirect, and no error quotes the URL."""
        try:
            return self._in_time(self._send(method, url, headers, body))
        except FetchError:
            raise
        except httpx.ConnectError:
            raise UnreachableError("no connection could be made") from None
        except Exception as error:
            raise FetchError(type(error).__name__) from None

    def _in_time(self, exchange: Coroutine[None, None, Result]) -> Result:
        seconds = self._seconds or MAX_RESPONSE_SECONDS
        try:
            return self._runner.run(asyncio.wait_for(exchange, seconds))
        except TimeoutError:
            raise FetchError("no whole answer within {seconds:g} seconds", seconds=seconds) from None

    async def _send(self, method: str, url: str, headers: Mapping[str, str], body: bytes | None) -> int:
        async with self._client.stream(method, url, headers=headers, content=body) as response:
            if not response.is_success:
                raise _refusal(response)
            return response.status_code

    async def _request(self, method: str, url: str, headers: Mapping[str, str], json: object) -> Response:
        for redirects in range(_MAX_REDIRECTS + 1):
            url = self._allowed(url, is_a_redirect=bool(redirects))
            async with self._client.stream(method, url, headers=headers, json=json) as response:
                if response.next_request:
                    url = str(response.next_request.url)
                elif response.status_code == 304 and headers:
                    return Response(url, None, response.headers)
                elif response.status_code not in ((200,) if method == "GET" else range(200, 300)):
                    raise _refusal(response)
                else:
                    return Response(without_secrets(url), await _body(response), response.headers)
        raise FetchError("too many redirects")

    def _allowed(self, url: str, *, is_a_redirect: bool) -> str:
        """On its own host it may go up from http to https, and is never let down."""
        (scheme, host, port), (own_scheme, own_host, own_port) = origin_of(url), self._origin
        if (scheme, host, port) == self._origin or (own_scheme, scheme, host) == ("http", "https", own_host):
            return url
        if (own_scheme, scheme, host) == ("https", "http", own_host):
            return str(httpx.URL(url).copy_with(scheme="https", port=own_port))
        raise FetchError(
            Message("not followed: {url} is not on the source's own origin", url=url.partition("?")[0][:200]),
            final=not is_a_redirect,  # a proxy or a portal may redirect only for a while
        )

    def close(self) -> None:
        self._runner.run(self._client.aclose())
        self._runner.close()


def _unless_interrupted(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A stop that lands within a task has reached the caller already, and needs no traceback."""
    if not isinstance(context.get("exception"), KeyboardInterrupt):
        loop.default_exception_handler(context)


async def _body(response: httpx.Response) -> bytes:
    if "," in response.headers.get("Content-Encoding", ""):
        raise FetchError(Message("it is compressed more than once"), final=True)
    body = bytearray()
    async for chunk in response.aiter_bytes():
        body += chunk
        if len(body) > MAX_RESPONSE_BYTES:
            raise FetchError(
                Message("larger than the limit of {limit} MiB", limit=MAX_RESPONSE_BYTES >> 20), final=True
            )
    return bytes(body)


def _refusal(response: httpx.Response) -> FetchError:
    status, pause = response.status_code, _seconds(response.headers.get("Retry-After", ""))
    return FetchError(
        Message("HTTP {status}", status=status), status=status, pause=min(max(pause, 0), _LONGEST_PAUSE)
    )


def _seconds(retry_after: str) -> float:
    if re.fullmatch(r"[0-9]{1,9}", retry_after):
        return int(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - clock.now()).total_seconds()


def origin_of(url: str) -> tuple[str, str, int | None]:
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        return "", "", None
    return parsed.scheme, parsed.host, parsed.port


def without_secrets(url: str) -> str:
    """A feed's URL as it may be stored and shown: relays put keys in the user part or the query."""
    return str(httpx.URL(url).copy_with(userinfo=b"", query=None))


def short_digest(secret: str) -> str:
    """It tells two URLs apart, and shows neither."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()[:8]


def is_http(url: str) -> bool:
    scheme, host, _ = origin_of(url)
    return scheme in ("http", "https") and bool(host)


def service_origin(url: str) -> str:
    """What --url gives in place of a service's own origin, without a slash at its end."""
    if not is_http(url):
        raise TrackerError(
            "--url {url}: it is not an http(s) origin, such as https://mirror.example.com", url=url
        )
    return url.rstrip("/")


def client_for(url: str) -> httpx.AsyncClient:
    """It has no time limit: callers put one deadline on the whole exchange."""
    target, verify = httpx.URL(url), certificates()
    try:
        return httpx.AsyncClient(
            headers={
                "User-Agent": f"tsunami-tracker/{version('tsunami-tracker')}",
                "Accept-Encoding": "gzip",
            },
            auth=(target.username, target.password) if target.userinfo else None,
            timeout=None,
            proxy=proxy_for(url),
            verify=verify,
            trust_env=False,  # httpx stumbles over a NO_PROXY with an IPv6 network in it
        )
    except (ValueError, httpx.InvalidURL):
        raise TrackerError(
            "the proxy in HTTPS_PROXY, HTTP_PROXY or ALL_PROXY is not an http, https or socks5 URL"
        ) from None


def proxy_for(url: str) -> str | None:
    target = httpx.URL(url)
    # A proxy cannot reach this machine's loopback.
    if is_loopback(target.host) or urllib.request.proxy_bypass(target.netloc.decode()):
        return None
    proxies = urllib.request.getproxies()
    proxy = proxies.get(target.scheme) or proxies.get("all")
    return proxy and (proxy if "://" in proxy else f"http://{proxy}")


def certificates() -> ssl.SSLContext:
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        named = os.environ.get("SSL_CERT_FILE", "")
        raise TrackerError(
            "SSL_CERT_FILE {named}: cannot read certificates there ({cause})",
            named=named,
            cause=error.strerror,
        ) from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
