"""What the benchmarks share: a real service, timed requests, and Markdown tables.

with serve(workers=1) as service:
    seconds, answer = service.timed("fit", problem_of(table, ranking_of(table)), runs=5)
print(markdown(["Work", "Time"], [["fit", duration(seconds)]]))
"""

import http.client
import json
import platform
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil

from tests.servers import Server

Json = dict[str, Any]


class Service:
    """One kept-alive connection. `http.client` adds far less to a timing than httpx does."""

    def __init__(self, server: Server) -> None:
        self.server = server
        address = urlsplit(server.url)
        self._connection = http.client.HTTPConnection(address.hostname, address.port, timeout=600)

    def post(self, route: str, request: Json) -> Json:
        return self.timed(route, request)[1]

    def timed(self, route: str, request: Json, runs: int = 1) -> tuple[float, Json]:
        """The median time from the first byte sent to the last byte read, and the answer."""
        body = json.dumps(request).encode()
        seconds, answer = timed(lambda: self.send(route, body), runs)
        return seconds, json.loads(answer)

    def send(self, route: str, body: bytes) -> bytes:
        try:
            response = self._request(route, body)
        except ConnectionError:  # The server closes a connection that has been idle.
            self.close()
            response = self._request(route, body)
        answer = response.read()
        if response.status != 200:
            raise RuntimeError(f"/v1/{route} answered {response.status}: {answer[:500]!r}")
        return answer

    def processes(self) -> list[psutil.Process]:
        """The server, then its workers."""
        return [psutil.Process(self.server.process.pid), *self.server.workers()]

    def close(self) -> None:
        self._connection.close()

    def _request(self, route: str, body: bytes) -> http.client.HTTPResponse:
        self._connection.request("POST", f"/v1/{route}", body, {"Content-Type": "application/json"})
        return self._connection.getresponse()


@contextmanager
def serve(**settings: object) -> Iterator[Service]:
    """A new `utaserve` on a free loopback port. `workers=2` sets `UTASERVE_WORKERS`; default 1."""
    with Server(**settings) as server, closing(Service(server)) as service:
        yield service


def timed(work: Callable[[], Any], runs: int = 1) -> tuple[float, Any]:
    """The median seconds of so many runs, and the last result."""
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return float(np.median(times)), result


def problem_of(table: np.ndarray, statements: list[Json], method: Json | str = "auto") -> Json:
    """A request for a table on [0, 1], best at 1. The id of row i is the digits of i."""
    return {
        "criteria": [
            {"id": f"g{j}", "direction": "max", "domain": [0, 1]} for j in range(table.shape[1])
        ],
        "alternatives": alternatives_of(table),
        "statements": statements,
        "method": method,
    }


def alternatives_of(table: np.ndarray) -> list[Json]:
    return [{"id": str(i), "performances": row} for i, row in enumerate(table.tolist())]


def ranking_of(rows: Sequence[Any] | np.ndarray) -> list[Json]:
    """The statement that the first `len(rows)` alternatives stand best first."""
    return [{"type": "ranking", "order": [str(i) for i in range(len(rows))]}]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def machine() -> str:
    cores = f"{psutil.cpu_count()} {platform.machine()} cores"
    return f"{cores}, {platform.system()}, Python {platform.python_version()}"
