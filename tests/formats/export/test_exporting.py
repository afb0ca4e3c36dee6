import csv
import io

import pytest
from pydantic import ValidationError

from tests.formats import answers
from tests.formats.export.files import exported, flats, plain
from utaserve.analysis.robustness.answer import robustness
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem


def answer(route, problem):
    return route(Problem.model_validate(problem), Context())


def rows_of(file):
    return list(csv.reader(io.StringIO(file.content.decode("utf-8-sig"))))


def test_with_no_fit_the_problem_is_fitted():
    given = exported("csv", plain(), fit=answer(fit, plain()))
    assert exported("csv", plain()) == given
    assert [row[:2] for row in rows_of(given)[1:]] == [["1", "a"], ["2", "b"], ["3", "c"]]


def test_csv_has_the_intervals_and_the_performances_and_says_what_it_lacks():
    file = flats("csv")
    first = dict(zip(*rows_of(file)[:2], strict=True))
    wanted = {"Chance of being the best": "0.62", "Rank to (90%)": "2", "district": "Docks"}
    assert wanted.items() <= first.items()
    assert "warnings, of which there are 1" in file.notes[1]


def test_csv_keeps_a_formula_as_text():
    file = exported("csv", plain(["=1+1", "\t@x", "-a", "b"]))
    assert [row[1] for row in rows_of(file)[1:]] == ["'=1+1", "'\t'@x", "'-a", "b"]
    assert "apostrophe" in file.notes[-1]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_csv_holds_no_formula_whichever_separator_a_spreadsheet_expects(separator):
    names = ["a;=1+1;", 'b;"=1+1', "c\t=1+1", "d\n=1+1", "e,=1+1", "f; @x"]
    text = exported("csv", plain(names)).content.decode("utf-8-sig")
    cells = [cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "@"))]


def test_the_file_does_not_depend_on_how_long_the_fit_took():
    problem = plain() | {"method": "auto"}
    quick = answer(fit, problem).model_dump()
    slow = quick | {"fit": quick["fit"] | {"seconds": 25.0}}
    assert b"the chance that" in exported("html", problem, fit=slow).content
    assert exported("html", problem, fit=slow) == exported("html", problem, fit=quick)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        (lambda p, f: p["alternatives"].pop(2), "/fit/ranking"),
        (lambda p, f: f["ranking"].pop(), "/fit/ranking"),
        (lambda p, f: f["ranking"].append(f["ranking"][-1]), "/fit/ranking"),
        (lambda p, f: f["ranking"].reverse(), "/fit/ranking/0/rank"),
        (lambda p, f: f["ranking"][1].update(rank=1), "/fit/ranking/1/rank"),
        (lambda p, f: f["ranking"][0].update(category="x"), "/fit/ranking/0"),
        (
            lambda p, f: p["alternatives"][0]["performances"].__setitem__(0, 900),
            "/fit/ranking/0/value",
        ),
        (lambda p, f: p["criteria"][0].update(direction="max"), "/fit/model/criteria/0"),
        (lambda p, f: p["criteria"][5]["levels"].reverse(), "/fit/model/criteria/5"),
        (lambda p, f: p["criteria"][3].update(id="terrace"), "/fit/model/criteria"),
        (lambda p, f: p.update(categories=["no", "yes"]), "/fit/model/categories"),
        (lambda p, f: p.update(method="uta"), "/fit/fit/method"),
        (
            lambda p, f: p["statements"][0].update(better="Attic", worse="Canal loft"),
            "/fit/fit/violated",
        ),
        (lambda p, f: p["statements"][2].update(criterion="state"), "/fit/fit/violated"),
        (lambda p, f: p["statements"][0].update(on="warmth", better="Attic"), "/fit/fit/violated"),
        (lambda p, f: p["statements"].clear(), "/fit/fit/violated"),
        (lambda p, f: f["warnings"][0].update(statements=[-1]), "/fit/warnings/0"),
        (lambda p, f: f["model"]["criteria"][0].update(weight=0.5), "/fit/model/criteria/0/pieces"),
        (
            lambda p, f: f["uncertainty"]["alternatives"].pop("Attic"),
            "/fit/uncertainty/alternatives/Attic",
        ),
        (lambda p, f: p["statements"][0].update(worse="Villa"), "/problem/statements/0/worse"),
    ],
)
def test_a_fit_of_another_problem_is_refused(change, pointer):
    problem, fitted = answers.problem(), answers.fit()
    change(problem, fitted)
    with pytest.raises(InvalidInputError) as refusal:
        exported("csv", problem, fit=fitted)
    assert refusal.value.faults[0].pointer == pointer


@pytest.mark.parametrize("damage", [{"ranking": [7]}, {"model": "x"}, {"ranking": [{"id": "a"}]}])
def test_what_goes_out_unchecked_is_checked_when_it_comes_back(damage):
    with pytest.raises(ValidationError):
        exported("csv", plain(), fit=answer(fit, plain()).model_copy(update=damage).__dict__)


@pytest.mark.parametrize("other", [plain("abd"), plain("ab"), plain(statements=[])])
def test_the_robustness_of_another_problem_is_refused(other):
    other["options"] = {"include": ["relations"]}
    with pytest.raises(InvalidInputError, match="`robustness` belongs to a different problem"):
        exported("csv", plain(), robustness=answer(robustness, other))
