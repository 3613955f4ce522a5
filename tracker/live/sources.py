"""Which live source a name means: jma, dmdata, a feed's URL or a folder."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tracker.common.errors import Message, NotFoundError, TrackerError
from tracker.sources.files import readable_name
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.dmdata import API, KEY_VARIABLE, Account, Relay, relay_name
from tracker.sources.live.feed import JMA_FEED, Feed, feed_name
from tracker.sources.live.folder import Folder
from tracker.sources.live.http import is_http, service_origin, without_secrets
from tracker.sources.live.source import LiveSource
from tracker.storage.store import Store

_RELAY = "dmdata"


class Source(NamedTuple):
    name: str
    open: Callable[[Store], LiveSource]


def source_for(
    name: str,
    interval: float | None,
    *,
    continuous: bool,
    origin: str | None = None,
    may_be_away: bool = False,
) -> Source:
    """Checks the name at once, so that a mistake in it leaves no database behind."""
    named = partial(Source, listed_name(name, origin))
    if _is_the_relay(name, origin):
        account = Account.from_environment(origin)
        return named(lambda store: Relay(account, FeedCheckpoints(lambda: store.db), continuous=continuous))
    if url := _feed_url(name):
        return named(
            lambda store: Feed(url, FeedCheckpoints(lambda: store.db), interval, continuous=continuous)
        )
    if not (may_be_away or os.path.isdir(name)):  # noqa: PTH112 - Path.is_dir raises for a long name
        shown = re.sub(r"(?s)(?<=:/).*|(?<=\?).*|^.*(?=@)", "…", name)  # a mistyped URL may hold a key
        raise NotFoundError("{name}: it is not `jma`, `dmdata`, an http(s) URL or a folder", name=shown)
    return named(lambda store: Folder(Path(name), store.path, interval, continuous=continuous))


def ambiguity(name: str, origin: str | None) -> str | None:
    if name == _RELAY and not _is_the_relay(name, origin) and os.environ.get(KEY_VARIABLE):
        return Message(
            "{name} is a folder here, so that is followed; for the relay, add --url {api}", name=name, api=API
        )
    return None


def listed_name(name: str, origin: str | None = None) -> str:
    """What its status and its doubts call it. It holds no secret."""
    if _is_the_relay(name, origin):
        return relay_name(without_secrets(service_origin(origin or API)))
    return feed_name(url) if (url := _feed_url(name)) else readable_name(Path(name))


def forget(store: Store, name: str, origin: str | None) -> str:
    """Stop expecting to hear from a source. Gives the name that it was known by."""
    source = listed_name(name, origin)
    with store.guard():
        store.require_writable()
        followed = [status.source for status in store.followers.statuses()]
        # As it is listed, too: a folder may be gone by now.
        source = next(
            (each for each in (source, name, source.rpartition(" (")[0]) if each in followed), source
        )
        if source not in followed:
            raise NotFoundError(
                "{source}: it is not followed; these are: {followed}",
                source=source,
                followed=", ".join(followed) or "none",
            )
        store.followers.forget(source)
    return source


def _is_the_relay(name: str, origin: str | None) -> bool:
    """A folder of that name comes first, as it did before there was a relay to follow."""
    if origin and name != _RELAY:
        raise TrackerError("--url is for dmdata; to follow another feed, give its URL as the source")
    return name == _RELAY and bool(origin or not Path(name).is_dir())


def _feed_url(name: str) -> str | None:
    url = JMA_FEED if name == "jma" else name
    return url if is_http(url) else None
