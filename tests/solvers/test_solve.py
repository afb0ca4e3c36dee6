"""A solver's claim is checked, and another solver steps in when it does not hold."""

import numpy as np
import pytest
from scipy import sparse

from tests.fitting import codes_of, fitted, prefer, problem, refusal
from utaserve.schema.context import Context
from utaserve.solvers import clarabel_backend, cvxpy_backend
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, Solution, Status, nonnegative, zero
from utaserve.solvers.solve import solve

REQUEST = problem([[1, 0], [0, 1]], [prefer(0, 1)], "uta")


class PanicException(BaseException):
    pass


def panic(*_):
    raise PanicException


def claims(point):
    return lambda program, *_: Solution(
        Status.OPTIMAL, "clarabel", np.full(len(program.cost), point)
    )


@pytest.mark.parametrize(
    ("name", "stand_in"), [("_run", panic), ("solve", claims(0.3)), ("solve", claims(np.nan))]
)
def test_scs_steps_in_for_a_panic_or_a_false_claim(monkeypatch, name, stand_in):
    monkeypatch.setattr(clarabel_backend, name, stand_in)
    context = Context()
    answer = fitted(REQUEST, context)
    assert (answer["fit"]["solver"], answer["fit"]["total_error"]) == ("scs", 0)
    assert "solver_fallback" in codes_of(answer)
    assert context.solver_fallbacks > 0


def test_clarabel_steps_in_for_scs(monkeypatch):
    monkeypatch.setitem(cvxpy_backend._OPTIONS, "scs", {"max_iters": 1})
    answer = fitted({**REQUEST, "method": {"name": "uta", "solver": "scs"}})
    assert (answer["fit"]["solver"], codes_of(answer)) == ("clarabel", ["solver_fallback"])


def test_no_model_is_returned_when_every_solver_fails(monkeypatch):
    monkeypatch.setattr(clarabel_backend, "_run", panic)
    monkeypatch.setitem(cvxpy_backend._OPTIONS, "scs", {"max_iters": 1})
    assert refusal(REQUEST).code == "solver_failed"


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_a_quadratic_goal_is_minimised(solver):
    x = Affine.unknowns([0, 1])
    quadratic = sparse.csc_array([[2.0, 1], [1, 4]])
    program = ConicProgram(np.zeros(2), [zero(x.total() - 1), nonnegative(x)], quadratic)
    assert solve(program, solver, Context()).x == pytest.approx([0.75, 0.25], abs=1e-6)


def test_repeated_columns_add_up_in_the_matrix():
    rng = np.random.default_rng(0)
    rows = Affine.linear(rng.integers(4, size=(6, 5)), rng.integers(-1, 2, (6, 5)) * 1.0)
    fields, x = clarabel_backend._negated_matrix([rows, rows[:2].total()], 5), rng.random(5)
    matrix = sparse.csc_array((fields.data, fields.indices, fields.indptr), fields.shape)
    assert -matrix @ x == pytest.approx([*rows(x), rows(x)[:2].sum()])
    assert matrix.has_canonical_format
    assert matrix.data.all()
