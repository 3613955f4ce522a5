"""The log in PostgreSQL, through eventsourcing's own module."""

import logging
from collections.abc import Sequence
from typing import Any

import psycopg
from eventsourcing.persistence import InfrastructureFactory
from eventsourcing.postgres import PostgresFactory, PostgresTrackingRecorder
from eventsourcing.utils import Environment
from psycopg.conninfo import conninfo_to_dict

from tracker.common.errors import StorageError
from tracker.storage.log import EventStore

_CREATION_LOCK = 0x7473756E616D69  # "tsunami"
# A network that drops everything in silence is then an error within some twenty seconds.
_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "keepalives_count": 3,
    "tcp_user_timeout": 20_000,
}
# From a database in SQL_ASCII, psycopg would else give bytes in place of text.
_AS_TEXT = {"client_encoding": "UTF8"}
# Null if there is no such table.
_MAY_WRITE = """SELECT has_table_privilege(log, 'INSERT') AND current_setting('transaction_read_only') = 'off'
    FROM to_regclass(%s) AS log WHERE log IS NOT NULL"""

# The pool reports each failed reconnection; we report the outcome, once.
logging.getLogger("psycopg").addHandler(logging.NullHandler())


class _PostgresEventStore(EventStore):
    name = EventStore.name
    is_shared = True

    def __init__(self, settings: dict[str, object], *, create_table: bool) -> None:
        self._settings = settings
        unused = dict.fromkeys(
            ("POSTGRES_DBNAME", "POSTGRES_HOST", "POSTGRES_USER", "POSTGRES_PASSWORD"), "-"
        )
        pool = {"POSTGRES_POOL_SIZE": "1", "POSTGRES_MAX_OVERFLOW": "1", "POSTGRES_CONNECT_TIMEOUT": "2"}
        # The library tries ten times, and would else wait for a stalled writer for ever.
        super().__init__(
            {**unused, **pool, "POSTGRES_LOCK_TIMEOUT": "1", "CREATE_TABLE": "y" if create_table else "n"}
        )

    def construct_factory(self, env: Environment) -> InfrastructureFactory[PostgresTrackingRecorder]:  # type: ignore[override]
        factory = PostgresFactory(env)
        # The library takes five settings. The URL may hold more, such as sslmode, or leave some to libpq.
        pool = factory.datastore.pool
        # Prepared statements are off: after a lock timeout in a pipeline, psycopg counts on one that is gone.
        pool.kwargs = {"row_factory": psycopg.rows.dict_row, "prepare_threshold": None, **self._settings}
        # Its pauses between attempts would grow to minutes, and outlast the outage.
        pool.reconnect_timeout = 1
        return factory


class PostgresTables:
    """Those that say how the followed sources are doing."""

    prefix = "public.tsunami_"

    def __init__(self, log: EventStore) -> None:
        assert isinstance(log.factory, PostgresFactory)
        self._datastore = log.factory.datastore

    def exists(self, name: str) -> bool:
        return self.execute("SELECT to_regclass(?) IS NOT NULL", [self.prefix + name]) == [(True,)]

    def create(self, name: str, columns: str) -> None:
        with self._datastore.transaction(commit=True) as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CREATION_LOCK])
            cursor.execute(f"CREATE TABLE IF NOT EXISTS {self.prefix}{name} ({columns})")
            # Whoever may read the log must be able to see that it has gone quiet.
            cursor.execute(f"GRANT SELECT ON {self.prefix}{name} TO PUBLIC")

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        with self._datastore.cursor() as cursor:
            cursor.execute(sql.replace("?", "%s"), parameters)
            return [tuple(row.values()) for row in cursor] if cursor.description else []


def postgres_log(url: str) -> EventStore:
    try:
        settings: dict[str, object] = {**_PATIENCE, **conninfo_to_dict(url), **_AS_TEXT}
    except psycopg.Error:
        # libpq's own message would quote the password.
        raise StorageError(
            "the log's URL cannot be read; write postgresql://user:password@host/database"
        ) from None
    if "@" in str(settings.get("host", "")) + str(settings.get("dbname", "")) or not (
        str(settings.get("port", "0")).replace(",", "").isdigit()
    ):
        raise StorageError("the log's URL cannot be read; percent-encode any @, / or : in the password")
    try:
        with psycopg.connect(**settings, autocommit=True) as connection:  # type: ignore[arg-type]
            connection.execute("SET lock_timeout = '15s'")
            # Machines that start together must not create the table together.
            connection.execute("SELECT pg_advisory_lock(%s)", [_CREATION_LOCK])
            found = connection.execute(_MAY_WRITE, [f"public.{EventStore.name}_events"]).fetchone()
            may_write = found[0] if found else None
            log = _PostgresEventStore(settings, create_table=may_write is None)
            log.read_only = may_write is False
            return log
    except psycopg.Error as error:
        raise StorageError(
            "cannot reach the PostgreSQL log: {cause}", cause=str(error).splitlines()[0]
        ) from None
