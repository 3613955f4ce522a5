"""Which live source a name means: jma, dmdata, a feed's URL or a folder."""

import os
from collections.abc import Callable
from pathlib import Path

from tracker.domain.errors import NotFoundError, TrackerError
from tracker.domain.message import Message
from tracker.sources.files import readable_name
from tracker.sources.live.checkpoints import FeedCheckpoints
from tracker.sources.live.dmdata.relay import Relay, relay_name
from tracker.sources.live.dmdata.service import API, KEY_VARIABLE, Account
from tracker.sources.live.feed import JMA_FEED, Feed
from tracker.sources.live.folder import Folder
from tracker.sources.live.http import origin_of, service_origin, without_secrets
from tracker.sources.live.source import LiveSource
from tracker.storage.store import Store

_RELAY = "dmdata"


def source_for(
    name: str, interval: float | None, *, continuous: bool, origin: str | None = None
) -> Callable[[Store], LiveSource]:
    """Checks the name at once, so that a mistake in it leaves no database behind."""
    if _is_the_relay(name, origin):
        account = Account.from_environment(origin)
        return lambda store: Relay(account, FeedCheckpoints(lambda: store.db), continuous=continuous)
    if url := _feed_url(name):
        return lambda store: Feed(url, FeedCheckpoints(lambda: store.db), interval)
    if not Path(name).is_dir():
        raise NotFoundError(
            Message("{name}: it is not `jma`, `dmdata`, an http(s) URL or a folder", name=name)
        )
    return lambda store: Folder(Path(name), store.path, interval, patient=continuous)


def ambiguity(name: str, origin: str | None) -> str | None:
    if name == _RELAY and not _is_the_relay(name, origin) and os.environ.get(KEY_VARIABLE):
        return Message(
            "{name} is a folder here, so that is followed; for the relay, add --url {api}", name=name, api=API
        )
    return None


def forget(store: Store, name: str, origin: str | None) -> str:
    """Stop expecting to hear from a source. Gives the name that it was known by."""
    url = _feed_url(name)
    source = without_secrets(url) if url else readable_name(Path(name))
    if _is_the_relay(name, origin):
        source = relay_name(without_secrets(service_origin(origin or API)))
    with store.guard():
        store.require_writable()
        followed = [status.source for status in store.followers.statuses()]
        # As it is listed, too: a folder may be gone by now.
        source = name if source not in followed and name in followed else source
        if source not in followed:
            raise NotFoundError(
                Message(
                    "{source}: it is not followed; these are: {followed}",
                    source=source,
                    followed=", ".join(followed) or "none",
                )
            )
        store.followers.forget(source)
    return source


def _is_the_relay(name: str, origin: str | None) -> bool:
    """A folder of that name comes first, as it did before there was a relay to follow."""
    if origin and name != _RELAY:
        raise TrackerError(Message("--url is for dmdata; to follow another feed, give its URL as the source"))
    return name == _RELAY and bool(origin or not Path(name).is_dir())


def _feed_url(name: str) -> str | None:
    url = JMA_FEED if name == "jma" else name
    scheme, host, _ = origin_of(url)
    return url if scheme in ("http", "https") and host else None
