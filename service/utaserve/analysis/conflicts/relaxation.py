"""A fast search for contradictory statements, with one warm-started linear program.

The program allows slightly more models than the exact conic constraints do. So statements that are
infeasible here really contradict each other, and the dual ray identifies them. Statements that are
feasible here must still pass the exact test.
"""

import numpy as np

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.items import Items, ItemSet, OwnedRows
from utaserve.arrays import Floats, Integers, Mask
from utaserve.program.polyhedra import Shapes, linear_part
from utaserve.solvers.highs_backend import Polyhedron, WarmProgram
from utaserve.solvers.solve import ACCURATE

_TOLERANCE = 1e-8
_COARSE, _FINE = 1, 32
"""The resolutions of two sets of linear constraints that approximate monotonicity. The coarse set
is always in the linear program, and a constraint of the fine set is added once it is violated.
"""
_FEW_ROWS = 150
"""With more constraints than this, each is only added once a solution violates it."""
_SPARE_ROWS = 60
_MOST_ROUNDS = 100
_MOST_UNDECIDED = 3
_WORK_PER_SOLVE = 10
_CUT = -1
"""The statement index given to a cutting plane, which belongs to no statement."""


class Relaxation:
    """A linear program whose constraints are switched off while their statements are withdrawn."""

    def __init__(self, items: Items, clock: Clock) -> None:
        self._items, self._clock, space = items, clock, items.space
        shapes = Shapes(space)
        self._fine, self._pieces = shapes.around(_FINE), shapes.count
        self._base = linear_part(space, space.constraints) & shapes.around(_COARSE)
        # No B-spline coefficient of a curve between 0 and 1 is larger (Scherer and Shadrin).
        order = max((branch.basis.degree for _, branch, _ in space.branches()), default=1) + 1
        self._largest = float(order * 2**order)
        self.solves = self.work = self._undecided = 0
        """The number of solves, their total simplex pivots, and the number that ended undecided."""
        self._restart()

    def find_core(self, kept: Mask, *, thorough: bool = True) -> ItemSet | None:
        """Return some of the kept statements that contradict each other, or None if none do."""
        if len(self._keys) > _SPARE_ROWS + 4 * self._base.size:
            self._restart()
        rows = self._items.rows(kept)
        self._program.switch(np.logical_and(*np.append(kept, True)[self._owners.T]))
        if len(rows) <= _FEW_ROWS:
            self._add_new(rows, np.arange(len(rows)))
        for _ in range(_MOST_ROUNDS):
            if (x := self._solve()) is None:
                return self._blamed() if self._program.is_infeasible else None
            has_missed = len(rows) > _FEW_ROWS and self._add_missed(rows, x)
            if not has_missed and not (thorough and self._pieces and self._add_cuts(x)):
                break
        return None

    def _solve(self) -> Floats | None:
        """Return a feasible point, or None if HiGHS finds none."""
        self._clock.check()
        before = self._program.pivots
        x = self._program.minimise_again(self._clock.seconds_left())
        self.solves += 1
        self.work += _WORK_PER_SOLVE + self._program.pivots - before
        if x is None and not self._program.is_infeasible:
            self._undecided += 1
            self._restart()
        return x

    def _blamed(self) -> ItemSet | None:
        """Return the statements in the solver's proof of infeasibility.

        Return None if the proved violation is so small that it could be a rounding error.
        """
        multipliers, gap = self._program.infeasibility_proof()
        stated = multipliers * (self._owners[:, 0] != _CUT)
        largest = stated.max(initial=0)
        # The ratio of these is a lower bound on the total shortfall, which the exact test measures.
        if gap <= 2 * ACCURATE * largest:
            return None
        return frozenset(self._owners[stated > 1e-11 * largest].ravel().tolist()) or None

    def _restart(self) -> None:
        self._program = WarmProgram(
            self._base,
            primal_feasibility_tolerance=_TOLERANCE,
            simplex_dual_edge_weight_strategy=0,  # Dantzig's pricing rule
            # With no objective every pivot is degenerate, and at high degrees HiGHS can cycle.
            simplex_iteration_limit=500 + 20 * self._base.size,
        )
        # Free unknowns save most pivots, but can keep HiGHS from proving infeasibility.
        if self._undecided > _MOST_UNDECIDED:
            self._program.bound_unknowns(self._largest)
        self._owners, self._keys = np.zeros((0, 2), np.intp), set[int]()

    def _add_missed(self, rows: OwnedRows, x: Floats) -> bool:
        shortfalls = rows.rows.shortfalls(x)
        missed = np.flatnonzero(shortfalls > 2 * _TOLERANCE)
        most = max(_FEW_ROWS // 4, len(x))
        return self._add_new(rows, missed[np.argsort(-shortfalls[missed])[:most]])

    def _add_cuts(self, x: Floats) -> bool:
        """Add cutting planes against the invalid curves in x, and tell whether any were needed."""
        values = (self._fine.rows @ x).reshape(self._pieces, -1)
        (pieces,) = (values.min(axis=1) < -10 * _TOLERANCE).nonzero()
        if len(pieces):
            cuts = self._fine[pieces * values.shape[1] + values[pieces].argmin(axis=1)]
            self._add(cuts, np.full((len(cuts), 2), _CUT))
        return bool(len(pieces))

    def _add_new(self, rows: OwnedRows, chosen: Integers) -> bool:
        """Add the chosen constraints that the program lacks, and tell whether there were any."""
        is_new = [key not in self._keys for key in rows.keys[chosen].tolist()]
        if any(is_new):
            new = rows[chosen[is_new]]
            self._keys.update(new.keys.tolist())
            self._add(Polyhedron.of(new.rows.surplus, self._base.size, new.rows.is_tie), new.owners)
        return any(is_new)

    def _add(self, more: Polyhedron, owners: Integers) -> None:
        self._program.add(more)
        self._owners = np.concatenate([self._owners, owners])
