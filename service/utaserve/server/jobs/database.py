"""Transactions on SQLite or PostgreSQL, run in threads and with a limit on the wait."""

import asyncio
import contextlib
import importlib.util
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from utaserve.server.errors import StoreUnavailableError
from utaserve.server.logs import fields, log
from utaserve.server.settings import SettingsError

Arguments = TypeVarTuple("Arguments")
T = TypeVar("T")

_THREADS = 3
_PATIENCE_SECONDS = 10
_RETRY_SECONDS = 0.5
_OLDEST_SQLITE = (3, 35)  # The first version with RETURNING.
_POSTGRESQL_DEFAULTS = {
    "application_name": "utaserve",
    "client_encoding": "utf8",  # In a SQL_ASCII database, text would otherwise arrive as bytes.
    "connect_timeout": "3",
    "keepalives_idle": "10",
    "keepalives_interval": "3",
    "tcp_user_timeout": "20000",
}
# These timeouts make a frozen process lose its locks before others give up waiting for them. They
# are set for each transaction, since PgBouncer passes on neither start-up options nor session
# settings.
_POSTGRESQL_TIMEOUTS = (
    "SET LOCAL idle_in_transaction_session_timeout = '5s'; SET LOCAL lock_timeout = '8s'"
)
VERSION_TABLE = "utaserve_version"
_LOCK = int.from_bytes(b"utaserve")


class Database:
    """The job store. It is migrated at first use, so the service can start while it is down."""

    def __init__(self, url: str) -> None:
        self._engine = _engine_for(url)
        self._migrating = threading.Lock()
        self._is_migrated = self._is_down = False

    def close(self) -> None:
        self._engine.dispose()

    def transact(self, work: Callable[[Connection], T]) -> T:
        """Run `work` in one transaction, and raise `StoreUnavailableError` if that fails."""
        try:
            with self._migrating:
                if not self._is_migrated:
                    with self._begin() as connection:
                        _migrate(connection)
                    self._is_migrated = True
            with self._begin() as connection:
                result = work(connection)
        except DBAPIError as error:
            self._is_migrated = False  # The database may come back empty.
            self._engine.dispose()  # A connection that was opened read-only would stay so.
            raise self.unavailable(str(error.orig).partition("\n")[0]) from None
        if self._is_down:
            self._is_down = False
            log.info("The job store is back")
        return result

    def unavailable(self, reason: str) -> StoreUnavailableError:
        """Log that the store is down, once for each outage, and return the error to raise."""
        if not self._is_down:
            self._is_down = True
            message = "The job store (UTASERVE_DATABASE_URL) is unavailable. Jobs wait for it"
            log.error(message, extra=fields(reason=reason))
        return StoreUnavailableError(
            "The job store cannot be reached. Jobs that were accepted are kept. Try again "
            "shortly; requests without `Prefer: respond-async` still work."
        )

    @contextlib.contextmanager
    def _begin(self) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql(_POSTGRESQL_TIMEOUTS)
            yield connection


class StoreClient:
    """Runs transactions in daemon threads of its own, for use from the event loop.

    An executor would not do. If the store hangs, its queue would keep the body of every caller who
    gave up, and its threads would stop the process from exiting.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._free_threads = asyncio.Semaphore(_THREADS)

    async def run(self, work: Callable[[Connection, *Arguments], T], *arguments: *Arguments) -> T:
        """Call `work` in one transaction."""
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                await self._free_threads.acquire()
                return await self._in_thread(lambda connection: work(connection, *arguments))
        except TimeoutError:
            raise self._database.unavailable(f"no answer in {_PATIENCE_SECONDS} s") from None

    async def run_when_back(
        self, work: Callable[[Connection, *Arguments], T], *arguments: *Arguments
    ) -> T:
        """Call `work` in one transaction, retrying for as long as the store is down."""
        while True:
            with contextlib.suppress(StoreUnavailableError):
                return await self.run(work, *arguments)
            await asyncio.sleep(_RETRY_SECONDS)

    def _in_thread(self, work: Callable[[Connection], T]) -> asyncio.Future[T]:
        loop, outcome = asyncio.get_running_loop(), Future[T]()
        outcome.set_running_or_notify_cancel()

        def transact() -> None:
            try:
                outcome.set_result(self._database.transact(work))
            except Exception as error:
                outcome.set_exception(error)
            with contextlib.suppress(RuntimeError):  # The loop has closed meanwhile.
                loop.call_soon_threadsafe(self._free_threads.release)

        try:
            threading.Thread(target=transact, name="store", daemon=True).start()
        except RuntimeError:
            self._free_threads.release()
            raise self._database.unavailable("no thread could be started") from None
        return asyncio.wrap_future(outcome)


def _engine_for(address: str) -> Engine:
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise SettingsError(
            "UTASERVE_DATABASE_URL: This is not a URL. Percent-encode special characters in the "
            "password."
        ) from None
    options: dict[str, Any] = {"pool_size": 2 * _THREADS, "hide_parameters": True}
    if url.get_backend_name() == "sqlite":
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise SettingsError(
                f"UTASERVE_DATABASE_URL: This Python has SQLite {sqlite3.sqlite_version}, and "
                "the job store needs 3.35 or later. Use a newer Python, the container image, "
                "or a postgresql:// URL."
            )
        if not Path(url.database or "").absolute().parent.is_dir():
            raise SettingsError("UTASERVE_DATABASE_URL: Create the file's folder first.")
        engine = create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS}, **options)
        event.listen(engine, "do_connect", lambda *_: _keep_private(url.database or ""))
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    if not importlib.util.find_spec("psycopg"):
        raise SettingsError("UTASERVE_DATABASE_URL: For PostgreSQL, install utaserve[cluster].")
    url = url.set(query={**_POSTGRESQL_DEFAULTS, **url.query})
    # Behind PgBouncer, the next transaction may get a connection that lacks a prepared statement.
    unprepared = {"prepare_threshold": None}
    return create_engine(url, pool_pre_ping=True, connect_args=unprepared, **options)


def _keep_private(name: str) -> None:
    """Create the SQLite file for its owner only. SQLite gives its side files the same mode.

    An existing store is closed to others too, unless it was opened to a group for writing.
    """
    with contextlib.suppress(OSError):
        Path(name).touch(0o600, exist_ok=False)
    for path in (Path(name + suffix) for suffix in ("", "-wal", "-shm")):
        with contextlib.suppress(OSError):
            if (mode := path.stat().st_mode) & 0o077 and not mode & 0o020:
                path.chmod(mode & 0o700)


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    # SQLite does not wait for a lock when it changes the journal of a new file.
    for tries_left in reversed(range(50)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not tries_left:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute(f"PRAGMA journal_size_limit = {2**24}")


def _migrate(connection: Connection) -> None:
    """Apply all pending migrations in one transaction, under a lock that others wait for."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    if context.get_current_revision() in {None, *known}:
        command.upgrade(config, "head")
    else:
        # Migrations only ever add, so that two releases can share a store during an upgrade.
        log.warning("The job store was migrated by a later release, and is used as it is")
