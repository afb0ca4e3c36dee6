"""The store's transactions, on SQLite and on PostgreSQL."""

import asyncio
import gc
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psutil
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from tests.server.backends import PgBouncer
from tests.servers import wait_until
from utaserve.schema.errors import Fault
from utaserve.server.errors import ServiceError
from utaserve.server.jobs import leases, store
from utaserve.server.jobs.database import VERSION_TABLE, Database, StoreClient
from utaserve.server.jobs.dispatcher import take_unsent
from utaserve.server.jobs.tables import metadata
from utaserve.server.settings import QUEUES, Settings, SettingsError

LAPSED = -1


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/jobs.db"
    address = request.getfixturevalue("postgresql").new_database()
    return Settings(database_url=address).database_url


@pytest.fixture
def do(url):
    with closing(Database(url)) as database:
        yield lambda work, *arguments: database.transact(lambda c: work(c, *arguments))


def add(do, body=b"{}", key=b"", owner="", task="fit", most=100, queue="short"):
    return do(store.add, store.Submission(owner, task, body, key, queue), most).id


def claim(do, seconds=60):
    return do(leases.claim, ["fit"], QUEUES, seconds)


def job(do, job_id):
    return do(store.find, "", job_id).job


def at_once(work, count):
    with ThreadPoolExecutor(6) as threads:
        return list(threads.map(lambda _: work(), range(count)))


def test_the_migrations_make_the_tables_that_the_code_expects(do):
    def differences(connection):
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        return compare_metadata(context, metadata)

    assert do(differences) == []


def test_replicas_that_start_together_all_migrate(url):
    script = (
        "import sys; from utaserve.server.jobs import database, store\n"
        "replica = database.Database(sys.argv[1]); print(flush=True); input()\n"
        "replica.transact(store.count_by_status)"
    )
    command, pipes = [sys.executable, "-c", script, url], {"stdin": -1, "stdout": -1, "bufsize": 0}
    with ExitStack() as stack:
        replicas = [stack.enter_context(subprocess.Popen(command, **pipes)) for _ in range(3)]
        for replica in replicas:
            replica.stdout.readline()
        for replica in replicas:
            replica.stdin.write(b"\n")
        assert [replica.wait(60) for replica in replicas] == [0, 0, 0]


