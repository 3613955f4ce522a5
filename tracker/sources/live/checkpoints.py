"""What a follower or a download remembers. These tables are not projections, and a rebuild leaves them."""

from collections.abc import Callable, Iterable
from typing import Any

from sqlite_utils import Database

_TABLES: dict[str, tuple[str, dict[str, type]]] = {
    "followed_feeds": ("url", {"url": str, "etag": str, "last_modified": str, "sha256": str}),
    "followed_files": ("url", {"url": str, "feed": str, "updated": str, "done": int}),
}
_NOTE_FILE = """INSERT INTO followed_files VALUES (?, ?, ?, ?)
    ON CONFLICT (url) DO UPDATE SET done = max(done, excluded.done)"""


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

    def feed(self, url: str) -> dict[str, Any]:
        return next(self._db.query("SELECT * FROM followed_feeds WHERE url = ?", [url]), {})

    def note_feed(self, feed: str, read: dict[str, Any], entries: Iterable[tuple[str, str]]) -> None:
        """Together, so that a feed is never "not modified" while its entries are unknown."""
        with self._db.atomic():
            self._db.execute(
                "REPLACE INTO followed_feeds VALUES (:url, :etag, :last_modified, :sha256)", read
            )
            self.note_files(feed, entries)

    def pending(self, feed: str) -> list[str]:
        sql = "SELECT url FROM followed_files WHERE feed = ? AND done = 0 ORDER BY updated, rowid"
        return [url for (url,) in self._db.execute(sql, [feed])]

    def note_done(self, url: str) -> None:
        self._db.execute("UPDATE followed_files SET done = 1 WHERE url = ?", [url])

    def done(self, feed: str) -> set[str]:
        return {
            url
            for (url,) in self._db.execute("SELECT url FROM followed_files WHERE feed = ? AND done", [feed])
        }

    def note_files(self, feed: str, entries: Iterable[tuple[str, str]], *, done: bool = False) -> None:
        with self._db.atomic():
            for url, updated in entries:
                self._db.execute(_NOTE_FILE, [url, feed, updated, done])

    def note_value(self, name: str, value: str) -> None:
        """For a source that is no feed, and has something else to remember."""
        self._db.execute("REPLACE INTO followed_feeds (url, etag) VALUES (?, ?)", [name, value])

    def value(self, name: str) -> str:
        return str(self.feed(name).get("etag") or "")

    def redo(self, feed: str, newest: int) -> None:
        files = "SELECT url FROM followed_files WHERE feed = ? ORDER BY updated DESC LIMIT ?"
        self._db.execute(f"UPDATE followed_files SET done = 0 WHERE url IN ({files})", [feed, newest])
