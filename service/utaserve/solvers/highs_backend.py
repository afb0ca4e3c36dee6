"""The HiGHS back end, for repeated linear programs and for mixed-integer programs."""

import math
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers, Mask
from utaserve.solvers.affine import Affine

TOLERANCE = 1e-9
MOST_NODES: int = highspy.kHighsIInf

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
}
_MIXED_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 10 * TOLERANCE,
    "mip_feasibility_tolerance": 10 * TOLERANCE,
    # The search uses this as its rounding error. With a smaller value it prunes feasible points.
    "small_matrix_value": TOLERANCE,
}
_NO_HEURISTICS = {
    # These only cost time on a small program for which a good solution is easy to find.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_FIRST_CORE = 16
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The set of points x with low ≤ rows @ x ≤ high."""

    rows: sparse.csr_array
    low: Floats
    high: Floats

    @classmethod
    def above(cls, rows: Any, low: Floats | float, is_tie: Mask | bool = False) -> "Polyhedron":
        """Require each row of a matrix to be at least `low`, or to equal it where `is_tie`."""
        lows = np.full(rows.shape[0], low, dtype=float)
        return cls(sparse.csr_array(rows), lows, np.where(is_tie, lows, np.inf))

    @classmethod
    def of(cls, surplus: Affine, size: int, is_tie: Mask | bool = False) -> "Polyhedron":
        """Require each affine function to be at least 0, or to equal 0 where `is_tie`."""
        return cls.above(surplus.matrix(size), -surplus.constant, is_tie)

    @property
    def size(self) -> int:
        return self.rows.shape[1]

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: Integers | Mask) -> "Polyhedron":
        return Polyhedron(self.rows[rows], self.low[rows], self.high[rows])

    def __and__(self, other: "Polyhedron") -> "Polyhedron":
        """Intersect two polyhedra. If one has fewer unknowns, it leaves the others free."""
        size = max(self.size, other.size)
        blocks = [
            sparse.csr_array((r.data, r.indices, r.indptr), shape=(r.shape[0], size))
            for r in (self.rows, other.rows)
        ]
        return Polyhedron(
            sparse.vstack(blocks, format="csr"),
            np.concatenate([self.low, other.low]),
            np.concatenate([self.high, other.high]),
        )

    def shortfalls(self, points: Floats) -> Floats:
        """Return by how much each point (row) violates each constraint, which is ≤ 0 if met."""
        reached = (self.rows @ points.T).T
        return np.asarray(np.maximum(self.low - reached, reached - self.high))


class WarmProgram:
    """A linear program that is solved repeatedly, each time starting from the previous vertex.

    Rows can be added to it, and can then be switched off and on.
    """

    def __init__(self, polyhedron: Polyhedron, **options: object) -> None:
        self._highs = _loaded(polyhedron, presolve="off", simplex_scale_strategy=0, **options)
        self._columns, self._fixed = np.arange(polyhedron.size), polyhedron
        self._bounds, self._is_on = np.zeros((0, 2)), np.zeros(0, bool)
        self.is_infeasible = False
        """True if the last solve proved that the program has no solution."""
        self.pivots = 0
        """The number of simplex iterations so far."""

    def add(self, more: Polyhedron) -> None:
        _add_rows(self._highs, more)
        self._bounds = np.concatenate([self._bounds, np.column_stack([more.low, more.high])])
        self._is_on = np.append(self._is_on, np.ones(len(more), bool))

    def switch(self, is_on: Mask) -> None:
        """Switch added constraints on or off by changing their bounds, which keeps the basis."""
        changed, self._is_on = np.flatnonzero(is_on != self._is_on), is_on
        low, high = np.where(
            is_on[changed, None], self._bounds[changed], [-np.inf, np.inf]
        ).T.copy()
        self._highs.changeRowsBounds(len(changed), len(self._fixed) + changed, low, high)

    def bound_unknowns(self, bound: float) -> None:
        """Keep every unknown between −`bound` and `bound`."""
        ends = np.full(len(self._columns), bound)
        self._highs.changeColsBounds(len(ends), self._columns, -ends, ends)

    def minimise(self, cost: Floats) -> Floats | None:
        """Return a vertex of least cost, or None if HiGHS finds none."""
        self._highs.changeColsCost(len(cost), self._columns, cost)
        return self._solved(_PRIMAL_SIMPLEX, math.inf)

    def minimise_again(self, seconds: float = math.inf) -> Floats | None:
        """Solve again with the same objective, after constraints were added or toggled."""
        return self._solved(_DUAL_SIMPLEX, seconds)

    def infeasibility_proof(self) -> tuple[Floats, float]:
        """Return HiGHS's proof that the program is infeasible, which is a dual ray.

        The first result is the absolute multiplier of each added constraint, which is 0 if the
        proof does not use it. The second is the margin by which the combined constraints fail.
        """
        _, has_ray, ray = self._highs.getDualRay()
        gap = abs(ray @ np.append(self._fixed.low, self._bounds[:, 0])) if has_ray else 0.0
        return abs(ray[len(self._fixed) :]) * self._is_on, gap

    def _solved(self, strategy: int, seconds: float) -> Floats | None:
        """Solve from the previous basis, and if that gives no answer, again from scratch."""
        # HiGHS counts the time of all its runs against the limit.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0))
        for attempt in (strategy, _DUAL_SIMPLEX):
            self._highs.setOptionValue("simplex_strategy", attempt)
            status = _run(self._highs)
            self.pivots += max(self._highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.is_infeasible = status == _STATUS.kInfeasible and attempt == _DUAL_SIMPLEX
            if status == _STATUS.kOptimal:
                return np.array(self._highs.getSolution().col_value)
            if self.is_infeasible or status == _STATUS.kIterationLimit:
                break
            self._highs.clearSolver()
        return None


@dataclass(frozen=True, eq=False)
class MixedSolution:
    """The result of a mixed-integer program."""

    x: Floats | None
    """The best point that was found."""
    bound: float
    """A proved lower bound on the cost. It is infinite if there is no feasible point."""
    out_of_time: bool


def feasible_point(polyhedron: Polyhedron, binaries: int, seconds: float) -> MixedSolution:
    """Find a point whose last `binaries` unknowns are 0 or 1."""
    return _solve_mixed(_with_binaries(polyhedron, binaries), seconds)


def fewest_ones(
    polyhedron: Polyhedron,
    counted: int,
    below: int,
    seconds: float,
    uncounted: int = 0,
    most_nodes: int = MOST_NODES,
) -> MixedSolution:
    """Find a feasible point with as few ones as possible in its last `counted` variables.

    Those variables are binary, and so are the `uncounted` variables just before them. Only points
    with fewer than `below` ones are accepted.
    """
    columns, ones = np.arange(polyhedron.size - counted, polyhedron.size), np.ones(counted)
    binaries = uncounted + counted
    highs = _with_binaries(polyhedron, binaries, mip_max_nodes=most_nodes, **_NO_HEURISTICS)
    highs.changeColsCost(counted, columns, ones)
    highs.addRow(-np.inf, below - 1, counted, columns, ones)
    return _solve_mixed(highs, seconds)


def best_subset(polyhedron: Polyhedron, gains: Floats, seconds: float) -> Mask | None:
    """Maximise `gains @ x` over the 0/1 vectors x in the polyhedron. Return None on a timeout.

    This uses the core method of Balas and Zemel (1980). It solves the linear relaxation, frees only
    the variables with the smallest reduced costs, and frees more until no other could improve the
    result. That is several times as fast as freeing all at once.
    """
    size, until = len(gains), time.monotonic() + seconds
    highs = _with_binaries(polyhedron, size, solve_relaxation=True, **_NO_HEURISTICS)
    highs.changeColsCost(size, np.arange(size), -gains)
    _run(highs)
    relaxed = np.array(highs.getSolution().col_value)
    losses, core = np.abs(highs.getSolution().col_dual), _FIRST_CORE
    highs.setOptionValue("solve_relaxation", False)
    while time.monotonic() < until:
        is_free = losses <= np.sort(losses)[:core][-1]
        ends = (np.where(is_free, end, relaxed.round()) for end in (0, 1))
        highs.changeColsBounds(size, np.arange(size), *ends)
        found = _solve_mixed(highs, until - time.monotonic())
        x = None if found.out_of_time else found.x
        # If the core holds no feasible point, all unknowns are freed.
        core = size if x is None else int(np.count_nonzero(losses <= gains @ (relaxed - x)))
        if core <= is_free.sum():
            return None if x is None else x > 0.5
    return None


def _with_binaries(polyhedron: Polyhedron, binaries: int, **options: object) -> Any:
    highs, ones = _loaded(polyhedron, **_MIXED_OPTIONS, **options), np.ones(binaries)
    columns = np.arange(polyhedron.size - binaries, polyhedron.size)
    highs.changeColsBounds(binaries, columns, 0 * ones, ones)
    highs.changeColsIntegrality(binaries, columns, ones.astype(np.uint8))
    return highs


def _solve_mixed(highs: Any, seconds: float) -> MixedSolution:
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    status, info = _run(highs), highs.getInfo()
    if status == _STATUS.kInfeasible:
        return MixedSolution(None, math.inf, out_of_time=False)
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value) if has_point else None
    bound = info.mip_dual_bound if status in (_STATUS.kOptimal, _STATUS.kTimeLimit) else -math.inf
    return MixedSolution(x, bound, status == _STATUS.kTimeLimit)


def _run(highs: Any) -> Any:
    """Solve the loaded program, and return its status."""
    if highs.run() == highspy.HighsStatus.kError:
        # A process has one pool of threads, and HiGHS refuses to run if CVXPY left a larger one.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus()


def _loaded(polyhedron: Polyhedron, **options: object) -> Any:
    highs, free = highspy.Highs(), np.full(polyhedron.size, np.inf)
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    highs.addVars(len(free), -free, free)
    _add_rows(highs, polyhedron)
    return highs


def _add_rows(highs: Any, more: Polyhedron) -> None:
    rows = more.rows
    highs.addRows(len(more), more.low, more.high, rows.nnz, rows.indptr, rows.indices, rows.data)
