import numpy as np
import pytest
from scipy import stats

import utaserve
from tests.fitting import by_id, call, codes_of, evaluated, marginal_value, prefer, problem, refusal
from utaserve.analysis.robustness.answer import robustness
from utaserve.analysis.sensitivity.answer import sensitivity
from utaserve.methods.fit import fit
from utaserve.schema.problem import Problem

STRAIGHT = {"name": "uta", "pieces": 1}
DISTRIBUTIONS = [
    ({"low": 0.1, "high": 0.8}, stats.uniform(0.1, 0.7)),
    ({"low": 0.1, "likely": 0.2, "high": 0.9}, stats.triang(0.125, 0.1, 0.8)),
    ({"mean": 0.85, "sd": 0.2}, stats.norm(0.85, 0.2)),
]


def weights(*numbers):
    fixed = enumerate(numbers)
    return [{"type": "weight", "criterion": f"g{j}", "min": w, "max": w} for j, w in fixed]


@pytest.mark.parametrize("method", ["uta-splines", "auto"])
@pytest.mark.parametrize("direction", [{}, {"direction": "peak", "ideal": 0.6}])
def test_an_alternative_gets_its_expected_value(method, direction):
    rows = [[estimate, 0.5] for estimate, _ in DISTRIBUTIONS] + [[0.45, 0.5], [0.1, 0.9]]
    request = problem(rows, [prefer("3", "0"), prefer("1", "4")], method)
    request["criteria"][0] |= direction
    answer = call(fit, Problem, request)
    first, second = answer["model"]["criteria"]
    values = by_id(answer, "value")
    assert values == pytest.approx(
        by_id(evaluated(answer["model"], request["alternatives"]), "value")
    )
    for i, (_, distribution) in enumerate(DISTRIBUTIONS):
        outcomes = distribution.ppf(np.linspace(0, 1, 1001)[1::2]).clip(0, 1)
        expected = np.mean([marginal_value(first, x) for x in outcomes])
        assert values[str(i)] == pytest.approx(expected + marginal_value(second, 0.5), abs=1e-3)
    assert answer["fit"]["violated"] == []


def test_a_sure_thing_may_be_preferred_to_a_gamble_with_a_higher_mean():
    request = problem([[0.45], [{"low": 0, "high": 1}], [{"low": 0, "high": 0.9}]], method="uta")
    request |= {"statements": [prefer("0", "1")], "options": {"include": ["relations"]}}
    necessary = call(robustness, Problem, request)["necessary"]
    assert necessary == {"0": ["0", "1", "2"], "1": ["1", "2"], "2": ["2"]}


@pytest.mark.parametrize(("stated", "published"), [([], 0.3504), (weights(0.5, 0.2, 0.3), 0.1279)])
def test_acceptabilities_agree_with_the_published_example_of_two_thrombolytics(stated, published):
    """The results are those of van Valkenhoef's R package smaa, in smaa-Ex.Rout.save. The beta
    distributions and the ranges are from drugis.org's MCDA tool, in examples/thrombolytics.json.
    """
    betas = [[(20, 116), (40, 96), (1, 135)], [(8, 121), (32, 97), (5, 124)]]
    rows = [[{"mean": stats.beta.mean(*b), "sd": stats.beta.std(*b)} for b in row] for row in betas]
    request = problem(rows, stated, STRAIGHT, options={"include": ["acceptability"]})
    for criterion, domain in zip(
        request["criteria"], [[0, 0.25], [0.15, 0.4], [0, 0.1]], strict=True
    ):
        criterion |= {"direction": "min", "domain": domain}
    heparin = call(robustness, Problem, request)["rank_acceptability"]["0"]
    assert heparin[0] == pytest.approx(published, abs=0.02)


def test_chances_count_in_the_estimates():
    request = problem([[{"low": 0.2, "high": 0.6}], [0.5]], method="auto")
    request["options"] = {"uncertainty": 0.9, "store_uncertainty": True}
    answer = call(fit, Problem, request)
    assert by_id(answer, "chance_best") == pytest.approx({"0": 0.25, "1": 0.75}, abs=0.02)
    stored = by_id(evaluated(answer["model"], request["alternatives"]), "interval")
    assert stored["0"] == pytest.approx(
        answer["uncertainty"]["alternatives"]["0"]["value"], abs=0.08
    )


