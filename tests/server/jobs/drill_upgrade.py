"""A cluster is upgraded one process at a time, and back, while jobs keep coming.

Run by `make drill-upgrade`, which names the earlier commit in `UPGRADE_FROM`.
"""

import contextlib
import os
import subprocess
import sys

import pytest

from tests.server.calls import finished, metric, submit
from tests.servers import ROOT, UTASERVE, Command, Server, wait_until
from utaserve.schema import examples

SLOW = {**examples.SAMPLED, "options": {"samples": 50_000}}


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    command = ["git", "archive", os.environ["UPGRADE_FROM"], "service"]
    source = subprocess.check_output(command, cwd=ROOT)
    subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
    earlier = ("env", f"PYTHONPATH={folder}/service", sys.executable, "-m", "utaserve")
    return {"old": earlier, "new": UTASERVE}


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0)], ids=["replica first", "workers first"])
def test_no_job_is_lost_or_counted_as_a_death(order, releases, postgresql, redis):
    urls = {"database_url": postgresql.new_database(), "broker_url": redis.url}
    addresses, interrupted = [], 0

    def start(place, release):
        if place == 0:
            return stack.enter_context(Server(command=releases[release], **urls))
        worker = stack.enter_context(Command("worker", command=releases[release], **urls))
        worker.wait_for_log("Waiting for jobs")
        return worker

    def send_jobs():
        addresses.extend(submit(cluster[0], SLOW, "robustness") for _ in range(2))
        slow = addresses[-1]
        addresses.extend(submit(cluster[0], examples.RANKING, "fit") for _ in range(4))
        wait_until(lambda: cluster[0].client.get(slow).json()["status"] != "queued", 300)

    with contextlib.ExitStack() as stack:
        cluster = [start(place, "old") for place in range(3)]
        for release in ("new", "old"):
            for place in order:
                send_jobs()
                running = metric(cluster[0], "utaserve_jobs", status="running")
                interrupted += place > 0 and running == 2
                cluster[place].process.terminate()
                assert cluster[place].process.wait(60) == 0
                assert "Traceback" not in cluster[place].log()
                cluster[place] = start(place, release)
            send_jobs()
            jobs = [finished(cluster[0], address) for address in addresses]
            assert {(job["status"], job["attempts"]) for job in jobs} == {("succeeded", 1)}
            assert all(cluster[0].client.get(f"{each}/result").is_success for each in addresses)
    assert interrupted, "No worker was stopped in mid-job. Make the slow jobs slower."
    print(f"{len(addresses)} jobs succeeded, and {interrupted} workers were stopped in mid-job")
