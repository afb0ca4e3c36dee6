import numpy as np
import pytest
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER
from benchmarks.interviews import rivals
from tests.fitting import assign, call, codes_of, fitted, prefer, problem, ranking, values_of
from utaserve.analysis.elicitation.parameters import QUESTIONS
from utaserve.analysis.elicitation.questions import questions
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

EXACT = {"noisy": False}
CATEGORIES = ["low", "middle", "high"]


def asked(table, statements=(), count=1, method="auto", options=(), **fields):
    request = problem(
        table, statements, method, options={"count": count, **dict(options)}, **fields
    )
    return call(questions, Problem, request)


def pairs_of(answer):
    return [tuple(map(int, question["alternatives"])) for question in answer["questions"]]


def closure(table, pairs):
    known = (table[:, None] >= table).all(axis=2)
    for better, worse in pairs:
        known[better, worse] = True
    for via in range(len(table)):
        known |= known[:, [via]] & known[via]
    return known


@pytest.mark.parametrize("seed", range(3))
def test_exactly_the_comparisons_that_are_open_and_in_doubt_are_offered(seed):
    rng = np.random.default_rng(seed)
    table = rng.random((11, 3))
    table = table[np.argsort(-PAPER[0].values(table))]
    pairs = [sorted(rng.choice(11, 2, replace=False).tolist()) for _ in range(5)]
    known = closure(table, pairs)
    said, open_pairs = [prefer(*pair) for pair in pairs], np.argwhere(np.triu(~known & ~known.T))
    options = {"predict": [{"among": pair} for pair in open_pairs.tolist()]}
    predictions = fitted(problem(table, said, EXACT, options=options))["predictions"]
    is_in_doubt = [min(chances.values()) > QUESTIONS.least_doubt for chances in predictions]
    offered = pairs_of(asked(table, said, 100, EXACT))
    assert len(offered) >= 5
    assert sorted(map(sorted, offered)) == open_pairs[is_in_doubt].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_exactly_the_assignments_that_are_open_and_in_doubt_are_offered(seed):
    table = PAPER[0].ranked(18, np.random.default_rng(seed))
    category, stated, pairs = 2 - np.arange(18) // 6, [4, 6, 11, 13], [(1, 4), (7, 9), (13, 15)]
    statements = [assign(i, CATEGORIES[category[i]]) for i in stated]
    statements += [prefer(*pair) for pair in pairs]
    answer = asked(table, statements, 100, EXACT, categories=CATEGORIES)
    request = problem(table, statements, EXACT, categories=CATEGORIES, options={"uncertainty": 0.9})
    rows = fitted(request)["uncertainty"]["alternatives"]
    doubts = np.array([1 - max(rows[str(i)]["categories"].values()) for i in range(18)])
    known = closure(table, pairs)
    lowest = np.where(known[:, stated], category[stated], 0).max(axis=1)
    highest = np.where(known[stated].T, category[stated], 2).min(axis=1)
    offered = sorted(int(question["alternative"]) for question in answer["questions"])
    assert len(offered) >= 3
    is_open = (lowest < highest) & (doubts > QUESTIONS.least_doubt)
    assert offered == np.flatnonzero(is_open).tolist()
    for question in answer["questions"]:
        assert sum(question["probabilities"].values()) == pytest.approx(1)


def test_nothing_is_left_to_ask_after_a_complete_ranking():
    answer = asked(PAPER[0].ranked(8, np.random.default_rng(0)), [ranking(*range(8))], 5, EXACT)
    assert (answer["questions"], answer["confidence"]) == ([], 1)
    assert codes_of(answer) == ["no_questions"]
    assert answer["leader"] == {"id": "0", "probability": 1, "regret": 0}


@pytest.mark.parametrize("goal", ["ranking", "best"])
def test_a_cycle_settles_nothing(goal):
    table = PAPER[0].ranked(8, np.random.default_rng(0))
    answer = asked(table, [prefer(i, (i + 1) % 8) for i in range(8)], options={"goal": goal})
    assert answer["questions"]
    assert answer["confidence"] < 0.99


def test_noisy_statements_leave_all_but_dominance_open_and_new_pairs_come_first():
    table = rivals(6, 3, np.random.default_rng(0))
    chain = [prefer(i, i + 1) for i in range(5)]
    offered = pairs_of(asked(table, chain, 100, method={"noisy": True}))
    known = closure(table, [])
    assert sorted(map(sorted, offered)) == np.argwhere(np.triu(~known & ~known.T)).tolist()
    assert abs(offered[0][0] - offered[0][1]) > 1