def test_the_gain_of_knowing_an_estimate_is_its_expected_excess_over_the_leader():
    rows = [[0.5, 0.5], [{"low": 0.2, "high": 0.6}, 0.5], [0.5, {"low": 0.1, "high": 0.3}]]
    answer = call(sensitivity, Problem, problem(rows, weights(0.5, 0.5), STRAIGHT))
    gain = pytest.approx(0.5 * 0.25 * 0.05, rel=0.01)
    assert answer["estimates"] == [{"alternative": "1", "criterion": "g0", "gain": gain}]


def test_the_range_holds_the_estimates_and_a_doubtful_must_have_is_named():
    request = problem([["8 to 12"], [{"mean": 20, "sd": 2}], [15]], method="uta", domain=None)
    request["criteria"][0]["must_have"] = {"max": 21}
    answer = call(fit, Problem, request)
    assert answer["model"]["criteria"][0]["domain"] == [8, 24]
    assert "must_have_uncertain" in codes_of(answer)


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ({"low": 0.6, "high": 0.4}, "Swap them"),
        ({"low": 0.1, "likely": 0.9, "high": 0.4}, "between"),
        ({"mean": 0.5, "sd": -1}, "at least 0"),
        ({"mean": 0.5}, "`mean` and `sd`"),
        ({"low": 0.1, "hihg": 0.4}, "Did you mean 'high'"),
        ({"low": 2, "high": 3}, "outside the domain"),
    ],
)
def test_a_bad_estimate_is_refused(cell, advice):
    (fault,) = refusal(problem([[0.5], [cell]])).faults
    assert fault.pointer == "/alternatives/1/performances/0"
    assert advice in fault.message


SHEET = """Bid;Weeks (min);Cost (min);Output;Colour
A;8 to 12;1,5 ± 0,25 kg;9 (8–12);red
B;9;2 +/- 1 kg;10-14;blue
C;7 – 8;3 kg;-3 to -1;red
"""


def sheet(tmp_path, text=SHEET, **parameters):
    (tmp_path / "bids.csv").write_text(text, encoding="utf-8")
    return utaserve.read(tmp_path / "bids.csv", **parameters)


def test_a_sheet_gives_its_estimates_and_must_haves(tmp_path):
    read = sheet(tmp_path, must_have=["weeks<=20", "Weeks>=1", "Colour:RED"])
    assert [list(row["performances"].values())[:3] for row in read.alternatives] == [
        [{"low": 8, "high": 12}, {"mean": 1.5, "sd": 0.25}, {"low": 8, "likely": 9, "high": 12}],
        [9, {"mean": 2, "sd": 1}, {"low": 10, "high": 14}],
        [{"low": 7, "high": 8}, 3, {"low": -3, "high": -1}],
    ]
    must_haves = [each.get("must_have") for each in read.model_dump()["criteria"]]
    assert must_haves == [{"min": 1, "max": 20}, None, None, ["red"]]


@pytest.mark.parametrize("cell", ["12 to 8", "200 ± 10%"])
def test_an_unclear_estimate_in_a_sheet_is_refused(tmp_path, cell):
    with pytest.raises(utaserve.Error, match="B2"):
        sheet(tmp_path, SHEET.replace("8 to 12", cell))


@pytest.mark.filterwarnings("ignore::utaserve.AnswerWarning")
@pytest.mark.parametrize("name", ["out.xlsx", "out.xml"])
def test_estimates_and_must_haves_come_back_from_an_export(tmp_path, name):
    read = sheet(tmp_path, max="Output", must_have="Colour:red")
    utaserve.export(read, tmp_path / name)
    again = utaserve.read(tmp_path / name)
    assert (again.alternatives, again.criteria) == (read.alternatives, read.criteria)
