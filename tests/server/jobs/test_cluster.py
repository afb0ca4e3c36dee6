"""What operators and autoscalers see of Celery. `--broker rabbitmq` runs it on RabbitMQ."""

import contextlib
import threading

import pytest

from tests.server.calls import finished, submit
from tests.server.stunts import STUNTS, Cue
from tests.servers import Command, Server, wait_until

celery = pytest.importorskip("celery")


@pytest.fixture(scope="module")
def settings(postgresql, broker):
    urls = {"database_url": postgresql.new_database(), "broker_url": broker.url}
    return {"command": STUNTS, "job_lease_seconds": 10, **urls}


@pytest.fixture(scope="module")
def api(settings):
    with Server(**settings) as running:
        yield running


@pytest.fixture(scope="class")
def worker(settings):
    with Command("worker", **settings) as running:
        running.name = running.wait_for_log(r"Waiting for jobs from the broker as (\S+)")[1]
        yield running


@pytest.fixture
def operator(broker):
    """As the `celery` command, which knows the broker and nothing of utaserve."""
    with celery.Celery(broker=broker.url, set_as_current=False) as app:
        yield app


def length(operator, queue):
    with operator.connection_for_write() as connection:
        bound = operator.amqp.queues[f"utaserve.{queue}"](connection.default_channel)
        return bound.queue_declare().message_count


def status(api, address):
    return api.client.get(address).json()["status"]


def all_succeed(api, addresses):
    jobs = [finished(api, address) for address in addresses]
    return all((job["status"], job["attempts"]) == ("succeeded", 1) for job in jobs)


@contextlib.contextmanager
def events_of(operator):
    events = []
    with operator.connection_for_read() as connection:
        receiver = operator.events.Receiver(connection, handlers={"*": events.append})
        listening = threading.Thread(target=receiver.capture)
        listening.start()
        try:
            wait_until(lambda: events)  # A worker's heartbeat.
            yield events
        finally:
            receiver.should_stop = True
            listening.join()


@pytest.mark.usefixtures("worker")
class TestWithOneWorker:
    def test_a_running_job_is_active_and_each_waiting_one_a_message(
        self, api, worker, operator, cue
    ):
        running = submit(api, cue.body())
        cue.worker()
        waiting = [submit(api, {}, route) for route in ("stunt", "stunt", "long-stunt")]
        wait_until(lambda: (length(operator, "short"), length(operator, "long")) == (2, 1))
        inspect = operator.control.inspect([worker.name], timeout=30)
        (task,) = inspect.active()[worker.name]
        assert task["name"] == "utaserve.run_job"
        assert running.removeprefix("/v1/jobs/")[:8] in str(task["args"])
        assert inspect.reserved() == {worker.name: []}
        cue.release()
        assert all_succeed(api, [running, *waiting])

    def test_a_full_worker_leaves_the_other_queues_message_in_the_broker(
        self, api, worker, operator, cue
    ):
        running = submit(api, cue.body())
        cue.worker()
        waiting = submit(api, {}, "long-stunt")
        inspect = operator.control.inspect([worker.name], timeout=30)
        wait_until(lambda: length(operator, "long") == 1, seconds=8)
        assert len(inspect.active()[worker.name]) == length(operator, "long") == 1
        cue.release()
        assert all_succeed(api, [running, waiting])

    def test_events_tell_how_each_job_went(self, api, operator):
        with events_of(operator) as events:
            for act in ("answer", "contradict"):
                finished(api, submit(api, {"act": act}))
            steps = {f"task-{step}" for step in ("sent", "started", "succeeded", "failed")}
            wait_until(lambda: steps <= {event["type"] for event in events})
        (failure,) = (event for event in events if event["type"] == "task-failed")
        assert "inconsistent" in failure["exception"]

    def test_lost_messages_are_sent_again(self, api, operator, cue):
        running = submit(api, cue.body())
        cue.worker()
        waiting = [submit(api, {}) for _ in range(3)]
        wait_until(lambda: length(operator, "short") == 3)
        with operator.connection_for_write() as connection:
            assert connection.default_channel.queue_purge("utaserve.short") == 3
        wait_until(lambda: length(operator, "short") == 3)
        cue.release()
        assert all_succeed(api, [running, *waiting])

    def test_short_jobs_pass_long_ones_that_hold_every_slot(self, api, cue):
        long = [submit(api, cue.body(), "long-stunt") for _ in range(3)]
        cue.worker()
        assert all_succeed(api, [submit(api, {}) for _ in range(2)])
        assert sorted(status(api, each) for each in long) == ["queued", "queued", "running"]
        cue.release()
        assert all_succeed(api, long)

    def test_celerys_shutdown_lets_the_running_job_finish(self, api, worker, operator, cue):
        running = submit(api, cue.body())
        cue.worker()
        operator.control.shutdown(destination=[worker.name])
        worker.wait_for_log("Got shutdown from remote")
        cue.release()
        assert all_succeed(api, [running])
        assert worker.process.wait(60) == 0


def test_a_worker_takes_only_its_queues_and_hands_its_job_back(api, settings, operator, tmp_path):
    first, second = Cue(tmp_path), Cue(tmp_path)
    long = submit(api, second.body(), "long-stunt")
    with Command("worker", job_queues="short", **settings) as worker:
        short = submit(api, first.body())
        first.worker()
        assert status(api, long) == "queued"
        wait_until(lambda: length(operator, "long") == 1)
        worker.process.terminate()
        assert worker.process.wait(60) == 0
    assert status(api, short) == "queued"
    wait_until(lambda: length(operator, "short") >= 1)
    assert second.starts() == []
