"""Directions, peaks and labels are learned, and stated ones are doubted only when wrong."""

import numpy as np
import pytest
from scipy.stats import kendalltau

from tests.fitting import (
    assign,
    codes_of,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    values_of,
    weights_of,
)
from utaserve.methods.bayes.learner import Setting, infer
from utaserve.schema.context import Context, Limits
from utaserve.schema.problem import Problem

AUTO, PEAK, LABELS = {"direction": "auto"}, {"direction": "peak"}, {"labels": list("abcd")}
WORTH = {"a": 0.2, "b": 0.0, "c": 0.5, "d": 0.35}


def request_for(rows, criteria, statements, method="auto", **fields):
    request = problem(rows, statements, method, domain=None, **fields)
    for criterion, own in zip(request["criteria"], criteria, strict=False):
        if own.keys() & {"levels", "labels"}:
            del criterion["direction"]
        criterion |= own
    return request


def ranked(rows, *criteria, count=None, method="auto"):
    return request_for(rows, criteria, [ranking(*range(count or len(rows)))], method)


def belief_of(request):
    return infer(Setting.of(Problem.model_validate(request), Limits()), Context()).belief


def directions_of(answer):
    return [criterion["direction"] for criterion in answer["model"]["criteria"]]


def best_first(rows, values):
    return [list(rows[i]) for i in np.argsort(-values)]


def mixed_table(seed, count):
    """Best first, for someone who likes 0.4 on the first criterion and little of the third."""
    rows = np.random.default_rng(seed).random((count, 3))
    return np.array(best_first(rows, -abs(rows[:, 0] - 0.4) + rows[:, 1:] @ [0.5, -0.4]))


def labelled_table(seed, count):
    rng = np.random.default_rng(seed)
    labels, sizes = rng.choice(list(WORTH), count).tolist(), rng.random(count)
    rows = list(zip(labels, sizes.tolist(), strict=True))
    return best_first(rows, np.array([WORTH[label] for label in labels]) + sizes / 2)


def doubts(answer):
    found = (w for w in answer["warnings"] if w["code"] == "direction_doubtful")
    return {warning["criterion"]: warning["suggested"] for warning in found}


