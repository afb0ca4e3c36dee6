"""`auto` predicts unseen alternatives well, and knows how well."""

import numpy as np
import pytest
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER, varied, weighted_sum
from tests.fitting import assign, codes_of, evaluated, fitted, prefer, problem, ranking, values_of
from utaserve.schema.errors import LimitExceededError

UNSEEN = 300


def learned(person, seen, statements, method="auto", **fields):
    """Tau on further alternatives, and the answer."""
    unseen = person.table(UNSEEN, np.random.default_rng(99))
    answer = fitted(problem(np.vstack([seen, unseen]), statements, method, **fields))
    return kendalltau(person.values(unseen), values_of(answer)[len(seen) :]).statistic, answer


def from_ranking(person, count, noise=0.0, method="auto", seed=0):
    seen = person.ranked(count, np.random.default_rng(seed), noise)
    return learned(person, seen, [ranking(*range(count))], method)


@pytest.mark.parametrize(
    ("count", "noise", "share"), [(20, 0, 0.9), (100, 0, 0.5), (100, 0.05, 0.5)]
)
def test_it_leaves_less_error_than_the_papers_splines(count, noise, share):
    ours, papers = (
        np.mean([1 - from_ranking(p, count, noise, method, i)[0] for i, p in enumerate(PAPER)])
        for method in ("auto", {"name": "uta-splines", "epsilon": 1e-5})
    )
    assert ours < share * papers


def test_a_weighted_sum_is_returned_as_one():
    tau, answer = from_ranking(weighted_sum(np.random.default_rng(0), 4), 30)
    assert tau > 0.97
    assert (answer["fit"]["method"]["degree"], answer["fit"]["method"]["pieces"]) == (1, 1)
    assert all(len(c["pieces"][0]["coefficients"]) == 2 for c in answer["model"]["criteria"])


def test_the_noise_is_measured():
    method = from_ranking(PAPER[0], 400, noise=0.05)[1]["fit"]["method"]
    assert (method["name"], method["noisy"]) == ("auto", True)
    assert method["noise"] == pytest.approx(0.05, rel=0.2)


def test_a_ranking_longer_than_one_run_is_learned_from_all_of_it():
    short, long = (1 - from_ranking(PAPER[0], count, 0.05)[0] for count in (1500, 9000))
    # Over several tables, the error after 9,000 noisy places is 0.0155 ± 0.001.
    assert long < min(0.7 * short, 0.017)


def test_misplaced_alternatives_do_not_bend_the_rest():
    order = list(range(80))
    for source, target in ((2, 70), (60, 5), (40, 79)):
        order.insert(target, order.pop(source))
    tau, _ = learned(PAPER[0], PAPER[0].ranked(80, np.random.default_rng(0)), [ranking(*order)])
    assert tau > from_ranking(PAPER[0], 80)[0] - 0.01


def test_reversed_pairs_are_the_ones_that_give_way():
    seen = PAPER[3].ranked(200, np.random.default_rng(0))
    pairs = np.sort(np.random.default_rng(1).permutation(200).reshape(-1, 2))
    wrong = np.argsort(pairs[:, 0] - pairs[:, 1])[20:24]
    pairs[wrong] = pairs[wrong, ::-1]
    _, answer = learned(PAPER[3], seen, [prefer(*pair) for pair in pairs.tolist()])
    violated = {violation["statement"] for violation in answer["fit"]["violated"]}
    assert set(wrong) <= violated
    assert len(violated) <= 7


def test_a_ranking_sent_pair_by_pair_is_the_same_ranking():
    seen = PAPER[1].ranked(60, np.random.default_rng(0), 0.05)
    steps = [prefer(i, i + 1) for i in range(59)][::-1]
    whole, stepwise = (learned(PAPER[1], seen, s)[1] for s in ([ranking(*range(60))], steps))
    assert values_of(stepwise) == pytest.approx(values_of(whole), abs=1e-5)


@pytest.mark.parametrize("places", [4, 50])
def test_ties_in_a_noisy_ranking_do_not_squeeze_the_values(places):
    seen = PAPER[0].ranked(200, np.random.default_rng(0), 0.05)
    order = np.random.default_rng(0).permuted(np.arange(200).reshape(places, -1), axis=1)
    assert learned(PAPER[0], seen, [ranking(*order.tolist())])[0] > 0.9


def test_five_noisy_categories_and_their_thresholds():
    rng, names = np.random.default_rng(0), list("abcde")
    seen = PAPER[2].table(400, rng)
    edges = np.quantile(PAPER[2].values(seen), [0.2, 0.4, 0.6, 0.8])
    labels = edges.searchsorted(rng.normal(PAPER[2].values(seen), 0.04))
    statements = [assign(i, names[label]) for i, label in enumerate(labels)]
    tau, answer = learned(PAPER[2], seen, statements, categories=names)
    assert tau > 0.93
    assert [c["from"] for c in answer["model"]["categories"][1:]] == pytest.approx(edges, abs=0.06)
    assert answer["fit"]["expected_accuracy"] == pytest.approx(answer["fit"]["accuracy"], abs=0.06)


def test_categories_narrower_than_the_noise():
    seen, names = PAPER[0].ranked(200, np.random.default_rng(0), 0.04), list(range(40))
    statements = [assign(i, 39 - i // 5) for i in range(200)]
    assert learned(PAPER[0], seen, statements, categories=names)[0] > 0.93


@pytest.mark.parametrize("outlier", [1e3, -1e8])
def test_an_outlier_does_not_take_the_knots_along(outlier):
    rng = np.random.default_rng(0)
    unseen = PAPER[0].table(UNSEEN, rng)
    table = np.vstack([PAPER[0].ranked(60, rng), unseen, [outlier, 0.5, 0.5]])
    answer = fitted(problem(table, [ranking(*range(60))], "auto", domain=None))
    assert kendalltau(PAPER[0].values(unseen), values_of(answer)[60:-1]).statistic > 0.96
    assert answer["fit"]["method"]["knots"] == "adaptive"


@pytest.mark.parametrize(("count", "noise"), [(10, 0), (60, 0.05)])
def test_expected_accuracy_is_calibrated_on_a_table_that_is_all_ranked(count, noise):
    rng, gaps = np.random.default_rng(0), []
    for _ in range(16):
        person = varied(rng, 3)
        seen, unseen = person.ranked(count, rng, noise), person.table(UNSEEN, rng)
        request = problem(seen, [ranking(*range(count))], {"noisy": noise > 0})
        model = fitted(request)
        values = values_of(evaluated(model["model"], problem(unseen)["alternatives"]))
        tau = kendalltau(rng.normal(person.values(unseen), noise), values).statistic
        gaps.append(model["fit"]["expected_accuracy"] - (1 + tau) / 2)
    assert abs(np.mean(gaps)) < 0.025


def test_two_hundred_criteria():
    person = varied(np.random.default_rng(0), 200)
    tau, answer = from_ranking(person, 30, method={"noisy": False})
    assert tau > 0.3
    assert codes_of(answer) == []


def test_thousands_of_labels_are_refused_with_the_limit():
    labels = [f"label {i}" for i in range(3000)]
    request = problem([[label] for label in labels], [ranking(0, 1, 2)], "auto")
    request["criteria"] = [{"id": "g0", "labels": labels}]
    with pytest.raises(LimitExceededError, match="2,000"):
        fitted(request)
