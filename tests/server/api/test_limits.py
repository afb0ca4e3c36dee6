"""Each default limit, just past its value, on a service whose memory and time are capped."""

import json

import psutil
import pytest

from tests.server.calls import LATER, finished, problem
from tests.servers import Server, wait_until
from utaserve.schema import examples
from utaserve.tasks import TASKS

IDLE_BYTES = 200e6


@pytest.fixture(scope="module")
def capped():
    with Server(request_seconds=20) as running:
        if hasattr(psutil, "RLIMIT_DATA"):
            for process in (psutil.Process(running.process.pid), *running.workers()):
                process.rlimit(psutil.RLIMIT_DATA, (2**30, 2**30))
        yield running


def table(criteria=1, alternatives=2, **rest):
    rows = [{"id": i, "performances": [i] * criteria} for i in range(alternatives)]
    return {
        "criteria": [{"id": j, "direction": "max"} for j in range(criteria)],
        "alternatives": rows,
        **rest,
    }


PAST = {
    "CRITERIA": ("fit", lambda: table(criteria=201)),
    "ALTERNATIVES": ("fit", lambda: table(alternatives=250_001)),
    "STATEMENTS": (
        "fit",
        lambda: table(statements=[{"type": "prefer", "better": 1, "worse": 0}] * 250_001),
    ),
    "COEFFICIENTS": ("fit", lambda: table(1, 3, method={"name": "uta", "pieces": 5001})),
    "ROBUSTNESS_ALTERNATIVES": ("robustness", lambda: table(alternatives=501)),
}


def test_the_workers_warm_up_without_a_fault_and_are_small(capped):
    assert "ERROR" not in capped.log()
    assert [worker.memory_info().rss < IDLE_BYTES for worker in capped.workers()] == [True]


@pytest.mark.parametrize("headers", [{}, LATER], ids=["direct", "job"])
@pytest.mark.parametrize("limit", PAST)
def test_a_count_past_its_limit_is_refused_and_the_setting_named(capped, limit, headers):
    route, body = PAST[limit]
    response = capped.client.post(f"/v1/{route}", json=body(), headers=headers)
    assert f"UTASERVE_MAX_{limit}" in problem(response, 422, "limit_exceeded")["detail"]


@pytest.mark.parametrize("route", TASKS)
def test_a_body_past_the_limit_is_refused(capped, route):
    response = capped.client.post(f"/v1/{route}", content=bytes(64 * 2**20 + 1))
    problem(response, 413, "body_too_large")


def test_a_body_of_nothing_but_empty_objects_is_refused_unread(capped):
    body = b'{"alternatives": [' + b"{}," * 20_000_000 + b"{}]}"
    error = problem(capped.client.post("/v1/fit", content=body), 422, "limit_exceeded")
    assert "objects and lists" in error["detail"]


def test_a_body_at_the_limit_is_served(capped):
    body = json.dumps(examples.RANKING).encode().ljust(64 * 2**20)
    assert capped.client.post("/v1/fit", content=body).status_code == 200


def test_memory_is_given_back_after_the_largest_jobs(capped):
    body = json.dumps(examples.SORTING).encode().ljust(64 * 2**20)
    api = psutil.Process(capped.process.pid)
    before = api.memory_info().rss
    job = capped.client.post("/v1/fit", content=body, headers=LATER)
    assert finished(capped, job.headers["location"])["status"] == "succeeded"
    wait_until(lambda: api.memory_info().rss < before + len(body) / 2, 15)


def test_memory_is_given_back_after_the_largest_table(capped):
    response = capped.client.post("/v1/fit", json=table(3, 250_000, method="uta"))
    assert len(response.json()["ranking"]) == 250_000
    processes = [psutil.Process(capped.process.pid), *capped.workers()]
    wait_until(lambda: all(each.memory_info().rss < IDLE_BYTES for each in processes), 15)