@pytest.mark.parametrize("kind", ["ranking", "pairs", "assignments"])
def test_each_direction_is_learned_from_any_kind_of_statement(kind):
    pairs = np.sort(np.random.default_rng(0).permutation(120).reshape(-1, 2) // 2).tolist()
    statements = {
        "ranking": [ranking(*range(0, 60, 2))],
        "pairs": [prefer(a, b) for a, b in pairs if a != b],
        "assignments": [assign(i, "zyx"[i // 20]) for i in range(60)],
    }[kind]
    answer = fitted(request_for(mixed_table(0, 60), [AUTO] * 3, statements, categories=list("xyz")))
    criteria = answer["model"]["criteria"]
    assert [criterion["direction"] for criterion in criteria] == ["peak", "max", "min"]
    assert criteria[0]["ideal"] == pytest.approx(0.4, abs=0.08)
    for criterion in criteria:
        chances = answer["fit"]["directions"][criterion["id"]]
        assert sum(chances.values()) == pytest.approx(1)
        assert chances[criterion["direction"]] > 0.7


def test_units_and_the_order_of_the_rows_do_not_change_what_is_learned():
    table = mixed_table(1, 25)
    plain = fitted(ranked(table, PEAK, AUTO, AUTO))
    request = ranked(table * [1e-6, 1e6, 3] + [0, 5, 1000], PEAK, AUTO, AUTO)
    request["alternatives"].reverse()
    assert values_of(fitted(request)) == pytest.approx(values_of(plain), abs=1e-4)


def test_few_values_put_the_ideal_on_one_of_them():
    answer = fitted(ranked([[21], [22], [19], [25], [14], [30]], PEAK))
    assert answer["model"]["criteria"][0]["ideal"] == 21
    assert answer["fit"]["violated_count"] == 0


def test_with_nothing_said_an_open_direction_is_a_guess():
    answer = fitted(request_for(mixed_table(0, 20), [AUTO] * 3, []))
    assert answer["fit"]["directions"]["g0"] == pytest.approx(
        {"max": 0.5, "min": 0.36, "peak": 0.14}, abs=0.02
    )
    assert codes_of(answer).count("direction_uncertain") == 3


def test_many_open_directions_are_learned_at_once():
    rng = np.random.default_rng(0)
    rows, signs = rng.random((80, 12)), rng.choice([-1, 1], 12)
    answer = fitted(ranked(best_first(rows, rows @ signs), *[AUTO] * 12))
    assert directions_of(answer) == np.where(signs > 0, "max", "min").tolist()


def test_a_binary_criterion_has_a_direction_but_no_peak():
    rng = np.random.default_rng(0)
    rows = np.column_stack([rng.integers(2, size=20), rng.random(20)])
    answer = fitted(ranked(best_first(rows, rows @ [-0.4, 1]), AUTO))
    first = answer["model"]["criteria"][0]
    assert (first["direction"], first["binary"], len(first["pieces"])) == ("min", True, 1)
    assert answer["fit"]["directions"]["g0"]["peak"] == 0


def test_twenty_labels_are_put_in_order():
    rng = np.random.default_rng(0)
    worth, codes, sizes = rng.random(20), np.arange(100) % 20, rng.random(100)
    rows = best_first(list(zip(codes.astype(str), sizes, strict=True)), worth[codes] + sizes)
    answer = fitted(ranked(rows, {"labels": [str(code) for code in range(20)]}))
    order = [int(step["level"]) for step in answer["model"]["criteria"][0]["levels"]]
    assert kendalltau(worth[order], range(20)).statistic > 0.95


def test_a_stated_weight_of_labels_holds_in_the_posterior_too():
    request = ranked(labelled_table(0, 8), LABELS)
    request["statements"].append({"type": "weight", "criterion": "g0", "min": 0.4, "max": 0.4})
    assert weights_of(fitted(request))[0] == pytest.approx(0.4)
    assert belief_of(request).models.weights[:, 0] == pytest.approx(0.4)


def test_every_draw_is_a_valid_model_whatever_its_directions():
    rows = [[*row, "abcd"[i % 4], 7] for i, row in enumerate(mixed_table(0, 8).tolist())]
    belief = belief_of(ranked(rows, PEAK, AUTO, AUTO, LABELS, count=4))
    draws, table = belief.models, belief.study.table
    assert draws.weights.sum(axis=1) == pytest.approx(1)
    for j, column in enumerate(table.columns):
        marginal = draws.marginal(j, draws.grids[j].full_nodes if j in draws.grids else column)
        assert marginal.min(axis=1) == pytest.approx(0, abs=1e-9)
        assert marginal.max(axis=1) == pytest.approx(draws.weights[:, j])
    parts = sum(draws.marginal(j, column) for j, column in enumerate(table.columns))
    assert draws.values(table.columns) == pytest.approx(parts)


@pytest.mark.parametrize("method", ["auto", "uta"])
def test_wrong_directions_are_named_and_still_obeyed(method):
    answer = fitted(ranked(mixed_table(0, 40), method=method))
    assert doubts(answer) == {"g0": "peak", "g2": "min"}
    assert {criterion["direction"] for criterion in answer["model"]["criteria"]} == {"max"}


def test_levels_in_the_wrong_order_are_named_with_the_right_one():
    answer = fitted(ranked(labelled_table(0, 30), {"levels": list("abcd")}))
    assert doubts(answer) == {"g0": "labels"}
    assert any("'b', 'a', 'd', 'c'" in warning["message"] for warning in answer["warnings"])


def test_a_wrong_ideal_is_named():
    request = ranked(mixed_table(0, 40), {**PEAK, "ideal": 0.8}, {}, {"direction": "min"})
    assert doubts(fitted(request)) == {"g0": "peak"}


def test_a_handful_of_flats_show_that_price_is_a_cost():
    flats = [[800, 70], [900, 72], [1000, 60], [1200, 65], [1300, 50]]
    assert doubts(fitted(ranked(flats))) == {"g0": "min"}


def test_a_wrong_direction_is_named_even_where_all_statements_are_met():
    rng = np.random.default_rng(3)
    rows = rng.random((14, 5))
    answer = fitted(ranked(best_first(rows, rows @ [-1, 1, 1, 1, 1]), method={"noisy": False}))
    assert answer["fit"]["violated_count"] == 0
    assert doubts(answer) == {"g0": "min"}


def test_a_wrong_direction_lowers_the_expected_accuracy_to_what_is_found():
    excess = []
    for seed in range(4):
        table = ranked_table(seed, 200) * [-1, 1, 1]
        answer = fitted(request_for(table, [], [ranking(*range(0, 200, 10))]))
        right = (1 - kendalltau(values_of(answer), range(200)).statistic) / 2
        excess.append(answer["fit"]["expected_accuracy"] - right)
    assert np.abs(excess).max() < 0.06


@pytest.mark.parametrize("noise", [0, 0.05])
def test_right_directions_are_not_doubted(noise):
    assert not any(doubts(fitted(ranked(ranked_table(seed, 25, 4, noise)))) for seed in range(20))


def test_the_papers_methods_take_the_directions_of_auto_and_say_so():
    own, paper = (
        fitted(ranked(mixed_table(0, 30), PEAK, {}, AUTO, method=name)) for name in ("auto", "uta")
    )
    for ours, theirs in zip(own["model"]["criteria"], paper["model"]["criteria"], strict=True):
        assert (ours["direction"], ours.get("ideal")) == (theirs["direction"], theirs.get("ideal"))
    told = [w["criterion"] for w in paper["warnings"] if w["code"] == "direction_learned"]
    assert told == ["g0", "g2"]
    assert "direction_learned" not in codes_of(own)


def test_a_direction_that_is_little_more_than_a_guess_is_named():
    rows = [[1, 5], [2, 5], [3, 5], [4, 5], [2, 1], [2, 9]]
    answer = fitted(request_for(rows, [AUTO, AUTO], [ranking(0, 1, 2, 3)]))
    told = [w["criterion"] for w in answer["warnings"] if w["code"] == "direction_uncertain"]
    assert told == ["g1"]


def test_a_curve_that_levels_off_is_no_peak():
    rows = np.random.default_rng(0).random((100, 2))
    values = np.minimum(rows[:, 0], 0.45) + 0.3 * rows[:, 1]
    assert directions_of(fitted(ranked(best_first(rows, values), AUTO))) == ["max", "max"]


def test_a_long_ranking_by_sharp_curves_raises_no_doubt():
    rows = np.random.default_rng(0).random((1000, 3))
    values = np.interp(rows[:, 0], [0, 0.3, 0.4, 0.6, 1], [0, 0.2, 0.8, 0.9, 1]) + rows[:, 1] ** 3
    assert not doubts(fitted(ranked(best_first(rows, values))))


@pytest.mark.parametrize("method", ["auto", "uta"])
def test_a_direction_that_decides_the_winner_is_named_with_the_other_winner(method):
    rows = [[1, 5], [2, 5], [3, 5], [4, 5], [1, 1], [1, 9]]
    answer = fitted(request_for(rows, [AUTO, AUTO], [ranking(0, 1, 2, 3)], method))
    (message,) = (w["message"] for w in answer["warnings"] if w["code"] == "direction_uncertain")
    instead = " instead of '5'" * (method == "auto")
    assert f"If less is better, '4' wins{instead}." in message


def test_a_category_that_only_a_wrong_direction_gives_is_marked():
    table = np.random.default_rng(0).random((120, 2))
    truth = np.where(table[:, 1] > table[:, 0], "approve", "reject")
    said = [assign(i, category) for i, category in enumerate(truth[:80].tolist())]
    answer = fitted(request_for(table, [], said, categories=["reject", "approve"]))
    wrong = [row for row in answer["ranking"] if row["category"] != truth[int(row["id"])]]
    marked = [row for row in answer["ranking"] if "likelier_category" in row]
    assert all(row["likelier_category"] == truth[int(row["id"])] for row in marked)
    assert len(marked) >= 0.8 * len(wrong) > 10
    assert "category_doubtful" in codes_of(answer)


@pytest.mark.parametrize("seed", range(3))
def test_a_warning_about_a_direction_agrees_with_the_ranking_and_the_chances(seed):
    table = np.random.default_rng(seed).random((10, 4))
    request = problem(table, [prefer(0, 1)], "auto")
    for criterion in request["criteria"]:
        del criterion["direction"]
    answer = fitted(request)
    named = [each["message"] for each in answer["warnings"] if "instead of" in each["message"]]
    assert named
    assert all(f"instead of '{answer['ranking'][0]['id']}'" in message for message in named)
    for criterion in answer["model"]["criteria"]:
        chances = answer["fit"]["directions"][criterion["id"]]
        assert chances[criterion["direction"]] == max(chances.values())
