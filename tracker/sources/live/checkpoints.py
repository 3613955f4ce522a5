"""What a follower or a download remembers. These tables are not projections, and a rebuild leaves them."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from datetime import datetime

from sqlite_utils import Database

from tracker.domain.model.products import Kind
from tracker.sources.live.source import Wanted

_TABLES: dict[str, tuple[str | tuple[str, str], dict[str, type]]] = {
    "followed_feeds": ("url", {"url": str, "etag": str, "last_modified": str, "sha256": str}),
    "followed_files": ("url", {"url": str, "feed": str, "updated": str, "done": int}),
    "followed_backlog": (
        ("feed", "url"),
        {"feed": str, "url": str, "kind": str, "updated": str, "noticed_at": str, "given_up": int},
    ),
}
_NOTE_FILE = """INSERT INTO followed_files VALUES (?, ?, ?, ?)
    ON CONFLICT (url) DO UPDATE SET done = max(done, excluded.done)"""
_NOTE_WANTED = """INSERT INTO followed_backlog VALUES (?, ?, ?, ?, ?, ?)
    ON CONFLICT (feed, url) DO UPDATE SET given_up = excluded.given_up WHERE given_up != excluded.given_up"""
_FOLLOWER = "this follower"


class FeedCheckpoints:
    def __init__(self, database: Callable[[], Database]) -> None:
        """The database is asked for each time, because its file can be replaced."""
        self._database = database
        self._prepared: Database | None = None

    @property
    def _db(self) -> Database:
        db = self._database()
        if db is not self._prepared:
            db.execute("BEGIN IMMEDIATE")
            try:
                for name, (key, columns) in _TABLES.items():
                    db.table(name).create(columns, pk=key, if_not_exists=True)
                db.table("followed_files").create_index(["feed", "done"], if_not_exists=True)
                db.commit()
            except BaseException:
                db.rollback()
                raise
            self._prepared = db
        return db

    def transaction(self) -> AbstractContextManager[object]:
        return self._db.atomic()

    def validators(self, feed: str) -> dict[str, str]:
        rows = self._db.query("SELECT etag, last_modified, sha256 FROM followed_feeds WHERE url = ?", [feed])
        return {name: value for row in rows for name, value in row.items() if value}

    def note_validators(self, feed: str, validators: dict[str, str]) -> None:
        row = [feed, *(validators.get(name) for name in ("etag", "last_modified", "sha256"))]
        self._db.execute("REPLACE INTO followed_feeds VALUES (?, ?, ?, ?)", row)

    def wanted(self, feed: str) -> Iterator[tuple[str, Kind, str, datetime, bool]]:
        sql = "SELECT url, kind, updated, noticed_at, given_up FROM followed_backlog WHERE feed = ?"
        for url, kind, updated, noticed_at, given_up in self._db.execute(f"{sql} ORDER BY rowid", [feed]):
            yield url, Kind(kind), updated, datetime.fromisoformat(noticed_at), bool(given_up)

    def note_wanted(self, feed: str, wanted: Iterable[Wanted]) -> None:
        rows = [(feed, w.key, w.kind, w.sent_at, w.noticed_at.isoformat(), w.is_given_up) for w in wanted]
        self._db.conn.executemany(_NOTE_WANTED, rows)

    def note_fetched(self, feed: str, url: str, updated: str) -> None:
        with self.transaction():
            self._db.execute("DELETE FROM followed_backlog WHERE feed = ? AND url = ?", [feed, url])
            self._db.execute(_NOTE_FILE, [url, feed, updated, True])

    def is_done(self, url: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM followed_files WHERE url = ? AND done", [url]).fetchall())

    def pending(self, feed: str) -> list[str]:
        sql = "SELECT url FROM followed_files WHERE feed = ? AND done = 0 ORDER BY updated, rowid"
        return [url for (url,) in self._db.execute(sql, [feed])]

    def note_done(self, url: str) -> None:
        self._db.execute("UPDATE followed_files SET done = 1 WHERE url = ?", [url])

    def done(self, feed: str) -> set[str]:
        sql = "SELECT url FROM followed_files WHERE feed = ? AND done"
        return {url for (url,) in self._db.execute(sql, [feed])}

    def note_files(self, feed: str, entries: Iterable[tuple[str, str]], *, done: bool = False) -> None:
        with self._db.atomic():
            for url, updated in entries:
                self._db.execute(_NOTE_FILE, [url, feed, updated, done])

    def note_value(self, name: str, value: str) -> None:
        """For a source that is no feed, and has something else to remember."""
        self._db.execute("REPLACE INTO followed_feeds (url, etag) VALUES (?, ?)", [name, value])

    def value(self, name: str) -> str:
        return self.validators(name).get("etag", "")

    def follower_id(self) -> str:
        """It tells this database's followers from those of other machines that share the log."""
        if not self.value(_FOLLOWER):
            sql = "INSERT OR IGNORE INTO followed_feeds (url, etag) VALUES (?, ?)"
            self._db.execute(sql, [_FOLLOWER, uuid.uuid4().hex])
        return self.value(_FOLLOWER)

    def redo(self, feed: str, newest: int) -> None:
        files = "SELECT url FROM followed_files WHERE feed = ? ORDER BY updated DESC LIMIT ?"
        self._db.execute(f"UPDATE followed_files SET done = 0 WHERE url IN ({files})", [feed, newest])
