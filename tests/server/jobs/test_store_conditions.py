"""The store under the conditions that operators give it: its mode, its encoding and its locks."""

import asyncio
import json
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

from tests.server.backends import psycopg
from tests.servers import wait_until
from utaserve.server.errors import StoreUnavailableError
from utaserve.server.jobs import store
from utaserve.server.jobs.database import Database
from utaserve.server.jobs.service import Jobs
from utaserve.server.settings import Settings
from utaserve.server.workers.pool import Pool

JOB = store.Submission("", "fit", b"{}")


def add(database):
    return database.transact(lambda connection: store.add(connection, JOB, 10))


@pytest.mark.parametrize("exists", [False, True])
def test_a_sqlite_store_and_its_side_files_are_for_their_owner_only(tmp_path, exists):
    if exists:
        (tmp_path / "jobs.db").touch(0o644)
    with closing(Database(f"sqlite:///{tmp_path}/jobs.db")) as database:
        add(database)
        modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()}
    assert modes == dict.fromkeys(["jobs.db", "jobs.db-wal", "jobs.db-shm"], 0o600)


def test_a_database_in_sql_ascii_works(postgresql):
    url = postgresql.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    with closing(Database(Settings(database_url=url).database_url)) as database:
        assert add(database).status == "queued"


def test_a_read_only_store_is_not_up_and_recovers_without_a_restart(postgresql):
    url = postgresql.new_database()
    alter = f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only ="
    database = Database(Settings(database_url=url).database_url)
    with closing(database), psycopg.connect(url, autocommit=True) as operator:
        add(database)
        database.close()
        operator.execute(f"{alter} on")
        with pytest.raises(StoreUnavailableError):
            database.transact(store.count_by_status)
        operator.execute(f"{alter} off")
        assert add(database).status == "queued"


def test_a_submission_that_was_refused_is_not_stored_when_the_lock_lifts(tmp_path, monkeypatch):
    async def submit_behind_a_lock():
        service = Jobs(Settings(database_url=f"sqlite:///{tmp_path}/jobs.db"), Pool(2, None))
        await service.submit(JOB)
        monkeypatch.setattr("utaserve.server.jobs.database._PATIENCE_SECONDS", 0.2)
        with closing(sqlite3.connect(tmp_path / "jobs.db", isolation_level=None)) as rival:
            rival.execute("BEGIN IMMEDIATE")
            with pytest.raises(StoreUnavailableError):
                await service.submit(JOB)
            rival.execute("ROLLBACK")
            wait_until(lambda: all(each.name != "store" for each in threading.enumerate()))
            service._database.close()
            return rival.execute("SELECT count(*) FROM utaserve_jobs").fetchone()

    assert asyncio.run(submit_behind_a_lock()) == (1,)


def test_a_request_that_was_stored_with_no_direction_still_means_max(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.db")) as old:
        old.executescript((Path(__file__).with_name("samples") / "0002.sqlite.sql").read_text())
        (job_id,) = old.execute("SELECT id FROM utaserve_jobs WHERE status = 'queued'").fetchone()
    with closing(Database(f"sqlite:///{tmp_path}/jobs.db")) as database:
        request = database.transact(lambda connection: store.read_request(connection, job_id))
    assert json.loads(request)["criteria"] == [{"id": "size", "direction": "max"}]
