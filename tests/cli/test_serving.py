import socket
import subprocess
import sys

import pytest

from tests.server.stunts import STUNTS
from tests.servers import UTASERVE, Server, environment
from utaserve import __version__
from utaserve.cli import main
from utaserve.server.api.http_server import warn_if_open
from utaserve.server.api.openapi import schema_text
from utaserve.server.settings import Settings


@pytest.fixture
def run(tmp_path):
    def command(*arguments, **settings):
        how = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 60}
        return subprocess.run([*UTASERVE, *arguments], env=environment(**settings), **how)

    return command


def test_it_prints_its_version_and_its_schema(run):
    assert run("--version").stdout == f"utaserve {__version__}\n"
    assert run("openapi").stdout == schema_text()


@pytest.mark.parametrize(
    ("arguments", "settings", "named"),
    [
        (["--workers", "0"], {}, "--workers"),
        (["worker", "--workers", "x"], {}, "--workers"),
        (["worker"], {}, "UTASERVE_BROKER_URL"),
        ([], {"request_seconds": "soon"}, "UTASERVE_REQUEST_SECONDS"),
        ([], {"database_url": "sqlite:///absent/jobs.db"}, "UTASERVE_DATABASE_URL"),
        ([], {"database_url": "postgresql://me:secret@127.0.0.1:x/db"}, "UTASERVE_DATABASE_URL"),
    ],
)
def test_a_wrong_setting_stops_the_start_and_is_named(run, arguments, settings, named):
    result = run(*arguments, port=0, **settings)
    assert result.returncode == 1
    assert named in result.stderr
    assert "Traceback" not in result.stderr
    assert "secret" not in result.stderr


def test_a_port_in_use_is_explained(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("--port", str(taken.getsockname()[1]))
    assert result.returncode == 1
    assert "Choose another --host or --port" in result.stderr


def test_the_flag_sets_the_number_of_workers():
    with Server("--workers", "3", command=STUNTS) as server:
        assert len(server.workers()) == 3


@pytest.mark.parametrize(
    ("address", "keys", "warns"),
    [("0.0.0.0", {}, True), ("0.0.0.0", {"api_keys": "k"}, False), ("::1", {}, False)],
)
def test_serving_beyond_loopback_without_keys_is_warned_of(caplog, address, keys, warns):
    warn_if_open(address, Settings(**keys))
    assert ("UTASERVE_API_KEYS" in caplog.text) is warns


@pytest.mark.parametrize("arguments", [[], ["--port", "0"], ["worker"]])
def test_serving_on_windows_points_to_docker(monkeypatch, arguments):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit, match="Docker"):
        main(arguments)
