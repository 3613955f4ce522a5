"""Faults that a release had, or that a careless change could bring, to show that the simulation catches them.

python -m tests.simulation.put_back     finds for each the first seed that fails
"""

import contextlib
import math
import sys
import tempfile

import pytest

from tests.simulation.story import play
from tracker.domain.rules import doubts
from tracker.formats.jma_xml import vocabulary
from tracker.live import sources as source_names
from tracker.sources.live import dmdata, feed, http
from tracker.sources.live.folder import Folder
from tracker.sources.live.source import Backlog
from tracker.watch import coast, courier, destinations
from tracker.watch.destinations import Notification
from tracker.watch.outbox import Outbox


def _oldest_first(self, but=(), due=Backlog.due):
    return sorted(due(self, but), key=lambda wanted: wanted.sent_at)


def _read_once(self, due, recorder, read=Folder._read):
    problems = read(self, due, recorder)
    for wanted in due:
        self._backlog.remove(wanted.key)
    return problems


def _stop_at_429(self, wanted, fetch=dmdata.Backfill._fetch):
    self._keep_apart()
    try:
        data = fetch(self, wanted.key)
    except http.FetchError as error:
        if error.status == 429:
            raise
        self._backlog.fail(wanted, error)
    else:
        self._held.add(wanted.key)
        self._tell(dmdata.Telegram(wanted.key, self._types[wanted.key], data, is_from_the_socket=False))


def _note_only_on_disk(self, *arguments, note=Outbox.note, **options):
    waiting = {name: list(queue) for name, queue in self._waiting.items()}
    note(self, *arguments, **options)
    self._waiting = waiting if self._unwritten else self._waiting


def _four_seconds(self, service, *names, init=Notification.__init__):
    init(self, service, *names)
    service.socket_read_timeout = 4


def _exact_titles(title, kind_of=feed.kind_of_title):
    return kind_of(title) if title in vocabulary.PRODUCTS else None


# Each with a seed that catches it, and what is replaced.
FAULTS = {
    "a mail's recipients are one destination": (0, [(destinations, "_recipients", lambda service: [None])]),
    "an alert that fails holds up the rest": (1, [(courier, "_FAILURES_TO_PASS", math.inf)]),
    "a service has four seconds": (14, [(Notification, "__init__", _four_seconds)]),
    "404 ends the attempts": (94, [(courier, "_GONE", 404)]),
    "a person gets old alerts as news": (8, [(Notification, "is_a_person", False)]),
    "no view knows of catching up": (0, [(doubts, "_still_lacking", lambda status: [])]),
    "the oldest is fetched first": (6, [(Backlog, "due", _oldest_first)]),
    "a lifting does not wait": (14, [(coast, "is_catching_up", lambda doubts: False)]),
    "a frozen feed is healthy": (104, [(feed, "_FROZEN", feed._FROZEN * 99)]),
    "feeds are named without their query": (
        9,
        [(module, "feed_name", http.without_secrets) for module in (feed, source_names)],
    ),
    "a refusal ends the relay": (84, [(dmdata, "REFUSED_SECONDS", 1e9)]),
    "429 for one telegram stops the backfill": (216, [(dmdata.Backfill, "_download", _stop_at_429)]),
    "a file that cannot be opened is never read": (34, [(Folder, "_read", _read_once)]),
    "a renamed warning is skipped": (2, [(feed, "kind_of_title", _exact_titles)]),
    "a long text is sent as it is": (0, [(Notification, "_fitted", lambda self, text, ranks: ("", text))]),
    "on a full disk an alert is sent again and again": (0, [(Outbox, "note", _note_only_on_disk)]),
}


def play_with(fault, seed, monkeypatch):
    for owner, name, value in FAULTS[fault][1]:
        monkeypatch.setattr(owner, name, value)
    play(seed, monkeypatch)


def _failure(fault, seed):
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        pytest.MonkeyPatch.context() as monkeypatch,
    ):
        try:
            play_with(fault, seed, monkeypatch)
        except AssertionError as error:
            return f"seed {seed}: {error}"
    return None


if __name__ == "__main__":
    for fault in sys.argv[1:] or FAULTS:
        print(
            f"{fault}: {next(filter(None, (_failure(fault, seed) for seed in range(300))), 'NOT CAUGHT')}",
            flush=True,
        )
