"""The same evidence gives the same answer, however it is written."""

import numpy as np
import pytest

from tests.fitting import fitted, prefer, problem, ranking, values_of
from tests.methods.bayes.saying import Person, choice, indifferent, noise_of, steps, tiers


def of_every_kind(person):
    six = person.some(6)
    return [
        ranking(*person.some(6)),
        tiers(six[:2], six[2:]),
        choice(*person.some(4)),
        *steps(person.some(7)),
        *person.pairs(5),
        *person.assignments(6),
        *(person.difference() for _ in range(3)),
    ]


def shuffled(statements, seed):
    return [statements[i] for i in np.random.default_rng(seed).permutation(len(statements))]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", [0, 0.08])
def test_the_order_of_the_statements_changes_nothing(seed, noise):
    person = Person(seed, noise=noise)
    said = of_every_kind(person) + [indifferent(20, 21)] * (noise > 0)
    first, second = person.fit(said), person.fit(shuffled(said, seed))
    assert values_of(second) == pytest.approx(values_of(first), abs=1e-4)
    assert noise_of(second) == pytest.approx(noise_of(first), abs=1e-6)


def test_the_order_of_many_statements_changes_nothing():
    person = Person(0, noise=0.05)
    said = person.pairs(1800)
    first, second = (person.fit(each, noisy=True) for each in (said, shuffled(said, 0)))
    assert values_of(second) == pytest.approx(values_of(first), abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_steps_are_read_as_their_ranking_whatever_is_added(seed):
    person = Person(seed, 32, noise=0.05)
    order = person.some(30)
    outsider = max(set(range(32)) - set(order))
    whole = person.fit([ranking(*order)], noisy=True)
    repeated, shortcut = prefer(order[14], order[15]), prefer(order[3], order[24])
    for more in [], [repeated], [shortcut, prefer(min(order), outsider)]:
        answer = person.fit(shuffled(steps(order) + more, seed), noisy=True)
        assert noise_of(answer) == pytest.approx(noise_of(whole), rel=0.15 if more else 1e-4)
        assert values_of(answer) == pytest.approx(values_of(whole), abs=0.03 if more else 1e-5)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("noise", [0, 0.05])
def test_one_more_true_or_repeated_statement_changes_little(seed, noise):
    person = Person(seed, noise=noise)
    said = of_every_kind(person) + person.pairs(30)
    before, *after = (person.fit(said + more) for more in ([], [said[5]], [prefer(10, 45)]))
    for answer in after:
        assert values_of(answer) == pytest.approx(values_of(before), abs=0.05)
        assert noise_of(answer) == pytest.approx(noise_of(before), rel=0.35)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.usefixtures("many_chains")
def test_a_count_is_as_many_repeats(noisy):
    person = Person(2, noise=0.05 * noisy)
    said = [ranking(*person.some(6)), *person.pairs(5), *person.assignments(4)]
    counted = person.fit([each | {"count": 3} for each in said], noisy=noisy)
    repeated = person.fit(said * 3, noisy=noisy)
    assert values_of(counted) == pytest.approx(values_of(repeated), abs=0.02)
    assert noise_of(counted) == pytest.approx(noise_of(repeated), rel=0.35)


@pytest.mark.parametrize(("ayes", "noes"), [(3, 1), (2, 3), (10**6, 10**5)])
def test_the_larger_count_wins(ayes, noes):
    said = [prefer(0, 1) | {"count": ayes}, prefer(1, 0) | {"count": noes}]
    answer = fitted(problem([[0.9, 0.1], [0.1, 0.9]], said, "auto"))
    assert [each["statement"] for each in answer["fit"]["violated"]] == [int(ayes > noes)]
