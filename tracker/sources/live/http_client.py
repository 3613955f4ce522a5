"""An HTTP client for one host, with the environment's proxy and certificates."""

import ipaddress
import os
import ssl
import urllib.request
from importlib.metadata import version

import httpx

from tracker.common.errors import TrackerError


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
