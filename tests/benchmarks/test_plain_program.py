import numpy as np
import pytest

from benchmarks.decision_makers import PAPER
from benchmarks.plain_program import least_error
from benchmarks.sizes import Size
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem


@pytest.mark.parametrize(
    "family", [(1, 1, 0), (3, 1, 0), (2, 2, 1), (2, 3, 2), (1, 4, 0), (2, 4, 2)]
)
def test_the_baseline_solves_the_same_program_as_the_service(family):
    table = PAPER[0].ranked(40, np.random.default_rng(0), noise=0.1)
    problem = Problem.model_validate(Size(40, 3, *family).problem(table))
    error = fit(problem, Context()).fit.total_error
    assert error > 0.05
    assert least_error(table, *family, solver="CLARABEL") == pytest.approx(error, abs=1e-5)
