import json

import numpy as np
import pytest

from benchmarks.harness import problem_of
from tests.analysis.conflicts.brute_force import answer_to, assert_sound, can_be_met
from tests.fitting import codes_of, problem, ranked_table
from tests.test_docs import blocks
from utaserve.analysis.conflicts.answer import check
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

FLATS = {
    "farm": [640, 120],
    "loft": [900, 55],
    "villa": [1800, 160],
    "cabin": [380, 35],
    "shed": [900, 35],
}


def flats(*statements, **more):
    return {
        "criteria": [{"id": "price", "direction": "min"}, {"id": "size", "direction": "max"}],
        "alternatives": [{"id": name, "performances": row} for name, row in FLATS.items()],
        "categories": ["no", "maybe", "yes"],
        "statements": list(statements),
        "method": "uta-splines",
        **more,
    }


def prefer(better, worse):
    return {"type": "prefer", "better": better, "worse": worse}


def assign(alternative, **where):
    return {"type": "assign", "alternative": alternative, **where}


def weight(criterion, **bounds):
    return {"type": "weight", "criterion": criterion, **bounds}


def heavier(criterion, than):
    return {"type": "more_important", "criterion": criterion, "than": than}


SENTENCES = {
    "loft is preferred to farm, but farm is at least as good on every criterion.": [
        prefer("loft", "farm")
    ],
    "loft is chosen over farm, but farm is at least as good on every criterion.": [
        {"type": "choice", "chosen": "loft", "among": ["cabin", "loft", "farm"]}
    ],
    "loft is ranked above farm, but farm is at least as good on every criterion.": [
        {"type": "ranking", "order": ["loft", "villa", "farm"]}
    ],
    "farm is preferred to farm, but nothing is better than itself.": [prefer("farm", "farm")],
    "farm is preferred to villa and villa is tied with farm, which goes round in a circle.": [
        prefer("farm", "villa"),
        {"type": "indifferent", "alternatives": ["villa", "cabin", "farm"]},
    ],
    "loft is preferred to villa and villa is preferred to farm, "
    "but farm is at least as good as loft on every criterion.": [
        prefer("loft", "villa"),
        prefer("villa", "farm"),
    ],
    "loft is assigned to yes and farm is assigned to at most maybe, "
    "but farm is at least as good as loft on every criterion.": [
        assign("loft", category="yes"),
        assign("farm", highest="maybe"),
    ],
    "farm is assigned to no and farm is assigned to yes, but it can be in one category only.": [
        assign("farm", category="no"),
        assign("farm", category="yes"),
    ],
    "farm is assigned to no, villa is assigned to yes and farm is preferred to villa, "
    "but a lower category needs a lower value.": [
        assign("farm", category="no"),
        assign("villa", category="yes"),
        prefer("farm", "villa"),
    ],
    "price weighs at least 0.6 and size weighs between 0.5 and 0.7, "
    "but the weights have to sum to 1.": [
        weight("price", min=0.6),
        weight("size", min=0.5, max=0.7),
    ],
    "size weighs at least 0.6 and size weighs at most 0.5, which cannot hold together.": [
        weight("size", min=0.6),
        weight("size", max=0.5),
    ],
    "price is more important than size and size is more important than price, "
    "which goes round in a circle.": [heavier("price", "size"), heavier("size", "price")],
    "price is more important than size and villa is preferred to cabin, "
    "but no sum of values over the criteria meets both, whatever its curves.": [
        heavier("price", "size"),
        prefer("villa", "cabin"),
    ],
}


@pytest.mark.parametrize("sentence", SENTENCES)
def test_a_conflict_is_told_in_the_users_names(sentence):
    problem = flats(*SENTENCES[sentence])
    answer = answer_to(problem)
    assert [conflict["message"] for conflict in answer["conflicts"]] == [sentence]
    assert answer["richer_method"] is None
    assert_sound(problem, answer)


@pytest.mark.parametrize(
    "statements", [[], [prefer("farm", "loft")], [{"type": "ranking", "order": ["farm"]}]]
)
def test_consistent_statements_need_nothing_and_auto_stands_for_splines(statements):
    answer = answer_to(flats(*statements, method="auto"))
    assert answer["consistent"]
    assert (answer["repairs"], answer["conflicts"], answer["richer_method"]) == ([], [], None)
    assert answer["method"]["name"] == "uta-splines"


def test_among_repairs_of_one_size_those_that_spare_the_weights_come_first():
    answer = answer_to(flats(heavier("price", "size"), prefer("villa", "cabin")))
    assert answer["repairs"] == [[{"statement": 1}], [{"statement": 0}]]


def test_a_weight_for_a_criterion_that_tells_nothing_apart_is_a_conflict():
    problem = flats(weight("size", min=0.2))
    problem["alternatives"] = [a for a in problem["alternatives"] if a["performances"][1] == 35]
    check(Problem.model_validate(problem), Context())
    answer = answer_to(problem)
    assert "all alternatives are equal on size" in answer["conflicts"][0]["message"]
    assert [warning["code"] for warning in answer["warnings"]] == ["constant_criterion"]


