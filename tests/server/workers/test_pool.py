"""The pool, seen from outside a real service whose workers are really killed."""

import signal

import pytest

from tests.server.calls import answer, metric, problem, sent
from tests.server.stunts import STUNTS, Cue
from tests.servers import Server, is_gone, wait_until


@pytest.fixture(scope="module")
def hasty():
    with Server(command=STUNTS, request_seconds=2, workers=2) as running:
        yield running


def run(server, **stunt):
    return server.client.post("/v1/stunt", json=stunt)


def wait_for_idle(server, count):
    wait_until(lambda: metric(server, "utaserve_workers", pool="requests", state="idle") == count)


def test_work_is_done_in_another_process_with_one_blas_thread(stunts):
    done = run(stunts).json()
    assert done["pid"] in [worker.pid for worker in stunts.workers()]
    assert done["blas_threads"] == "1"


@pytest.mark.parametrize("size", [0, 2**16 - 12, 2**16, 2**17, 3 * 2**20 + 1])
def test_bodies_of_any_size_cross_whole(stunts, size):
    text = ("0123456789é" * (size // 12 + 1))[: size * 11 // 12]
    assert run(stunts, text=text).json()["text"] == text


def test_the_worker_used_last_is_used_next(hasty):
    wait_for_idle(hasty, 2)
    assert len({run(hasty).json()["pid"] for _ in range(5)}) == 1


def test_native_output_does_not_disturb_the_answer(stunts):
    assert run(stunts, act="shout", text="fine").json()["text"] == "fine"


def test_a_panic_costs_neither_the_worker_nor_the_callers_privacy(stunts):
    pid = run(stunts).json()["pid"]
    error = problem(run(stunts, act="panic", text="salary"), 500, "internal_error")
    assert run(stunts).json()["pid"] == pid
    assert f"A request failed request_id={error['request_id']}" in stunts.log()
    assert "salary" not in stunts.log()


def test_work_that_cannot_get_its_memory_says_so(stunts):
    assert "more memory" in problem(run(stunts, act="gorge"), 422, "limit_exceeded")["detail"]


def test_a_death_costs_its_own_request_only(hasty, tmp_path):
    wait_for_idle(hasty, 2)
    deaths = metric(hasty, "utaserve_worker_deaths_total")
    doomed, spared = Cue(tmp_path), Cue(tmp_path)
    with sent(hasty, doomed.body()) as first, sent(hasty, spared.body()) as second:
        spared.worker()
        doomed.worker().kill()
        status, error = answer(first)
        spared.release()
        assert (status, error["code"], answer(second)[0]) == (500, "worker_died", 200)
    wait_for_idle(hasty, 2)
    assert metric(hasty, "utaserve_worker_deaths_total") == deaths + 1


def test_a_call_that_a_dying_worker_never_took_up_goes_to_the_next(stunts):
    pid = run(stunts).json()["pid"]
    (worker,) = [each for each in stunts.workers() if each.pid == pid]
    worker.suspend()
    with sent(stunts, {}) as connection:
        wait_until(lambda: metric(stunts, "utaserve_workers", pool="requests", state="busy") == 1)
        worker.kill()
        assert answer(connection)[0] == 200


def test_the_time_limit_stops_even_native_code_and_points_to_jobs(hasty, cue):
    deaths = metric(hasty, "utaserve_worker_deaths_total")
    cue.release()
    with sent(hasty, cue.body(act="hog")) as connection:
        worker = cue.worker()
        status, error = answer(connection)
    assert (status, error["code"]) == (504, "time_limit")
    assert "Prefer: respond-async" in error["detail"]
    wait_until(lambda: is_gone(worker))
    assert metric(hasty, "utaserve_worker_deaths_total") == deaths


def test_the_deadline_leaves_time_to_answer(stunts):
    assert 20 < run(stunts).json()["seconds_left"] <= 27


def test_time_in_the_queue_does_not_count_against_the_limit():
    with Server(command=STUNTS, request_seconds=1) as server:
        run(server)
        with sent(server, {"act": "hog"}) as first:
            wait_for_idle(server, 0)
            assert run(server).json()["seconds_left"] > 0.5
            assert answer(first)[0] == 504


def test_a_caller_who_hangs_up_stops_the_work(stunts, cue):
    with sent(stunts, cue.body()):
        worker = cue.worker()
    wait_until(lambda: is_gone(worker), seconds=15)
    stunts.wait_for_log("status=499")
    assert run(stunts).status_code == 200


def test_a_caller_who_hangs_up_in_the_queue_is_never_served(stunts, cue, tmp_path):
    forsaken = Cue(tmp_path)
    with sent(stunts, cue.body()) as running:
        cue.worker()
        with sent(stunts, forsaken.body()):
            wait_until(lambda: metric(stunts, "utaserve_queue_depth") == 1)
        wait_until(lambda: metric(stunts, "utaserve_queue_depth") == 0)
        cue.release()
        assert answer(running)[0] == 200
    assert run(stunts).status_code == 200
    assert forsaken.starts() == []


def test_a_full_queue_refuses_and_the_queued_are_still_served(stunts, cue):
    with sent(stunts, cue.body()) as running:
        cue.worker()
        with sent(stunts, {}) as second, sent(stunts, {}) as third:
            wait_until(lambda: metric(stunts, "utaserve_queue_depth") == 2)
            problem(run(stunts), 503, "overloaded")
            cue.release()
            assert [answer(each)[0] for each in (running, second, third)] == [200] * 3


def test_solver_fallbacks_are_counted(stunts):
    before = metric(stunts, "utaserve_solver_fallbacks_total")
    run(stunts, act="fall_back")
    assert metric(stunts, "utaserve_solver_fallbacks_total") == before + 2


def test_workers_do_not_outlive_a_killed_parent(cue):
    cue.release()
    with Server(command=STUNTS, workers=2) as server, sent(server, cue.body(act="hog")):
        cue.worker()
        workers = server.workers()
        server.kill()
        assert len(workers) == 2
        wait_until(lambda: all(map(is_gone, workers)), seconds=15)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_all_processes_lets_running_requests_finish(cue, stop):
    with Server(command=STUNTS) as server, sent(server, cue.body()) as connection:
        worker = cue.worker()
        worker.send_signal(stop)
        server.process.send_signal(stop)
        wait_until(lambda: not server.is_listening())
        cue.release()
        assert answer(connection)[0] == 200
        assert server.process.wait(30) == 0
        assert is_gone(worker)
        assert "Traceback" not in server.log()
