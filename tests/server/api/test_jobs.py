import re

import pytest

from tests.server.calls import LATER, finished, metric, problem, submit
from tests.server.stunts import STUNTS
from tests.servers import Server, is_gone, wait_until
from utaserve.schema import examples
from utaserve.tasks import TASKS


def without_timings(text):
    return re.sub(r'"seconds":[^,}]+', "", text)


@pytest.mark.parametrize("route", ["fit", "robustness", "conflicts", "questions"])
def test_a_job_gives_what_the_route_gives(server, route):
    body = next(iter(TASKS[route].examples.values()))
    address = submit(server, body, route)
    job = finished(server, address)
    assert (job["status"], job["progress"], job["task"]) == ("succeeded", 1, route)
    assert re.fullmatch("/v1/jobs/[0-9a-f]{32}", address)
    direct = server.client.post(f"/v1/{route}", json=body)
    result = server.client.get(f"{address}/result")
    assert without_timings(result.text) == without_timings(direct.text)


@pytest.mark.parametrize("route", ["fit", "robustness", "conflicts", "questions"])
def test_a_faulty_request_is_refused_before_it_becomes_a_job(server, route):
    body = {**examples.RANKING, "statements": [{"type": "ranking", "order": ["farm", "castle"]}]}
    error = problem(
        server.client.post(f"/v1/{route}", json=body, headers=LATER), 422, "invalid_input"
    )
    assert "castle" in error["detail"]


def test_a_route_without_jobs_answers_directly(server):
    response = server.client.post("/v1/evaluate", json=examples.TO_EVALUATE, headers=LATER)
    assert response.status_code == 200


@pytest.mark.parametrize(
    ("prefer", "status"),
    [("wait=5, Respond-Async", 202), ("respond-async; x", 202), ("return=minimal", 200)],
)
def test_the_preference_is_found_among_others(stunts, prefer, status):
    response = stunts.client.post("/v1/stunt", json={}, headers={"Prefer": prefer})
    assert response.status_code == status
    if status == 202:
        finished(stunts, response.headers["location"])


def test_a_running_job_shows_progress_and_starves_nobody_and_can_be_stopped(stunts, cue):
    address, worker = submit(stunts, cue.body()), cue.worker()
    wait_until(lambda: stunts.client.get(address).json()["progress"] == 0.25)
    assert stunts.client.get(address).json()["status"] == "running"
    assert metric(stunts, "utaserve_jobs", status="running") == 1
    problem(stunts.client.get(f"{address}/result"), 409, "job_not_finished")
    assert stunts.client.post("/v1/stunt", json={}).status_code == 200

    assert stunts.client.delete(address).status_code == 204
    wait_until(lambda: is_gone(worker))
    for method, path in [("GET", address), ("GET", f"{address}/result"), ("DELETE", address)]:
        problem(stunts.client.request(method, path), 404, "not_found")


def test_a_short_job_passes_long_ones(stunts, cue):
    running = submit(stunts, cue.body(), "long-stunt")
    cue.worker()
    large = submit(stunts, {"text": "x" * 2**18})
    assert finished(stunts, submit(stunts, {}))["status"] == "succeeded"
    assert stunts.client.get(large).json()["status"] == "queued"
    cue.release()
    assert [finished(stunts, each)["status"] for each in (running, large)] == ["succeeded"] * 2


def test_the_number_waiting_is_bounded(stunts, cue):
    submit(stunts, cue.body())
    cue.worker()
    waiting = [submit(stunts, {}) for _ in range(2)]
    problem(stunts.client.post("/v1/stunt", json={}, headers=LATER), 503, "overloaded")
    cue.release()
    assert [finished(stunts, each)["status"] for each in waiting] == ["succeeded"] * 2


def test_the_same_key_gives_the_same_job_and_refuses_another_body(stunts):
    key = {"Idempotency-Key": "order 17"}
    address = submit(stunts, {}, **key)
    finished(stunts, address)
    assert submit(stunts, {}, **key) == address
    other = stunts.client.post("/v1/stunt", json={"text": "x"}, headers=LATER | key)
    problem(other, 422, "idempotency_key_reused")


def test_a_failed_job_gives_the_routes_own_error(stunts):
    body = {"act": "contradict", "text": "No model fits."}
    address = submit(stunts, body)
    assert finished(stunts, address)["error"] == {"code": "inconsistent", "detail": body["text"]}
    stored = problem(stunts.client.get(f"{address}/result"), 422, "inconsistent")
    assert stored["errors"] == stunts.client.post("/v1/stunt", json=body).json()["errors"]


def test_a_job_whose_worker_is_killed_runs_again(stunts, cue):
    address = submit(stunts, cue.body())
    cue.worker().kill()
    cue.worker(start=2)
    cue.release()
    job = finished(stunts, address)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)


def test_a_job_that_always_kills_its_worker_fails(stunts):
    address = submit(stunts, {"act": "die"})
    finished(stunts, address)
    error = problem(stunts.client.get(f"{address}/result"), 500, "worker_died")
    assert "3 attempts" in error["detail"]


def test_a_large_result_is_kept_whole(stunts):
    address = submit(stunts, {"text": "abc", "repeat": 10**6})
    finished(stunts, address)
    assert stunts.client.get(f"{address}/result").json()["text"] == "abc" * 10**6


def test_a_job_has_its_own_time_limit_and_expires_afterwards():
    brief = {"job_seconds": 0.5, "job_retention_seconds": 3, "job_lease_seconds": 2}
    with Server(command=STUNTS, **brief) as server:
        address = submit(server, {"act": "hog"})
        finished(server, address)
        error = problem(server.client.get(f"{address}/result"), 504, "time_limit")
        assert "UTASERVE_JOB_SECONDS" in error["detail"]
        wait_until(lambda: server.client.get(address).status_code == 404)


@pytest.mark.parametrize("job_id", ["0" * 32, "%00", "'%20OR%201=1--", "é" * 500])
def test_an_unknown_id_is_not_found(stunts, job_id):
    problem(stunts.client.get(f"/v1/jobs/{job_id}"), 404, "not_found")
