"""What the package promises, and what importing and calling it must not do."""

import subprocess
import sys

import pytest

import utaserve
import utaserve.sklearn
from tests.library.cases import FLATS_CSV

AS_ON_WINDOWS_WITH_NO_EXTRAS = """
import sys
for name in ("resource", "fcntl", "termios", "pwd", "grp", "uvloop", "pandas", "sklearn"):
    sys.modules[name] = None

import os, socket, subprocess
from utaserve.cli import main
import utaserve

def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event in ("subprocess.Popen", "os.fork", "os.posix_spawn", "socket.bind"):
        raise SystemExit(f"{event} {arguments}")

sys.addaudithook(refuse)
result = utaserve.fit(utaserve.read("flats.csv"))
rows = [[700, 40], [800, 60]]
utaserve.evaluate(result, rows), utaserve.compare(result, rows), result._repr_html_()
for command in ("fit", "robustness", "conflicts", "questions"):
    main([command, "flats.csv", "--method", "uta"])
assert not [name for name in sys.modules if name.startswith(("utaserve.server", "fastapi"))]
try:
    result.to_frame()
except ImportError as error:
    print(error)
try:
    import utaserve.sklearn
except ImportError as error:
    print(error)
"""


def python(code, folder=None):
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_exports_are_these():
    functions = (
        "compare conflicts evaluate export fit formulas plot portfolio questions "
        "read robustness sensitivity"
    )
    types = ["AnswerWarning", "Error", "Model", "Problem"]
    assert utaserve.__all__ == dir(utaserve) == [*types, "__version__", *functions.split()]
    assert all(getattr(utaserve, name).__doc__ for name in utaserve.__all__)
    assert utaserve.sklearn.__all__ == ["OrdinalClassifier", "Ranker"]
    with pytest.raises(AttributeError, match="fitt"):
        utaserve.fitt  # noqa: B018


def test_importing_the_package_and_its_command_loads_no_numpy():
    assert python("import sys, utaserve.cli; print('numpy' in sys.modules)") == "False\n"


def test_it_needs_no_unix_module_extra_server_process_or_file(tmp_path):
    (tmp_path / "flats.csv").write_text(FLATS_CSV)
    printed = python(AS_ON_WINDOWS_WITH_NO_EXTRAS, tmp_path)
    assert "Ask next" in printed
    assert "utaserve[pandas]" in printed
    assert "utaserve[sklearn]" in printed
