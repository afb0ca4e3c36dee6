"""Real Redis and PostgreSQL servers on loopback, which a test may stop and start again."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import psutil

from tests.servers import free_port, skip_or_fail, wait_until

try:
    import psycopg
except ImportError:
    psycopg = None


def _find(program, *folders):
    path = shutil.which(program, path=os.pathsep.join([os.environ["PATH"], *map(str, folders)]))
    if not path:
        skip_or_fail(f"{program} is not installed (Debian: redis-server, postgresql)")
    if not psycopg:
        skip_or_fail("the extra utaserve[cluster] is not installed")
    return path


class _Backend:
    process = None

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp())

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        if self.process is None:
            self.process = self._spawn()
            wait_until(lambda: self.process.poll() is not None or self._answers())
            assert self.process.poll() is None, f"{type(self).__name__} did not start"

    def stop(self):
        """Abruptly, as in a crash."""
        if self.process:
            self.process.send_signal(self.crash_signal)
            self.process.wait()
            self.process = None

    @contextlib.contextmanager
    def away(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    @contextlib.contextmanager
    def frozen(self):
        """Its connections stay open, and nothing answers on them."""
        parent = psutil.Process(self.process.pid)
        parent.suspend()
        children = parent.children()
        try:
            for child in children:
                child.suspend()
            yield
        finally:
            for process in [*children, parent]:
                process.resume()


class Redis(_Backend):
    """Keeps nothing, so it comes back empty."""

    crash_signal = signal.SIGKILL

    def __init__(self):
        self._program = _find("redis-server")
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def _spawn(self):
        command = [self._program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        return subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class PostgreSQL(_Backend):
    crash_signal = signal.SIGQUIT

    def __init__(self):
        folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._program, initdb = _find("postgres", *folders), _find("initdb", *folders)
        super().__init__()
        self._how = {"cwd": self.folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.STDOUT}
        if os.getuid() == 0:  # PostgreSQL does not run as root.
            shutil.chown(self.folder, "nobody")
            self._how["user"] = "nobody"
        options = ["--username=test", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        subprocess.run([initdb, "-D", "data", *options], check=True, **self._how)

    def new_database(self):
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, database):
        return f"postgresql://test@127.0.0.1:{self.port}/{database}"

    def _spawn(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", "fsync=off"]
        return subprocess.Popen([self._program, "-D", "data", *options], **self._how)

    def _answers(self):
        with contextlib.suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True
