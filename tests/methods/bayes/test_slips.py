"""Any statement may be a slip. It gives way alone, and is named."""

from dataclasses import replace

import pytest

from tests.fitting import assign, codes_of, prefer, ranking
from tests.methods.bayes.saying import (
    Person,
    choice,
    difference,
    indifferent,
    noise_of,
    steps,
    tiers,
    violated,
    warning,
)
from utaserve.methods.bayes.inference import laplace, tempering

SLIPS = {
    "pair": prefer(57, 2),
    "ranking": ranking(57, 30, 2),
    "long ranking": ranking(*range(57, 0, -6)),
    "tiers": tiers([55, 57, 50], [2, 4, 9]),
    "choice": choice(57, 2, 20, 40),
    "assignment": assign(0, "no"),
    "tie": indifferent(1, 58),
    "intensity": {"type": "intensity", "stronger": [57, 2], "weaker": [20, 40]},
    "difference": difference(57, 2, "strong"),
}


@pytest.mark.parametrize("kind", SLIPS)
def test_a_slip_of_any_kind_gives_way_alone_and_is_named(kind):
    person = Person(list(SLIPS).index(kind))
    sound = person.assignments(40)
    clean, answer = person.fit(sound), person.fit([*sound, SLIPS[kind]])
    assert codes_of(clean) == []
    assert 40 in violated(answer)
    assert len(violated(answer)) <= (3 if kind == "long ranking" else 1)
    assert warning(answer, "statement_doubtful")["statements"] == [40]
    assert person.tau(answer) > person.tau(clean) - 0.04


def test_two_slips_give_way_together():
    person = Person(4)
    answer = person.fit([SLIPS["ranking"], *person.assignments(40), SLIPS["choice"]])
    assert violated(answer) == set(warning(answer, "statement_doubtful")["statements"]) == {0, 41}


@pytest.mark.parametrize("count", [24, 60])
def test_a_misplaced_member_of_a_ranking_is_named_and_the_rest_close_up(count):
    order = list(range(count))
    order.insert(3, order.pop(count - 4))
    answer = Person(5, count).fit([ranking(*order)])
    assert warning(answer, "statement_doubtful")["alternatives"] == [str(count - 4)]
    others = [int(row["id"]) for row in answer["ranking"] if row["id"] != str(count - 4)]
    assert others == sorted(others)


def test_the_step_that_closes_a_circle_gives_way():
    answer = Person(0, 20).fit([prefer(19, 0), *steps(range(20))])
    assert violated(answer) == set(warning(answer, "statement_doubtful")["statements"]) == {0}


def test_random_rankings_in_a_survey_do_not_count_as_noise():
    person, careless = Person(1, noise=0.03), Person(1, noise=9)
    said = [ranking(*(careless if i < 6 else person).some(5)) for i in range(40)]
    answer = person.fit(said)
    assert noise_of(answer) == pytest.approx(0.03, rel=0.35)
    assert set(warning(answer, "statement_doubtful")["statements"]) <= set(range(6))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", [0, 0.04])
def test_sound_statements_are_not_doubted(seed, noise):
    person = Person(seed, noise=noise)
    said = [ranking(*person.some(10)), *person.pairs(10), *person.assignments(10)]
    assert set(codes_of(person.fit(said))) <= {"statements_violated"}


@pytest.mark.parametrize("count", [30, 300])
def test_an_algorithm_that_is_cut_short_says_so(monkeypatch, count):
    monkeypatch.setattr(laplace, "LAPLACE", replace(laplace.LAPLACE, most_rounds=3))
    monkeypatch.setattr(tempering, "TEMPERING", replace(tempering.TEMPERING, chains=8, doublings=0))
    assert "not_converged" in codes_of(Person(1, count).fit([ranking(*range(count))]))


def test_a_slip_gives_way_unless_the_statements_are_declared_exact():
    person, said = Person(4), [ranking(*range(0, 60, 4)), prefer(45, 9)]
    assert violated(person.fit(said, noisy=False)) == set()
    assert warning(person.fit(said), "statement_doubtful")["statements"] == [1]


@pytest.mark.parametrize("seed", [0, 5])
def test_a_weight_that_the_judgments_speak_against_is_met_and_named(seed):
    person = Person(seed)
    order = ranking(*person.some(20))
    wrong, right = ({"type": "weight", "criterion": "g0", "min": least} for least in (0.8, 0.1))
    answer = person.fit([order, wrong])
    assert answer["model"]["criteria"][0]["weight"] >= 0.8 - 1e-7
    assert warning(answer, "statement_doubtful")["statements"] == [1]
    assert codes_of(person.fit([order, right])) == []
