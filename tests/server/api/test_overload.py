"""Far more than the service can take: it refuses, stays small and alive, and recovers."""

import contextlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed

import psutil
import pytest

from tests.server.calls import answer, connect, metric, problem, sent
from tests.server.stunts import STUNTS
from tests.servers import Server, wait_until

LARGEST = 8 * 2**20
QUEUE = 5


@pytest.fixture(scope="module")
def small():
    limits = {"max_body_bytes": LARGEST, "max_queued_requests": QUEUE, "transfer_seconds": 3}
    with Server(command=STUNTS, **limits) as running:
        yield running


def post(server, body, **headers):
    with connect(server) as connection:
        connection.request("POST", "/v1/stunt", body, headers)
        return answer(connection)


def flood(server, cue, body, callers, room):
    """Hold the only worker until all but `room` callers have been refused."""
    api, statuses = psutil.Process(server.process.pid), Counter()
    before = api.memory_info().rss
    with sent(server, cue.body()) as holding, ThreadPoolExecutor(callers) as threads:
        cue.worker()
        for call in as_completed([threads.submit(post, server, body) for _ in range(callers)]):
            statuses[call.result()[0]] += 1
            if statuses.total() == callers - room:
                assert server.client.get("/healthz").status_code == 200
                growth = api.memory_info().rss - before
                cue.release()
        assert answer(holding)[0] == 200
    assert statuses == {503: callers - room, 200: room}
    assert post(server, body)[0] == 200
    return growth


def test_ten_times_its_capacity_is_refused_without_waiting_for_a_worker(small, cue):
    flood(small, cue, b"{}", callers=10 * (1 + QUEUE), room=QUEUE)


def test_many_large_bodies_at_once_take_bounded_memory(small, cue):
    growth = flood(small, cue, b"{}".ljust(LARGEST), callers=40, room=3)
    assert growth < 8 * LARGEST


@pytest.mark.parametrize("headers", [{}, {"Connection": "close"}])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_caller_who_sends_too_much_gets_to_read_the_refusal(small, chunked, headers):
    body = b"{}".ljust(2 * LARGEST if headers else LARGEST + 1)
    status, error = post(small, iter([body]) if chunked else body, **headers)
    assert (status, error["code"]) == (413, "body_too_large")


def test_stalled_uploads_hold_up_no_small_request_and_are_dropped(small):
    with contextlib.ExitStack() as stack:
        stalled = [stack.enter_context(connect(small)) for _ in range(3)]
        for connection in stalled:
            connection.request("POST", "/v1/stunt", b"{", {"Content-Length": str(LARGEST)})
        assert post(small, b"{}")[0] == 200
        assert [answer(each)[1]["code"] for each in stalled] == ["transfer_timeout"] * 3
    assert post(small, b"{}".ljust(LARGEST))[0] == 200


def test_a_caller_who_never_reads_a_large_answer_is_dropped(small):
    large, wordy = b"{}".ljust(LARGEST), {"text": "x", "repeat": 4 * LARGEST}
    with sent(small, wordy) as connection, connection.getresponse() as response:
        assert (response.status, post(small, large)[0]) == (200, 503)
        wait_until(lambda: post(small, large)[0] == 200)


def test_the_wait_for_a_worker_is_bounded(cue):
    with Server(command=STUNTS, queue_seconds=0.2) as server, sent(server, cue.body()):
        cue.worker()
        problem(server.client.post("/v1/stunt", json={}), 503, "overloaded")
        assert metric(server, "utaserve_queue_depth") == 0
