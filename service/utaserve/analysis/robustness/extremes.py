"""Bounds the minimum of a linear function over the models, only as precisely as needed.

For piecewise linear curves, one warm-started simplex solve is exact. For smooth curves, a
polyhedron around the true set supplies lower bounds and one inside it supplies models. If these do
not decide the question, the outer one is tightened by cutting planes, and finally the conic program
is solved.

Some requirements have the form "at least k of these n inequalities hold", which is not convex (see
`program/union.py`). The steps above are then run at each node of a depth-first branch and bound. A
node imposes some of those inequalities and rules out others. If its optimum violates such a
requirement, the search branches on the inequality that is closest to being met.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.analysis.robustness.certificates import Certificates
from utaserve.analysis.robustness.region import DIP, Region
from utaserve.arrays import Floats, Mask
from utaserve.solvers.highs_backend import Polyhedron, WarmProgram
from utaserve.solvers.solve import ACCURATE

_FINENESS = 1
_CUTS_BEFORE_CONIC, _MOST_CUTS = 2, 50
_MOST_KEPT = 2048
_NODES_BY_PASS = (60, 1000, 20_000, math.inf)
_CUT = -1

Settled = Callable[[float, float], object]
"""A test of whether a minimisation can stop, given a proved lower bound and an attained value."""


@dataclass(frozen=True, eq=False)
class _Node:
    """A branch-and-bound node: the inequalities that it imposes or rules out, and its bound."""

    held: Mask
    excluded: Mask
    bound: float


class Extremes:
    """Minimises linear functions over all compatible models.

    It keeps the models that it found recently, since they may answer later questions.
    """

    def __init__(self, region: Region) -> None:
        self.region, union = region, region.union
        self._models = np.empty((_MOST_KEPT, region.size))
        self.count = 0
        """The number of models found so far."""
        self.solver_failures = 0
        """The number of minimisations on which every solver failed."""
        self.unfinished = 0
        """How many branch-and-bound searches hit their limit in the latest round of searching."""
        self._most_nodes = self._until = self._reached = math.inf
        self._around = region.linear & region.shapes.around(_FINENESS)
        self._outer, self._added = WarmProgram(self._around), np.zeros(0, np.intp)
        """The linear relaxation of the set of models, and an id for each constraint added to it:
        the index of a branching inequality, or `_CUT` for a cutting plane.
        """
        inner = WarmProgram(region.linear & region.shapes.inside(1))
        self._inner = None if inner.minimise(np.zeros(region.size)) is None else inner
        # An excluded option of one inequality is reversed, so that sibling nodes do not overlap.
        self._options = union.inequalities & Polyhedron.of(-union.surplus, region.size)
        self._is_single = np.bincount(union.option)[union.option] == 1

    @cached_property
    def certificates(self) -> Certificates | None:
        return Certificates.of(self.region)

    def found(self, since: int = 0) -> Floats:
        """Return the models found so far, one in each row, skipping the first `since`."""
        if self.count - since >= _MOST_KEPT:
            return self._models
        return self._models[np.arange(since, self.count) % _MOST_KEPT]

    def keep(self, points: Floats) -> int:
        """Store those of the solver's points that are valid models, and return how many are."""
        models = self.region.as_models(points)
        self._models[(self.count + np.arange(len(models))) % _MOST_KEPT] = models
        self.count += len(models)
        return len(models)

    def reached(self, costs: Floats, since: int = 0) -> Floats:
        """Return the least value of each linear function in `costs` over the models found so far.

        The first `since` models are skipped.
        """
        return np.asarray((costs @ self.found(since).T).min(axis=-1, initial=math.inf))

    def passes(self, until: float) -> Iterator[None]:
        """Yield once for each round of branch-and-bound searches, raising their node limit.

        This stops one hard minimisation from using up all the time. The passes end when no search
        was interrupted, or when `time.monotonic()` reaches `until`.
        """
        self._until = until
        for self._most_nodes in _NODES_BY_PASS:
            self.unfinished = 0
            yield
            if not self.unfinished or time.monotonic() >= until:
                return

    def least(
        self, cost: Floats, settled: Settled, proved: float = -math.inf, reached: float = math.inf
    ) -> float:
        """Return a lower bound on `cost @ model` over the compatible models, or ∞ if none exist.

        `proved` is a lower bound that is already known, and `reached` a value that some model
        attains. The search improves both until `settled(proved, reached)` is true.
        """
        if len(self._added) > 4 * self.region.size:
            self._outer, self._added = WarmProgram(self._around), self._added[:0]
        self._reached, nothing = reached, np.zeros(self.region.union.count, bool)
        stack, closed, nodes = [_Node(nothing, nothing, proved)], math.inf, 0
        while stack:
            if nodes and (nodes > self._most_nodes or time.monotonic() >= self._until):
                self.unfinished += 1
                return proved
            bound, point = self._solved(node := stack.pop(), cost, settled)
            children = [] if settled(bound, self._reached) else self._children(node, point, bound)
            stack, nodes = stack + children, nodes + 1
            closed = closed if children else min(closed, bound)
            proved = min([closed, *(each.bound for each in stack)])
            if proved == math.inf or settled(proved, self._reached):
                return proved
        self.solver_failures += 1
        return proved

    def _solved(self, node: _Node, cost: Floats, settled: Settled) -> tuple[float, Floats | None]:
        """Solve a branch-and-bound node. Return its lower bound, and any point to branch on."""
        bound, is_root = node.bound, not node.held.any() and not node.excluded.any()
        if not is_root and settled(bound, self._reached):
            return bound, None
        self._impose(node)
        point = self._outer.minimise(cost) if is_root else self._outer.minimise_again()
        for turn in range(_MOST_CUTS):
            # The root is known to hold a point, so there a claim that it is empty is rounding.
            if point is None and self._outer.is_infeasible and not is_root:
                return math.inf, None
            if point is None or turn == _CUTS_BEFORE_CONIC:
                least, exact = self.region.least_conic(cost[None], node.held)
                if exact is not None or (least == math.inf and not is_root):
                    self._note(cost, exact)
                    return max(bound, least), exact
            if point is None:
                break
            bound, cuts = max(bound, float(cost @ point)), self.region.shapes.cuts(point[None], DIP)
            if not cuts:
                self._note(cost, point)
            elif is_root and not turn and self._inner and not settled(bound, self._reached):
                self._note(cost, self._inner.minimise(cost))
            if not cuts or settled(bound, self._reached) or self._children(node, point, bound):
                return bound, point
            self._outer.add(cuts)
            self._added = np.append(self._added, np.full(len(cuts), _CUT))
            point = self._outer.minimise_again()
        return bound, None

    def _note(self, cost: Floats, point: Floats | None) -> None:
        """Store a solver's point if it is a valid model, and record its objective value."""
        if point is not None and self.keep(point[None]):
            self._reached = min(self._reached, float(self.reached(cost, self.count - 1)))

    def _impose(self, node: _Node) -> None:
        """Switch on the inequalities that this node requires, and switch off the others."""
        if union := self.region.union:
            is_reversed = node.excluded[union.option] & self._is_single
            is_wanted = np.concatenate([node.held[union.option], is_reversed])
            if len(new := np.setdiff1d(is_wanted.nonzero(), self._added)):
                self._outer.add(self._options[new])
                self._added = np.append(self._added, new)
            self._outer.switch(is_wanted[self._added] | (self._added == _CUT))

    def _children(self, node: _Node, point: Floats | None, bound: float) -> list[_Node]:
        """Branch on the disjunctive constraint that `point` violates most. Return the new nodes.

        The node to visit first comes last.
        """
        if point is None or not (union := self.region.union):
            return []
        shortfalls = union.shortfalls(point[None])[0]
        shortfalls[node.held], shortfalls[node.excluded] = -np.inf, np.inf
        options = [
            each.options.start + shortfalls[each.options].argsort()[each.needed - 1]
            for each in union.clauses
        ]
        missed = int(shortfalls[options].argmax())
        clause, option = union.clauses[missed], options[missed]
        if shortfalls[option] <= ACCURATE:
            return []
        held, excluded, rest = node.held.copy(), node.excluded.copy(), node.held.copy()
        held[option] = excluded[option] = True
        with_it, left = _Node(held, node.excluded, bound), ~excluded[clause.options]
        if left.sum() < clause.needed:
            return [with_it]
        if left.sum() == clause.needed:
            rest[clause.options] = left
        return [_Node(rest, excluded, bound), with_it]
