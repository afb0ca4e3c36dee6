"""Jobs through PostgreSQL and a broker, on one, two and four workers: `make drill-scaling`.

Fits cannot scale past the machine's cores. So the queue is also measured with jobs that only
wait, and the cost of a job is given in processor time, which other load hardly changes.
"""

import argparse
import contextlib
import os
from datetime import datetime

import numpy as np
import psutil

from benchmarks.decision_makers import varied
from benchmarks.harness import Json, duration, machine, markdown, problem_of, ranking_of
from tests.server.backends import PostgreSQL, RabbitMQ, Redis
from tests.server.calls import submit
from tests.server.stunts import STUNTS
from tests.servers import UTASERVE, Command, Server, wait_until

JOBS_PER_WORKER = 20
WAIT_SECONDS = 0.25


def measure(workers: int, route: str, body: Json, **cluster: object) -> tuple[float, float, float]:
    """Jobs a second while a backlog drains, and a job's processor seconds in and around solving.

    Around it are the Python processes: the replica, and the worker that consumes and stores.
    """
    with contextlib.ExitStack() as stack:
        api = stack.enter_context(Server(**cluster))
        nodes = [stack.enter_context(Command("worker", **cluster)) for _ in range(workers)]

        def drain(count: int) -> list[float]:
            addresses = [submit(api, body, route) for _ in range(count)]
            done = len(addresses) + sum(node.log().count("INFO job ") for node in nodes)
            for process in around[1:]:
                process.resume()
            wait_until(lambda: sum(n.log().count("INFO job ") for n in nodes) >= done, 600, 0.5)
            jobs = [api.client.get(address).json() for address in addresses]
            assert {job["status"] for job in jobs} == {"succeeded"}
            return sorted(datetime.fromisoformat(job["finished_at"]).timestamp() for job in jobs)

        for node in nodes:
            node.wait_for_log("Waiting for jobs")
        around = [psutil.Process(each.process.pid) for each in (api, *nodes)]
        solving = [process for node in nodes for process in node.workers()]
        while not all("INFO job " in node.log() for node in nodes):  # Until all are warm.
            hold(around[1:])
            drain(2 * workers)
        before = processor_seconds(solving), processor_seconds(around)
        hold(around[1:])
        ends = drain(JOBS_PER_WORKER * workers)
        spent = np.subtract((processor_seconds(solving), processor_seconds(around)), before)
    return (len(ends) - workers) / (ends[-1] - ends[workers - 1]), *(spent / len(ends))


def hold(processes: list[psutil.Process]) -> None:
    """Until the backlog is whole, so that the pace of sending does not count."""
    for process in processes:
        process.suspend()


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def main() -> None:
    brokers = {"redis": Redis, "rabbitmq": RabbitMQ}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", choices=brokers, default="redis")
    parser.add_argument("--no-fits", action="store_true", help="for a machine that is busy")
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    table = varied(rng, 5).ranked(2000, rng)
    kinds = {
        f"Waits {WAIT_SECONDS} s": ("stunt", {"act": "wait", "seconds": WAIT_SECONDS}, STUNTS),
        "Fits 2,000 ranked": ("fit", problem_of(table, ranking_of(table), "uta"), UTASERVE),
    }
    rows = []
    with PostgreSQL() as postgresql, brokers[arguments.broker]() as broker:
        for name, (route, body, command) in list(kinds.items())[: 1 if arguments.no_fits else 2]:
            for workers in (1, 2, 4):
                urls = {"database_url": postgresql.new_database(), "broker_url": broker.url}
                rate, *seconds = measure(workers, route, body, command=command, **urls)
                load = f"{os.getloadavg()[0]:.1f}"
                rows.append([name, workers, f"{rate:.1f}", *map(duration, seconds), load])
    header = ["Job", "Workers", "Jobs a second", "CPU in solving", "CPU around it", "Load average"]
    print(machine(), markdown(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
