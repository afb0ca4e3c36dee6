import numpy as np
import pytest

from benchmarks.decision_makers import PAPER
from benchmarks.interviews import Setting, best_row, rivals, unequal
from tests.analysis.elicitation.test_questions import CATEGORIES, EXACT, asked, pairs_of
from tests.fitting import call, codes_of, fitted, prefer, problem
from utaserve.analysis.elicitation.questions import questions
from utaserve.methods.fit import fit_with_inference
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem

BEST = {"goal": "best"}


def test_aiming_at_the_best_finds_it_and_claims_no_more_than_it_finds():
    rng = np.random.default_rng(0)
    people = [unequal(person, rng) for person in PAPER[:4]]
    (_, before, _, _), (found, claimed, regret, _) = best_row(people, Setting(BEST), [0, 10])
    assert before < 0.3 < 0.7 < claimed < found + 0.25
    assert regret < 0.01


def test_the_leader_is_the_first_of_the_fit_with_the_same_chance():
    """No two rows share a performance, because `best` divides a tie and the leader's does not."""
    table, statements = (
        np.random.default_rng(0).dirichlet([2] * 3, 30),
        [prefer(0, 1), prefer(2, 3)],
    )
    leader = asked(table, statements)["leader"]
    answer = fitted(problem(table, statements, "auto", options={"uncertainty": 0.9}))
    assert leader["id"] == answer["ranking"][0]["id"]
    chance = answer["uncertainty"]["alternatives"][leader["id"]]["best"]
    assert leader["probability"] == pytest.approx(chance, abs=1e-12)


@pytest.mark.parametrize("top", [1, 3])
@pytest.mark.parametrize("differ", [None, 2])
def test_the_questions_end_when_the_best_have_beaten_the_rest(top, differ):
    table = rivals(7, 3, np.random.default_rng(0))
    table = table[np.argsort(-PAPER[0].values(table))]
    beaten = [prefer(i, j) for i in range(top) for j in range(top, 7)]
    options = BEST | {"top": top, "differ": differ}
    answer = asked(table, beaten, method=EXACT, options=options)
    assert (answer["questions"], codes_of(answer)) == ([], ["no_questions"])
    assert sorted(answer["shortlist"].pop("alternatives")) == list("012"[:top])
    assert (answer["shortlist"]["probability"], answer["shortlist"]["regret"]) == (1, 0)


@pytest.mark.parametrize(("top", "chance", "regret"), [(1, 0.5, 0.05), (3, 0.8, 0.01)])
def test_the_best_who_have_beaten_the_rest_may_owe_it_to_a_slip(top, chance, regret):
    table = rivals(7, 3, np.random.default_rng(0))
    table = table[np.argsort(-PAPER[0].values(table))]
    beaten = [prefer(i, j) for i in range(top) for j in range(top, 7)]
    shortlist = asked(table, beaten, options=BEST | {"top": top})["shortlist"]
    assert sorted(shortlist["alternatives"]) == list("012"[:top])
    assert chance < shortlist["probability"] < 1
    assert 0 < shortlist["regret"] < regret


def test_the_last_rival_is_asked_about_however_unlikely():
    table = [[0.9, 0.9], [0.91, 0.1], [0.5, 0.5], [0.2, 0.8]]
    assert pairs_of(asked(table, options=BEST)) == [(0, 1)]


def test_a_top_beyond_the_table_takes_all():
    answer = asked([[0, 1], [1, 0]], options=BEST | {"top": 5})
    assert (answer["questions"], len(answer["shortlist"]["alternatives"])) == ([], 2)


def test_a_copy_of_the_leader_takes_nothing_from_its_chance():
    answer = asked([[0.9, 0.9], [0.9, 0.9], [0.1, 0.1]], options=BEST)
    assert answer["questions"] == []
    assert answer["leader"]["probability"] > 0.97


def test_the_best_is_sought_by_comparisons_even_with_categories():
    answer = asked([[0, 1], [1, 0]], categories=CATEGORIES, options=BEST)
    assert [question["type"] for question in answer["questions"]] == ["compare"]


def test_a_stated_rank_names_the_leader():
    table = rivals(8, 3, np.random.default_rng(0))
    answer = asked(table, [{"type": "rank", "alternative": "5", "worst": 1}], 1, EXACT, BEST)
    assert answer["leader"] == {"id": "5", "probability": 1, "regret": 0}
    assert answer["questions"] == []


def test_a_cost_that_is_stated_as_a_gain_is_put_to_the_test():
    size, nearness, rest = np.random.default_rng(0).random((3, 30))
    table = np.column_stack([0.5 * size + 0.3 * nearness + 0.2 * rest, size, nearness])
    table = np.vstack([table, [1, 1, 1]])
    values, statements = table @ [-0.6, 0.25, 0.15], []
    for _ in range(8):
        answer = asked(table, statements, options=BEST)
        if any(each.get("criterion") == "g0" for each in answer["warnings"]):
            break
        assert answer["leader"]["probability"] < 0.9
        statements.append(prefer(*sorted(pairs_of(answer)[0], key=lambda i: -values[i])))
    doubts = {each.get("criterion"): each.get("suggested") for each in answer["warnings"]}
    assert doubts["g0"] == "min"


def test_an_interview_recovers_from_a_slip_that_the_leader_rests_on():
    table, statements = [[0.9, 0.2], [0.3, 0.8], [0.1, 0.3]], [prefer(1, 0)]
    assert asked(table, statements, options=BEST)["leader"]["id"] == "1"
    for _ in range(4):
        statements += [
            prefer(*sorted(pair)) for pair in pairs_of(asked(table, statements, options=BEST))
        ]
    assert asked(table, statements, options=BEST)["leader"]["id"] == "0"


@pytest.mark.parametrize("price_weight", [0.1, 6])
def test_a_few_answers_tell_how_much_the_price_matters(price_weight):
    """Dearer products are better on all five features. One shopper is rich, and one is thrifty."""
    rng = np.random.default_rng(0)
    tier = rng.standard_normal(1500)
    price = np.exp(rng.normal(tier / 2, 0.15))
    features = rng.normal(tier, 0.8, (5, len(tier)))
    values = features.mean(axis=0) - price_weight * price
    table = np.column_stack([-price, *features])
    request = problem((table - table.min(axis=0)) / np.ptp(table, axis=0), [], "auto", options=BEST)
    for _ in range(5):
        answer = call(questions, Problem, request)
        worse, better = sorted(map(int, pairs_of(answer)[0]), key=values.item)
        request["statements"].append(prefer(better, worse))
    leader = int(call(questions, Problem, request)["leader"]["id"])
    assert np.mean(values > values[leader]) < 0.03


def test_meeting_a_doubtful_answer_seldom_chooses_the_leader():
    changed = 0
    for seed in range(16):
        rng = np.random.default_rng(seed)
        table = rivals(200, 4, rng)
        values = table @ rng.dirichlet([9] * 4)
        pairs = (rng.choice(np.argsort(-values)[:20], 2, replace=False) for _ in range(12))
        said = [prefer(*p[np.argsort(-rng.normal(values[p], 0.02))].tolist()) for p in pairs]
        request = Problem.model_validate(problem(table, said, "auto"))
        answer, found = fit_with_inference(request, Context())
        changed += int(answer.ranking[0]["id"]) != found.belief.values.mean(axis=1).argmax()
    assert changed <= 1
