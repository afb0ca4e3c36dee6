"""What holds for every problem."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fitting import (
    by_id,
    evaluated,
    fitted,
    problem,
    ranked_table,
    ranking,
    splines,
    values_of,
)
from tests.methods.awkward import awkward_problem
from utaserve.splines.basis import basis_on
from utaserve.splines.cones import shape_constraints

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
seeds = st.integers(0, 10**6)
families = st.sampled_from([(1, 1, 0), (4, 1, 0), (3, 2, 1), (1, 5, 0), (5, 3, 2), (2, 4, 1)])


def noisy_ranking(seed, method):
    return problem(ranked_table(seed, 25, noise=0.05), [ranking(*range(25))], method)


@settings(seeded, max_examples=80)
@given(seeds)
def test_an_awkward_problem_gives_a_valid_model_that_evaluates_alike(seed):
    request = awkward_problem(seed, highest_degree=5)
    answer = fitted(request)
    again = evaluated(answer["model"], request["alternatives"])
    assert again["warnings"] == []
    assert by_id(again, "value") == pytest.approx(by_id(answer, "value"), abs=1e-15)
    assert [{**row, "value": 0} for row in again["ranking"]] == [
        {**row, "value": 0} for row in answer["ranking"]
    ]
    assert answer["fit"]["total_error"] > 0 or answer["fit"]["violated"] == []


@settings(seeded, max_examples=5)
@given(seeds)
def test_an_answer_does_not_depend_on_what_was_asked_before(seed):
    """Requests that differ in one field alone come closest to sharing what is remembered."""
    rng = np.random.default_rng(seed)
    base = noisy_ranking(seed, splines(3, 2))
    first, *others = base["criteria"]
    changes = [
        {},
        {"direction": "min"},
        {"knots": [0.2, 0.3]},
        {"knots": [0.2, 0.3], "direction": "min"},
        {"continuity": 0},
        {"shape": [{"curvature": "concave"}]},
        {"domain": [0, 2]},
    ]
    requests = [{**base, "criteria": [first | change, *others]} for change in changes]
    requests.append({**base, "categories": ["no", "yes"]})
    requests = rng.permutation(requests)
    for request, model in [(request, fitted(request)["model"]) for request in requests]:
        shape_constraints.cache_clear()
        basis_on.cache_clear()
        assert fitted(request)["model"] == model


@seeded
@given(seeds, st.integers(6, 15), st.sampled_from([0, 0.02, 0.3]))
def test_high_degrees_give_valid_models(seed, degree, noise):
    table = ranked_table(seed, 40, 2, noise)
    answer = fitted(problem(table, [ranking(*range(40))], {"name": "uta-poly", "degree": degree}))
    assert len(answer["model"]["criteria"][0]["pieces"][0]["coefficients"]) == degree + 1


@seeded
@given(seeds, families, st.sampled_from([(-40, 7), (200, 1800), (0, 1e-12), (-1e250, 5e250)]))
def test_units_and_direction_change_nothing(seed, family, scale):
    request = noisy_ranking(seed, splines(*family))
    request["criteria"][0]["shape"] = [{"curvature": "concave", "from": 0.25, "to": 0.7}]
    before = fitted(request)
    low, span = scale
    request["criteria"][0] |= {
        "direction": "min",
        "domain": [low, low + span],
        "shape": [{"curvature": "concave", "from": low + 0.3 * span, "to": low + 0.75 * span}],
    }
    for alternative in request["alternatives"]:
        alternative["performances"][0] = low + span * (1 - alternative["performances"][0])
    after = fitted(request)
    assert after["fit"]["total_error"] == pytest.approx(before["fit"]["total_error"], abs=1e-6)
    assert values_of(after) == pytest.approx(values_of(before), abs=1e-5)


@seeded
@given(seeds, families)
def test_the_order_of_rows_changes_nothing(seed, family):
    request = noisy_ranking(seed, splines(*family))
    before = values_of(fitted(request))
    np.random.default_rng(seed).shuffle(request["alternatives"])
    assert values_of(fitted(request)) == pytest.approx(before, abs=1e-5)


@seeded
@given(
    seeds,
    st.sampled_from(
        [
            (splines(1, 3), splines(1, 4)),
            (splines(1, 3), splines(4, 3)),
            (splines(2, 2), splines(4, 2)),
            (splines(3, 3, 2), splines(3, 3, 0)),
            (splines(3, 1), splines(3, 2, 0)),
            (splines(2, 5), {"name": "uta", "knots": "observed"}),
            ({"name": "uta-poly", "degree": 5, "monotone": "everywhere"}, splines(1, 5)),
        ]
    ),
)
def test_a_family_that_contains_another_never_has_a_larger_error(seed, nested):
    smaller, larger = (
        fitted(noisy_ranking(seed, m | {"epsilon": 1e-5}))["fit"]["total_error"] for m in nested
    )
    assert larger <= smaller + 1e-6


def test_the_same_request_gives_the_same_answer():
    first, second = (fitted(noisy_ranking(0, "uta-splines")) for _ in range(2))
    first["fit"]["seconds"] = second["fit"]["seconds"]
    assert first == second
