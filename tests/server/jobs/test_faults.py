"""A job that was answered with 202 is never lost, whatever is killed."""

import pytest

from tests.server.calls import LATER, finished, metric, problem, submit
from tests.server.stunts import STUNTS
from tests.servers import Command, Server, free_port, is_gone, wait_until


@pytest.fixture
def local(tmp_path):
    url = f"sqlite:///{tmp_path}/jobs.db"
    return {"command": STUNTS, "database_url": url, "job_lease_seconds": 2}


@pytest.fixture
def cluster(postgresql, broker):
    return cluster_settings(postgresql, broker)


def cluster_settings(postgresql, broker):
    urls = {"database_url": postgresql.new_database(), "broker_url": broker.url}
    return {"command": STUNTS, "job_lease_seconds": 3, **urls}


def ends_with_one_result(server, address):
    job = finished(server, address)
    assert job["status"] == "succeeded", job
    assert len({server.client.get(f"{address}/result").json()["text"] for _ in range(2)}) == 1
    return job


def test_jobs_survive_a_stopped_service_and_then_a_killed_one(local, cue):
    # With a lease this long, the job runs again only if the first service hands it back.
    with Server(**local | {"job_lease_seconds": 600}) as first:
        running, queued = submit(first, cue.body(act="roll")), submit(first, {"act": "roll"})
        cue.worker()
        first.process.terminate()
        assert first.process.wait(30) == 0
    with Server(**local) as second:
        worker = cue.worker(start=2)
        assert second.client.get(running).json()["attempts"] == 1
    wait_until(lambda: is_gone(worker))
    cue.release()
    with Server(**local) as third:
        assert ends_with_one_result(third, running)["attempts"] == 2
        assert ends_with_one_result(third, queued)["attempts"] == 1


def test_a_worker_takes_messages_again_after_the_broker_comes_back_empty(cluster, broker):
    from celery import Celery

    port = free_port()
    with Command("worker", worker_metrics_port=port, **cluster) as worker, Server(**cluster) as api:
        name = worker.wait_for_log(r"Waiting for jobs from the broker as (\S+)")[1]
        before = submit(api, {"act": "fall_back"})
        ends_with_one_result(api, before)
        pid = api.client.get(f"{before}/result").json()["pid"]
        assert [pid] == [each.pid for each in worker.workers()]
        figures = api.client.get(f"http://127.0.0.1:{port}/metrics").text
        assert "utaserve_solver_fallbacks_total 2.0" in figures
        with broker.away():
            pass
        ends_with_one_result(api, submit(api, {"act": "roll"}))
        with Celery(broker=broker.url, set_as_current=False) as operator:
            inspect = operator.control.inspect([name])

            def tasks_taken():
                return wait_until(inspect.stats)[name]["total"].get("utaserve.run_job", 0)

            taken = tasks_taken()
            ends_with_one_result(api, submit(api, {"act": "roll"}))
            wait_until(lambda: tasks_taken() > taken)
        worker.process.terminate()
        assert worker.process.wait(30) == 0


def test_a_job_survives_its_api_its_worker_and_the_broker(cluster, broker, cue):
    with Command("worker", **cluster) as doomed, Server(**cluster) as api:
        running = submit(api, cue.body(act="roll"))
        solver = cue.worker()
        queued = submit(api, {"act": "roll"})
        broker.stop()
        unannounced = submit(api, {"act": "roll"})
        doomed.kill()
    wait_until(lambda: is_gone(solver))
    cue.release()
    with broker.away(), Command("worker", **cluster), Server(**cluster) as replica:
        jobs = [ends_with_one_result(replica, each) for each in (running, queued, unannounced)]
    assert [job["attempts"] for job in jobs] == [2, 1, 1]


def test_the_service_starts_without_its_store_and_is_not_held_up_when_that_hangs(postgresql):
    url = postgresql.new_database().replace("test@", "test:secret@")
    with postgresql.away(), Server(command=STUNTS, database_url=url) as api:
        problem(api.client.post("/v1/stunt", json={}, headers=LATER), 503, "store_unavailable")
        postgresql.start()
        ends_with_one_result(api, submit(api, {"act": "roll"}))
        with postgresql.frozen():
            problem(api.client.post("/v1/stunt", json={}, headers=LATER), 503, "store_unavailable")
            assert api.client.post("/v1/stunt", json={}).status_code == 200
            api.process.terminate()
            assert api.process.wait(30) == 0
        assert "secret" not in api.log()


def test_a_frozen_worker_loses_its_job_and_cannot_overwrite_the_result(cluster, cue):
    with Server(**cluster) as api, Command("worker", **cluster) as frozen:
        address = submit(api, cue.body(act="roll"))
        stale = cue.worker()
        stale.parent().suspend()
        with Command("worker", **cluster):
            fresh = cue.worker(start=2)
            cue.release()
            ends_with_one_result(api, address)
        stale.parent().resume()
        frozen.wait_for_log("INFO job ")
        assert api.client.get(f"{address}/result").json()["pid"] == fresh.pid


@pytest.fixture(scope="class")
def worker_and_api(postgresql, broker):
    settings = cluster_settings(postgresql, broker)
    with Command("worker", **settings) as worker, Server(**settings) as api:
        worker.wait_for_log("Waiting for jobs")
        yield worker, api


class TestOneCluster:
    """These share their processes, and the last test stops the worker."""

    def test_a_remote_job_is_cancelled_and_a_lethal_one_given_up(self, worker_and_api, cue):
        _, api = worker_and_api
        address = submit(api, cue.body())
        solver = cue.worker()
        assert api.client.delete(address).status_code == 204
        wait_until(lambda: is_gone(solver))
        job = finished(api, submit(api, {"act": "die"}))
        ending = job["status"], job["attempts"], job["error"]["code"]
        assert ending == ("failed", 3, "worker_died")

    def test_a_job_survives_postgresql_and_direct_requests_go_on(
        self, worker_and_api, postgresql, cue
    ):
        worker, api = worker_and_api
        address = submit(api, cue.body(act="roll"))
        cue.worker()
        with postgresql.away():
            problem(api.client.post("/v1/stunt", json={}, headers=LATER), 503, "store_unavailable")
            problem(api.client.get(address), 503, "store_unavailable")
            assert api.client.post("/v1/stunt", json={}).status_code == 200
            assert api.client.get("/readyz").status_code == 200
            assert metric(api, "utaserve_store_up") == 0
            cue.release()
            worker.wait_for_log("job store .* is unavailable")
        assert ends_with_one_result(api, address)["attempts"] == 1
        assert metric(api, "utaserve_store_up") == 1

    def test_jobs_go_on_while_the_broker_hangs(self, worker_and_api, broker):
        worker, api = worker_and_api
        with broker.frozen():
            ends_with_one_result(api, submit(api, {"act": "roll"}))
            worker.process.terminate()
            assert worker.process.wait(30) == 0