def test_a_store_migrated_by_a_later_release_is_used(url, do):
    job_id = add(do)
    do(lambda c: c.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = 'later'"))
    with closing(Database(url)) as older:
        assert older.transact(lambda c: store.find(c, "", job_id)).job.status == "queued"


def test_jobs_are_claimed_oldest_first_and_only_for_known_tasks(do):
    add(do, task="unheard-of")
    ids = [add(do) for _ in range(3)]
    assert [claim(do).job_id for _ in ids] == ids
    assert claim(do) is None


def test_a_job_is_claimed_by_its_id_once_or_by_its_queue(do):
    first, second, long = add(do), add(do), add(do, queue="long")
    assert do(leases.claim, ["fit"], ["short"], 60, second).job_id == second
    assert do(leases.claim, ["fit"], ["short"], 60, second) is None
    assert do(leases.claim, ["fit"], ["long"], 60).job_id == long
    assert claim(do).job_id == first


def test_a_job_is_sent_once_and_again_when_it_is_lost_or_queued_anew(do):
    ids, long = [add(do) for _ in range(4)], add(do, queue="long")
    assert do(take_unsent, "short", 0, 60) == ids
    assert do(take_unsent, "short", 0, 60) == [], "they may still be on their way"
    assert do(take_unsent, "short", 4, -1) == []
    assert do(take_unsent, "short", 1, -1) == ids[:3]
    do(leases.hand_back, claim(do))
    assert do(take_unsent, "short", 9, 60) == ids[:1]
    assert do(take_unsent, "long", 9, 60) == [long]


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_rival_dispatchers_never_send_the_same_job(do):
    ids = [add(do) for _ in range(20)]
    batches = at_once(lambda: do(take_unsent, "short", 0, 60), 12)
    assert sorted(job_id for batch in batches for job_id in batch) == sorted(ids)


def test_an_old_sqlite_is_named_with_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr("sqlite3.sqlite_version", "3.34.1")
    with pytest.raises(SettingsError, match=r"SQLite 3\.34\.1, .* needs 3\.35 .*postgresql://"):
        Database(f"sqlite:///{tmp_path}/jobs.db")


def test_rival_runners_never_claim_the_same_job(do):
    ids = [add(do) for _ in range(20)]
    assert sorted(lease.job_id for lease in at_once(lambda: claim(do), 30) if lease) == sorted(ids)


def test_one_key_sent_many_times_at_once_makes_one_job(do):
    assert len(set(at_once(lambda: add(do, key=b"k"), 12))) == 1


def test_a_key_binds_body_and_route_for_one_owner(do):
    first = add(do, key=b"k")
    for change in ({"body": b"[]"}, {"task": "conflicts"}):
        with pytest.raises(ServiceError, match="Idempotency-Key was used"):
            add(do, key=b"k", **change)
    assert add(do, key=b"k", owner="another") != first
    assert add(do, key=b"k", most=1) == first, "a full queue must not hide an accepted job"


def test_the_bound_on_the_queue_holds_under_a_race(do):
    def try_to_add():
        try:
            return add(do, most=5)
        except ServiceError as error:
            refusals.add(error.code)

    refusals = set()

    assert len(list(filter(None, at_once(try_to_add, 20)))) == 5
    assert do(store.count_by_status)["queued"] == 5
    assert refusals == {"overloaded"}


def test_only_the_present_lease_can_write(do):
    job_id, stale = add(do), claim(do, LAPSED)
    do(leases.retry_lapsed, 3)
    fresh = claim(do)
    do(leases.retry_lapsed, 3)
    assert (do(leases.renew, stale, 60, 0.9), do(leases.renew, fresh, 60, 0.5)) == (False, True)
    assert (job(do, job_id).progress, job(do, job_id).attempts) == (0.5, 2)
    for lease, result in [(stale, b"early"), (fresh, b"\0right"), (stale, b"late"), (fresh, b"2")]:
        do(leases.finish, lease, bytearray(result))
    assert do(store.read_result, job_id) == b"\0right"
    assert do(store.read_request, job_id) is None


def test_large_documents_are_kept_whole(do):
    large = bytes(range(256)) * 10_000
    job_id = add(do, large)
    assert do(store.read_request, job_id) == large
    do(leases.finish, claim(do), large[::-1])
    assert do(store.read_result, job_id) == large[::-1]


def test_a_job_whose_leases_keep_lapsing_fails(do):
    job_id = add(do)
    while claim(do, LAPSED):
        do(leases.retry_lapsed, 3)
    ended = job(do, job_id)
    assert (ended.status, ended.attempts, ended.error.code) == ("failed", 3, "worker_died")


def test_handing_back_is_no_attempt(do):
    job_id = add(do)
    do(leases.hand_back, claim(do))
    assert (job(do, job_id).status, job(do, job_id).attempts) == ("queued", 0)


def test_a_failure_is_kept_whatever_its_text(do):
    job_id, failure = add(do), ServiceError("cycle", "'); \0 é %s", [Fault("/a", "b")])
    do(leases.finish, claim(do), failure)
    assert do(store.find, "", job_id).error.args == failure.args


def test_only_finished_jobs_expire_and_their_documents_go_too(do):
    done, running, queued = add(do), add(do), add(do)
    do(leases.finish, claim(do), b"result")
    claim(do)
    do(leases.expire, 60)
    assert job(do, done).status == "succeeded"
    do(leases.expire, -1)
    assert (do(store.find, "", done), do(store.read_result, done)) == (None, None)
    assert (job(do, running).status, job(do, queued).status) == ("running", "queued")


def test_rival_clients_can_share_a_connection_through_pgbouncer(postgresql):
    with PgBouncer(postgresql) as pooler:
        url = Settings(database_url=pooler.new_database()).database_url
        with closing(Database(url)) as first, closing(Database(url)) as second:
            for database in [first, second] * 10:
                assert database.transact(store.count_by_status)["queued"] == 0


FREEZE = """
import os, signal, sys
from utaserve.server.jobs import database, leases, store

def freeze(connection):
    leases.renew(connection, leases.Lease(*sys.argv[2:]), 60, 0.5)
    store.add(connection, store.Submission("", "fit", b"{}"), 100)
    os.kill(os.getpid(), signal.SIGSTOP)

database.Database(sys.argv[1]).transact(freeze)
"""


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_a_process_frozen_in_a_transaction_holds_up_nobody_for_long(url, do):
    held, other = add(do), add(do)
    lease, _ = claim(do, LAPSED), claim(do, LAPSED)
    with subprocess.Popen([sys.executable, "-c", FREEZE, url, *lease]) as frozen:
        try:
            wait_until(lambda: psutil.Process(frozen.pid).status() == psutil.STATUS_STOPPED)
            do(leases.retry_lapsed, 3)
            assert claim(do).job_id == other
            add(do)  # Waits for the lock on the queue, until the frozen transaction is ended.
            do(leases.retry_lapsed, 3)
            assert claim(do).job_id == held
        finally:
            frozen.kill()


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_the_wait_for_a_lock_is_bounded(do):
    assert do(lambda connection: connection.exec_driver_sql("SHOW lock_timeout").scalar()) == "8s"


def test_callers_who_gave_up_on_a_hanging_store_leave_their_bodies_nowhere(tmp_path):
    class Body:
        pass

    answering, bodies = threading.Event(), weakref.WeakSet()

    async def give_up(client):
        bodies.add(body := Body())
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(client.run(lambda *_: answering.wait(60), body), 0.2)

    async def crowd(client):
        await asyncio.gather(*(give_up(client) for _ in range(50)))
        gc.collect()
        still_held = len(bodies)
        answering.set()
        assert await client.run(store.count_by_status)
        return still_held

    with closing(Database(f"sqlite:///{tmp_path}/jobs.db")) as database:
        assert asyncio.run(crowd(StoreClient(database))) <= 3
