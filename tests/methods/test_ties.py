"""Ties, and tiers that look like them."""

import numpy as np
import pytest

from tests.fitting import codes_of, fitted, prefer, problem, ranking, values_of, weights_of
from tests.methods.bayes.saying import Person, indifferent, noise_of, tiers, violated, warning


@pytest.mark.parametrize("method", [{"noisy": False}, "uta-splines"])
def test_tiers_that_were_sent_as_ties_are_pointed_out(method):
    answers = [
        fitted(problem(Person(seed, 6).table, [ranking([0, 1, 2], [3, 4, 5])], method))
        for seed in range(8)
    ]
    doubts = [doubt for answer in answers if (doubt := warning(answer, "ties_doubtful"))]
    assert len(doubts) >= 5
    quiet = [answer for answer in answers if not warning(answer, "ties_doubtful")]
    assert all(min(weights_of(answer)) > 0.02 for answer in quiet)
    assert all(doubt["statements"] == [0] and "tiers" in doubt["message"] for doubt in doubts)
    codes = {code for answer in answers for code in codes_of(answer)}
    assert not codes & {"inaccurate", "solver_fallback", "not_converged"}


@pytest.mark.parametrize("method", ["auto", "uta-splines"])
def test_ties_by_true_trade_offs_are_met_without_a_word(method):
    table = [[0.9, 0.5], [0.7, 0.7], [0.5, 0.9], [0.6, 0.1], [0.3, 0.4], [0.1, 0.6]]
    assert codes_of(fitted(problem(table, [ranking([0, 1, 2], [3, 4, 5])], method))) == []


def test_a_tie_may_say_that_one_criterion_does_not_matter():
    answer = fitted(problem([[0.5, 0], [0.5, 1], [0.2, 1]], [indifferent(0, 1)], "auto"))
    assert "ties_doubtful" not in codes_of(answer)


def test_with_noisy_a_tie_means_close():
    table = [[0.9, 0.3], [0.3, 0.6], [0, 0], [1, 1]]
    free, tied = (
        fitted(problem(table, [prefer(3, 2), *more], {"noisy": True}))
        for more in ([], [indifferent(0, 1)])
    )
    free_lead, lead = (values_of(answer)[0] - values_of(answer)[1] for answer in (free, tied))
    assert abs(lead) < free_lead / 2
    assert "ties_doubtful" not in codes_of(tied)


@pytest.mark.usefixtures("many_chains")
def test_short_tiers_say_nearly_the_same_as_their_pairs():
    person = Person(3, 6)
    pairs = person.fit([prefer(i, j) for i in range(3) for j in range(3, 6)])
    answer = person.fit([tiers([0, 1, 2], [3, 4, 5])])
    assert values_of(answer) == pytest.approx(values_of(pairs), abs=0.02)


@pytest.mark.parametrize("places", [4, 40])
@pytest.mark.parametrize(
    ("noise", "noisy", "error"), [(0, False, 0.02), (0, True, 0.025), (0.05, True, 0.02)]
)
def test_long_tiers_teach_the_ranking(places, noise, noisy, error):
    person = Person(0, 120, noise)
    answer = person.fit([tiers(*np.reshape(person.some(120), (places, -1)).tolist())], noisy=noisy)
    assert person.tau(answer) > (0.85 if noise else 0.93)
    assert noise_of(answer) == pytest.approx(noise, abs=error)
    assert bool(violated(answer)) == bool(noise)


def test_with_noisy_a_tie_between_distant_alternatives_is_not_forced():
    person = Person(0)
    values = values_of(person.fit([ranking(*range(0, 60, 3)), indifferent(10, 40)]))
    assert values[10] - values[40] > 0.1
