import io
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import utaserve
from tests.formats.export.files import plain
from tests.library.cases import FLATS_CSV, contradictory, small, untimed
from tests.servers import UTASERVE, wait_until
from utaserve.cli import commands, main


class Run(NamedTuple):
    out: str
    err: str
    failure: object


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("flats.csv").write_text(FLATS_CSV)
    Path("small.json").write_text(json.dumps(small()))
    Path("clash.json").write_text(json.dumps(contradictory()))

    def command(line):
        try:
            main(line.split())
        except SystemExit as stop:
            return Run(*capsys.readouterr(), stop.code)
        return Run(*capsys.readouterr(), None)

    return command


def test_a_table_is_ranked_below_the_imports_notes(run):
    out, err, failure = run("fit flats.csv --method uta --rows 3")
    assert (err, failure) == ("", None)
    assert out.startswith("How the table was read\n  Read 4 alternatives")
    rows = out.split("Ranking\n")[1].splitlines()
    ranking = utaserve.fit(utaserve.read("flats.csv"), method="uta").ranking
    assert [row.split() for row in rows[1:5]] == [
        *([row["id"], str(row["rank"]), f"{row['value']:.3f}"] for row in ranking[:3]),
        ["and", "1", "more"],
    ]


@pytest.mark.filterwarnings("ignore::utaserve.AnswerWarning")
@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        ("fit clash.json", {}),
        ("fit small.json --method auto --uncertainty .8", {"method": "auto", "uncertainty": 0.8}),
        ('fit small.json --method {"name":"uta-poly"}', {"method": "uta-poly"}),
        ("robustness small.json --include weights", {"include": ["weights"]}),
        ("conflicts clash.json --count 1", {"count": 1}),
        ("questions flats.csv --count 2", {"count": 2}),
    ],
)
def test_json_is_the_answer_alone(run, line, keywords):
    command, file = line.split()[:2]
    answer = getattr(utaserve, command)(utaserve.read(file), **keywords)
    out, err, _ = run(f"{line} --json")
    assert untimed(json.loads(out)) == untimed(answer)
    assert all(f"WARNING ({warning.code})" in err for warning in answer.warnings)


def test_warnings_come_last_and_speak_of_commands_and_flags(run):
    out = run("fit clash.json").out
    assert out.split("\n\n")[-1].startswith("WARNING")
    assert "`utaserve conflicts`" in " ".join(out.split())
    Path("plain.csv").write_text(FLATS_CSV.replace(" (min)", "").replace(" (max)", ""))
    assert "WARNING (direction_learned)" in run("fit plain.csv --method uta").out
    assert "WARNING" not in run("fit plain.csv --method uta --min Rent --max Area").out


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("fit absent.csv", "absent.csv: No such file"),
        ("fit flats.csv --ignore Rnet", "Name one of these instead."),
        ("fit small.json --min size", "'min' is for tables"),
        ("robustness clash.json", "`utaserve conflicts`"),
        ("robustness small.json --include wieghts", "'weights'"),
        ("fit small.json --time-limit 1e-9", "`--time-limit`"),
        ("fit flats.csv --output flats.csv", "overwrite the input"),
        ("fit flats.csv --output report.pdf", "'.xlsx'"),
        ("fit flats.csv --output absent/report.html", "Create the folder 'absent'"),
    ],
)
def test_a_fault_ends_it_with_its_message(run, line, said):
    out, _, failure = run(line)
    assert (out, said in failure) == ("", True)


@pytest.mark.parametrize("line", ["fit small.json", "robustness small.json --samples 100"])
def test_the_answer_is_written_to_a_file_too(run, line):
    out, err, failure = run(f"{line} --output report.html")
    assert ("farm" in out, "Wrote report.html" in err, failure) == (True, True, None)
    assert "farm" in Path("report.html").read_text(encoding="utf-8")


def test_any_id_is_safe_on_a_console_with_a_code_page():
    problem = json.dumps(small()).replace("farm", r"\u6771\u00e9\u001b[2J\n")
    done = subprocess.run(
        [*UTASERVE, "fit", "-"],
        input=problem.encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp437"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert r"\u6771é\x1b[2J\n" in done.stdout.decode("cp437")


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_drawn_on_a_terminal_only(monkeypatch, is_terminal):
    asked = []

    class Stream(io.StringIO):
        def isatty(self):
            asked.append(True)
            return is_terminal

    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setattr(commands, "_QUIET_SECONDS", 0)
    with commands.progress_bar("fit") as report:
        report(0.4)
        wait_until(lambda: "40%" in sys.stderr.getvalue() if is_terminal else asked)
    assert bool(sys.stderr.getvalue()) is is_terminal


def test_a_stored_model_scores_a_batch_with_an_empty_column_and_a_new_label(run):
    past = (
        f"c{i},{i},{i % 3},{['farm', 'shop'][i % 2]},{'yes' if i > 9 else 'no'}" for i in range(20)
    )
    Path("past.csv").write_text("\n".join(["name,income,late,sector,ok", *past]))
    Path("new.csv").write_text("name,income,late,sector\nn,4,,mine\n")
    fitting = "fit past.csv --category ok --max income --min late --method utadis -o model.json"
    assert "Cross-validation: right in" in run(f"{fitting} --folds 2").out
    out, err, _ = run("evaluate model.json new.csv --reach yes --fixed sector --json")
    (row,) = json.loads(out)["ranking"]
    assert (row["category"], row["missing"], list(row["changes"])) == (
        "no",
        ["late", "sector"],
        ["income"],
    )
    assert "'mine' is not a known word" in err
    assert 'FROM "batch" AS cases' in run("formulas model.json --format sql --table batch").out
    assert "is not JSON" in run("evaluate new.csv new.csv").failure


def test_a_pair_is_fitted_and_written_though_nobody_reads_the_output(run, monkeypatch):
    Path("plain.json").write_text(json.dumps(plain()))
    reader, writer = os.pipe()
    os.close(reader)
    pair = '[{"criteria":["price","size"]}]'
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert run(f"fit plain.json --interactions {pair} -o model.json").failure is None
    (term,) = json.loads(Path("model.json").read_text())["interactions"]
    assert term["criteria"] == ["price", "size"]


def test_a_batch_is_told_the_models_rules_and_which_column_to_rename(run):
    Path("old.csv").write_text(
        "name,Garden (m²),Area (m²),Heat,Rank\na,9,5,gas,1\nb,2,7,oil,2\n", "utf-8"
    )
    assert run("fit old.csv --method uta --max B,C --labels Heat -o model.json").failure is None

    def scored(garden, row):
        Path("new.csv").write_text(f"name,{garden},Area (m²),Heat\nm,3,6,gas\n{row}\n", "utf-8")
        return run("evaluate model.json new.csv")

    out, _, failure = scored("Garden (m²)", "n,,6,gas")
    assert "is blank for 'n'. The model refuses a blank there." in out
    assert "the performance is missing" in failure
    assert "'pellets') in 'Heat' is not a word" in scored("Garden (m²)", "n,4,6,pellets").failure
    assert scored("Garden", "n,4,6,gas").failure.endswith(
        "Did you mean 'Garden'? Rename its column to 'Garden (m²)', or add one."
    )