def test_a_fault_in_a_weight_statement_is_still_refused():
    with pytest.raises(InvalidInputError) as refusal:
        answer_to(flats(prefer("farm", "loft"), weight("prize", min=0.2)))
    assert refusal.value.faults[0].pointer == "/statements/1/criterion"


def test_count_limits_the_repairs():
    circle = prefer("farm", "villa"), prefer("villa", "cabin"), prefer("cabin", "farm")
    assert len(answer_to(flats(*circle))["repairs"]) == 3
    assert len(answer_to(flats(*circle, options={"count": 2}))["repairs"]) == 2


def zigzag(step, method):
    """The first criterion has to rise steeply over one step, and hardly at all over the next."""
    x = [0.3, 0.3 + step, 0.3 + 2 * step]
    table = np.array([[x[1], 0], [x[0], 1], [x[1], 1], [x[2], 0]])
    return problem_of(table, [prefer("0", "1"), prefer("2", "3")], method)


@pytest.mark.parametrize(
    ("step", "method", "richer"),
    [
        (0.2, {"name": "uta", "pieces": 1}, {"name": "uta", "pieces": 2, "degree": 1}),
        (0.05, {"name": "uta", "pieces": 1}, {"name": "uta", "pieces": 8}),
        (0.05, {"name": "uta-poly", "degree": 1}, {"name": "uta-splines", "pieces": 8}),
        (1e-4, {"name": "uta", "pieces": 1}, {"name": "uta", "knots": "observed", "pieces": None}),
    ],
)
def test_the_richer_method_is_the_first_that_meets_everything(step, method, richer):
    problem = zigzag(step, method)
    answer = answer_to(problem)
    assert richer.items() <= answer["richer_method"].items()
    assert "a slip here, or it takes more flexible curves" in answer["conflicts"][0]["message"]
    assert can_be_met(problem | {"method": answer["richer_method"]})
    if pieces := richer["pieces"]:
        halved = answer["richer_method"] | {"pieces": pieces // 2}
        assert not can_be_met(problem | {"method": halved})


def test_the_richer_method_goes_with_a_criterions_own_degree():
    problem = zigzag(0.05, {"name": "uta-splines", "pieces": 1})
    problem["criteria"][0]["degree"] = 1
    assert can_be_met(problem | {"method": answer_to(problem)["richer_method"]})


def test_no_number_of_pieces_overcomes_the_curvature_asked_for():
    problem = zigzag(0.2, "uta-splines")
    problem["criteria"][0]["shape"] = [{"curvature": "convex"}]
    answer = answer_to(problem)
    assert answer["richer_method"] is None
    assert "curvature" in answer["conflicts"][0]["message"]


def test_the_example_in_the_docs_gets_the_answer_shown(server):
    problem, shown = map(json.loads, blocks("docs/guides/conflicts.md", "json"))
    answer = server.client.post("/v1/conflicts", json=problem).json()
    assert {field: answer[field] for field in shown} == shown


def test_many_noisy_pairs_get_a_verified_repair_that_is_marked_unproved():
    table, rng = ranked_table(0, 30), np.random.default_rng(0)
    pairs = [rng.choice(30, 2, replace=False).tolist() for _ in range(200)]
    said = [prefer(*sorted(pair, key=lambda i: rng.normal(i, 8))) for pair in pairs]
    answer = answer_to(problem(table, said, "uta"))
    assert (answer["smallest_proved"], codes_of(answer)) == (False, ["repair_unproved"])
    withdrawn = {item["statement"] for item in answer["repairs"][0]}
    rest = [each for index, each in enumerate(said) if index not in withdrawn]
    assert answer_to(problem(table, rest, "uta"))["consistent"]
    longer = answer_to(problem(table, said, "uta", options={"seconds": 0.3}))
    assert "repair_unproved" not in codes_of(longer)


def test_a_quota_conflicts_with_one_assignment_too_many():
    size = {"type": "category_size", "category": "funded", "max": 2}
    said = [
        size,
        *({"type": "assign", "alternative": i, "category": "funded"} for i in range(3)),
        prefer(0, 5),
    ]
    request = problem(ranked_table(0, 6), said, "uta", categories=["declined", "funded"])
    answer = answer_to(request)
    (conflict,) = answer["conflicts"]
    assert conflict["message"].startswith("the number in funded is at most 2, ")
    assert (answer["smallest_proved"], answer["warnings"]) == (True, [])
    assert [{"statement": 0}] in answer["repairs"]


def test_a_weight_that_only_a_shrunk_model_of_labels_has_is_a_conflict():
    request = problem([["red", 0], ["blue", 0]], [], "uta")
    request["criteria"][0] = {"id": "colour", "labels": ["red", "blue"]}
    request["statements"] = [
        {"type": "indifferent", "alternatives": [0, 1]},
        {"type": "weight", "criterion": "colour", "min": 0.5},
    ]
    assert not answer_to(request)["consistent"]
    del request["statements"][1]
    assert answer_to(request)["consistent"]
