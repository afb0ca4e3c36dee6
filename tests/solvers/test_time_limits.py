"""Each solve gets only the time that is left."""

import time

import numpy as np
import pytest

from tests.fitting import codes_of, fitted, problem, ranked_table, ranking, splines
from utaserve.schema.context import Context
from utaserve.schema.errors import TimeLimitError
from utaserve.solvers import clarabel_backend, cvxpy_backend
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, Status, nonnegative
from utaserve.solvers.solve import solve

PROGRAM = ConicProgram(np.ones(50), [nonnegative(Affine.unknowns(range(50)) - np.arange(50.0))])


def test_the_back_ends_stop_at_their_time_limit():
    assert clarabel_backend.solve(PROGRAM, {}).status is Status.OPTIMAL
    assert clarabel_backend.solve(PROGRAM, {}, 1e-9).status is not Status.OPTIMAL
    assert cvxpy_backend.solve(PROGRAM, "scs", 1e-9).status is not Status.OPTIMAL


def test_no_solve_begins_after_the_deadline():
    with pytest.raises(TimeLimitError):
        solve(PROGRAM, None, Context(deadline=time.monotonic()))


def test_clarabel_takes_over_once_scs_has_had_its_share():
    method = splines(2, 3, solver="scs", selection="average")
    request = problem(ranked_table(0, 10), [ranking(*range(10))], method)
    answer = fitted(request, Context(other_solvers_until=time.monotonic()))
    assert (answer["fit"]["solver"], codes_of(answer)) == ("clarabel", ["solver_fallback"])
