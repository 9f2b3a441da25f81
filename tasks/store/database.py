"""Opening the database, and the transactions in which all reading and writing happens."""

import math
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from models.errors import InputError, PeakcastError
from models.findings import Code
from tasks.runtime.redaction import redact
from tasks.runtime.settings import Settings

_CONNECT_TIMEOUT_S = 10
_WRITE_LOCK_KEY = int.from_bytes(b"peakcast")


class StoreError(PeakcastError):
    """The database cannot be used."""


class StoreUnavailable(StoreError):
    """The database is locked, restarting or out of reach, which may pass."""


class Store:
    def __init__(self, engine: sa.Engine, lock_timeout_s: float) -> None:
        self.engine = engine
        self._lock_timeout_ms = math.ceil(1000 * lock_timeout_s)
        self._is_sqlite = engine.dialect.name == "sqlite"

    @property
    def location(self) -> str:
        """Where the data is, fit to be shown."""
        url = self.engine.url
        return str(url.database) if self._is_sqlite else url.set(query={}).render_as_string()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One consistent view, whatever is written meanwhile."""
        with self._connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self._is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
            yield connection

    @contextmanager
    def write(self, commit: bool = True) -> Iterator[sa.Connection]:
        """One transaction, and the only one that writes. The lock ends with it, even after a kill."""
        with self._connect() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE" if self._is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK_KEY})"
            )
            yield connection
            if commit:
                connection.commit()

    @contextmanager
    def _connect(self) -> Iterator[sa.Connection]:
        driver = self.engine.dialect.loaded_dbapi
        try:
            with self.engine.connect() as connection:
                if not self._is_sqlite:
                    # Behind PgBouncer the session is shared, so a setting must end with the transaction.
                    connection.exec_driver_sql(f"SET LOCAL lock_timeout = {self._lock_timeout_ms}")
                yield connection
        except (sa.exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            text = redact(str(cause).strip().splitlines()[0], [self.engine.url.password or ""])
            if isinstance(cause, driver.OperationalError | driver.InterfaceError):
                raise StoreUnavailable(
                    Code.DATABASE_UNAVAILABLE.of(location=self.location, error=text)
                ) from None
            raise StoreError(Code.DATABASE_UNUSABLE.of(location=self.location, error=text)) from None


_open_stores: dict[tuple[sa.URL, float], Store] = {}
_opening = threading.Lock()  # Alembic keeps its state in globals.


def open_store(settings: Settings) -> Store:
    """The store, brought up to this program's schema."""
    url = _database_url(settings)
    key = (url, settings.database_timeout_s)
    with _opening:
        if key not in _open_stores:
            store = Store(_create_engine(*key), settings.database_timeout_s)
            _migrate(store)
            _open_stores[key] = store
        return _open_stores[key]


def _database_url(settings: Settings) -> sa.URL:
    if settings.database_url is None:
        return sa.URL.create("sqlite", database=str(settings.folder() / "peakcast.db"))
    try:
        url = sa.make_url(settings.database_url.get_secret_value())
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url and "@" in (url.host or ""):
        raise InputError("Write the @ in the password of PEAKCAST_DATABASE_URL as %40.")
    if url and url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url and url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise InputError(
        "Set PEAKCAST_DATABASE_URL to sqlite:////path/file.db or postgresql://user@host/database."
    )


def _create_engine(url: sa.URL, timeout_s: float) -> sa.Engine:
    # No pool: a connection cannot go stale across a database restart, or linger after a run.
    if url.get_backend_name() == "sqlite":
        engine = sa.create_engine(
            url, poolclass=sa.NullPool, connect_args={"timeout": timeout_s, "isolation_level": None}
        )
        sa.event.listen(engine, "connect", _prepare_sqlite)
        return engine
    limits = {
        "connect_timeout": _CONNECT_TIMEOUT_S,
        "tcp_user_timeout": int(1000 * timeout_s),
        "prepare_threshold": None,  # A prepared statement would outlive the transaction, too.
    }
    try:
        return sa.create_engine(url, poolclass=sa.NullPool, connect_args=limits)
    except ImportError:
        raise InputError("PostgreSQL needs the `postgres` extra: pip install '.[postgres]'.") from None


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # WAL lets analysts read while a night writes. Switching to it does not wait for another
    # process that is doing the same; the mode is kept in the file, so one success is enough.
    if connection.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
        with suppress(sqlite3.OperationalError):
            connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _migrate(store: Store) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    with store.read() as connection:
        version = MigrationContext.configure(connection).get_current_revision()
    if version == scripts.get_current_head():
        return
    if version is not None and version not in {script.revision for script in scripts.walk_revisions()}:
        raise StoreError(
            Code.DATABASE_NEWER.of(location=store.location, schema=version, own=scripts.get_current_head())
        )
    with store.write() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
