"""The README's example, the manual's examples and the notebook run as written."""

import os
import subprocess
import sys

import nbformat

from tests.servers import ROOT
from tests.test_docs import blocks

RUN_NOTEBOOK = """
import sys, nbformat
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
shell.display_formatter.active_types = ["text/plain", "text/html"]
for cell in nbformat.read(sys.argv[1], 4).cells:
    if cell.cell_type == "code":
        done = shell.run_cell(cell.source)
        done.raise_error()
        print(shell.display_formatter.format(done.result)[0].get("text/html", ""))
"""


def output_of(folder, code, *arguments):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code, *arguments],
        cwd=folder,
        env=os.environ | {"IPYTHONDIR": str(folder)},
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout


def test_the_readmes_example_ranks_and_scores(tmp_path):
    (example,) = (code for code in blocks("README.md", "python") if "import utaserve" in code)
    printed = output_of(tmp_path, example).splitlines()
    assert printed[2].split()[:2] == ["farm", "1"]
    assert 0 < float(printed[-1].strip("[]")) < 1


def test_the_manual_prints_what_it_shows(tmp_path):
    page = "docs/reference/library.md"
    assert output_of(tmp_path, "".join(blocks(page, "python"))) == "".join(blocks(page, "text"))


def test_the_notebook_runs_and_draws_its_curves(tmp_path):
    path = ROOT / "examples/flats.ipynb"
    nbformat.validate(nbformat.read(path, 4))
    shown = output_of(tmp_path, RUN_NOTEBOOK, path)
    assert "data:image/svg+xml" in shown
    assert "Garden is better" in shown
    assert "To resolve this, withdraw" in shown