def test_a_skipped_question_does_not_come_back_under_any_ids():
    table = np.random.default_rng(0).random((5, 3)).repeat(2, axis=0)
    offered = pairs_of(asked(table, count=100))
    copies = [str(i ^ 1) for i in offered[0]]
    left = pairs_of(asked(table, count=100, options={"skip": [copies]}))
    assert set(map(frozenset, left)) == set(map(frozenset, offered[1:]))
    answer = asked(table, options={"skip": [list(pair) for pair in offered]})
    assert answer["questions"] == []
    assert "`skip`" in answer["warnings"][0]["message"]


def test_a_skipped_assignment_does_not_come_back():
    table = np.random.default_rng(0).random((6, 3))
    first = asked(table, categories=CATEGORIES)["questions"][0]["alternative"]
    left = asked(table, count=100, categories=CATEGORIES, options={"skip": [[first]]})["questions"]
    assert {question["alternative"] for question in left} == set("012345") - {first}


def test_an_unknown_id_in_skip_is_refused():
    with pytest.raises(InvalidInputError) as caught:
        asked([[0, 1], [1, 0]], options={"skip": [["0", "g0 cheap"]]})
    assert [fault.pointer for fault in caught.value.faults] == ["/options/skip/0/1"]


def test_the_first_respondent_of_a_series_is_asked_as_anyone_would_be():
    table = np.random.default_rng(0).random((6, 3))
    assert asked(table, options={"respondent": "Ann"}) == asked(table)


def test_one_alternative_raises_no_question():
    answer = asked([[0.5, 0.5]])
    assert (answer["questions"], answer["confidence"]) == ([], 1)
    assert answer["leader"] == {"id": "0", "probability": 1, "regret": 0}


def test_an_interview_teaches_more_than_thrice_as_many_random_pairs():
    rng = np.random.default_rng(0)
    table = PAPER[2].ranked(100, rng)
    statements, confidences, chances = [], [], []
    for _ in range(25):
        answer = asked(table, statements)
        chances.append(answer["questions"][0]["probability"])
        statements.append(prefer(*sorted(pairs_of(answer)[0])))
        confidences.append(answer["confidence"])
    # One question may have a likely answer, because it puts a stated direction to the test.
    assert 0.5 <= min(chances) <= sorted(chances)[-2] < 0.8
    at_random = [prefer(*sorted(rng.choice(100, 2, replace=False).tolist())) for _ in range(75)]
    chosen, random = (
        kendalltau(-np.arange(100), values_of(fitted(problem(table, s, "auto")))).statistic
        for s in (statements, at_random)
    )
    assert chosen > max(random, 0.9)
    assert confidences[0] < 0.87
    assert confidences[-1] == pytest.approx((1 + chosen) / 2, abs=0.03)


def test_a_batch_holds_no_near_duplicates():
    rng = np.random.default_rng(0)
    table = rng.random((20, 3)).repeat(3, axis=0) * 0.99 + rng.random((60, 3)) * 0.001
    originals = np.array(pairs_of(asked(table, count=6))) // 3
    assert len(np.unique(originals)) == 12
    answer = asked(table, count=6, categories=CATEGORIES)
    assert len({int(question["alternative"]) // 3 for question in answer["questions"]}) == 6


def test_units_and_row_order_change_no_question():
    table, statements = np.random.default_rng(0).random((600, 3)), [prefer(0, 1), prefer(2, 3)]
    other = problem(table * [1800, 0.1, 1], statements, "auto", domain=None, options={"count": 3})
    other["alternatives"].reverse()
    expected = pairs_of(asked(table, statements, 3, domain=None))
    assert pairs_of(call(questions, Problem, other)) == expected


def test_the_one_alternative_left_out_of_a_long_ranking_is_asked_about():
    table = np.random.default_rng(0).random((3000, 3))
    table = table[np.argsort(-(table**2).sum(axis=1))]
    answer = asked(table, [ranking(*range(1500), *range(1501, 3000))], method=EXACT)
    assert 1500 in pairs_of(answer)[0]


@pytest.mark.parametrize("goal", ["ranking", "best"])
def test_an_interview_ends_even_if_every_answer_is_a_guess(goal):
    rng, statements = np.random.default_rng(0), []
    table = rivals(3, 2, rng)
    while pairs := pairs_of(asked(table, statements, options={"goal": goal})):
        statements.append(prefer(*rng.permutation(pairs[0]).tolist()))
        assert len(statements) <= 9
