import cvxpy as cp
import highspy
import numpy as np
import pytest
from scipy import sparse

from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import Polyhedron, WarmProgram, fewest_ones


def above(rows, low):
    return Polyhedron.above(sparse.csr_array(np.array(rows, dtype=float)), np.array(low))


TRIANGLE = above([[1, 0], [0, 2], [-1, -1]], [0, 0, -1])


def test_an_added_row_binds_only_while_it_is_switched_on():
    program, rightward = WarmProgram(TRIANGLE), np.array([-1.0, 0.1])
    assert program.minimise(rightward) == pytest.approx([1, 0])
    program.add(Polyhedron.of(-Affine.unknowns([0, 0]) + np.array([0.9, 0.5]), 2))
    assert program.minimise_again() == pytest.approx([0.5, 0])
    program.switch(np.array([True, False]))
    assert program.minimise_again() == pytest.approx([0.9, 0])


def test_an_empty_polyhedron_has_no_vertex():
    assert WarmProgram(TRIANGLE & above([[-2]], [1])).minimise(np.zeros(2)) is None


@pytest.mark.parametrize(("below", "bound"), [(3, 1), (1, np.inf)])
def test_one_of_two_wishes_that_clash_must_go(below, bound):
    wishes = above([[1, 0, 1, 0], [0, 1, 0, 1]], [0.6, 0.6])
    count = fewest_ones(TRIANGLE & wishes, 2, below, np.inf)
    assert (count.bound, count.x is not None, count.out_of_time) == (bound, below > 1, False)


def test_highs_still_runs_after_cvxpy_gave_it_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    x = cp.Variable()
    cp.Problem(cp.Minimize(x), [x >= 0]).solve("HIGHS", threads=2)
    assert WarmProgram(TRIANGLE).minimise(np.array([0.0, -1.0])) == pytest.approx([0, 1])
