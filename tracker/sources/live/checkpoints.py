"""What a follower remembers across restarts. These tables are not projections, and a rebuild leaves them."""

from collections.abc import Callable, Iterable
from typing import Any

from sqlite_utils import Database

_TABLES: dict[str, tuple[str, dict[str, type]]] = {
    "followed_feeds": ("url", {"url": str, "etag": str, "last_modified": str, "sha256": str}),
    "followed_files": ("url", {"url": str, "feed": str, "updated": str, "done": int}),
}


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
            for url, updated in entries:
                self._db.execute(
                    "INSERT OR IGNORE INTO followed_files VALUES (?, ?, ?, 0)", [url, feed, updated]
                )

    def pending(self, feed: str) -> list[str]:
        sql = "SELECT url FROM followed_files WHERE feed = ? AND done = 0 ORDER BY updated, rowid"
        return [url for (url,) in self._db.execute(sql, [feed])]

    def note_done(self, url: str) -> None:
        self._db.execute("UPDATE followed_files SET done = 1 WHERE url = ?", [url])

    def redo(self, feed: str, newest: int) -> None:
        files = "SELECT url FROM followed_files WHERE feed = ? ORDER BY updated DESC LIMIT ?"
        self._db.execute(f"UPDATE followed_files SET done = 0 WHERE url IN ({files})", [feed, newest])
