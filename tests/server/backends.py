"""Real databases, brokers and proxies on loopback, which a test may stop and start again."""

import contextlib
import inspect
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import psutil

from tests.servers import free_port, is_gone, skip_or_fail, wait_until

try:
    import psycopg
except ImportError:
    psycopg = None


def _find(program, *folders):
    folders = [*map(str, folders), os.environ["PATH"], "/usr/sbin"]
    path = shutil.which(program, path=os.pathsep.join(folders))
    if not path:
        skip_or_fail(f"{program} is not installed (.ci/run names the Debian packages)")
    if not psycopg:
        skip_or_fail("the extra utaserve[cluster] is not installed")
    return path


def self_signed(folder, address="127.0.0.1"):
    """Writes `cert.pem` and `key.pem` for a server at this address."""
    command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    options = f"-addext subjectAltName=IP:{address} -keyout key.pem -out cert.pem"
    arguments = [_find("openssl"), *command.split(), *options.split()]
    subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
    return folder / "cert.pem"


class _Backend:
    process = None
    crash_signal = signal.SIGKILL

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp())
        self._how = {"cwd": self.folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.STDOUT}

    def _give_up_root(self):
        if os.getuid() == 0:
            shutil.chown(self.folder, "nobody")
            self._how["user"] = "nobody"

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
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

    def __init__(self, password="", certified_for=None):
        self._program = _find("redis-server")
        super().__init__()
        self._options = ["--requirepass", password, "--port", str(self.port)]
        scheme, login = "redis", f":{password}@" if password else ""
        if certified_for:
            scheme, self.certificate = "rediss", self_signed(self.folder, certified_for)
            self._options += ["--port", "0", "--tls-port", str(self.port)]
            self._options += ["--tls-cert-file", "cert.pem", "--tls-key-file", "key.pem"]
            self._options += ["--tls-auth-clients", "no"]
        self.url = f"{scheme}://{login}127.0.0.1:{self.port}/0"

    def _spawn(self):
        command = [self._program, "--bind", "127.0.0.1", "--save", "", *self._options]
        return subprocess.Popen(command, **self._how)


class RabbitMQ(_Backend):
    """Comes back empty, too. It takes a message back that is not acknowledged in time."""

    def __init__(self, consumer_seconds=1800, certified_for="127.0.0.1"):
        self._program = _find("rabbitmq-server", "/usr/lib/rabbitmq/bin")
        super().__init__()
        self.certificate, tls_port = self_signed(self.folder, certified_for), free_port()
        self.url = f"amqp://guest:guest@127.0.0.1:{self.port}//"
        self.tls_url = f"amqps://guest:guest@127.0.0.1:{tls_port}//"
        settings = f"""
            listeners.tcp.default = 127.0.0.1:{self.port}
            listeners.ssl.default = 127.0.0.1:{tls_port}
            ssl_options.certfile = {self.certificate}
            ssl_options.keyfile = {self.folder}/key.pem
            consumer_timeout = {consumer_seconds * 1000}
        """
        (self.folder / "rabbitmq.conf").write_text(inspect.cleandoc(settings) + "\n")
        self._epmd_port = str(free_port())

    def __enter__(self):
        # Otherwise Erlang starts this name server as a daemon, which would outlive the test.
        command = [_find("epmd"), "-address", "127.0.0.1", "-port", self._epmd_port]
        self._epmd = subprocess.Popen(command, **self._how)
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self._epmd.kill()
        self._epmd.wait()

    def _spawn(self):
        variables = {
            "HOME": self.folder,
            "ERL_EPMD_PORT": self._epmd_port,
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "RABBITMQ_NODENAME": "test@localhost",
            "RABBITMQ_DIST_PORT": free_port(),
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": (
                "-kernel inet_dist_use_interface {127,0,0,1} -rabbit channel_tick_interval 1000"
            ),
            "RABBITMQ_CONFIG_FILE": self.folder / "rabbitmq.conf",
            "RABBITMQ_ENABLED_PLUGINS_FILE": self.folder / "plugins",
            "RABBITMQ_MNESIA_BASE": tempfile.mkdtemp(dir=self.folder),
            "RABBITMQ_LOG_BASE": self.folder,
        }
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        return subprocess.Popen([self._program], env=environment, **self._how)

    def stop(self):
        if (
            self.process and self.process.poll() is None
        ):  # It is a script, and the server is its child.
            children = psutil.Process(self.process.pid).children(recursive=True)
            for child in children:
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            wait_until(lambda: all(map(is_gone, children)) and not self._answers())
        super().stop()


class PostgreSQL(_Backend):
    crash_signal = signal.SIGQUIT

    def __init__(self):
        folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._program, initdb = _find("postgres", *folders), _find("initdb", *folders)
        super().__init__()
        self._give_up_root()
        options = ["--username=test", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        subprocess.run([initdb, "-D", "data", *options], check=True, **self._how)

    def new_database(self, options=""):
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self._url(name)

    def _url(self, database):
        return f"postgresql://test@127.0.0.1:{self.port}/{database}"

    def _spawn(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", "fsync=off"]
        return subprocess.Popen([self._program, "-D", "data", *options], **self._how)

    def _answers(self):
        with contextlib.suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True


class PgBouncer(_Backend):
    """In transaction mode, with one connection to the server for all its clients to share."""

    def __init__(self, postgresql):
        self._program, self._postgresql = _find("pgbouncer"), postgresql
        super().__init__()
        self._give_up_root()
        (self.folder / "users").write_text('"test" ""\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgresql.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = trust\nauth_file = users\npool_mode = transaction\ndefault_pool_size = 1\n"
        )

    def new_database(self):
        return self._postgresql.new_database().replace(f":{self._postgresql.port}", f":{self.port}")

    def _spawn(self):
        return subprocess.Popen([self._program, "pgbouncer.ini"], **self._how)


class Nginx(_Backend):
    """Serves the given `location` blocks."""

    def __init__(self, locations):
        self._program = _find("nginx")
        super().__init__()
        self._give_up_root()
        self.url = f"http://127.0.0.1:{self.port}"
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (self.folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid nginx.pid; events {{}}
            http {{
                access_log off; {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
                server {{ listen 127.0.0.1:{self.port}; {locations} }}
            }}
        """)

    def _spawn(self):
        options = ["-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]
        return subprocess.Popen([self._program, *options], **self._how)
