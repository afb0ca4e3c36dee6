"""Real `utaserve` processes on loopback, and waiting for what they do."""

import contextlib
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import psutil
import pytest

ROOT = Path(__file__).parents[1]
UTASERVE = (sys.executable, "-m", "utaserve")
COLD = (
    sys.executable,
    "-c",
    "from utaserve import cli, tasks; tasks.warm_ups = tuple; cli.main()",
)
"""The command without its warm-up on every route, for a test that calls only a few of them."""


def skip_or_fail(reason):
    """For a test whose server or browser is not installed. In CI nothing may be skipped."""
    if os.environ.get("UTASERVE_TEST_REQUIRE_ALL") == "1":
        pytest.fail(f"{reason} (UTASERVE_TEST_REQUIRE_ALL=1 forbids skipping)")
    pytest.skip(reason)


def wait_until(condition, seconds=60):
    """Return the first true value of `condition`, which is asked ever less often."""
    deadline, pause = time.monotonic() + seconds, 0.01
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition.__qualname__} not true in {seconds} s"
        time.sleep(pause := min(1.3 * pause, 0.1))
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def environment(**settings):
    """This process's, with exactly these settings: `workers=1` is `UTASERVE_WORKERS=1`.

    Limits on threads are left out as well, since the service has to set its own.
    """
    inherited = {k: v for k, v in os.environ.items() if not re.match("UTASERVE_|.*_THREADS$", k)}
    return inherited | {f"UTASERVE_{k.upper()}": str(v) for k, v in settings.items()}


class Command:
    """A running `utaserve` command, in a folder of its own. Use it in a `with`."""

    def __init__(self, *arguments, command=UTASERVE, **settings):
        self._cleanup = contextlib.ExitStack()
        self.folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [*command, *arguments],
                env=environment(**{"workers": 1, **settings}),
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.kill()
        if failure:
            print(re.sub(r".* request method=GET .*\n", "", self.log())[-5000:])
        self._cleanup.close()

    def log(self):
        return (self.folder / "log").read_text()

    def wait_for_log(self, pattern):
        def found():
            assert self.process.poll() is None, self.log()
            return re.search(pattern, self.log())

        return wait_until(found)

    def workers(self):
        return [p for p in psutil.Process(self.process.pid).children() if not is_gone(p)]

    def kill(self):
        self.process.kill()
        self.process.wait()


class Server(Command):
    """`with Server(request_seconds=1) as server:` gives a ready service at `server.url`."""

    def __init__(self, *arguments, **options):
        super().__init__("--port", "0", *arguments, **options)

    def __enter__(self):
        try:
            self.url = self.wait_for_log(r"Serving on (http://[\d.:]+)")[1]
            client = httpx.Client(base_url=self.url, timeout=120, trust_env=False, verify=False)
            self.client = self._cleanup.enter_context(client)
            wait_until(lambda: self.client.get("/readyz").status_code == 200)
        except BaseException as error:
            self.__exit__(error)
            raise
        return self

    def is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.client.base_url.port)) == 0
